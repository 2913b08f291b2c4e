"""The numbers that the chapters on theory state in their prose, each from a definition or a closed form."""

import nbformat
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from compendium import ROOT
from torusct import book, invert, lattice, sharing, shepp_logan, simulate, xray
from torusct.data import Sampling
from torusct.fitting import determined_radius
from torusct.forward import torus_projection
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


@given(st.floats(1, 60), st.floats(1, 12), st.floats(0, 180))
@settings(max_examples=60, derandomize=True, deadline=None)
def test_the_packages_weights_for_even_views_are_those_that_the_rate_of_shared_views_needs(r, excess, start):
    count = int(np.ceil(np.pi * r * excess))
    turn = start + np.arange(2 * count) * 180 / count
    wanted = np.concatenate([np.linspace(0, 180, 23), turn[:2]])
    weights = sharing.weights(turn, wanted, np.degrees(1 / r))[0].toarray()
    away = np.radians((turn - wanted[:, None] + 180) % 360 - 180)
    assert weights.min() >= 0 and weights.max() <= 4 * np.pi * r / count
    assert weights.sum(axis=1) == pytest.approx(1) and np.abs(np.sum(weights * away, axis=1)).max() < 1e-7
    assert np.abs(away[weights > 0]).max() <= 1 / r + 1e-7


def test_linear_interpolation_leaves_two_thirds_of_a_views_variance():
    turn = np.arange(2 * 158) * 180 / 158  # ⌈πr⌉ views for r = 50
    weights = sharing.weights(turn, lattice.angles(lattice.directions(50)), np.degrees(1 / 50))[0]
    assert np.mean(weights.power(2).sum(axis=1)) == pytest.approx(2 / 3, rel=0.01)


@pytest.mark.parametrize("count", [38, 72, 300])
def test_even_shared_views_leave_the_variance_of_the_table_of_rates_however_many_they_are(count):
    """The dose is 1 and r is 12, so the counts are πr, the 6r of the game of hidden signs, and many."""
    rng, rays, sampling = np.random.default_rng(0), np.arange(-137, 138) / 192, Sampling.tapered(12, 384)
    theta, powers = np.arange(count) * 180 / count, []
    for _ in range(20):
        noise = rng.normal(0, np.sqrt(192 * count), (len(rays), count))
        _, values = torus_projection(noise, rays, sampling, theta=theta).harmonics(sampling.needed())
        powers.append(np.abs(values) ** 2)
    assert np.mean(powers) == pytest.approx(8 * 12 / 3, rel=0.08)
    assert np.mean(powers, axis=0).max() < np.sqrt(2) * 4 * np.pi * 12  # the bound in the proof of the rate


CENTER, SIZE = np.array([0.22, -0.17]), 0.11  # of a disc, from the middle of the square, where sharing blurs it


def of_disc(length, angle):
    along = CENTER[0] * np.cos(angle) + CENTER[1] * np.sin(angle)
    return SIZE * special.j1(2 * np.pi * SIZE * length) / length * np.exp(-2j * np.pi * length * along)


def by_shared_views(r):
    """The lengths and angles of the frequencies, the path's coefficients about the square's middle, and the views."""
    count, rays = int(np.ceil(np.pi * r)), np.linspace(-0.71, 0.71, 1401)
    theta, sampling = np.arange(count) * 180 / count, Sampling.tapered(r, 1000)
    radon = Phantom([Ellipse(1, tuple(CENTER + 0.5), (SIZE, SIZE))]).radon(theta, rays)
    k, values = torus_projection(radon, rays, sampling, theta=theta, width=0).harmonics(sampling.needed())
    return np.hypot(*k.T), np.arctan2(k[:, 1], k[:, 0]), values * (-1.0) ** k.sum(axis=1), count


def test_shared_views_give_the_spectrum_interpolated_on_an_arc_and_taylors_formula_bounds_the_bias():
    length, angle, values, count = by_shared_views(r := 12)
    step = np.pi / count
    before, w = angle - angle % step, angle % step / step
    assert values == pytest.approx((1 - w) * of_disc(length, before) + w * of_disc(length, before + step), abs=2e-5)

    arc, h = angle + np.linspace(-1 / r, 1 / r, 21)[:, None], 1e-4
    curvature = np.abs(of_disc(length, arc - h) - 2 * of_disc(length, arc) + of_disc(length, arc + h)) / h**2
    assert np.all(np.abs(values - of_disc(length, angle)) <= curvature.max(axis=0) / (2 * r**2) + 2e-5)


