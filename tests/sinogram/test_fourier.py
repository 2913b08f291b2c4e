"""The compiled FFTs, logarithm and gather, each against its plain form."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft, interpolate

from torusct.sinogram import vector
from torusct.sinogram.data import outside_circle
from torusct.sinogram.direct import filters, tiles
from torusct.sinogram.logarithm import attenuation
from torusct.sinogram.vector import kernels
from torusct.sinogram.vector.butterflies import stages
from torusct.sinogram.vector.convolution import Convolution

LENGTHS = st.sampled_from([n for n in range(16, 260) if fft.next_fast_len(n, real=True) == n])
WORKERS = st.integers(1, 3)


def noise(*shape):
    return np.random.default_rng(shape).standard_normal(shape, np.float32)


def assert_close(ours, plain):
    np.testing.assert_allclose(ours, plain, rtol=0, atol=3e-6 * np.abs(plain).max())


@settings(max_examples=100)
@given(LENGTHS, st.data(), st.integers(1, 50), st.sampled_from("CF"), st.sampled_from(["f4", "f8", ">f4"]), WORKERS)
def test_spectra(n, data, count, order, dtype, workers):
    width = data.draw(st.integers(1, n))
    short, pieces = data.draw(st.integers(0, (n - width) // 2)), data.draw(st.integers(1, (n - 8) // 5 + 1))
    values, weights = np.array(noise(width, count), dtype, order=order), noise(width + 2 * short)
    phases = np.exp(1j * noise(5 * pieces + 3))
    out = np.full((pieces, count, 16), np.nan, np.float32)
    vector.spectra(values, weights, n, phases, 5, out, workers)
    waves = fft.fft(np.pad(values, ((short, short), (0, 0)), "edge").T * weights, n)[:, : len(phases)] * phases
    assert_close(out.view(np.complex64), [waves[:, 5 * i : 5 * i + 8] for i in range(pieces)])


@settings(max_examples=100)
@given(LENGTHS, st.data(), WORKERS, st.booleans(), st.booleans())
def test_the_middle_of_an_inverse_transform(n, data, workers, circle, damped):
    size, coefficients = data.draw(st.integers(1, n)), noise(n, 2 * (n // 2 + 1)).view(np.complex64)
    factors = np.asarray(1 / (1 + damped * 9 * np.hypot(fft.fftfreq(n)[:, None], fft.rfftfreq(n))), np.float32)
    plain, start = fft.irfft2(coefficients.astype(complex) * factors, (n, n)), n // 2 - size // 2
    plain = np.where(circle & outside_circle(size), 0, plain[start : start + size, start : start + size])
    ours = vector.middle(coefficients, size, workers, circle, factors[: n // 2 + 1] if damped else None)
    np.testing.assert_allclose(ours, plain, rtol=0, atol=1e-5 / n)


@settings(max_examples=100)
@given(LENGTHS | st.integers(1, 70), st.data(), WORKERS)
def test_convolution(n, data, workers):
    size = data.draw(st.integers(1, n) | st.just(n))
    image, symbol = noise(size, size), fft.rfft2(noise(n, n)).real
    convolution = Convolution(symbol)
    assert_close(convolution(image, workers), fft.irfft2(fft.rfft2(image, (n, n)) * symbol, (n, n))[:size, :size])
    assert np.array_equal(convolution(image, workers), convolution(image))


def test_what_the_loops_cannot_take_is_refused():
    with pytest.raises(ValueError, match="cannot cut"):
        vector.middle(np.zeros((16, 9), np.complex64), 17, 1)
    with pytest.raises(ValueError, match="prime factor"):
        stages(28)


@given(st.integers(1, 40), st.floats(0.001, 10))
def test_attenuation(width, spread):
    dark, gain = np.abs(noise(2, width)) + np.float32(0.1)
    counts = dark + np.exp(spread * noise(30, width).clip(-1))
    plain = -np.log(((counts - dark) / gain).astype(float))
    attenuation(counts, dark, gain)
    np.testing.assert_allclose(counts, plain, rtol=4e-7)


def test_what_has_no_logarithm_is_not_finite():
    values = np.array([[0, -1, np.inf, -np.inf, np.nan, 1, 0, 1]], np.float32)
    attenuation(values, np.zeros(8, np.float32), np.array([1, 1, 1, 1, 1, 0, 0, 1], np.float32))
    assert np.isnan(values[0, :-1]).all() and values[0, -1] == 0


@given(st.integers(0, 3), st.floats(1, 1.4), st.integers(3, 40))
def test_gather(tile, bins_per_k, octant):
    size, first = 256, tile * kernels.STRIDE
    low, high = (int(np.ceil(((first + 2 + step) / bins_per_k) ** 2)) for step in (0, kernels.STRIDE))
    polar, gain = noise(octant + 4, 4, kernels.LANES), np.linspace(1, 2, 2000)
    out, steps = np.zeros((size, size // 2 + 1), np.complex64), 4 * octant / np.pi
    kernels.gather(
        polar.reshape(-1, kernels.LANES),
        first,
        low,
        high,
        bins_per_k,
        steps,
        tiles.radial_weights(),
        gain,
        out.view("f4"),
    )

    plain, spline = np.zeros_like(out), interpolate.BSpline.basis_element(np.arange(-2, 3), extrapolate=False)
    for p, q in np.argwhere(np.tri(size // 2)):
        if low <= p * p + q * q < high:
            r = np.hypot(p, q) * bins_per_k
            rounded = int(r) + round(r % 1 * kernels.PHASES) / kernels.PHASES
            bins = int(r) + np.arange(-1, 3)
            radial = filters.kaiser_bessel(rounded - bins) * (1 + 8 * r / 1999) * (-1) ** (p + q)
            angular = np.nan_to_num(spline(np.arctan2(q, p) * steps + 1 - np.arange(octant + 4)))
            values = np.einsum("a,acb,b->c", angular, polar.view(np.complex64)[..., bins - first], radial)
            for place, value in zip([(-q, p), (-p, q), (q, p), (p, q)], values, strict=True):
                plain[place] = value
    np.testing.assert_allclose(out, plain, atol=2e-4)
