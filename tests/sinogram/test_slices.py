import inspect
import math
import multiprocessing
import os
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import finufft
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import transform

from torusct import directions, flag, iradon, lattice, relative_error, shepp_logan
from torusct.phantoms import Ellipse, Phantom, random_phantom
from torusct.sinogram.angles import AngleWarning
from torusct.sinogram.direct import filters, plan, tiles

F = random_phantom(7)
HALF = np.arange(180.0)
RNG = np.random.default_rng(0)


def blob(size, theta, center=None, x=17, y=-25, width=4):
    """The sinogram and the image of an off-center Gaussian, in scikit-image's conventions."""
    radians, axis = np.radians(theta), np.arange(size) - size // 2
    s = np.arange(size)[:, None] - (size // 2 if center is None else center) - x * np.cos(radians) - y * np.sin(radians)
    image = np.exp(-((axis - x) ** 2 + (-axis[:, None] - y) ** 2) / (2 * width**2))
    return np.sqrt(2 * np.pi) * width * np.exp(-(s**2) / (2 * width**2)), image


def test_arguments_are_scikit_images_then_keyword_only():
    ours, theirs = (list(inspect.signature(f).parameters.values()) for f in (iradon, transform.iradon))
    assert [(p.name, p.default) for p in ours[: len(theirs)]] == [(p.name, p.default) for p in theirs]
    assert all(p.kind is p.KEYWORD_ONLY for p in ours[len(theirs) :])


@pytest.mark.parametrize("dtype", ["f2", "f4", ">f4", "f8", "u1", "i4", "?"])
@pytest.mark.parametrize("preserve_range", [True, False])
def test_dtypes_and_ranges_are_scikit_images(dtype, preserve_range):
    data = blob(96, HALF, width=7, x=5, y=9)[0].round().astype(dtype)
    ours, theirs = (f(data, HALF, preserve_range=preserve_range) for f in (iradon, transform.iradon))
    assert ours.dtype == theirs.dtype.newbyteorder("=")
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.01)


@pytest.mark.parametrize("size", [128, 129])
@pytest.mark.parametrize(
    "options",
    [{"filter_name": name} for name in [*filters.WINDOWS, None]]
    + [{"interpolation": "cubic"}, {"interpolation": "nearest"}, {"circle": False}]
    + [{"output_size": 91}, {"output_size": 120, "circle": False}],
    ids=str,
)
def test_options_mean_what_they_mean_in_scikit_image(size, options):
    data = blob(size, HALF, width=6 if "nearest" in options.values() else 2)[0]  # nearest leaves steps in FBP
    assert relative_error(transform.iradon(data, HALF, **options), iradon(data, HALF, **options)) < 0.03


def test_a_larger_output_is_the_same_image_in_a_frame():
    data = F.sinogram(64, HALF)
    assert relative_error(iradon(data, HALF), iradon(data, HALF, 100)[18:82, 18:82], mask=F.image(64) > 0) < 0.01


def test_coefficients_equal_the_general_nufft():
    n, count = 128, 256
    theta = np.arange(count) * 180 / count
    data = blob(n, theta, center=61.3, width=1.5)[0]
    mine = plan.plan_for(theta, n, 61.3, n, False)
    k1, k2 = np.random.default_rng(0).integers(12, 50, (2, 200)) * [[1], [-1]] + [[0], [30]]
    rho, angle = np.hypot(k1, k2) / mine.torus, np.arctan2(k2, k1)
    spectra = np.exp(-2j * np.pi * rho[:, None] * (np.arange(n) - 61.3)) @ data
    harmonics = np.fft.fftshift(np.fft.fft(np.hstack([spectra, spectra.conj()]), norm="forward"), axes=1)
    expected = np.diag(finufft.nufft1d2(angle, harmonics, isign=1)) * filters.response(rho, "ramp", "cubic")
    ours = mine.coefficients(data, "ramp", "cubic", 1)[-k2, k1] * (-1.0) ** (k1 + k2)
    assert np.abs(ours - expected).max() < 0.01 * np.abs(expected).max()


