"""The paper's multiplier, with α and s from an estimate of the error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import fft

from .. import checks, lattice
from ..checks import Array
from ..data import TorusData
from ..series import FourierSeries
from ..sinogram.data import Sinogram
from ..sinogram.direct.plan import Plan
from ..sinogram.noise import noise_level
from . import risk
from .base import Regularizer


def _aliasing(plan: Plan, sinogram: Array, frequency: Array, noise: float) -> Array:
    """The variance that too few angles add to the noise's, at each frequency in cycles per pixel.

    Harmonics that the angles cannot resolve fold onto those that they can. Their level shows in the
    differences between neighboring angles, and a sample of half the field's size is assumed.
    """
    folded = np.maximum(1 - plan.turn.count / (np.pi * plan.reach * np.maximum(frequency, 1e-9)), 0)
    if sinogram.shape[1] < 3 or not folded[frequency <= 0.5].any():
        return 0 * frequency
    waves = fft.rfft(np.diff(sinogram[:, plan.order].astype(float), 2), axis=0)
    power = np.mean(np.abs(waves) ** 2, axis=1) / (6 * plan.width)
    return folded * np.maximum(np.interp(frequency, fft.rfftfreq(plan.width), power) - noise**2, 0)


@dataclass(frozen=True, kw_only=True)
class Sobolev(Regularizer):
    """The paper's multiplier 1 / (1 + α⟨k⟩²ˢ); for a sinogram, k counts cycles per detector width.

    `noise` is σ of one measured value. `strength` multiplies the variance that the choice of α and
    s assumes the image to suffer, so that above 1 it smooths more.
    """

    name = "sobolev"
    shown = ("alpha", "s")

    alpha: float | None = None
    s: float | None = None
    noise: float | None = None
    strength: float = 1

    def __post_init__(self) -> None:
        self._check_not_negative("alpha", "s", "noise", "strength")
        if self.s is not None:
            checks.number("s", self.s, 0, 20)

    def choose(self, stack: Sequence[Sinogram], row: int) -> Self:
        if self.alpha is not None and self.s is not None:
            return self
        sinogram = stack[row]
        plan, coefficients = sinogram.plan, sinogram.coefficients
        half, unit = plan.torus // 2, plan.width / plan.torus
        k = np.arange(half + 1, dtype=np.float32)
        noise = noise_level(sinogram.values) if self.noise is None else self.noise
        scale = float(np.abs(coefficients[:8, :8]).max()) or 1.0
        power = np.square(np.abs(coefficients) / scale)
        power[1:half] += power[:half:-1]
        thickness = max(1, half // 128)
        ring = (np.sqrt(k[:, None] ** 2 + k**2) / thickness + 0.5).astype(np.intp).ravel()
        radius = thickness * np.arange(ring[-1] + 1.0)
        variance, inside = plan.noise(radius, sinogram.filter_name, sinogram.interpolation)
        variance *= 2 * np.bincount(ring) / scale**2
        variance *= noise**2 + _aliasing(plan, sinogram.values, radius / plan.torus, noise)
        power = np.bincount(ring, power[: half + 1].ravel())
        penalty = variance * inside * self.strength
        alpha, s = risk.best(self.alpha, self.s, np.hypot(radius * unit, 1), power, variance, penalty)
        return replace(self, alpha=alpha, s=s, noise=noise)

    def apply(self, sinogram: Sinogram) -> Array:
        assert self.alpha is not None and self.s is not None
        coefficients, plan = sinogram.take_coefficients(), sinogram.plan
        half, unit = plan.torus // 2, plan.width / plan.torus
        if self.alpha:
            k = np.arange(half + 1, dtype=np.float32)
            exponent = self.s * np.log1p((k[:, None] ** 2 + k**2) * unit**2) + float(np.log(self.alpha))
            multiplier = 1 / (1 + np.exp(np.minimum(exponent, 40)))
            coefficients[: half + 1] *= multiplier
            coefficients[:half:-1] *= multiplier[1:half]
        return sinogram.image(coefficients)

    def on_torus(self, data: TorusData, series: FourierSeries) -> tuple[FourierSeries, Self]:
        if self.alpha is not None and self.s is not None:
            return series.tikhonov(self.alpha, self.s), self
        noise = data.noise_level() if self.noise is None else self.noise
        k = lattice.frequencies(series.extent)
        known = lattice.length(k, data.sampling.cutoff) <= data.sampling.radius
        ring = lattice.length(k[known]).round().astype(int)
        power = np.bincount(ring, np.abs(series.coefficients[known]) ** 2)
        variance = np.bincount(ring) * noise**2 / data.sampling.samples
        bracket = np.hypot(np.arange(len(power)), 1)
        alpha, s = risk.best(self.alpha, self.s, bracket, power, variance, variance * self.strength)
        return series.tikhonov(alpha, s), replace(self, alpha=alpha, s=s, noise=noise)
