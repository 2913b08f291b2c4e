"""`find_lattice` on pictures of crystals that scikit-image projects."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.periodic.cases import (
    EVEN,
    HEXAGONAL,
    SLANTED,
    atoms,
    crystal,
    disc,
    error,
    honeycomb,
    noisy,
    projected,
    survey,
    turned,
)
from torusct.periodic import Lattice, LatticeWarning, find_lattice, unit_cell

pytestmark = pytest.mark.filterwarnings("error")


def assert_same_lattice(found, basis, tolerance=0.003):
    whole = np.rint(found.basis @ np.linalg.inv(basis))
    assert abs(np.linalg.det(whole)) == pytest.approx(1)
    np.testing.assert_allclose(found.basis, whole @ basis, atol=tolerance * np.abs(basis).max())


@settings(max_examples=5, deadline=None, derandomize=True, database=None)
@given(st.floats(8, 11), st.floats(0.7, 1.5), st.floats(-1.5, 1.5), st.floats(0, 360), st.floats(-6, 6))
def test_any_lattice_gives_its_shortest_basis_its_cells_and_its_axis(side, ratio, shear, degrees, off):
    basis = side * np.array([[1, 0], [shear, ratio]]) @ turned(degrees)
    picture, cells = crystal(atoms((0.2, 0.3, 1), (0.6, 0.5, 0.5), sharpness=1), basis)
    sinogram, center = projected(picture, off=off)
    found = find_lattice(noisy(sinogram, 0.005), EVEN)
    assert_same_lattice(found, basis)
    assert found.cells == pytest.approx(cells, rel=0.02) and found.center == pytest.approx(center, abs=0.1)
    first, second = found.basis
    assert abs(first @ second) <= min(first @ first, second @ second) / 2 + 1e-9
    assert first[0] > 0 and np.linalg.det(found.basis) > 0


CRYSTALS = {
    "weak first peaks": {
        "cell": atoms((0, 0, 0.7), (1 / 3, 1 / 3, 1), (2 / 3, 2 / 3, 1), sharpness=5),
        "basis": 15 * HEXAGONAL,
        "across": 9,
    },
    "extinct by glides": {
        "cell": atoms((0.15, 0.1, 1), (0.85, 0.9, 1), (0.65, 0.4, 1), (0.35, 0.6, 1), sharpness=4),
        "basis": np.diag([17, 13]),
        "across": 9,
    },
    "superlattice": {
        "cell": atoms((0, 0, 0.7), (0.5, 0, 1), (0, 0.5, 1), (0.5, 0.5, 1), sharpness=4),
        "basis": 15 * turned(25),
        "across": 9,
    },
    "oblong": {"cell": atoms((0.2, 0.3, 1), sharpness=1), "basis": np.diag([18, 6]) @ turned(50)},
    "six across": {"basis": 1.5 * SLANTED, "across": 6},
    "off the axis": {"across": 16, "inside": lambda x, y: np.hypot(x - 0.3, y + 0.2) < 0.6},
    "square": {"across": 14, "inside": lambda x, y: np.maximum(abs(x), abs(y)) < 0.7},
    "with a void": {"across": 14, "inside": lambda x, y: disc(x, y) & (np.hypot(x - 0.3, y) > 0.3)},
}


@pytest.mark.parametrize("name", CRYSTALS)
def test_hard_crystals(name):
    picture, cells = crystal(**CRYSTALS[name])
    found = find_lattice(noisy(projected(picture)[0], 0.005), EVEN)
    assert_same_lattice(found, CRYSTALS[name].get("basis", SLANTED))
    assert found.cells == pytest.approx(cells, rel=0.03)


def test_the_ripples_of_a_round_outline_do_not_hide_a_low_contrast():
    picture, cells = crystal(lambda u, v: 1 + 0.03 * honeycomb(u, v))
    found = find_lattice(projected(picture)[0], EVEN)
    assert_same_lattice(found, SLANTED)
    assert found.cells == pytest.approx(cells, rel=0.02)


@pytest.mark.filterwarnings("ignore:the lattice is so faint")
def test_a_rim_that_noise_hides_is_still_counted():
    (picture, cells), theta = crystal(across=24), np.arange(180.0)
    sinogram = projected(picture, theta, off=3.4)[0]
    counts = [find_lattice(noisy(sinogram, 0.3, seed), theta).cells for seed in range(4)]
    assert counts == pytest.approx([cells] * 4, rel=0.02)


@pytest.mark.parametrize(
    "theta", [np.arange(91) * 360 / 91, np.linspace(-100, 100, 101), np.random.default_rng(0).uniform(0, 180, 120)]
)
def test_any_angles_with_rings_and_a_background(theta):
    picture, cells = crystal()
    sinogram, center = projected(picture, theta, -4.7)
    rings = np.random.default_rng(1).normal(0.02, 0.002, (len(sinogram), 1)) * sinogram.max()
    found = find_lattice(noisy(sinogram, 0.01) + rings, theta)
    assert_same_lattice(found, SLANTED)
    assert found.cells == pytest.approx(cells, rel=0.02) and found.center == pytest.approx(center, abs=0.1)


def test_the_errors_are_those_of_repeated_scans():
    sinogram, center, _ = survey()
    found = [find_lattice(noisy(sinogram, 0.08, seed), EVEN, SLANTED) for seed in range(10)]
    assert 0.6 < np.sqrt(np.mean([((one.basis - SLANTED) / one.basis_error) ** 2 for one in found])) < 1.5
    assert 0.5 < np.sqrt(np.mean([((one.center - center) / one.center_error) ** 2 for one in found])) < 1.6


@pytest.mark.parametrize("whole", [[[0, -1], [1, 0]], [[1, 1], [0, -1]], [[1, 1], [1, -1]]])
def test_a_guess_keeps_its_order_its_sense_and_its_cell(whole):
    sinogram, _, cells = survey()
    found = find_lattice(sinogram, EVEN, 1.03 * (whole @ SLANTED) @ turned(2))
    np.testing.assert_allclose(found.basis, whole @ SLANTED, atol=0.02)
    assert found.cells * abs(np.linalg.det(whole)) == pytest.approx(cells, rel=0.02)


def test_the_survey_alone_gives_the_cell_about_as_well_as_the_truth_does():
    sinogram, center, cells = survey()
    measured = noisy(sinogram, 0.03)
    found = find_lattice(measured, EVEN, SLANTED)
    ideal, known = (unit_cell(one, EVEN, SLANTED, 2, cells, center) for one in (sinogram, measured))
    assert error(unit_cell(measured, EVEN, found.basis, 2, found.cells, found.center), ideal) < 1.5 * error(
        known, ideal
    )


def test_a_given_center_is_kept_and_a_wrong_one_is_told():
    sinogram, center, _ = survey()
    found = find_lattice(sinogram, EVEN, center=center)
    assert (found.center, found.center_error) == (center, 0)
    with pytest.warns(LatticeWarning, match=f"axis at {center:.2f}"):
        find_lattice(sinogram, EVEN, center=center + 0.5)


def test_a_crystal_in_a_matrix_is_counted_alone():
    def inside(x, y):
        return np.hypot(x - 0.2, y) < 0.6

    picture, cells = crystal(across=16, inside=inside, rest=lambda x, y: 0.35 * (disc(x, y) & ~inside(x, y)))
    with pytest.warns(LatticeWarning, match="more than its crystal, which fills 3[4-8]%"):
        found = find_lattice(noisy(projected(picture)[0], 0.005), EVEN)
    assert_same_lattice(found, SLANTED)
    assert found.cells == pytest.approx(cells, abs=2 * found.cells_error) and found.cells_error < 0.06 * cells


def second_grain(cos, sin):
    return lambda x, y: (np.where(x > 0.1, cos * x + sin * y, x), np.where(x > 0.1, cos * y - sin * x, y))


@pytest.mark.parametrize(
    ("warp", "words"),
    [
        (lambda x, y: (x + 0.07 * y**2, y + 0.04 * y**2), "wanders"),
        # These bend one wave by over a period, and leave the other intact.
        (lambda x, y: (x + 0.14 * y**2, y), "wanders"),
        (lambda x, y: (x, y + 0.2 * x**2), "wanders"),
        (second_grain(np.cos(0.45), np.sin(0.45)), "more than one grain"),
        (second_grain(0.8, 0.6), "several grains share"),
    ],
)
def test_drift_and_grains_are_told(warp, words):
    picture, _ = crystal(atoms((0, 0, 1), sharpness=1), 8 * turned(10), 18, warp=warp)
    with pytest.warns(LatticeWarning) as caught:
        find_lattice(noisy(projected(picture)[0], 0.005), EVEN)
    assert words in " ".join(str(one.message) for one in caught)


def test_a_guess_of_a_part_of_the_cell_is_refined_with_a_warning():
    case = CRYSTALS["superlattice"]
    with pytest.warns(LatticeWarning, match="4 times as large"):
        found = find_lattice(projected(crystal(**case)[0])[0], EVEN, 0.51 * case["basis"])
    np.testing.assert_allclose(found.basis, case["basis"] / 2, atol=0.01)


def test_a_sample_that_leaves_the_detector_is_told():
    with pytest.warns(LatticeWarning) as caught:
        find_lattice(survey()[0][35:-30], EVEN)
    assert any("must stay on the detector" in str(one.message) for one in caught)


def test_it_shows_itself_in_one_line_to_the_digits_that_it_knows():
    found = Lattice(np.array([[20.30123, -1e-4], [3, 17]]), 3228.6, 663.731, np.full((2, 2), 0.008), 6.2, 0.19)
    assert repr(found) == (
        "Lattice(basis=[[20.301, 0.000], [3.000, 17.000]] ± 0.008, cells=3229 ± 6, center=663.73 ± 0.19)"
    )
