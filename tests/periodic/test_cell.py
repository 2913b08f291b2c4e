"""The unit cell from the views along its lattice, against closed forms and scikit-image."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skimage import transform

from tests.periodic.cases import ATOMS, BASES, OBLIQUE, SQUARE, closed_form, error, healthy, places, scan
from torusct import Sobolev, lattice, noise, periodic
from torusct.inverse import AliasingWarning
from torusct.periodic import unit_cell
from torusct.rods import Rod, motif
from torusct.series import FourierSeries
from torusct.sobolev import norm

pytestmark = pytest.mark.filterwarnings("error")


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
        ("center", "middle", "must be one of 'auto'"),
        ("center", "auto", "needs two opposite views"),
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


@pytest.mark.parametrize("center", [170.3, 163.75])
def test_the_axis_comes_from_the_peaks_of_opposite_views(center):
    _, theta, basis, radius, cells = healthy()
    theta = np.append(theta, theta[:2] + 180)
    sinogram = noise.poisson(scan(basis, places(basis, 16), theta, 360, center), 1e5, 0)
    found, known = (unit_cell(sinogram, theta, basis, radius, cells, one) for one in ("auto", center))
    assert error(found, known) < 0.01 < error(known, closed_form(basis, radius)) * 10


def test_a_far_noisier_repeat_is_left_out():
    sinogram, theta, *rest = healthy()
    both = np.hstack([sinogram, noise.gaussian(sinogram, 50, 0)])
    assert error(unit_cell(both, np.tile(theta, 2), *rest), closed_form(OBLIQUE, 5)) < 1e-5


@pytest.mark.parametrize("basis", BASES)
def test_the_tiled_cell_has_its_atoms_in_their_true_places(basis):
    image, (left, right, bottom, top) = periodic.tiled(closed_form(basis, 16), basis, periods=2.5, size=40)
    assert right == top == -left == -bottom == pytest.approx(1.25 * np.linalg.norm(basis, axis=1).max())
    x = left + (np.arange(40) + 0.5) * (right - left) / 40
    literal = np.zeros((40, 40))
    for u, v, sigma, height in ATOMS:
        for at in (lattice.frequencies(4).reshape(-1, 2) + np.array([u, v])) @ basis:
            literal += height * np.exp(-((x - at[0]) ** 2 + (x[::-1, None] - at[1]) ** 2) / (2 * sigma**2))
    np.testing.assert_allclose(image, literal, atol=1e-3)


@pytest.mark.parametrize(("change", "words"), [({"cell": np.eye(3)}, "FourierSeries"), ({"size": 1e6}, "size must be")])
def test_tiled_refuses_bad_input(change, words):
    with pytest.raises(ValueError, match=words):
        periodic.tiled(**{"cell": closed_form(SQUARE, 2), "basis": SQUARE} | change)
