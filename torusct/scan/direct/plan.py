"""One geometry's weights, and the three steps that use them: detector FFT, lattice, inverse FFT."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import fft

from ... import checks
from ...checks import Array
from ..angles import Turn
from . import filters, kernels, lowband

MARGIN = 1.25  # the torus over the image: room for what must not wrap around into it
PADDING = 1.5  # the period of the detector's FFT over the field of view
BOW_TIE = 1.5  # the angular cutoff over the highest harmonic of an object in the field of view
HIGHEST = 0.6  # cycles per pixel; past ½ lies the interpolation's first replica, as in FBP
BLOCK = 64  # rows that one task transforms, so that they stay in the cache


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _each(task: Callable[[Any], None], items: Iterable[Any], workers: int) -> None:
    """Run the tasks on this thread and workers − 1 others. No pool outlives the call, so forking is safe."""
    queue = iter(list(items))

    def drain() -> None:
        for item in queue:
            task(item)

    with ThreadPoolExecutor(workers) as pool:
        helpers = [pool.submit(drain) for _ in range(workers - 1)]
        drain()
    for helper in helpers:
        helper.result()


def _fast_even(length: float) -> int:
    return 2 * fft.next_fast_len(int(np.ceil(length / 2)), real=True)


@dataclass(frozen=True)
class Ring:
    """The lattice points low ≤ |k|² < high, which share one polar grid of `steps` per half turn."""

    first_bin: int
    low: int
    high: int
    steps: int
    cutoff: float
    filter: filters.AngularFilter


class Plan:
    """Never changed once built, so threads may share it."""

    def __init__(self, theta: Array, width: int, center: float, size: int, extend_edges: bool) -> None:
        self.width, self.center, self.size, self.turn = width, center, size, Turn.of(theta)
        self.reach = max(center, width - 1 - center, 0.5)
        self.torus = _fast_even(max(MARGIN * max(self.reach + size / 2, size), 80))
        self.period = _fast_even(max(PADDING * 2 * self.reach, self.torus))
        self.bins = int(HIGHEST * self.period) + kernels.BINS

        self.short = max(width // 8, 2) if extend_edges else 0
        s = np.arange(-self.short, width + self.short) - center
        self.weights = np.float32(1 / filters.kaiser_bessel_transform(s / self.period))
        slope = lowband.taper(np.arange(1, self.short + 1), self.short or 1)
        self.weights[: self.short] *= slope[::-1]
        self.weights[self.short + width :] *= slope
        self.phases = np.complex64(np.exp(-2j * np.pi * np.arange(self.bins) * s[0] / self.period))

        self.low_band = lowband.LowBand(self.turn, width, center, self.period, self.torus, self.short)
        self.rings = self._rings()[::-1]  # the longest tasks first

    def _rings(self) -> list[Ring]:
        rings, start, last = [], 1, int(HIGHEST * self.period)
        while start < last:
            # Rings are thin near the origin, where the bow-tie narrows quickly.
            stop = min(start + kernels.BINS - 4, max(8, round(1.3 * start)), last)
            bow_tie = BOW_TIE * 2 * np.pi * self.reach * (start + stop) / 2 / self.period + 10
            cutoff = min(bow_tie, len(self.turn.rows) // 2)
            octant = int(np.ceil(max(1.4 * cutoff, min(bow_tie, 3 * cutoff)) / 4))
            angle = np.arange(-1, octant + 3)[:, None] * 45 / octant
            degrees = (angle * [1, -1, -1, 1] + [0, 90, 0, -90]).ravel()
            low, high = (int(np.ceil((b * self.torus / self.period) ** 2)) for b in (start, stop))
            design = filters.AngularFilter.design(self.turn, degrees, cutoff, 4 * octant)
            rings.append(Ring(max(start - 2, 0), low, high, 4 * octant, cutoff, design))
            start = stop
        return rings

    def _spectra(self, sinogram: Array, workers: int) -> tuple[Array, Array]:
        """Each projection's transform about the axis, and the low band's input."""
        count, half, short = sinogram.shape[1], self.period // 2, self.short
        spectra = np.empty((count, self.bins), np.complex64)

        def transform(first: int) -> None:
            block, out = sinogram[:, first : first + BLOCK].T, spectra[first : first + BLOCK]
            padded = np.zeros((len(block), self.period), np.float32)
            padded[:, short : short + self.width] = block
            padded[:, :short], padded[:, short + self.width : len(self.weights)] = block[:, :1], block[:, -1:]
            with np.errstate(all="ignore"):  # bad values are named below
                padded[:, : len(self.weights)] *= self.weights
                waves = fft.rfft(padded)
                np.multiply(waves, self.phases[: half + 1], out=out[:, : half + 1])
                replica = waves[:, half - 1 :: -1][:, : self.bins - half - 1].conj()
                np.multiply(replica, self.phases[half + 1 :], out=out[:, half + 1 :])

        _each(transform, range(0, count, BLOCK), workers)
        if not np.isfinite(spectra[:, 0]).all():
            checks.finite("radon_image", sinogram)
            raise ValueError("radon_image holds values too large for single precision; scale it down")
        low = spectra[:, : kernels.BINS].copy()
        low[:, lowband.BINS :] = sinogram[[0, -1]].T * (1 + 1j)
        return self._resampled(spectra), self._resampled(low)

    def _resampled(self, spectra: Array) -> Array:
        if self.turn.resampling is None:
            return spectra
        return (self.turn.resampling @ np.vstack([spectra, spectra.conj()]).view(np.float32)).view(
            np.complex64
        )

    def coefficients(self, sinogram: Array, filter_name: str, interpolation: str, workers: int) -> Array:
        """The image on the torus, with the axis in the middle, as `rfft2` would give it."""
        spectra, low = self._spectra(sinogram, workers)
        bins = np.arange(8 * self.bins) / 8
        gain = filters.response(bins / self.period, filter_name, interpolation) - lowband.share(bins)
        out = np.zeros((self.torus, self.torus // 2 + 1), np.complex64)
        tables = filters.tables()

        def fill(ring: Ring) -> None:
            polar = ring.filter(spectra, ring.first_bin)
            scales = self.period / self.torus, ring.steps / np.pi
            kernels.gather(
                polar, ring.first_bin, ring.low, ring.high, *scales, *tables, gain, out.view(np.float32)
            )

        _each(fill, self.rings, workers)
        self.low_band.add_to(out, low)
        self._sharpen_axes(out, interpolation)
        return out

    def _sharpen_axes(self, coefficients: Array, interpolation: str) -> None:
        """At 0° and 90° the pixels lie on rays if the center is whole, and interpolation blurs less."""
        half = self.torus // 2
        along, across = np.arange(1 - half, half), np.arange(-8, 9)
        loss = 1 / filters.INTERPOLATIONS[interpolation](np.abs(along) / self.torus) - 1
        boost = 1 + 0.35 * np.cos(np.pi * self.center) ** 2 * np.outer(loss, np.exp(-((across / 3) ** 2)))
        coefficients[along, :9] *= boost[:, 8:]
        coefficients[across, :half] *= boost[half - 1 :].T

    def noise(self, radius: Array, filter_name: str, interpolation: str) -> tuple[Array, Array]:
        """At each |k|: a coefficient's variance for σ = 1, and the part of it inside the field of view."""
        frequency, turn = radius / self.torus, self.turn
        rings = self.rings[::-1]
        index = np.searchsorted([ring.high for ring in rings[:-1]], radius**2, side="right")
        cutoff = np.array([ring.cutoff for ring in rings])[index]
        harmonics = np.minimum(cutoff * (1 - filters.EDGE / np.sqrt(np.pi)), turn.variance * turn.count)
        variance = self.width * harmonics / turn.count
        length = harmonics / (2 * np.pi * np.maximum(frequency, 1e-9))  # how far noise runs along a ray
        gain = filters.response(frequency, filter_name, interpolation) * (frequency < HIGHEST)
        return variance * gain**2, np.minimum(np.pi / 4 * self.reach / length, 1)

    def image(self, coefficients: Array, workers: int) -> Array:
        """The middle `size` pixels of the torus. Overwrites the coefficients."""
        crop = slice(start := self.torus // 2 - self.size // 2, start + self.size)
        rows = fft.ifft(coefficients, axis=0, overwrite_x=True, workers=workers)[crop]
        image = np.empty((self.size, self.size), np.float32)

        def transform(first: int) -> None:
            image[first : first + BLOCK] = fft.irfft(rows[first : first + BLOCK])[:, crop]

        _each(transform, range(0, self.size, BLOCK), workers)
        return image


@lru_cache(maxsize=8)
def _cached(theta: bytes, width: int, center: float, size: int, extend_edges: bool) -> Plan:
    return Plan(np.frombuffer(theta), width, center, size, extend_edges)


def plan_for(theta: Array, width: int, center: float, size: int, extend_edges: bool) -> Plan:
    return _cached(theta.tobytes(), width, center, size, extend_edges)
