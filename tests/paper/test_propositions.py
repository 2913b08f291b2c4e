"""The numbers that the chapters on theory state in their prose, each from a definition or a closed form."""

import nbformat
import numpy as np
import pytest
from scipy import integrate, special, stats

from compendium import ROOT
from torusct import book, invert, lattice, shepp_logan, simulate, xray
from torusct.data import Sampling
from torusct.fitting import determined_radius
from torusct.phantoms import Ellipse, Phantom


def of_exponential(m):
    return (np.e - 1) / (1 - 2j * np.pi * m)


@pytest.mark.parametrize(("rule", "sign", "on_the_jump"), [("left", 1, (1 - np.e) / 512), ("midpoint", -1, 0)])
@pytest.mark.parametrize(("f", "k"), [(lambda x, y: np.exp(x), (1, 0)), (lambda x, y: np.exp(y), (0, 1))])
def test_a_start_point_on_a_jump_adds_half_the_jump_to_the_folded_terms(f, k, rule, sign, on_the_jump):
    j = np.arange(1, 10**5)
    folded = np.sum(sign**j * (of_exponential(1 + 256 * j) + of_exponential(1 - 256 * j)))
    error = invert(simulate(f, 1, 256, rule=rule))[k] - of_exponential(1)
    assert error == pytest.approx(folded + on_the_jump, abs=1e-9)
    if rule == "left":
        assert f"{abs(folded):.1e} {abs(on_the_jump):.1e}" == "1.4e-05 3.4e-03"


@pytest.mark.parametrize(
    ("v", "count", "same"), [((1, 3), 128, False), ((1, 2), 128, False), ((1, 3), 127, False), ((1, 2), 127, True)]
)
def test_the_mid_points_lie_on_the_left_points_geodesics_where_no_sign_changes(v, count, same):
    left, middle = (simulate(shepp_logan(), 4, count, rule=rule) for rule in ("left", "midpoint"))
    row = left.directions.tolist().index(list(v))
    assert np.allclose(np.sort(left.values[row]), np.sort(middle.values[row])) == same


