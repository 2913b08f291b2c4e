"""The paper's multiplier, with α and s from an estimate of the error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from .. import lattice
from .._support import checks
from .._support.checks import Array
from ..series import FourierSeries
from ..sinogram import radial
from ..sinogram.data import Sinogram
from . import risk
from .base import Regularizer
from .noisy import NoisySeries


@lru_cache(maxsize=2)
def _quadrant(alpha: float, s: float, torus: int, width: int) -> Array:
    squared = (np.arange(torus // 2 + 1, dtype=np.float32) * np.float32(width / torus)) ** 2
    exponent = np.float32(s) * np.log(1 + squared[:, None] + squared) + np.float32(np.log(alpha))
    return 1 / (1 + np.exp(np.minimum(exponent, 40)))


@dataclass(frozen=True, kw_only=True)
class Sobolev(Regularizer):
    """The paper's multiplier 1 / (1 + α⟨k⟩²ˢ); for a sinogram, k counts cycles per detector width.

    `noise` is σ of one measured value. `strength` multiplies the variance that the choice of α and
    s assumes the image to suffer, so that above 1 it smooths more.

    Given α and s, this is Theorem 2, which damps the mean by 1 / (1 + α) too. With `keep_mean`, a series keeps its
    mean, so that a constant background passes unchanged. That is always so where α or s is chosen from the data.
    """

    name = "sobolev"
    direct = True
    shown = ("alpha", "s")

    alpha: float | None = None
    s: float | None = None
    noise: float | None = None
    strength: float = checks.Default(1)
    keep_mean: bool = False

    def __post_init__(self) -> None:
        if self.alpha is not None and self.s is not None:
            self._doubt_choice("alpha and s are given")
        self._check_not_negative("alpha", "s", "noise", "strength")
        if self.s is not None:
            checks.number("s", self.s, 0, 20)

    def choose(self, stack: Sequence[Sinogram], row: int) -> Self:
        checks.unused("it concerns a series on the torus, and not a slice", 5, keep_mean=self.keep_mean)
        if self.alpha is not None and self.s is not None:
            return self
        sinogram = stack[row]
        estimate, noise = risk.of_sinogram(sinogram, self.noise, self.strength)
        torus = sinogram.plan.torus
        alpha, s = risk.best(self.alpha, self.s, radial.rings(torus)[1] * sinogram.width / torus, estimate)
        return replace(self, alpha=alpha, s=s, noise=noise)

    def quadrant(self, sinogram: Sinogram) -> Array | None:
        """The multiplier at k ≥ 0 on the sinogram's torus; None if it is 1."""
        assert self.alpha is not None and self.s is not None
        return _quadrant(self.alpha, self.s, sinogram.plan.torus, sinogram.width) if self.alpha else None

    def apply(self, sinogram: Sinogram) -> Array:
        return sinogram.image(sinogram.take_coefficients(), self.quadrant(sinogram))

    def on_torus(self, noisy: NoisySeries) -> tuple[FourierSeries, Self]:
        series, known = noisy.series, noisy.known()
        if self.alpha is not None and self.s is not None:
            damped = series.tikhonov(self.alpha, self.s)
            return (damped + (series - damped).truncated(0) if self.keep_mean else damped), self
        variances, noise = noisy.noise(self.noise)
        known[series.extent, series.extent] = False
        ring = lattice.length(lattice.frequencies(series.extent)[known]).round().astype(int)
        power, variance = (np.bincount(ring, one[known], 1) for one in (np.abs(series.coefficients) ** 2, variances))
        estimate = risk.Risk.of(power, variance, variance * self.strength)
        alpha, s = risk.best(self.alpha, self.s, np.arange(len(power), dtype=float), estimate)
        return replace(self, alpha=alpha, s=s, noise=noise, keep_mean=True).on_torus(noisy)
