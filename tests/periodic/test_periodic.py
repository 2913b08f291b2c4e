"""The unit cell of a periodic slice, against closed forms and scikit-image."""

import re
import subprocess
import sys
import warnings
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage, special
from skimage import transform

from torusct import Sobolev, lattice, noise, periodic
from torusct.inverse import AliasingWarning
from torusct.periodic import LatticeWarning, unit_cell
from torusct.phantoms import Ellipse, Phantom
from torusct.rods import Rod, motif
from torusct.series import FourierSeries
from torusct.sobolev import norm

pytestmark = pytest.mark.filterwarnings("error")

SQUARE, OBLIQUE = np.array([[16.0, 0], [0, 16]]), np.array([[17.3, 3.1], [-5.2, 14.9]])
BASES = [SQUARE, OBLIQUE, OBLIQUE[::-1], [[18, 0], [9, 9 * 3**0.5]], [[0, -14.5], [-31, 0]]]
ATOMS = [(0.3, 0.6, 1.7, 1.0), (0.75, 0.8, 1.3, 1.5), (0.7, 0.2, 1.5, 0.6)]  # u, v, σ in pixels, and the height


def places(basis, across, inside=lambda x, y: np.hypot(x, y) <= 1):
    """The corners of the cells whose middles lie in a shape, which is given on the scale of the rod's radius."""
    corners = lattice.frequencies(2 * across).reshape(-1, 2)
    return corners[inside(*((corners + 0.5) @ basis).T / (across / 2 * abs(np.linalg.det(basis)) ** 0.5))]


def scan(basis, corners, theta, width=None, center=None):
    """Gaussian atoms, each integrated over the detector's pixels in closed form."""
    width = width or 2 * int(lattice.length((corners + 0.5) @ basis).max() + 30)
    center, views = width // 2 if center is None else center, np.zeros((len(theta), width))
    for view, radians in zip(views, np.radians(theta), strict=True):
        for u, v, sigma, height in ATOMS:
            at = (corners + np.array([u, v])) @ basis @ [np.cos(radians), np.sin(radians)] + center
            pixels = np.rint(at).astype(int) + np.arange(-9, 11)[:, None]
            masses = np.diff(special.ndtr((pixels - 0.5 - at) / sigma), axis=0) * 2 * np.pi * sigma**2 * height
            view += np.bincount(pixels[:-1].ravel(), masses.ravel(), width)
    return views.T


def closed_form(basis, radius):
    k = lattice.frequencies(int(radius))
    rho = lattice.length(k @ np.linalg.inv(basis).T)
    terms = [h * s**2 * np.exp(-2 * (np.pi * s * rho) ** 2 - 2j * np.pi * k @ [u, v]) for u, v, s, h in ATOMS]
    return FourierSeries(2 * np.pi * sum(terms) / abs(np.linalg.det(basis))).truncated(radius)


def error(cell, truth):
    """As a share of the cell's contrast."""
    return norm(cell - truth) / norm(truth - truth.truncated(0))


@cache
def healthy():
    corners, theta = places(OBLIQUE, 16), periodic.angles(OBLIQUE, 5)
    sinogram = scan(OBLIQUE, corners, theta)
    sinogram.flags.writeable = False
    return sinogram, theta, OBLIQUE, 5, len(corners)


def test_the_angles_run_along_the_lattice():
    np.testing.assert_allclose(periodic.angles(SQUARE, 1.5), [90, 0, 45, 135])
    assert sorted(periodic.angles([[2, 0], [1, 3**0.5]], 1.5)) == pytest.approx([30, 90, 120, 150])
    radians, rows = np.radians(periodic.angles(OBLIQUE, 8)), lattice.directions(8) @ OBLIQUE
    assert len(radians) == 60 and np.abs(rows[:, 0] * np.cos(radians) + rows[:, 1] * np.sin(radians)).max() < 1e-9


