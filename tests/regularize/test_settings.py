"""What holds for every regularizer: a background passes, and a setting with no effect is named."""

import numpy as np
import pytest
from scipy import ndimage

from torusct import TV, Adaptive, Denoiser, Sobolev, Sobolev3D, directions, invert, iradon, relative_error, simulate
from torusct.data import Sampling, TorusData
from torusct.operators import Radon
from torusct.phantoms import random_phantom
from torusct.regularize.adaptive import PRIOR
from torusct.regularize.blend import KNOTS

pytestmark = pytest.mark.filterwarnings("error")
F, THETA = random_phantom(1), np.arange(20) * 9.0
DATA, SINOGRAM = simulate(F, Sampling.along(directions(4), 15, 64), noise=0.01, seed=0), F.sinogram(24, THETA)
SHARES = np.ones((1, len(PRIOR), len(KNOTS)))
BLUR = Denoiser(lambda image, width: ndimage.gaussian_filter(image, min(width, 9), mode="wrap"), steps=3)


def raised(data, constant):
    return TorusData(data.sampling, data.values + constant)


@pytest.mark.parametrize(
    "regularizer",
    [None, "sobolev", "sobolev3d", Sobolev(s=0.5), Sobolev(alpha=0.1, s=1, keep_mean=True), TV(positive=False), BLUR],
)
@pytest.mark.parametrize("constant", [-5, 1e4])
def test_a_constant_is_added_to_the_result(regularizer, constant):
    series, chosen = invert(raised(DATA, constant), regularizer=regularizer, full_output=True)
    assert relative_error(invert(DATA, regularizer=regularizer), series.image(64) - constant) < 1e-4
    np.testing.assert_array_equal(invert(raised(DATA, constant), regularizer=chosen).coefficients, series.coefficients)


def test_tv_keeps_its_bounds_and_on_a_background_they_do_not_bind():
    image = invert(DATA, regularizer=TV(maximum=0.5)).image(64)
    assert (image.min(), image.max()) == pytest.approx((0, 0.5), abs=1e-7)
    free = invert(DATA, regularizer=TV(positive=False))
    assert relative_error(free, invert(raised(DATA, 20), regularizer="tv").image(64) - 20) < 1e-4


@pytest.mark.parametrize(("constant", "expected"), [(0, 0), (3, 2), (0.5, 0.5), (-1, 0)])
def test_tv_of_a_constant_is_that_constant_within_the_bounds(constant, expected):
    image = invert(raised(0 * DATA, constant), regularizer=TV(weight=0.1, maximum=2)).image(8)
    np.testing.assert_allclose(image, expected, atol=1e-5)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: TV(weight=1, strength=2), "strength"),
        (lambda: TV(weight=1, noise=0.1), "noise"),
        (lambda: Denoiser(BLUR.function, strength=1, noise=0.1), "noise"),
        (lambda: Adaptive(weight=1, levels=np.ones((8, 8)), shares=SHARES, noise=0.1), "noise"),
        (lambda: invert(DATA, regularizer=Sobolev3D(ratio=1)), "ratio"),
        (lambda: iradon(SINOGRAM, THETA, regularizer=Sobolev3D(ratio=1)), "ratio"),
        (lambda: TV(iterations=50), "iterations"),
        (lambda: TV(weight=1, iterations=50), "iterations"),
        (lambda: Sobolev(alpha=1, s=1, strength=2), "strength"),
        (lambda: Sobolev(alpha=1, s=1, noise=0.1), "noise"),
        (lambda: Sobolev3D(alpha=1, s=1, ratio=1, strength=2), "strength"),
        (lambda: Adaptive(weight=1, levels=np.ones((8, 8)), shares=SHARES, strength=2), "strength"),
        (lambda: iradon(SINOGRAM, THETA, regularizer=Sobolev(keep_mean=True)), "keep_mean"),
        (lambda: iradon(SINOGRAM, THETA, filter_name="hann", regularizer=TV(weight=1)), "filter_name"),
        (lambda: iradon(SINOGRAM, THETA, interpolation="cubic", regularizer=TV(weight=1)), "interpolation"),
        (lambda: Radon(8, THETA, sense=-1), "sense"),
    ],
)
def test_a_setting_with_no_effect_is_named(call, name):
    with pytest.warns(UserWarning, match=f"^{name} has no effect") as caught:
        call()
    assert [one.filename for one in caught] == [__file__]


@pytest.mark.parametrize(
    "settings",
    [Sobolev(noise=0.1), Sobolev(strength=2), Sobolev3D(strength=2), TV(strength=2), Adaptive(weight=1, noise=0.1)],
)
def test_chosen_settings_come_back_without_a_warning(settings):
    image, chosen = iradon(SINOGRAM, THETA, regularizer=settings, full_output=True)
    np.testing.assert_array_equal(iradon(SINOGRAM, THETA, regularizer=type(chosen)(**chosen.parameters())), image)
