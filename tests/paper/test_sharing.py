"""The torus projection of views at any angles."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from torusct import invert, lattice, relative_error, simulate
from torusct.data import Sampling
from torusct.forward import torus_projection
from torusct.inverse import AliasingWarning
from torusct.phantoms import random_phantom
from torusct.sharing import weights

pytestmark = pytest.mark.filterwarnings("error")
F, SAMPLING, RAYS = random_phantom(1), Sampling(6, 32, starts="even"), np.linspace(-0.72, 0.72, 145)
OWN, EVEN = lattice.angles(SAMPLING.directions), np.arange(60) * 3.0
seeds = st.integers(0, 999)


def projected(theta, offsets=RAYS, sampling=SAMPLING, **options):
    return torus_projection(F.radon(theta, offsets), offsets, sampling, theta=theta, **options)


@given(seeds, st.floats(0, 40))
def test_the_weights_are_a_mean_whose_angle_is_the_wanted_one(seed, width):
    rng = np.random.default_rng(seed)
    theta, wanted = np.append(rng.uniform(-400, 400, 40), [7, 7]), np.append(rng.uniform(0, 360, 20), 7)
    found, before, after = weights(theta, wanted, width)
    found, away = found.toarray(), (theta - wanted[:, None] + 180) % 360 - 180
    assert found.min() >= 0 and not found[np.abs(away) > np.maximum(before, after).clip(width)[:, None] + 1e-6].any()
    np.testing.assert_allclose(found.sum(axis=1), 1)
    np.testing.assert_allclose((found * away).sum(axis=1), 0, atol=1e-6)
    np.testing.assert_allclose(found[:, -1], found[:, -2])


def test_among_even_views_the_weights_are_a_triangle():
    theta = np.arange(360.0)
    triangle = (5 - np.abs(theta - 100)).clip(0) / 25
    np.testing.assert_allclose(weights(theta, np.array([100.0]), 5)[0].toarray()[0], triangle, atol=1e-9)


@given(seeds)
def test_no_width_is_linear_interpolation_with_a_mirror_at_the_wrap(seed):
    rng = np.random.default_rng(seed)
    theta, radon = rng.permutation(EVEN + rng.uniform(0, 3, 60)), rng.normal(size=(len(RAYS), 60))
    turn, both = np.append(theta, theta + 180), np.hstack([radon, radon[::-1]])
    by_hand = torus_projection([np.interp(OWN, turn, ray, period=360) for ray in both], RAYS, SAMPLING)
    np.testing.assert_allclose(torus_projection(radon, RAYS, SAMPLING, theta=theta, width=0).values, by_hand.values)


def test_the_papers_angles_with_no_width_give_the_papers_data():
    papers = torus_projection(F.radon(OWN, RAYS), RAYS, SAMPLING)
    np.testing.assert_allclose(projected(OWN, width=0).values, papers.values, atol=1e-12)


@pytest.mark.parametrize("theta", [EVEN[::-1] - 720, EVEN + 180, np.arange(120) * 3.0, np.repeat(EVEN, 3)])
def test_order_turns_and_repeats_change_nothing(theta):
    np.testing.assert_allclose(projected(theta).values, projected(EVEN).values, atol=1e-7)


@pytest.mark.parametrize(
    ("theta", "offsets"),
    [
        (EVEN + 1, RAYS[20:] + 0.003),
        (np.arange(121) * 360 / 121, RAYS[60:] + 0.003),  # the detector sees little more than half of the object
        (np.arange(120) * 3.0, RAYS[:80]),
        (np.random.default_rng(0).uniform(0, 360, 200), np.sinh(np.linspace(-0.6, 0.7, 200))),
    ],
)
def test_any_scan_gives_the_closed_form(theta, offsets):
    assert relative_error(invert(simulate(F, SAMPLING)), invert(projected(theta, offsets, width=0))) < 0.015


def test_directions_in_a_wide_gap_are_left_out():
    with pytest.warns(UserWarning, match="gap of 63°.*tv"):
        data = projected(EVEN[:40])
    np.testing.assert_array_equal(data.directions, SAMPLING.directions[OWN < 118])
    assert len(projected(np.delete(EVEN, [7, 8, 9])).directions) == len(OWN)


@pytest.mark.parametrize(
    ("theta", "offsets", "kind", "message"),
    [
        (EVEN[::10], RAYS, AliasingWarning, "too few for the radius"),
        (EVEN, np.arange(-20.0, 21), AliasingWarning, "units of the square"),
        (np.radians(EVEN), RAYS, UserWarning, "in degrees"),
    ],
)
def test_what_the_scan_cannot_give_is_named(theta, offsets, kind, message):
    with pytest.warns(UserWarning) as caught:
        projected(theta, offsets)
    assert any(one.category is kind and message in str(one.message) for one in caught)


@pytest.mark.parametrize("theta", [EVEN, None])
@pytest.mark.parametrize(
    ("measured", "stated", "message"),
    [
        (RAYS[50:-50], RAYS[50:-50], "onto the detector"),
        (RAYS[60:], RAYS[60:], "onto the detector"),  # Over half a turn, no opposite view supplies the other rays.
        (RAYS, RAYS + 0.5, "into the square"),
        (RAYS, 3 * RAYS, "into the square"),
    ],
)
def test_an_object_that_does_not_fit_is_named(measured, stated, message, theta):
    with pytest.warns(UserWarning, match=message) as caught:
        torus_projection(F.radon(OWN if theta is None else theta, measured), stated, SAMPLING, theta=theta)
    assert [one.filename for one in caught] == [__file__]


def test_a_square_scan_that_is_transposed_is_named():
    theta = np.linspace(0, 180, len(RAYS), endpoint=False)
    with pytest.warns(UserWarning, match="transposed"):
        torus_projection(F.radon(theta, RAYS).T, RAYS, SAMPLING, theta=theta)


@given(seeds, st.sampled_from([0.003, 0.03, 3]))
def test_noise_is_not_taken_for_an_object_that_does_not_fit(seed, sigma):
    radon = F.radon(OWN, RAYS) + np.random.default_rng(seed).normal(0, sigma, (len(RAYS), len(OWN)))
    with warnings.catch_warnings(record=True, action="always") as caught:
        torus_projection(radon, RAYS, SAMPLING)
    assert not caught


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"theta": EVEN[1:]}, "shape"),
        ({"theta": EVEN[:, None]}, "1-D"),
        ({"theta": EVEN * np.nan}, "NaN"),
        ({"width": -1}, "width"),
        ({"sampling": 6}, "Sampling"),
        ({"theta": EVEN / 6 + 20, "sampling": Sampling.along([(1, 0)], 30)}, "every direction"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        torus_projection(
            **{"radon": F.radon(EVEN, RAYS), "offsets": RAYS, "sampling": SAMPLING, "theta": EVEN} | change
        )


@pytest.mark.parametrize(("shared", "power"), [(False, 4), (True, 3)])
def test_the_growth_of_the_noise_at_a_fixed_dose(shared, power):
    def energy(radius):
        sampling = Sampling(radius, 128, starts="even")
        theta = lattice.angles(sampling.directions)
        radon = np.random.default_rng(0).normal(0, np.sqrt(len(theta)), (len(RAYS), len(theta)))
        data = torus_projection(radon, RAYS, sampling, theta=theta if shared else None)
        return np.sum(np.abs(invert(data).coefficients) ** 2)

    assert np.log(energy(21) / energy(7)) / np.log(3) == pytest.approx(power, abs=0.35)
