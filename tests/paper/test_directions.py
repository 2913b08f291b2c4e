"""Data in any directions: which coefficients they measure."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from torusct import (
    flag,
    invert,
    lattice,
    noise,
    relative_error,
    simulate,
    sobolev,
)
from torusct.data import Sampling
from torusct.forward import torus_projection
from torusct.inverse import AliasingWarning
from torusct.operators import Xray

POOL = [(1, 0), (0, 1), (1, 1), (-1, 1), (2, -1), (-1, -2), (3, 2), (1, -4), (5, 3), (7, 12)]
some = st.lists(st.sampled_from(POOL), min_size=1, unique=True)


def on_their_lines(series, chosen):
    """The literal definition: v measures the frequencies that are perpendicular to it."""
    return series.coefficients * (lattice.frequencies(series.extent) @ np.transpose(chosen) == 0).any(axis=-1)


def band_limited(seed):
    return sobolev.draw(np.ones((13, 13)), seed).truncated(6)


@pytest.mark.filterwarnings("ignore:every direction is longer")
@given(some, st.integers(0, 99), st.sampled_from([None, "sobolev"]))
def test_any_directions_give_their_lines_and_zero_elsewhere(chosen, seed, regularizer):
    f = band_limited(seed)
    series = invert(simulate(f, Sampling.along(chosen, 6, 32)), regularizer=regularizer)
    expected = on_their_lines(f, chosen)
    np.testing.assert_allclose(series.coefficients, expected, atol=1e-3 if regularizer else 1e-12)
    assert not series.coefficients[expected == 0].any()


@given(st.integers(0, 99), st.sampled_from([Sampling(6, 13), Sampling(6, 14, starts="even"), Sampling.tapered(6, 13)]))
def test_selecting_by_mask_or_indices_keeps_those_lines(seed, sampling):
    f, rng = band_limited(seed), np.random.default_rng(seed)
    data, rows = simulate(f, sampling), rng.permutation(len(sampling.directions))[: 1 + seed % 9]
    for kept in (data.select(rows), data.select(np.isin(np.arange(len(data.directions)), rows))):
        np.testing.assert_allclose(invert(kept).coefficients, on_their_lines(f, data.directions[rows]), atol=1e-12)
        np.testing.assert_allclose(simulate(f, kept.sampling).values, kept.values, atol=1e-12)
    np.testing.assert_array_equal(data.select(rows).select([0]).values, data.select(rows[:1]).values)


def test_pixels_and_radon_data_take_chosen_directions():
    f, offsets = flag().rotated(20), np.linspace(-0.72, 0.72, 2000)
    for sampling in (Sampling.along(POOL, 9, 24), simulate(f, 5, 24).select(slice(3, None, 4)).sampling):
        exact, radon = simulate(f, sampling).values, f.radon(lattice.angles(sampling.directions), offsets)
        assert relative_error(exact, torus_projection(radon, offsets, sampling).values) < 0.005
        assert relative_error(exact, Xray(200, sampling).project(f.image(200))) < 0.02


def test_the_mean_comes_from_all_the_directions_there_are():
    data = simulate(band_limited(0), Sampling.along(POOL[4:], 6, 16), noise=1, seed=0)
    assert invert(data)[0, 0] == pytest.approx(data.values.mean())


def test_coefficients_that_alias_stay_unmeasured():
    with pytest.warns(AliasingWarning, match="left unmeasured"):
        series = invert(simulate(flag().rotated(30), Sampling.along([(0, 1)], 20, 11)))
    assert series[5, 0] != 0 and not series[np.arange(6, 21), 0].any()


@pytest.mark.parametrize(
    ("chosen", "message"),
    [([(2, 4)], "primitive"), ([(1, 2), (-1, -2)], "more than once"), ([(0, 0)], "zero"), ([(1.5, 1)], "integer")],
)
def test_bad_directions_are_named(chosen, message):
    with pytest.raises(ValueError, match=message):
        Sampling.along(chosen, 5)


@pytest.mark.parametrize("which", [[], [True, False], [99], [0, 0], [0.5], [[0], [1]], np.zeros(8, bool)])
def test_a_bad_selection_is_refused(which):
    with pytest.raises(ValueError, match=r"select|more than once"):
        simulate(flag(), 3, 8).select(which)


def test_photons_are_counted_alike_in_any_directions():
    """The variance of −log(counts) / μ is exp(μ · integral) / (photons · μ²)."""
    for chosen in (POOL[:2], POOL[-2:]):
        data = simulate(flag(), Sampling.along(chosen, 5, 4000))
        noisy = noise.poisson(data, 1e4, 0, attenuation=3)
        assert noisy.sampling == data.sampling
        assert np.std((noisy - data).values * 300 / np.exp(1.5 * data.values)) == pytest.approx(1, abs=0.03)


def test_directions_that_measure_only_the_mean_are_named():
    with pytest.warns(UserWarning, match="only the mean"):
        invert(simulate(flag(), Sampling.along([(7, 12), (5, 3)], 5)))