@pytest.mark.parametrize("basis", BASES)
@pytest.mark.parametrize(("width", "center"), [(260, None), (261, None), (280, 131.37)])
def test_whole_cells_give_the_closed_form(basis, width, center):
    corners, theta = places(basis, 8), periodic.angles(basis, 4.5)
    cell = unit_cell(scan(basis, corners, theta, width, center), theta, basis, 4.5, len(corners), center)
    assert error(cell, closed_form(basis, 4.5)) < 1e-5


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.floats(14, 25), st.floats(14, 25), st.floats(0, 360), st.floats(55, 125), st.booleans(), st.integers(2, 9))
def test_any_basis_and_any_list_of_angles(first, second, turn, between, left, across):
    radians = np.radians([turn, turn + (-between if left else between)])
    basis = np.array([[first], [second]]) * np.column_stack([np.cos(radians), np.sin(radians)])
    rng, needed, corners = np.random.default_rng(across), periodic.angles(basis, 3), places(basis, across + 1)
    theta = np.concatenate([needed + 180 * rng.integers(-2, 3, len(needed)), needed[:3] + 180, needed + 6.1])
    rng.shuffle(theta)
    cell = unit_cell(scan(basis, corners, theta), theta, basis, 3, cells=len(corners))
    assert error(cell, closed_form(basis, 3)) < 1e-4


@pytest.mark.parametrize("size", [200, 201])
def test_the_conventions_are_those_of_scikit_image(size):
    basis, image = 1.6 * OBLIQUE[::-1], np.zeros((size, size))
    corners, x, y = places(basis, 5), np.arange(size) - size // 2, size // 2 - np.arange(size)
    for u, v, sigma, height in ATOMS:
        at = (corners + np.array([u, v])) @ basis
        columns, rows = (np.exp(-((p - at[:, [i]]) ** 2) / (2 * (1.6 * sigma) ** 2)) for i, p in enumerate((x, y)))
        image += height * rows.T @ columns
    theta = np.append(periodic.angles(basis, 3)[:5], periodic.angles(basis, 3)[5:] + 180)
    cell = unit_cell(transform.radon(image.round(9), theta), theta, basis, 3, len(corners))
    assert error(cell, closed_form(OBLIQUE[::-1], 3)) < 0.015  # Its interpolation blurs a little more than a pixel.


def test_repeated_and_opposite_views_are_averaged_and_others_are_not_read():
    sinogram, theta, *rest = healthy()
    added, opposite = np.random.default_rng(0).normal(size=sinogram.shape), np.roll(sinogram[::-1], 1, axis=0)
    views = np.hstack([sinogram + added, sinogram - added, opposite, 1e6 + added])
    cell = unit_cell(views, np.concatenate([theta, theta, theta + 180, theta + 0.05]), *rest)
    assert error(cell, closed_form(OBLIQUE, 5)) < 1e-5


def test_missing_views_are_named():
    sinogram, theta, *rest = healthy()
    with pytest.raises(
        ValueError, match=f"missing 2 of the 24 views .*: {min(theta[:2]):.3f}°, {max(theta[:2]):.3f}°."
    ):
        unit_cell(sinogram[:, 2:], theta[2:], *rest)
    with pytest.raises(ValueError, match=r"nearest view to .* is 0.3° from it"):
        unit_cell(sinogram, theta + 0.3, *rest)
    with pytest.raises(ValueError, match="in degrees"):
        unit_cell(sinogram, np.radians(theta), *rest)
    assert error(unit_cell(sinogram, theta.round(1), *rest), closed_form(OBLIQUE, 5)) < 1e-5


def test_waves_that_the_detector_cannot_resolve_are_left_out():
    corners, theta = places(SQUARE, 6), periodic.angles(SQUARE, 8)
    with pytest.warns(AliasingWarning, match="^4 coefficients"):
        cell = unit_cell(scan(SQUARE, corners, theta), theta, SQUARE, 8, len(corners))
    assert cell[8, 0] == cell[0, 8] == 0 and error(cell, closed_form(SQUARE, 8)) < 1e-3


def told(sinogram, *rest):
    """The period's error in percent and the direction's in degrees, as the warning gives them."""
    with pytest.warns(LatticeWarning, match="off their places") as caught:
        unit_cell(sinogram, *rest)
    return tuple(map(float, re.search(r"by (\S+)%, .* about (\S+)°", str(caught[0].message)).groups()))


@pytest.mark.parametrize("photons", [1e12, 1e4])
@pytest.mark.parametrize(("percent", "degrees"), [(1, 0), (-2, 0), (8, 0), (0, 0.6), (0, -2), (1.5, 1.5)])
def test_a_wrong_basis_or_angle_is_told_with_its_size(percent, degrees, photons):
    _, theta, *rest = healthy()
    sinogram = scan(OBLIQUE * (1 + percent / 100), places(OBLIQUE, 16), theta + degrees)
    period, turn = told(noise.poisson(sinogram, photons, 0), theta, *rest)
    assert period == pytest.approx(percent, rel=0.15, abs=0.1) and turn == pytest.approx(abs(degrees), 0.25, 0.15)