@pytest.mark.parametrize("shift", [0, 0.5])
@pytest.mark.parametrize("count", [7, 12])
@pytest.mark.parametrize("v", [(1, 0), (0, 1), (1, 2), (3, -4), (2, 3)])
def test_the_literal_dft_of_a_discs_profile_is_the_folded_sum(v, count, shift):
    """The profile's slope is infinite at the disc's edge, so it has bounded variation and is not piecewise smooth."""
    center, size, n, a = np.array([0.47, 0.52]), 0.313, np.array([v[1], -v[0]]), abs(v[1]) or 1
    starts = np.outer([1, 0] if v[1] else [0, 1], (np.arange(count) + shift) / count)
    values = xray(Phantom([Ellipse(1, tuple(center), (size, size))]), v, *starts)
    dft = np.mean(values * np.exp(-2j * np.pi * (n @ starts)))
    j, d = np.arange(-20000, 20001), np.gcd(a, count)
    m = 1 + j * count // d
    length = np.maximum(np.abs(m) * np.hypot(*n), 1e-9)
    spectrum = size * special.j1(2 * np.pi * size * length) / length * np.exp(-2j * np.pi * m * (n @ center))
    assert dft == pytest.approx(np.sum((-1.0) ** (2 * shift * j * a // d) * spectrum), abs=1e-6)


def test_two_discs_of_opposite_signs_cancel_on_the_diagonal_geodesics():
    f = Phantom([Ellipse(1, (0.25, 0.75), (0.1, 0.1)), Ellipse(-1, (0.75, 0.25), (0.1, 0.1))])
    assert np.abs(xray(f, (1, 1), np.arange(50) / 50, 0)).max() < 1e-12
    assert f.radon([lattice.angles(np.array([1, 1]))], np.linspace(-0.7, 0.7, 141)).max() == pytest.approx(
        0.2, rel=0.01
    )


def test_the_papers_angles_reach_the_radius_197():
    degrees = lattice.angles(lattice.directions(50, cutoff="box"))
    assert determined_radius(degrees, 300) == 197
    assert np.radians(np.diff(np.sort(degrees)).max()) == pytest.approx(1 / 50, rel=1e-3)


def test_half_a_derivative_of_a_discs_scan_is_the_discs_norm():
    rays = np.arange(-(2**15), 2**15) / 2**12
    spectrum = np.fft.rfft(Phantom([Ellipse(1, (0.5, 0.5), (0.3, 0.3))]).radon([0], rays)[:, 0]) / 2**12
    rho = np.fft.rfftfreq(len(rays), 2**-12)
    assert 2 * np.pi * integrate.trapezoid(rho * np.abs(spectrum) ** 2, rho) == pytest.approx(np.pi * 0.3**2, rel=2e-3)


def test_the_constants_of_the_lower_bound():
    assert 0.15 < stats.norm.cdf(-1) < 0.16
    counts = np.array([len(Sampling(r).directions) / r**2 for r in range(1, 61)])
    assert counts.min() > 0.8 and counts[-1] == pytest.approx(3 / np.pi, rel=0.01)


def test_no_sharing_of_the_dose_leaves_less_error_in_the_hidden_signs_than_the_even_one():
    """A sign's least squared error lies above its tangent at the mean dose, so uneven doses add to the mean error."""
    z, weights = special.roots_hermitenorm(120)

    def least(dose):  # in units of 1/a², where the even sharing of the proof has ½
        return 1 - np.tanh(np.add.outer(dose, 0 * z) + np.multiply.outer(np.sqrt(dose), z)) @ weights / weights.sum()

    doses, slope = np.linspace(0, 3, 301), (least(0.501) - least(0.499)) / 0.002
    assert least(0.5) == pytest.approx(0.65, abs=0.001)
    assert np.all(least(doses) >= least(0.5) + slope * (doses - 0.5) - 1e-9) and least(0.5) + slope * 2.5 < 0


def test_a_windowed_wave_reads_a_coefficient_from_a_scan_with_the_variance_of_the_table():
    """The window is a Gaussian in the middle of the square, and the object a small disc under it."""
    k, width, step, degrees = 12, 0.2, 1 / 400, np.arange(180.0)
    rays, rho = np.arange(-512, 512) * step, np.fft.fftfreq(1024, step)[:, None]
    along, across = k * np.cos(np.radians(degrees)), k * np.sin(np.radians(degrees))
    spectra = 2 * np.pi * width**2 * np.exp(-2 * (np.pi * width) ** 2 * ((rho - along) ** 2 + across**2))
    weights = np.fft.fftshift(np.fft.ifft(np.abs(rho) * spectra, axis=0), axes=0) * np.pi / len(degrees)
    scan = Phantom([Ellipse(1, (0.5, 0.5), (0.1, 0.1))]).radon(degrees, rays)
    x = np.linspace(0, 0.1, 2001)
    wanted = integrate.trapezoid(np.exp(-(x**2) / (2 * width**2)) * special.j0(2 * np.pi * k * x) * 2 * np.pi * x, x)
    assert np.sum(scan * weights.conj()) == pytest.approx(wanted, rel=0.03)
    dose = len(degrees) / step  # for σ = 1
    assert np.sum(np.abs(weights) ** 2) == pytest.approx(np.pi * k / dose * np.pi * width**2, rel=0.01)


@pytest.mark.parametrize(
    ("values", "verdicts"),
    [
        ({"delta": -0.5}, ["Not tested", "Not tested"]),
        ({"s": 5.0, "q": -1.5}, ["Reproduced", "Not tested"]),
        ({"s": 0.1, "delta": 0.05, "q": 0.15}, ["Reproduced", "Not tested"]),
        ({"s": 2.0}, ["Reproduced", "Yes"]),
    ],
)
def test_the_two_bounds_are_judged_only_where_their_hypotheses_hold(values, verdicts, monkeypatch, tmp_path):
    monkeypatch.setattr(book, "display", lambda *args, **options: None)
    monkeypatch.setattr(book.Chapter, "figure", lambda *args: None)
    cells = nbformat.read(ROOT / "notebooks" / "06b_ill_posedness.ipynb", 4).cells
    parameters, *code = (cell.source for cell in cells if cell.cell_type == "code")
    exec(parameters, scope := {})
    scope |= {"output_dir": tmp_path, "extent": 40} | values
    first, last = (next(i for i, one in enumerate(code) if name in one) for name in ("def rough", "def attained"))
    exec("\n".join(code[:2] + code[first : last + 1]), scope)
    assert [claim["verdict"] for claim in scope["chapter"].claims] == verdicts