@pytest.mark.parametrize("f", [shepp_logan(), flag(), random_phantom(200)])
@pytest.mark.parametrize("count", [30, 201])
def test_no_worse_than_fbp(f, count):
    theta = np.arange(count) * 180 / count
    data, truth = f.sinogram(128, theta, oversample=4), f.image(128, oversample=8)
    assert relative_error(truth, iradon(data, theta)) <= relative_error(truth, transform.iradon(data, theta))


ANGLE_SETS = {
    "half": HALF,
    "half with end": np.linspace(0, 180, 181),
    "full": np.arange(0, 360, 1.5),
    "full, odd": np.arange(201) * 360 / 201,
    "full with end": np.linspace(0, 360, 241),
    "three quarters": np.arange(0, 270, 0.7),
    "descending": HALF[::-1],
    "negative": 37.3 - HALF,
    "unsorted": RNG.permutation(HALF),
    "repeated": np.repeat(HALF, RNG.integers(1, 4, 180)),
    "jittered": HALF + RNG.uniform(-0.4, 0.4, 180),
    "golden": np.arange(233) * 180 * (np.sqrt(5) - 1) / 2,
    "rational": lattice.angles(directions(20)),
    "dropped": np.delete(HALF, [0, 40, 41, 42, 97, 179]),
    "every second": HALF[1::2],
    "float32": np.float32(np.arange(181) * 180 / 181),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ANGLE_SETS)
@pytest.mark.parametrize(("size", "center"), [(128, None), (127, None), (128, 55.37), (127, 70.5)])
def test_any_geometry(name, size, center):
    data, truth = blob(size, ANGLE_SETS[name], center)
    assert relative_error(truth, iradon(data, ANGLE_SETS[name], center=center)) < 0.015


@pytest.mark.parametrize("center", [30.4, 99])
def test_a_full_turn_sees_past_the_short_side_of_the_detector(center):
    theta = np.arange(0, 360.0)
    data, truth = blob(128, theta, center, x=35)
    assert relative_error(truth, iradon(data, theta, center=center)) < 0.02


def test_unfiltered_backprojection_follows_the_center():
    shifted = iradon(blob(128, HALF, 60.5)[0], HALF, filter_name=None, center=60.5)
    assert relative_error(transform.iradon(blob(128, HALF)[0], HALF, filter_name=None), shifted) < 0.01


def test_one_angle_of_a_round_object_is_enough():
    data, truth = blob(64, [20.0], x=0, y=0)
    with pytest.warns(AngleWarning, match="limited range"):
        assert relative_error(truth, iradon(data, [20.0])) < 0.02


@pytest.mark.parametrize("step", [1, 0.7])
def test_a_limited_range_warns_and_is_filled(step):
    theta = np.arange(10, 130, step)
    data = blob(128, theta)[0]
    with pytest.warns(AngleWarning, match="60° of 180° are missing"):
        image = iradon(data, theta)
    whole = np.arange(0, 180, step)
    truth = iradon(blob(128, whole)[0], whole)
    # A third of the directions is unmeasured, and filling restores only their lowest frequencies. So the gain is small.
    assert relative_error(truth, image) < 0.87 * relative_error(truth, transform.iradon(data, theta) * 120 / 180)
    assert image.sum() == pytest.approx(truth.sum(), rel=0.02)


@given(st.integers(1, 40), st.lists(st.floats(-720, 720), min_size=1, max_size=12), st.floats(0, 1), st.floats(-3, 3))
def test_linear_and_finite_for_any_size_angles_and_center(size, theta, where, c):
    a, b = np.random.default_rng(size).normal(size=(2, size, len(theta)))
    with warnings.catch_warnings(action="ignore", category=AngleWarning):
        first, second, both = (iradon(x, theta, center=where * (size - 1)) for x in (a, b, a + c * b))
    assert np.isfinite(both).all()
    np.testing.assert_allclose(both, first + c * second, atol=1e-4)