@pytest.mark.parametrize(("across", "photons"), [(4, 1e12), (6, 1e12), (10, 3e3)])
@pytest.mark.parametrize(("percent", "degrees"), [(2, 0), (-5, 0), (0, 3)])
def test_all_peaks_together_tell_a_fault_of_few_cells(across, photons, percent, degrees):
    corners, theta = places(OBLIQUE, across), periodic.angles(OBLIQUE, 5)
    sinogram = noise.poisson(scan(OBLIQUE * (1 + percent / 100), corners, theta + degrees), photons, 0)
    period, turn = told(sinogram, theta, OBLIQUE, 5, len(corners))
    assert period == pytest.approx(percent, abs=6 / across) and turn == pytest.approx(degrees, abs=6 / across)


def test_one_wrong_view_is_named():
    _, theta, *rest = healthy()
    sinogram = scan(OBLIQUE, places(OBLIQUE, 16), theta + 2 * (np.arange(len(theta)) == 3))
    with pytest.warns(LatticeWarning, match=f"view at {theta[3]:.3f}°"):
        unit_cell(sinogram, theta, *rest)


@pytest.mark.parametrize("wrong", [OBLIQUE * [1, -1], OBLIQUE.T, SQUARE, OBLIQUE * 0.7])
@pytest.mark.parametrize("photons", [1e12, 1e3])
def test_another_lattice_gets_a_warning(wrong, photons):
    corners, theta = places(OBLIQUE, 16), periodic.angles(wrong, 4)
    with pytest.warns(LatticeWarning, match="off their places|no peak of this lattice"):
        unit_cell(noise.poisson(scan(OBLIQUE, corners, theta), photons, 0), theta, wrong, 4, len(corners))


def test_a_wrong_axis_a_cut_view_and_too_many_cells_get_a_warning():
    sinogram, theta, basis, radius, cells = healthy()
    middle = len(sinogram) // 2
    with pytest.warns(LatticeWarning, match=f"axis at {middle}.00 .* 0.50 pixels from"):
        unit_cell(sinogram, theta, basis, radius, cells, middle - 0.5)
    for values, count, words in ((sinogram[60:-60], cells, "not at zero"), (sinogram, 3 * cells, "so many cells")):
        with pytest.warns(LatticeWarning) as caught:
            unit_cell(values, theta, basis, radius, count)
        assert words in str(caught[0].message)


@pytest.mark.parametrize("off", [0.5, -0.25])
def test_one_opposite_view_shows_an_error_of_the_axis_that_noise_hides(off):
    _, theta, basis, radius, cells = healthy()
    theta = np.append(theta, theta[0] + 180)
    sinogram = noise.poisson(scan(basis, places(basis, 16), theta, 360, 170.3), 500, 0)
    unit_cell(sinogram, theta, basis, radius, cells, 170.3)
    with pytest.warns(LatticeWarning, match="put the axis at") as caught:
        unit_cell(sinogram, theta, basis, radius, cells, 170.3 + off)
    assert float(re.search(r"axis at (\S+)", str(caught[0].message))[1]) == pytest.approx(170.3, abs=0.08)


def test_a_background_is_not_taken_for_a_wrong_axis():
    _, theta, basis, radius, cells = healthy()
    sinogram = scan(basis, places(basis, 16), theta, 360, 160)
    cell = unit_cell(sinogram + 0.01 * sinogram.max(), theta, basis, radius, cells, 160)
    assert cell[1, 0] == pytest.approx(closed_form(basis, radius)[1, 0], rel=0.01)


OUTLINES = {
    "round": lambda x, y: np.hypot(x, y) <= 1,
    "off the axis": lambda x, y: np.hypot(x - 0.4, y + 0.2) <= 0.8,
    "square": lambda x, y: np.maximum(abs(x), abs(y)) <= 1,
    "plate": lambda x, y: (abs(x) <= 1) & (abs(y) <= 0.3),
    "tube": lambda x, y: abs(np.hypot(x, y) - 0.8) <= 0.2,
    "with vacancies": lambda x, y: (np.hypot(x, y) <= 1) & (np.random.default_rng(0).random(len(x)) < 0.8),
}


