import subprocess
import sys
from functools import partial
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from skimage.transform import iradon

from torusct import flag, peers, relative_error, shepp_logan, three
from torusct.noise import gaussian
from torusct.sinogram import fbp
from torusct.sinogram.data import Sinogram

WINDOWS, BLURS = ("ramp", "shepp-logan", "cosine", "hamming", "hann"), (0, *np.geomspace(0.3, 6, 22))
F, FEW = shepp_logan(), np.arange(20) * 9.0
TRUTH, DATA = F.image(65, oversample=4), F.sinogram(65, FEW, oversample=4)
ERROR = partial(relative_error, TRUTH)


def more_views(sinogram, theta):
    """For an odd width and an even half turn, by NumPy's interpolation."""
    finer = np.linspace(0, 180, len(theta) * -(-len(sinogram) // len(theta)), endpoint=False)
    turn = np.hstack([sinogram, sinogram[::-1]])
    return np.array([np.interp(finer, np.append(theta, theta + 180), line, period=360) for line in turn]), finer


@pytest.mark.parametrize(("count", "noise"), [(30, 0.02), (100, 0.05), (100, 0.002)])
def test_tuned_fbp_is_as_strong_as_scikit_images_windows_and_blurs(count, noise):
    theta, truth = np.arange(count) * 180 / count, flag().image(96, oversample=4)
    data = gaussian(flag().sinogram(96, theta, oversample=4), noise, 0, relative=True)
    literal = min(
        relative_error(truth, ndimage.gaussian_filter(image, blur))
        for image in (iradon(data, theta, filter_name=window) for window in WINDOWS)
        for blur in BLURS
    )
    ramp = iradon(data, theta, 96, circle=False)
    tuned = relative_error(truth, peers.tuned(ramp, lambda image: relative_error(truth, image), circle=True))
    assert 0.9 * literal < tuned < 1.02 * literal


@pytest.mark.parametrize("noise", [0, 0.03])
def test_from_a_sinogram_it_is_as_strong_as_every_window_and_blur_on_interpolated_views(noise):
    data = gaussian(DATA, noise, 0, relative=True)
    images = [iradon(*more_views(data, FEW), filter_name=window) for window in WINDOWS]
    literal = min(ERROR(ndimage.gaussian_filter(image, blur)) for image, blur in product(images, BLURS))
    tuned = ERROR(peers.tuned(data, ERROR, theta=FEW, circle=True))
    assert 0.8 * literal < tuned < 1.005 * literal
    # It may be that far ahead only because its sharpened ramp stands for cubic interpolation.
    images += [iradon(*more_views(data, FEW), filter_name=window, interpolation="cubic") for window in WINDOWS]
    with_cubic = min(ERROR(ndimage.gaussian_filter(image, blur)) for image, blur in product(images, BLURS))
    assert tuned == pytest.approx(with_cubic, rel=0.03)
    assert tuned < 0.9 * ERROR(peers.tuned(iradon(data, FEW, 65, circle=False), ERROR, circle=True))


def test_on_exact_data_it_has_most_of_the_gain_of_scikit_images_cubic_interpolation():
    theta = np.arange(100) * 1.8
    data = F.sinogram(65, theta, oversample=4)
    linear, cubic = (ERROR(iradon(data, theta, interpolation=kind)) for kind in ("linear", "cubic"))
    assert cubic < linear and ERROR(peers.tuned(data, ERROR, theta=theta, circle=True)) < (linear + cubic) / 2


def test_in_a_volume_it_is_as_strong_as_every_blur_in_three_dimensions():
    balls, theta = three.Balls.random(0), np.arange(40) * 4.5
    error = partial(relative_error, balls.volume(25))
    stack = gaussian(balls.scan(25, theta), 0.1, 0, relative=True).transpose(1, 2, 0)
    volumes = [np.array([iradon(row, theta, filter_name=window) for row in stack]) for window in WINDOWS]
    errors = {
        along: min(error(ndimage.gaussian_filter(one, (along, b, b))) for one, b in product(volumes, BLURS[:12]))
        for along in (0, 0.5, 0.65, 0.8, 1)
    }
    tuned = error(peers.tuned(stack, error, theta=theta, circle=True))
    assert 0.95 * min(errors.values()) < tuned < 1.005 * min(errors.values()) < 0.95 * errors[0]
    one_by_one = np.array([peers.scored(row, theta) for row in stack])
    assert error(peers.scored(stack, theta)) < min(1.2 * tuned, error(one_by_one))


@settings(max_examples=10)
@given(st.permutations(range(20)), st.lists(st.integers(-2, 2), min_size=20, max_size=20), st.integers(0, 5))
def test_views_are_interpolated_alike_in_any_order_from_either_side_and_about_any_axis(order, half_turns, margin):
    values = np.where(np.array(half_turns) % 2, DATA[::-1], DATA)
    values, theta = np.pad(values, ((margin, 5 - margin), (0, 0))), FEW + 180 * np.array(half_turns)
    found = fbp.ramp(Sinogram(values[:, order], theta[order], 32 + margin, 65), between=True)
    assert (
        relative_error(iradon(*more_views(DATA, FEW), 65, circle=False)[10:-10, 10:-10], found[10:-10, 10:-10]) < 2e-3
    )


@pytest.mark.parametrize("noise", [0.005, 0.05])
def test_with_no_truth_it_comes_near_the_oracle(noise):
    theta = np.arange(32) * 180 / 32
    data = gaussian(F.sinogram(65, theta, oversample=4), noise, 0, relative=True)
    assert ERROR(peers.scored(data, theta)) < 1.2 * ERROR(peers.tuned(data, ERROR, theta=theta, circle=True))


def test_the_image_has_the_size_and_the_axis_that_are_given():
    wider = np.pad(DATA, ((9, 2), (0, 0)))
    moved = peers.tuned(wider, ERROR, theta=FEW, center=41, size=65, circle=True)
    assert relative_error(peers.tuned(DATA, ERROR, theta=FEW, circle=True), moved) < 0.01


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (DATA, {}, "square"),
        (TRUTH, {"center": 3}, "give its angles as theta"),
        (DATA, {"theta": FEW[1:]}, "theta"),
        (DATA, {"theta": FEW, "center": 65}, "center"),
        (DATA * np.nan, {"theta": FEW}, "NaN"),
        (np.ma.masked_greater(DATA, 5), {"theta": FEW}, "masked"),
        (np.ma.masked_greater(TRUTH, 0.5), {}, "masked"),
    ],
)
def test_bad_input_is_refused(data, options, words):
    with pytest.raises(ValueError, match=words):
        peers.tuned(data, ERROR, **options)


def test_an_error_that_is_no_number_is_refused():
    with pytest.raises(ValueError, match="error gave NaN"):
        peers.tuned(TRUTH, lambda image: np.nan)


def test_it_needs_no_compiled_library_and_no_scan_tool():
    code = """
import sys
sys.modules.update(numba=None, finufft=None)
import numpy as np
from torusct import peers
peers.tuned(np.ones((24, 16)), np.std, theta=np.arange(16) * 11.25)
peers.scored(np.ones((24, 16)), np.arange(16) * 11.25)
assert "torusct.scan" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@given(st.integers(3, 40), st.integers(1, 50), st.lists(st.floats(0.5, 359.5), min_size=1, max_size=6), st.integers(0))
def test_the_compiled_backprojection_is_scikit_images(width, size, degrees, seed):
    theta = np.array(degrees) + np.sqrt(2) / 10  # At a right angle, rounding decides if the outermost ray counts.
    values = np.random.default_rng(seed).normal(size=(width, len(theta)))
    theirs = iradon(values, theta, size, circle=False)
    assert fbp.summed(values, theta, size) / len(theta) == pytest.approx(theirs, abs=1e-11)