def test_the_squared_bias_of_shared_views_falls_like_the_cutoff_error_of_an_edge():
    radii, squared = [20, 28, 40], []  # Below these, the rings of the disc's spectrum make the bias swing.
    for length, angle, values, _ in map(by_shared_views, radii):
        squared.append(2 * np.sum(np.abs(values - of_disc(length, angle)) ** 2))
    assert np.polyfit(np.log(radii), np.log(squared), 1)[0] == pytest.approx(-1, abs=0.2)
    assert np.all(np.multiply(squared, radii) < SIZE / np.pi / 10)  # a tenth of the cutoff's constant


@pytest.mark.parametrize("count", [1, 2.5])
def test_the_squared_bias_of_the_default_sharing_falls_by_four_powers_of_r_for_a_smooth_object(count):
    """The rate of shared views rests on this at its limit δ = 2. The object is a Gaussian off the center."""
    rays, squared = np.linspace(-0.71, 0.71, 2841), []
    for r in (12, 24):
        angles = np.linspace(0, np.pi, int(np.ceil(count * np.pi * r)), endpoint=False)
        centers = CENTER @ [np.cos(angles), np.sin(angles)]
        radon, sampling = stats.norm.pdf(rays[:, None], centers, 0.05), Sampling.tapered(r, 200)
        k, values = torus_projection(radon, rays, sampling, theta=np.degrees(angles)).harmonics(sampling.needed())
        exact = np.exp(-2 * (np.pi * 0.05) ** 2 * (k**2).sum(axis=1) - 2j * np.pi * k @ (CENTER + 0.5))
        squared.append(np.sum(np.abs(values - exact) ** 2))
    assert np.log2(squared[1] / squared[0]) < -3.7  # The nearest view alone would give −2.


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_dose_that_depends_on_the_data_enters_the_divergence_and_pinskers_bound_by_its_mean(sign):
    """A sign of size a = 1 is measured twice, and the second dose is large if the first number leaves doubt."""
    first, second = np.meshgrid(*[np.linspace(-14, 14, 701)] * 2, indexing="ij")
    doses, area = 0.2 + 1.5 * np.exp(-((first - 0.5) ** 2)), 0.04**2
    law, flipped = (stats.norm.pdf(first, one, 2) * stats.norm.pdf(second, one, doses**-0.5) for one in (sign, -sign))
    mean_dose = np.sum(law * (1 / 4 + doses)) * area
    assert np.sum(special.rel_entr(law, flipped)) * area == pytest.approx(2 * mean_dose, rel=1e-4)
    assert np.sum(np.abs(law - flipped)) * area / 2 <= np.sqrt(mean_dose)


def test_the_constants_of_the_lower_bound():
    assert 0.146 < (1 - 1 / np.sqrt(2)) / 2 < stats.norm.cdf(-np.sqrt(1 / 2))  # how often the even plan's guess errs
    counts = np.array([len(Sampling(r).directions) / r**2 for r in range(1, 61)])
    assert counts.min() > 0.8 and counts[-1] == pytest.approx(3 / np.pi, rel=0.01)


def test_no_fixed_plan_of_the_doses_leaves_less_error_in_the_hidden_signs_than_the_even_one():
    """A sign's least squared error lies above its tangent at the mean dose, so uneven doses add to the mean error."""
    z, weights = special.roots_hermitenorm(120)

    def least(dose):  # in units of 1/a², where the even plan has ½
        return 1 - np.tanh(np.add.outer(dose, 0 * z) + np.multiply.outer(np.sqrt(dose), z)) @ weights / weights.sum()

    doses, slope = np.linspace(0, 3, 301), (least(0.501) - least(0.499)) / 0.002
    assert least(0.5) == pytest.approx(0.65, abs=0.001)
    assert np.all(least(doses) >= least(0.5) + slope * (doses - 0.5) - 1e-9) and least(0.5) + slope * 2.5 < 0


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
    first, last = (
        next(i for i, one in enumerate(code) if name in one) for name in ("def rough", "ill_posedness.sharper_bound")
    )
    exec("\n".join(code[:2] + code[first : last + 1]), scope)
    assert [claim["verdict"] for claim in scope["chapter"].claims] == verdicts