@pytest.mark.parametrize("outline", OUTLINES)
@pytest.mark.parametrize("across", [5, 7, 14])
def test_a_healthy_rod_of_any_outline_is_exact_and_noise_gets_no_warning(outline, across):
    corners, theta = places(OBLIQUE, across, OUTLINES[outline]), periodic.angles(OBLIQUE, 4)
    sinogram, rest = scan(OBLIQUE, corners, theta), (theta, OBLIQUE, 4, len(corners))
    assert error(unit_cell(sinogram, *rest), closed_form(OBLIQUE, 4)) < 1e-5
    for seed, photons in enumerate([1e5, 1e3, 100, 30]):
        unit_cell(noise.poisson(sinogram, photons, seed), *rest)


def test_peaks_that_drown_in_noise_are_not_called_misplaced():
    rod = Rod(motif(), 16, 20.3)
    theta = periodic.angles(rod.basis, 8)
    for seed in range(8):
        with warnings.catch_warnings(action="error"):
            warnings.filterwarnings("ignore", "no peak of this lattice stands out")
            unit_cell(rod.counted(rod.sinogram(theta), 3e5, seed), theta, rod.basis, 8, rod.cells)


def test_a_cell_with_no_mean_and_an_empty_scan_are_read_too():
    sinogram, theta, basis, radius, cells = healthy()
    moved = scan(basis, places(basis, 16) + np.array([0.25, 0]), theta, len(sinogram))
    truth = closed_form(basis, radius).multiplied(1 - np.exp(-0.5j * np.pi * lattice.frequencies(radius)[..., 0]))
    assert error(unit_cell(sinogram - moved, theta, basis, radius, cells), truth) < 1e-5
    assert norm(unit_cell(0 * sinogram, theta, basis, radius, cells)) == 0


@pytest.mark.parametrize("regularizer", ["sobolev", "tv"])
def test_a_regularizer_lowers_the_error(regularizer):
    rod, truth = Rod(motif(), 16, 20.3), FourierSeries.from_image(motif().image(128, oversample=2))
    rest = (periodic.angles(rod.basis, 8), rod.basis, 8, rod.cells)
    noisy = noise.poisson(rod.sinogram(rest[0]), 1000, 0, attenuation=1)
    assert error(unit_cell(noisy, *rest, regularizer=regularizer), truth) < 0.9 * error(unit_cell(noisy, *rest), truth)


def test_a_regularizer_is_told_the_true_variances():
    class Spy(Sobolev):
        def on_torus(self, noisy):
            seen.append((*noisy.noise(None), noisy.known()))
            return noisy.series, self

    (sinogram, *rest), seen = healthy(), []
    cells = [unit_cell(noise.gaussian(sinogram, 10, seed), *rest, regularizer=Spy()) for seed in range(12)]
    power = np.mean([np.abs((cell - closed_form(OBLIQUE, 5)).coefficients) ** 2 for cell in cells], axis=0)
    variances, sigma, known = seen[0]
    assert sigma == pytest.approx(10, rel=0.1) and known.sum() == 81
    assert np.mean(power[known] / variances[known]) * (sigma / 10) ** 2 == pytest.approx(1, rel=0.15)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("basis", [[1, 2], [2, 4]], "not parallel"),
        ("basis", [16, 16], "two rows"),
        ("basis", np.eye(2), "in detector pixels"),
        ("basis", np.ma.masked_equal(SQUARE, 0), "masked"),
        ("radius", 0.5, "radius must be between"),
        ("cells", 0, "cells must be positive"),
        ("cells", None, "cells must be a finite number"),
        ("center", 40, "center must be between 0 and 39"),
        ("theta", [0, 90, 45], r"\(40, 2\) and \(3,\)"),
        ("theta", np.ma.masked_equal([0, 90], 0), "masked"),
        ("sinogram", np.zeros((2, 40)), r"\(detector, angle\)"),
        ("sinogram", np.full((40, 2), np.nan), "NaN"),
        ("sinogram", np.ma.masked_all((40, 2)), "masked"),
        ("sinogram", np.zeros((40, 2), complex), "real numbers"),
        ("regularizer", "sharp", "regularizer must be one of"),
    ],
)
def test_bad_input_is_refused_with_its_cause(name, value, words):
    good = {"sinogram": np.zeros((40, 2)), "theta": [0, 90], "basis": SQUARE, "radius": 1, "cells": 4}
    with pytest.raises(ValueError, match=words):
        unit_cell(**good | {name: value})


