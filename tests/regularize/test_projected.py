"""Projected data know their noise, and the regularizers use it."""

import numpy as np
import pytest
from scipy import ndimage

from torusct import Denoiser, Sobolev, fit, flag, invert, lattice, load, noise, relative_error, shepp_logan, simulate
from torusct.data import Sampling, TorusData
from torusct.forward import torus_projection

F, SAMPLING, RAYS = flag().rotated(30), Sampling(20, 64), np.linspace(-0.5, 0.5, 100)
TRUTH, OWN, EVEN = F.image(64, oversample=4), lattice.angles(SAMPLING.directions), np.arange(120) * 1.5


def projected(seed, sigma=0.1, theta=None):
    radon = F.radon(OWN if theta is None else theta, RAYS)
    return torus_projection(noise.gaussian(radon, sigma, seed), RAYS, SAMPLING, theta=theta)


def stated_over_true(data, clean):
    """The energy of the noise that the data claim, over the energy that is there."""
    return np.mean(np.abs(data.noise_draw) ** 2) / np.mean(
        np.abs((data - clean).harmonics(data.sampling.needed())[1]) ** 2
    )


def regret(data):
    raw = invert(data)
    multipliers = [(corner ** (-2.0 * s), s) for corner in np.geomspace(2, 60, 14) for s in (1, 2, 3)]
    best = min(relative_error(TRUTH, raw.tikhonov(*one)) for one in multipliers)
    return relative_error(TRUTH, invert(data, regularizer="sobolev")) / best


KINDS = {
    "white": lambda white, theta: white,
    "blurred": lambda white, theta: 2 * ndimage.gaussian_filter1d(white, 1, axis=0),
    "two exposures": lambda white, theta: white * np.where(theta < 60, 2, 0.5),
    "common to neighboring views": lambda white, theta: white[:, (theta * 0.6).astype(int)],
}


@pytest.mark.filterwarnings("ignore::torusct.inverse.AliasingWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sampling", [SAMPLING, Sampling(20, 41, "box", "even"), Sampling.tapered(20, 200)], ids=repr)
@pytest.mark.parametrize("theta", [None, EVEN], ids=["own", "shared"])
def test_the_stated_noise_is_the_true_one(kind, sampling, theta):
    degrees = lattice.angles(sampling.directions) if theta is None else theta
    radon = F.radon(degrees, RAYS)
    added = KINDS[kind](np.random.default_rng(0).normal(0, 0.1, radon.shape), degrees)
    data, clean = (torus_projection(one, RAYS, sampling, theta=theta) for one in (radon + added, radon))
    assert stated_over_true(data, clean) == pytest.approx(1, abs=0.2)
    assert regret(data) < 1.15


def test_far_more_rays_than_geodesics():
    """A coefficient is a mean of three interpolated rays, and interpolation leaves 2/3 of the variance."""
    rays, sampling = np.linspace(-0.5, 0.5, 20000), Sampling.along([(1, 0)], 1, 3)
    data = torus_projection(np.random.default_rng(0).normal(size=(20000, 1)), rays, sampling)
    assert abs(data.noise_draw[0]) ** 2 == pytest.approx(2 / 3 / 3, rel=0.1)


@pytest.mark.parametrize("sigma", [0, 0.01, 0.1])
@pytest.mark.parametrize("theta", [None, EVEN[::2], np.random.default_rng(0).uniform(0, 360, 400)])
def test_sobolev_is_near_the_best_multiplier(sigma, theta):
    assert regret(projected(1, sigma, theta)) < 1.1


@pytest.mark.parametrize(
    "change",
    [
        lambda data, other, exact: -3 * data,
        lambda data, other, exact: data + data,
        lambda data, other, exact: data - data / 2,
        lambda data, other, exact: (data + other) / 2,
        lambda data, other, exact: exact + data,
        lambda data, other, exact: data.select(OWN > 40).select(slice(None, None, -2)),
    ],
)
def test_the_noise_follows_arithmetic_and_selection(change):
    exact, clean = simulate(F, SAMPLING), projected(0, 0)
    noisy = change(projected(0), projected(1), noise.gaussian(exact, 0.1, 2))
    assert stated_over_true(noisy, change(clean, clean, exact)) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("add", [lambda data: noise.gaussian(data, 0.1, 1), lambda data: noise.poisson(data, 60, 1)])
@pytest.mark.parametrize("sigma", [0, 0.05])
def test_added_noise_counts_too(add, sigma):
    assert stated_over_true(add(projected(0, sigma)), projected(0, 0)) == pytest.approx(1, abs=0.15)


def test_a_file_keeps_the_noise_and_says_so_by_its_version(tmp_path):
    (data := projected(0).select(slice(200))).save(path := tmp_path / "data.npz")
    np.testing.assert_array_equal(load(path).noise_draw, data.noise_draw)
    stored = dict(np.load(path))
    assert stored["format_version"] == 2
    for damaged in (data.noise_draw[1:], data.noise_draw * np.nan, data.noise_draw.astype(str)):
        np.savez(path, **stored | {"noise_draw": damaged})
        with pytest.raises(ValueError, match="damaged"):
            load(path)


def test_a_given_noise_is_the_level_that_is_reported():
    data = projected(0, theta=EVEN)
    series, chosen = invert(data, regularizer="sobolev", full_output=True)
    for settings in (chosen, Sobolev(noise=data.noise_level())):
        np.testing.assert_array_equal(invert(data, regularizer=settings).coefficients, series.coefficients)


@pytest.mark.parametrize(
    "regularizer",
    ["tv", Denoiser(lambda image, width: ndimage.gaussian_filter(image, min(width, 9), mode="wrap"), steps=3)],
)
def test_the_other_regularizers_gain_too(regularizer):
    data = projected(0)
    known, white = (invert(one, regularizer=regularizer) for one in (data, TorusData(data.sampling, data.values)))
    assert relative_error(TRUTH, known) < 0.9 * relative_error(TRUTH, white)


def test_tv_fills_the_gap_of_a_limited_range():
    with pytest.warns(UserWarning, match="left unmeasured"):
        data = projected(0, 0.005, EVEN[:90])
    assert relative_error(TRUTH, invert(data, regularizer="tv")) < 0.7 * relative_error(TRUTH, invert(data))


@pytest.mark.parametrize(
    ("f", "theta"),
    [
        (F, lattice.angles(lattice.directions(50, cutoff="box"))),
        (flag(), np.random.default_rng(0).uniform(0, 180, 600)),
        (shepp_logan(), np.arange(160) * 180 / 160),
    ],
)
def test_at_table_2s_dose_shared_views_are_level_with_the_fit(f, theta):
    offsets, truth = np.arange(-363, 364) / 512, f.image(256)
    radon = noise.gaussian(f.radon(theta, offsets), 0.02 * np.sqrt(len(theta) / 3096), 0)
    data = torus_projection(radon, offsets, Sampling(50, 257, starts="even"), theta=theta)
    assert relative_error(truth, invert(data)) < 1.08 * relative_error(truth, fit(radon, theta, offsets, 50))