@pytest.mark.parametrize("wider", [1.3, 1.7, 2.2])
def test_a_wide_sample_neither_wraps_nor_cups_more_than_padded_fbp(wider):
    n = 128
    f = Phantom([Ellipse(1, (0.5, 0.5), (0.5, 0.44)), Ellipse(2, (0.5 + 0.57 / wider, 0.5), (0.02, 0.02))])
    data = f.radon(HALF, (np.arange(n) - n // 2) / (wider * n)) * wider * n
    padded = transform.iradon(np.pad(data, ((n // 2, n // 2), (0, 0)), "edge"), HALF, n)
    x = np.arange(n) - n // 2
    inside = np.hypot(x, x[:, None]) < 0.45 * n
    ours = iradon(data, HALF)
    assert np.std(ours[inside]) <= np.std(padded[inside])
    assert np.ptp(ours[inside]) <= np.ptp(padded[inside])


def test_without_extension_an_object_may_fill_the_field():
    disc = Phantom([Ellipse(1, (0.5, 0.5), (0.5, 0.5))])
    assert iradon(disc.sinogram(65, HALF), extend_edges=False)[20:45, 20:45].mean() == pytest.approx(1, abs=0.005)


@given(st.integers(1, 3000), st.floats(0, 1))
def test_the_unchecked_kernel_stays_inside_its_tiles(width, where):
    mine = plan.Plan(np.array([0.0, 90]), width, where * (width - 1), width, True)
    for index, rings in enumerate(mine.tiles):
        first, last = (math.isqrt(k2 * mine.period**2) // mine.torus for k2 in (rings[0].low, rings[-1].high - 1))
        assert first - 1 >= index * tiles.STRIDE and last + 2 < index * tiles.STRIDE + tiles.BINS


def test_threads_share_plans_and_leave_the_data_alone():
    data = [np.float32(F.sinogram(40 + i % 12, HALF)) for i in range(36)]
    for one in data:
        one.flags.writeable = False
    with ThreadPoolExecutor(6) as pool:
        for one, image in zip(data, pool.map(iradon, data), strict=True):
            np.testing.assert_array_equal(image, iradon(one, workers=1))
    assert plan._cached.cache_info().currsize <= 8


@pytest.mark.skipif(os.name != "posix", reason="forks")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_process_goes_on_working():
    data = F.sinogram(200, HALF)
    image = iradon(data, workers=2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(iradon, (data,), {"workers": 2}).get(120), image)


def test_radians_are_pointed_out():
    with pytest.warns(AngleWarning, match="look like radians"):
        iradon(F.sinogram(32, HALF), np.radians(HALF))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"theta": [0, np.nan, 2]}, "theta holds 1 NaN"),
        ({"theta": [0, 1]}, "does not match the 3 projections"),
        ({"theta": np.arange(8)}, "transpose"),
        ({"radon_image": np.full((8, 3), np.inf)}, "24 NaN or infinite"),
        ({"radon_image": np.full((8, 3), 1e300)}, "too large"),
        ({"radon_image": np.ones((0, 3))}, "non-empty 2-D"),
        ({"radon_image": np.ones((8, 3), complex)}, "real numbers"),
        ({"center": 9}, "center must be between 0 and 7"),
        ({"output_size": 10**6}, "output_size must be"),
        ({"filter_name": "box"}, "'hann'"),
        ({"regularizer": "l1"}, "'sobolev', 'tv'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        iradon(**{"radon_image": np.ones((8, 3))} | arguments)


def test_import_is_light():
    code = "import sys, torusct; print({'matplotlib', 'IPython', 'dask', 'numba', 'h5py'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_mean_is_as_unbiased_as_scikit_image_asks():
    x = np.arange(128) - 63.5
    disc, theta = 1.0 * (np.hypot(x, x[:, None]) <= 32), np.arange(128) * 180 / 128
    assert abs(np.mean(iradon(transform.radon(disc, theta), theta) - disc)) < 2e-5


def test_the_layout_in_memory_changes_nothing():
    data = np.random.default_rng(0).random((37, 150), np.float32)
    np.testing.assert_array_equal(iradon(data), iradon(np.asfortranarray(data)))