def test_it_needs_only_numpy_and_scipy():
    code = (
        "import sys, numpy, torusct; torusct.periodic.unit_cell(numpy.zeros((40, 2)), [0, 90], 9 * numpy.eye(2), 1, 4);"
        "assert not {'numba', 'finufft', 'skimage', 'matplotlib', 'torusct.regularize'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_simulated_rod_is_the_sum_of_its_cells():
    rod, theta = Rod(motif(), 4, 20.3, disorder=0.05, seed=0), np.array([0, 31.0, 90, 200])
    shifts = rod.middles @ [np.cos(np.radians(theta)), np.sin(np.radians(theta))]
    rays = (np.arange(32 * rod.width)[:, None] + 0.5) / 32 - 0.5 - rod.width // 2
    literal = sum(motif().radon(theta, (rays - shift) / 20.3) for shift in shifts).reshape(-1, 32, 4).mean(axis=1)
    assert rod.cells == 12 and np.linalg.norm(rod.sinogram(theta) / 20.3 - literal) < 0.01 * np.linalg.norm(literal)


def test_counted_photons_have_the_variance_of_their_number_and_no_bias():
    rod = Rod(motif(), 4, 25)
    found = rod.counted(np.full((400, 500), 100.0), 400 * 500 * 20 * np.e, 0) / 100  # A ray is left with 20 photons.
    assert found.mean() == pytest.approx(1, abs=0.002) and found.var() == pytest.approx(1 / 20, rel=0.05)


def test_the_peer_is_fbp_averaged_over_the_cells_and_no_noisier():
    cell = Phantom([Ellipse(1, (0.4, 0.6), (0.25, 0.15), 30), Ellipse(0.5, (0.75, 0.25), (0.15, 0.15))])
    rod, theta, u = Rod(cell, 6, 24.3), np.arange(120) * 1.5, (np.arange(15) - 7) / 15 * 24.3

    def literal(sinogram):
        image = transform.iradon(sinogram, theta, circle=False, output_size=rod.width, interpolation="cubic")
        at = [np.meshgrid(rod.width // 2 - y + u, rod.width // 2 + x + u, indexing="ij") for x, y in rod.middles]
        return FourierSeries.from_image(np.mean([ndimage.map_coordinates(image, one) for one in at], 0)).truncated(3)

    clean, peer = rod.sinogram(theta), rod.fbp(theta, 3)
    pure = np.random.default_rng(0).normal(size=clean.shape)
    assert error(peer(clean), literal(clean)) < 0.02
    assert error(peer(clean), FourierSeries.from_image(cell.image(128, oversample=4)).truncated(3)) < 0.02
    assert 0.85 < norm(peer(pure)) / norm(literal(pure)) < 1


@pytest.mark.parametrize("pixels", [20.3, 32])
def test_a_rod_of_64_cells_is_right_from_60_views(pixels):
    rod, truth = Rod(motif(), 64, pixels), FourierSeries.from_image(motif().image(256, oversample=2)).truncated(8)
    theta = periodic.angles(rod.basis, 8)
    assert len(theta) == 60 and error(unit_cell(rod.sinogram(theta), theta, rod.basis, 8, rod.cells), truth) < 0.01


def test_a_tenth_of_the_photons_beats_fbp_from_even_angles():
    rod, truth = Rod(motif(), 64, 20.3), FourierSeries.from_image(motif().image(256, oversample=2)).truncated(8)
    theta, even, rng = periodic.angles(rod.basis, 8), np.arange(1608) * 180 / 1608, np.random.default_rng(0)

    def squared_error(method, clean, photons):
        scans = (rod.counted(clean, photons, rng) for _ in range(3))
        return np.mean([error(method(one), truth) ** 2 for one in scans])

    ours = squared_error(lambda one: unit_cell(one, theta, rod.basis, 8, rod.cells), rod.sinogram(theta), 1e8)
    assert ours < squared_error(rod.fbp(even, 8), rod.sinogram(even), 1e9)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Rod(np.ones((4, 4)), 4, 20), "must be a Phantom"),
        (lambda: Rod(motif(), 1, 20), "across must be between 2 and"),
        (lambda: Rod(motif(), 1e6, 20), "across must be between 2 and"),
        (lambda: Rod(motif(), 4, 20).sinogram([]), "one or more angles"),
        (lambda: Rod(motif(), 4, 20).fbp([0, 90], 11), "radius must be between 1 and 10"),
        (lambda: Rod(motif(), 4, 20).fbp([0, 90], 4)(np.ones((9, 2))), "must have the shape"),
    ],
)
def test_a_rod_refuses_bad_input(call, words):
    with pytest.raises(ValueError, match=words):
        call()
