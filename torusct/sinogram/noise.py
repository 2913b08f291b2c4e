"""The noise of a sinogram, from the sinogram itself, and whether rays that should be empty hold more than noise."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import fft

from .._support.checks import Array
from . import angles

EDGES = np.append([0, 1 / 128, 1 / 64, 1 / 32], np.arange(1, 9) / 16)  # of the spectrum's bands, in cycles per pixel
MIDDLES = (EDGES[1:] + EDGES[:-1]) / 2
SPAN = 7  # projections in one difference
PLACES = 48  # differences that are looked at; more only where the detector is narrow
STRAY = 0.01  # From this share of the data on, what lies beside the shadow is worth a word.
EDGE = 0.05  # So is a ray at the detector's end that has this share of the largest value.
SIGMAS = 5  # Either must also be so many standard errors of the noise.


def spread(values: Array, axis: int | None = None) -> Any:
    """The σ of normal noise, whatever a minority of the values does."""
    return np.median(np.abs(values - np.median(values, axis, keepdims=True)), axis) / 0.6745


def differences(sinogram: Array, span: int = 1) -> Array:
    """Fourth differences along the detector, in up to 96 places; scaled to keep white noise's σ.

    With a span of 5 they are also taken across five neighboring projections.
    """
    width, count = sinogram.shape
    if width < 5 or count < span:
        return np.full((1, 1), np.inf if span > 1 else 0)
    columns = np.arange(0, count - span + 1, -(-count // 96))
    stencil = np.diff(np.eye(span), span - 1)[:, 0]
    sample = sum(weight * sinogram[:, columns + i].T for i, weight in enumerate(stencil / np.linalg.norm(stencil)))
    return np.diff(sample, 4) / np.sqrt(70)


def white_level(found: Array) -> float:
    """The root mean square σ of `differences`. Medians ignore edges; taking them piecewise follows a varying level."""
    count, width = found.shape
    pieces = max(width // 61, 1)
    blocks = np.abs(found[:, : width // pieces * pieces]).reshape(count, pieces, -1)
    return float(np.sqrt(np.mean(np.median(blocks, axis=-1) ** 2)) / 0.6745 / (1 + 1 / blocks.shape[-1]))


def noise_level(sinogram: Array) -> float:
    """σ of white noise. Fine texture looks like noise along the detector, but less so between close angles."""
    return min(white_level(differences(sinogram)), white_level(differences(sinogram, 5)))


def strays(radon: Array, degrees: Array, offsets: Array) -> bool:
    """Whether the projections hold something beside the square's shadow."""
    radians, widths = np.radians(degrees), np.gradient(offsets)
    beside = (np.abs(offsets) - widths)[:, None] > (np.abs(np.cos(radians)) + np.abs(np.sin(radians))) / 2
    stray = abs(widths @ np.sum(radon, axis=1, where=beside))
    if stray <= STRAY * (widths @ np.abs(radon).sum(axis=1)):
        return False
    return bool(stray > SIGMAS * noise_level(radon) * np.sqrt(widths**2 @ beside.sum(axis=1)))


def is_cut_off(radon: Array, ends: list[int]) -> bool:
    """Whether the object reaches past one of these rays, on the mean over the views."""
    level = np.abs(radon[ends].mean(axis=1)).max()
    return bool(level > EDGE * np.abs(radon).max() and level > SIGMAS * noise_level(radon) / np.sqrt(radon.shape[1]))


@lru_cache(maxsize=8)
def stencils(theta: bytes, places: int) -> tuple[Array, Array]:
    """Runs of neighboring projections, and for each the unit weights that cancel a polynomial in the angle."""
    degrees = np.frombuffer(theta)
    degrees = (degrees - angles.first_angle(degrees) + angles.SAME) % 360
    span = min(SPAN, len(degrees))
    firsts = np.unique(np.linspace(0, len(degrees) - span, places).astype(int))
    runs = np.argsort(degrees, kind="stable")[firsts[:, None] + np.arange(span)]
    offsets = degrees[runs] - degrees[runs].mean(axis=1, keepdims=True)
    offsets /= np.abs(offsets).max(axis=1, keepdims=True) + 1e-9
    powers = offsets[:, :, None] ** np.arange(span - 1)
    return runs, np.linalg.svd(powers)[0][:, :, -1]


@dataclass(frozen=True)
class Noise:
    """Power along the detector at MIDDLES, scaled so that white noise has σ² in every band.

    `rough` is all that differs between neighboring angles: the noise, and what the angles are too few to follow.
    """

    power: Array
    rough: Array

    @classmethod
    def of(cls, sinogram: Array, theta: Array, sigma: float | None = None) -> "Noise":
        """Estimated or, with a `sigma`, white.

        Low frequencies turn slowly with the angle, so even few angles show their noise. A detector
        blurs, and does not sharpen: where the power rises again, that is the sample.
        """
        width, count = sinogram.shape
        if width < 8 or count < 3:
            white = np.full(len(MIDDLES), (noise_level(sinogram) if sigma is None else sigma) ** 2)
            return cls(white, white)
        runs, weights = stencils(theta.tobytes(), max(PLACES, 2**15 // width))
        changes = np.einsum("prw,pr->pw", sinogram.T[runs], weights)
        power = np.mean(np.abs(fft.rfft(changes)[:, 1:]) ** 2, axis=0) / width
        band = np.searchsorted(EDGES, fft.rfftfreq(width)[1:]) - 1
        filled, bins = np.unique(band, return_counts=True)
        rough = np.bincount(band, power)[filled] / bins
        # A narrow band that is low by chance must not hold down all the others.
        independent = bins * min(len(runs), count / 3)
        ceiling = np.minimum.accumulate(rough * (1 + 2 / np.sqrt(independent)))
        rough, noise = (np.interp(MIDDLES, MIDDLES[filled], one) for one in (rough, np.minimum(rough, ceiling)))
        return cls(noise if sigma is None else np.full(len(MIDDLES), sigma**2), rough)

    @property
    def sigma(self) -> float:
        """Of one measured value."""
        return float(np.sqrt(np.average(self.power, weights=np.diff(EDGES))))


def at(power: Array, frequency: Array) -> Array:
    """A spectrum between its bands. Past half a cycle per pixel it continues mirrored."""
    return np.interp(np.minimum(frequency, 1 - frequency), MIDDLES, np.sqrt(power)) ** 2
