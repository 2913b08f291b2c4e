"""What `unit_cell` says when the scan contradicts its arguments, and that it is silent otherwise."""

import re
import warnings

import numpy as np
import pytest

from tests.periodic.cases import OBLIQUE, SQUARE, closed_form, error, healthy, places, scan
from torusct import noise, periodic
from torusct.periodic import LatticeWarning, unit_cell
from torusct.rods import Rod, motif

pytestmark = pytest.mark.filterwarnings("error")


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
    with pytest.warns(LatticeWarning) as caught:
        unit_cell(noise.poisson(scan(OBLIQUE, corners, theta), photons, 0), theta, wrong, 4, len(corners))
    assert re.search("off their places|no peak of this lattice", words := str(caught[-1].message))
    assert ("y down" in words) == np.array_equal(wrong, OBLIQUE * [1, -1])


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
        with warnings.catch_warnings(action="ignore"):  # So few photons get a warning of their own.
            counted = noise.poisson(sinogram, photons, seed)
        unit_cell(counted, *rest)


def test_peaks_that_drown_in_noise_are_not_called_misplaced():
    rod = Rod(motif(), 16, 20.3)
    theta = periodic.angles(rod.basis, 8)
    for seed in range(8):
        with warnings.catch_warnings(action="error"):
            warnings.filterwarnings("ignore", "no peak of this lattice stands out")
            unit_cell(rod.counted(rod.sinogram(theta), 3e5, seed), theta, rod.basis, 8, rod.cells)


@pytest.mark.parametrize("given", [16, 100])
def test_too_few_cells_are_named_with_their_true_number(given):
    sinogram, theta, basis, radius, cells = healthy()
    with pytest.warns(LatticeWarning, match=f"cells={given} is too few") as caught:
        unit_cell(noise.poisson(sinogram, 1e4, 0), theta, basis, radius, given)
    assert float(re.search(r"about (\d+) cells", str(caught[0].message))[1]) == pytest.approx(cells, rel=0.05)


def test_a_basis_with_y_down_is_not_blamed_on_the_angles():
    basis = np.array([[16, 0.14], [-0.14, 16]])  # Its mirror image is the same lattice, turned by 1°.
    corners, theta = places(basis, 16), periodic.angles(basis * [1, -1], 5)
    with pytest.warns(LatticeWarning, match="has y down"):
        unit_cell(scan(basis, corners, theta), theta, basis * [1, -1], 5, len(corners))
    sinogram, theta, basis, *rest = healthy()
    with pytest.raises(ValueError, match="has y down"):
        unit_cell(sinogram, theta, basis * [1, -1], *rest)
