"""The slice's spectrum in the plane, put together from a survey's views, and the peaks that stand out of it.

The origin of the slice is the sample's middle here. A *width* is 1 / diameter, about the half width of a peak.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from .._support.checks import Array
from .views import Scan

FEWEST = 3.5  # A wave must repeat so often across the sample to count as a period.
FINEST = 0.45  # No peak is sought beyond so many cycles per pixel, where it meets its alias.
CANDIDATE = 7  # A maximum is listed if it has so many times the power of its background.
LISTED = 400  # So many maxima are examined, the surest first.
# Within so many widths a peak must be the highest, and just outside them it must have fallen by this factor in power.
# The ripples of an outline fail that. The wider rings admit the broad peaks of a small or a warped crystal.
RINGS = ((2.5, 2), (5, 4), (10, 8))


class Peaks(NamedTuple):
    """One of each pair ±ξ. `snr` is the power over that of the background, and `blur` is in cycles per pixel."""

    places: Array
    heights: Array
    snr: Array
    blur: Array

    def only(self, some: Array) -> "Peaks":
        return Peaks(*(field[some] for field in self))


class Spectrum:
    def __init__(self, scan: Scan, center: float) -> None:
        self.scan = scan
        self._rays, self._offsets = scan.cropped(center)
        self.diameter, self._unit = float(len(self._rays)), np.abs(self._rays).max()
        self.padded = 2 * fft.next_fast_len(len(self._rays), real=True)
        self.rho = fft.rfftfreq(self.padded)
        self.views, self.round = self._transformed(self._rays)
        # The harmonics in the angle that a sample in the disc can have at each frequency.
        self._harmonics = np.abs(fft.fftfreq(len(scan.even), 1 / len(scan.even)))
        self._highest = np.pi * self.diameter * self.rho[:, None]

    def _transformed(self, rays: Array) -> tuple[Array, Array]:
        """The views' spectra less the part that most of them share, and that part.

        It is the spectrum of a round outline, whose ripples would hide the peaks of a crystal of low contrast.
        """
        views = fft.rfft(rays, self.padded, axis=0) * np.exp(-2j * np.pi * np.outer(self.rho, self._offsets[0]))
        shared = np.median(views.real, axis=1)
        return views - shared[:, None], shared

    def _polar(self, views: Array, weights: Array, finer: int) -> Array:
        """(frequency, angle) over a whole turn from `scan.even[0]`, with each harmonic in the angle weighted."""
        harmonics = fft.fft((self.scan.to_even @ np.hstack([views, views.conj()]).T).T, norm="forward") * weights
        half = harmonics.shape[1] // 2
        spread = np.zeros((len(views), 2 * half * finer), np.complex64)
        spread[:, :half], spread[:, -half:] = harmonics[:, :half], harmonics[:, half:]
        return fft.ifft(spread, norm="forward", overwrite_x=True)

    def _indices(self, places: Array, turn: int) -> Array:
        radians = np.arctan2(places[..., 1], places[..., 0]) - self.scan.even[0]
        return np.array([np.hypot(places[..., 0], places[..., 1]) * self.padded, radians / (2 * np.pi) % 1 * turn])

    def sampling(self, rho: Array | float) -> Array:
        """How many widths lie between neighboring views at this frequency. Up to 1, the views miss nothing."""
        return np.asarray(rho * self.scan.step * self.diameter)

    @cached_property
    def _splines(self) -> Array:
        count = np.count_nonzero(self.sampling(self.rho) < 3)
        highest = self._highest[:count]
        polar = self._polar(self.views[:count], self._harmonics <= highest + 2 * highest ** (1 / 3) + 2, 2)
        polar /= self._unit  # Single precision must hold any unit.
        return ndimage.spline_filter(np.vstack([polar[:0:-1].conj(), polar]), output=np.complex64, mode="grid-wrap")

    def at(self, places: Array) -> Array:
        """The spectrum less `round`, at any points (..., 2) where `sampling` is below 3, and zero beyond."""
        (rows, columns), last = self._indices(places, self._splines.shape[1]), len(self._splines) // 2
        found = ndimage.map_coordinates(self._splines, [rows + last, columns], mode="grid-wrap", prefilter=False)
        return found.astype(complex) * (rows < last) * self._unit

    @cached_property
    def _matched(self) -> tuple[Array, Array]:
        """The power over half a turn after the filter that matches a disc's peak, and that power for unit noise."""
        taper = np.sqrt(np.maximum(1 - (2 * self._offsets / self.diameter) ** 2, 0))
        weights = np.sqrt(np.maximum(1 - (self._harmonics / (self._highest + 1)) ** 2, 0))
        polar = self._polar(self._transformed(self._rays * taper / self._unit)[0], weights, 2)
        power = np.abs(polar[:, : polar.shape[1] // 2]).astype(float) ** 2 * self._unit**2
        return power, np.sum(taper[:, 0] ** 2) * np.sum(weights**2, axis=1) / (2 * self.scan.weights.sum())

    @cached_property
    def _background(self) -> Array:
        """The mean power about each point, from medians, which a peak does not move.

        It is that of the band of frequencies, unless the point's own circle or its own ray has clearly more. Ring
        artifacts fill circles, and straight edges fill rays.
        """
        power = self._matched[0]
        rows = np.arange(len(power))
        nodes = np.unique(np.geomspace(2, rows[-1], 30).astype(int))
        halves = np.maximum(0.3 * nodes, np.minimum(4 * self.padded / self.diameter, 0.6 * nodes)).astype(int)
        rays = np.array(
            [np.median(power[i - half : i + half + 1], axis=0) for i, half in zip(nodes, halves, strict=True)]
        )
        at = np.interp(rows, nodes, np.arange(len(nodes)))
        left, share = np.minimum(at.astype(int), len(nodes) - 2), at[:, None]
        logs = np.log(np.maximum(rays, 1e-14 * power.max()))
        rays = np.exp(logs[left] + (share - left[:, None]) * (logs[left + 1] - logs[left]))
        circles = np.maximum(np.median(rays, axis=1), np.median(power, axis=1) / 1.2)
        return np.maximum(circles[:, None], rays / 1.4) / np.log(2)

    def _looked_up(self, table: Array, places: Array) -> Array:
        rows, columns = self._indices(places, 2 * table.shape[1])
        return ndimage.map_coordinates(table, [np.minimum(rows, len(table) - 1), columns], order=1, mode="grid-wrap")

    def variance(self, places: Array) -> Array:
        """The variance of a ray whose white noise would make the background that these points have."""
        per_unit = np.interp(np.hypot(*places.T), self.rho, self._matched[1])
        return self._looked_up(self._background, places) / per_unit

    def texture(self, places: Array) -> Array:
        """How far the background at these points is the sample's own texture and not noise, from 0 to 1."""
        sought = (self.rho * self.diameter >= FEWEST) & (self.rho <= FINEST)
        floor = np.quantile((self._background / self._matched[1][:, None])[sought, ::4], 0.1)
        return np.log10(self.variance(places) / (2 * floor)).clip(0, 1)

    def highest(self, rho: Array) -> Array:
        """The greatest height in any direction, within four widths of these frequencies."""
        return np.interp(rho, self.rho, ndimage.maximum_filter1d(np.sqrt(self._matched[0].max(axis=1)), 17))

    def doubt(self, rho: Array) -> Array:
        """The logarithm of the number of places up to this frequency at which noise can try to make a peak."""
        return np.log(15 * (rho * self.diameter) ** 2)

    @cached_property
    def peaks(self) -> Peaks:
        """The maxima that stand out of their background and of their surroundings, the surest first."""
        power, width = self._matched[0], 1 / self.diameter
        snr = power / self._background
        sought = ((self.rho >= FEWEST * width) & (self.rho <= FINEST))[:, None] & (snr > CANDIDATE)
        rows, columns = np.nonzero(sought & (power == ndimage.maximum_filter(power, 3, mode="wrap")))
        surest = np.argsort(self.doubt(self.rho[rows]) - snr[rows, columns])[:LISTED]
        rows, columns = rows[surest], columns[surest]
        top = np.sqrt(power[rows, columns])

        def vertex(down: int, right: int) -> Array:
            before, after = (np.sqrt(power[rows + s * down, (columns + s * right) % power.shape[1]]) for s in (-1, 1))
            return (after - before) / np.maximum(2 * (2 * top - before - after), 1e-12 * top)

        rho = (rows + vertex(1, 0)) / self.padded
        radians = self.scan.even[0] + (columns + vertex(0, 1)) * np.pi / power.shape[1]
        places = rho[:, None] * np.column_stack([np.cos(radians), np.sin(radians)])
        around = np.linspace(0, 2 * np.pi, 64, endpoint=False)
        # Where the views are sparse, a peak is drawn out along its circle.
        along = np.cos(around)[:, None] * (places / rho[:, None])[:, None]
        across = np.sin(around)[:, None] * (places[:, ::-1] * [-1, 1] / rho[:, None])[:, None]
        circle = width * (along + across * np.maximum(self.sampling(rho), 1)[:, None, None])
        radii = np.arange(1, 1.4 * RINGS[-1][0] + 0.1, 0.5)
        highest = np.array([self._looked_up(power, places[:, None] + r * circle).max(axis=1) for r in radii]) / top**2
        blur = np.full(len(rho), np.inf)
        for radius, fall in RINGS[::-1]:
            ring = highest[(radii >= radius) & (radii <= 1.4 * radius)].max(axis=0)
            blur[(highest[radii < radius].max(axis=0) <= 1) & (fall * ring < 1)] = width * radius / RINGS[0][0]
        return Peaks(places, top, snr[rows, columns], blur).only(np.isfinite(blur))
