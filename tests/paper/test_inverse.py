import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import j1

from torusct import flag, lattice, simulate, sobolev
from torusct.data import TorusData
from torusct.inverse import AliasingWarning, adjoint, backproject, star
from torusct.phantoms import Ellipse, Phantom
from torusct.series import FourierSeries

seeds = st.integers(0, 10**6)
options = st.fixed_dictionaries(
    {"starts": st.sampled_from(["axis", "even"]), "rule": st.sampled_from(["left", "midpoint"])}
)


def random_series(seed, radius=5):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, 2 * radius + 1, 2 * radius + 1))
    return FourierSeries(real + 1j * imaginary).truncated(radius)


@given(st.floats(0.3, 0.7), st.floats(0.3, 0.7), st.floats(0.05, 0.25), options)
def test_slice_theorem_against_the_transform_of_a_disc(x, y, r, options):
    series = adjoint(simulate(Phantom([Ellipse(1, (x, y), (r, r))]), 4, 2001, **options))
    for k in [(1, 0), (0, -2), (2, 2), (-3, 2), (1, -3)]:
        expected = r * j1(2 * np.pi * r * np.hypot(*k)) / np.hypot(*k) * np.exp(-2j * np.pi * np.dot(k, (x, y)))
        assert series[k] == pytest.approx(expected, abs=2e-5)
    assert series[0, 0] == pytest.approx(np.pi * r * r, abs=2e-5)


@given(seeds, options, st.sampled_from(["disc", "box"]))
def test_normal_operator_is_the_identity(seed, options, cutoff):
    f = random_series(seed)
    assert sobolev.norm(adjoint(simulate(f, 5, 11, cutoff=cutoff, **options)) - f) < 1e-11


def test_a_function_integrated_by_quadrature_is_recovered():
    f = random_series(0, 2)
    assert sobolev.norm(adjoint(simulate(f.__call__, 2, 5)) - f) < 1e-7


@given(seeds, options, st.floats(-2, 2))
def test_adjointness_and_isometry(seed, options, s):
    f = random_series(seed)
    data = simulate(f, 5, 16, **options)
    g = TorusData(data.sampling, np.random.default_rng(seed).normal(size=data.values.shape))
    assert sobolev.inner(data, g, s) == pytest.approx(sobolev.inner(f, adjoint(g), s))
    assert sobolev.norm(data, s) == pytest.approx(sobolev.norm(f, s))


@given(seeds, st.floats(0.01, 2), st.floats(0, 2))
def test_tikhonov_minimizes_the_functional(seed, alpha, s):
    g = simulate(random_series(seed), 5, 16, noise=1, seed=seed)

    def cost(f):
        residual = TorusData(g.sampling, simulate(f, 5, 16).values - g.values)
        return sobolev.norm(residual) ** 2 + alpha * sobolev.norm(f, s) ** 2

    best, step = adjoint(g).tikhonov(alpha, s), random_series(seed + 1).multiplied(1e-4)
    assert cost(best) < min(cost(best - step), cost(best - step.multiplied(-1)))


@given(seeds, st.floats(1e-6, 0.5))
def test_theorem_3_bounds_the_error(seed, level):
    f = random_series(seed)
    clean, noisy = simulate(f, 5, 16), simulate(f, 5, 16, level, seed)
    epsilon = sobolev.norm(TorusData(clean.sampling, noisy.values - clean.values))
    alpha = min(1, sobolev.strategy_alpha(epsilon))
    error = sobolev.norm(adjoint(noisy).tikhonov(alpha, 1) - f)
    assert error <= sobolev.strategy_bound(alpha, 1, 1, epsilon, sobolev.norm(f, 1))


def test_theorem_3_by_hand():
    assert sobolev.strategy_bound(0.25, 1, 1, 0.1, 3) == pytest.approx(0.5 * 0.5 * 3 + 0.4)
    assert sobolev.strategy_alpha(1e-3, 1, 1) == pytest.approx(1e-2)
    with pytest.raises(ValueError, match="Theorem 3 needs"):
        sobolev.strategy_bound(0.1, 1, 2, 0.1, 1)


def test_aliasing_is_warned_of():
    with pytest.warns(AliasingWarning, match="at least 21 samples"):
        adjoint(simulate(flag(), 10, 16))


@pytest.mark.parametrize("starts", ["axis", "even"])
def test_the_variants_agree_where_they_should(starts):
    data = simulate(flag().rotated(10), 5, 24, 0.01, 0, starts=starts)
    assert sobolev.norm(star(data, 20).truncated(5) - adjoint(data)) < 1e-13
    np.testing.assert_allclose(backproject(data, 30).image(30), star(data, 60).image(30), atol=1e-11)


def test_the_star_holds_the_true_coefficients_on_the_measured_lines_only():
    f = random_series(1, 9)
    series = star(simulate(f, 2, 32, starts="even"), 9)
    k = lattice.frequencies(9)
    measured = (k @ lattice.directions(2).T == 0).any(axis=-1)
    np.testing.assert_allclose(series.coefficients, f.coefficients * measured, atol=1e-12)
