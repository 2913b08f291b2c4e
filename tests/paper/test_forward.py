import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from benchmarks.pixel_walk import walk, walk_all
from torusct import directions, flag, lattice, noise, relative_error, shepp_logan, simulate, xray
from torusct.data import Sampling
from torusct.forward import torus_projection
from torusct.phantoms import Ellipse, Phantom, Polygon, random_phantom

vectors = st.tuples(st.integers(-23, 23), st.integers(-23, 23)).filter(any)
seeds = st.integers(0, 10**6)


@given(vectors, st.integers(1, 20), seeds)
def test_a1_equals_a_pixel_walk(v, size, seed):
    rng = np.random.default_rng(seed)
    image, (x, y) = rng.normal(size=(size, size)), rng.random((2, 5))
    expected = [walk(image, *v, *point) for point in zip(x, y, strict=True)]
    np.testing.assert_allclose(xray(image, v, x, y), expected, atol=1e-10, rtol=0)


@pytest.mark.parametrize("size", [16, 21, 512])
def test_simulate_equals_a_pixel_walk_also_on_pixel_edges(size):
    image = np.random.default_rng(0).random((size, size))
    expected = walk_all(image, directions(7), 16)
    np.testing.assert_allclose(simulate(image, 7, 16).values, expected, atol=1e-10, rtol=0)


@pytest.mark.parametrize("v", [(1, 0), (0, 1), (3, 2), (-2, 5), (4, -2)])
@pytest.mark.parametrize(
    "f",
    [
        shepp_logan(),
        flag().rotated(30),
        flag().rotated(90),
        Phantom([Polygon(2, [(0.1, 0.1), (0.5, 0.9), (1.1, 0.2), (0.5, 0.5)])]),
    ],
)
def test_a2_equals_quadrature(f, v):
    x, y = np.random.default_rng(3).random((2, 4))
    t = (np.arange(200_000)[:, None] + 0.5) / 200_000
    np.testing.assert_allclose(xray(f, v, x, y), f(x + t * v[0], y + t * v[1]).mean(axis=0), atol=5e-5)


def test_adaptive_quadrature_on_jumps_and_on_a_smooth_function():
    x = np.array([0.05, 0.31, 0.77])
    np.testing.assert_allclose(xray(flag().__call__, (3, 2), x, 0.1), xray(flag(), (3, 2), x, 0.1), atol=1e-7)

    def smooth(x, y):
        return np.exp(np.sin(2 * np.pi * x) * np.cos(4 * np.pi * y))

    expected = quad(lambda t: smooth(0.2 + 2 * t, 0.3 - t), 0, 1)[0]
    assert xray(smooth, (2, -1), 0.2, 0.3) == pytest.approx(expected, abs=1e-9)


@given(vectors, seeds, st.floats(-3, 3))
def test_linearity(v, seed, c):
    f, g = np.random.default_rng(seed).normal(size=(2, 9, 9))
    assert xray(f + c * g, v, 0.3, 0.6) == pytest.approx(xray(f, v, 0.3, 0.6) + c * xray(g, v, 0.3, 0.6))


@given(vectors, seeds, st.integers(-9, 9), st.integers(-9, 9))
def test_translation(v, seed, right, up):
    f = np.random.default_rng(seed).normal(size=(8, 8))
    moved = np.roll(f, (-up, right), axis=(0, 1))
    assert xray(moved, v, 0.3 + right / 8, 0.6 + up / 8) == pytest.approx(xray(f, v, 0.3, 0.6))


@pytest.mark.parametrize("starts", ["axis", "even"])
def test_torus_projection_of_exact_radon_data_is_a2(starts):
    f, sampling = random_phantom(4), Sampling(6, 32, starts=starts)
    offsets = np.linspace(-0.5, 0.5, 4001)
    data = torus_projection(f.radon(lattice.angles(sampling.directions), offsets), offsets, sampling)
    assert relative_error(simulate(f, 6, 32, starts=starts).values, data.values) < 1e-3


def test_noise_has_its_level_and_follows_the_seed():
    f = Phantom([Ellipse(1, (0.5, 0.5), (0.2, 0.1))])
    noisy = simulate(f, 10, noise=0.02, seed=1).values
    assert np.std(noisy - simulate(f, 10).values) == pytest.approx(0.02, rel=0.03)
    np.testing.assert_array_equal(noisy, simulate(f, 10, noise=0.02, seed=1).values)
    gray = np.full((300, 300), 0.5)
    assert noise.gaussian(gray, 0.1, 0, relative=True).std() == pytest.approx(0.05, rel=0.02)
    speckled = noise.salt_and_pepper(gray, 0.2, 0)
    assert [np.mean(speckled == 0), np.mean(speckled == 1)] == pytest.approx([0.1, 0.1], rel=0.05)
    assert noise.poisson(gray, 1e4, 0).std() == pytest.approx(np.sqrt(np.exp(2) / 1e4) / 4, rel=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate(np.full((4, 4), np.nan)), "16 NaN"),
        (lambda: simulate(np.ones((4, 5))), "square"),
        (lambda: simulate(np.ones((0, 0))), "non-empty"),
        (lambda: simulate(flag(), noise=-1), "noise must be at least 0"),
        (lambda: simulate(flag(), 900, 4096), "lower one"),
        (lambda: xray(flag(), (0, 0), 0, 0), "not both zero"),
        (lambda: xray(flag(), (1.5, 1), 0, 0), "two integers"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
