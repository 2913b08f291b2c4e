"""X-ray data on the torus, and where it is sampled (Section 4.1.3 of the paper)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import fft

from . import checks, lattice
from .checks import Array
from .lattice import Cutoff

Starts = Literal["axis", "even"]
Rule = Literal["left", "midpoint"]

MAX_VALUES = 2**28


@dataclass(frozen=True)
class Sampling:
    """Which geodesics are measured: `samples` of them in each direction that `radius` needs.

    "axis" starts them at (l/samples, 0), or at (0, l/samples) for v = (1, 0), as the paper does.
    "even" spreads them evenly in t, so that no geodesic is met twice. The mid-point rule adds ½ to l.
    """

    radius: float
    samples: int = 128
    cutoff: Cutoff = "disc"
    starts: Starts = "axis"
    rule: Rule = "left"

    def __post_init__(self) -> None:
        checks.choice("starts", self.starts, ("axis", "even"))
        checks.choice("rule", self.rule, ("left", "midpoint"))
        object.__setattr__(self, "samples", checks.integer("samples", self.samples, 1, 2**20))
        if len(self.directions) * self.samples > MAX_VALUES:
            raise ValueError(
                f"radius {self.radius} with {self.samples} samples needs more than {MAX_VALUES} values; "
                "lower one of them"
            )

    @cached_property
    def directions(self) -> Array:
        return lattice.directions(self.radius, cutoff=self.cutoff)

    @cached_property
    def normals(self) -> Array:
        return lattice.normals(self.directions)

    @cached_property
    def strides(self) -> Array:
        """How often t goes round while the start point goes round once, with its sign."""
        a, b = self.normals.T
        return np.where(a == 0, b, a) if self.starts == "axis" else np.ones_like(a)

    @property
    def shift(self) -> float:
        return 0.5 if self.rule == "midpoint" else 0.0

    def offsets(self, rows: slice = slice(None)) -> Array:
        """t of each geodesic; shape (direction, sample)."""
        return self.strides[rows, None] * (np.arange(self.samples) + self.shift) % self.samples / self.samples

    def needed(self, radius: float | None = None) -> Array:
        """For each direction, how many multiples of its normal lie inside the cutoff."""
        reach = self.radius if radius is None else radius
        return np.floor(reach / lattice.length(self.normals, self.cutoff) + 1e-12).astype(int)

    def resolved(self) -> Array:
        """For each direction, how many harmonics its distinct geodesics tell apart."""
        return (self.samples // np.gcd(self.strides, self.samples) - 1) // 2


@dataclass(frozen=True, eq=False)
class TorusData:
    """Integrals over closed geodesics; `values` has shape (direction, sample)."""

    sampling: Sampling
    values: Array

    def __post_init__(self) -> None:
        expected = (len(self.directions), self.sampling.samples)
        if np.shape(self.values) != expected:
            raise ValueError(f"this sampling needs values of shape {expected}, got {np.shape(self.values)}")
        object.__setattr__(self, "values", checks.finite("the data", self.values))

    @property
    def directions(self) -> Array:
        return self.sampling.directions

    def mean(self) -> float:
        """f̂(0), which Theorem 1 reads from either axis; here from both."""
        return float(self.values[:2].mean())

    def harmonics(self, counts: Array) -> tuple[Array, Array]:
        """Theorem 1 by the DFT: k = m·normal, shape (count, 2), and f̂(k), for m = 1 … counts[direction]."""
        sampling, n = self.sampling, self.sampling.samples
        row = np.repeat(np.arange(len(counts)), counts)
        m = np.arange(len(row)) - (np.cumsum(counts) - counts)[row] + 1
        cycles = m * sampling.strides[row]
        spectrum = fft.fft(self.values, norm="forward")[row, cycles % n]
        return m[:, None] * sampling.normals[row], spectrum * np.exp(-2j * np.pi * cycles * sampling.shift / n)

    def noise_level(self) -> float:
        """σ of one value, from coefficients that Theorem 1 does not use.

        Those at 1.5 to 3 times the cutoff hold little of the object, and have the same noise as the
        used ones even if the data were interpolated from a detector.
        """
        sampling = self.sampling
        k, values = self.harmonics(np.minimum(sampling.resolved(), sampling.needed(3 * sampling.radius)))
        unused = values[lattice.length(k, sampling.cutoff) > 1.5 * sampling.radius]
        if len(unused) == 0:
            raise ValueError("too few samples to estimate the noise; pass it, as in Sobolev(noise=0.02)")
        return float(np.sqrt(sampling.samples * np.mean(np.abs(unused) ** 2)))
