"""The paper's multiplier on T³, for volumes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy import fft

from .._support import checks
from .._support.checks import Array
from ..series import FourierSeries
from ..sinogram import radial
from ..sinogram.data import Sinogram
from . import across, risk
from .base import Regularizer
from .noisy import NoisySeries
from .sobolev import Sobolev

RATIOS = np.append(0, 2 ** np.arange(-3, 3.1, 0.5))
WIDEST = 16  # rows to each side that the kernel along the axis may reach
CHOSEN = 8  # and if the ratio is chosen, since each row costs time and memory
TAIL = 0.01  # At most this share of the kernel is cut off at any |k|, unless WIDEST cuts more.
LEVELS = 256  # The estimated error is collected at so many values of ⟨k⟩.


def _kernels(alpha: float, s: float, ratio: float, radius: Array, width: int) -> Array:
    """The multiplier's kernel along the axis, by (distance in rows, |k| in the slice)."""
    along = ratio * width * fft.rfftfreq(8 * WIDEST)[:, None]
    return fft.irfft(risk.multiplier(alpha, s, radius**2 + along**2), axis=0)[: 4 * WIDEST]


@lru_cache(maxsize=8)
def _margin(alpha: float, s: float, ratio: float, width: int) -> int:
    kernels = _kernels(alpha, s, ratio, np.linspace(0, width / 2, 33), width)
    beyond = 2 * np.cumsum(np.abs(kernels[:0:-1]), axis=0)[::-1].max(axis=1)
    return int(np.count_nonzero(beyond[:WIDEST] > TAIL))


@lru_cache(maxsize=1)
def _across(alpha: float, s: float, ratio: float, torus: int, width: int) -> radial.Across:
    """The short kernels. What is cut off goes to the row itself, so that a stack of equal slices gets `sobolev`."""
    radius = radial.radii(torus) * width / torus
    kernels = _kernels(alpha, s, ratio, radius, width)[: _margin(alpha, s, ratio, width) + 1]
    kernels[np.abs(kernels) < TAIL / 20] = 0
    kernels[0] = risk.multiplier(alpha, s, radius**2) - 2 * kernels[1:].sum(axis=0)
    return radial.Across(kernels, torus)


@dataclass(frozen=True, kw_only=True)
class Sobolev3D(Regularizer):
    """The multiplier 1 / (1 + α⟨k⟩²ˢ) with ⟨k⟩² = 1 + k₁² + k₂² + (ratio · k₃)², on a stack mirrored at its ends.

    All three k count cycles per detector width, so a `ratio` of 1 smooths alike in every direction,
    and 0 leaves the slices apart. On a single slice this is `Sobolev`, whose other settings it shares.
    """

    name = "sobolev3d"
    direct = True
    shown = ("alpha", "s", "ratio")
    context = 16

    alpha: float | None = None
    s: float | None = None
    ratio: float | None = None
    noise: float | None = None
    strength: float = checks.Default(1)
    keep_mean: bool = False

    def __post_init__(self) -> None:
        if None not in (self.alpha, self.s, self.ratio):
            self._doubt_choice("alpha, s and ratio are given")
        self._check_not_negative("alpha", "s", "ratio", "noise", "strength")
        self._flat()
        if self.ratio is not None:
            checks.number("ratio", self.ratio, 0, 1000)

    def _doubt_ratio(self) -> None:
        checks.unused("a single slice has no neighbors along the axis", 6, ratio=self.ratio)

    def _flat(self) -> Sobolev:
        strength = self.strength if self.alpha is None or self.s is None else 1
        return Sobolev(alpha=self.alpha, s=self.s, noise=self.noise, strength=strength, keep_mean=self.keep_mean)

    def _filled(self, flat: Sobolev) -> Self:
        return replace(
            self, alpha=flat.alpha, s=flat.s, ratio=self.ratio or 0, noise=flat.noise, keep_mean=flat.keep_mean
        )

    def choose(self, stack: Sequence[Sinogram], row: int) -> Self:
        if len(stack) == 1:
            self._doubt_ratio()
            return self._filled(self._flat().choose(stack, row))
        checks.unused("it concerns a series on the torus, and not a volume", 5, keep_mean=self.keep_mean)
        if None not in (self.alpha, self.s, self.ratio):
            return self
        own = stack[row]
        rows = across.slab(row, len(stack), self.context if own.values.size < 2**19 else self.context // 2)
        # A cosine transform along the axis gives one sinogram for each k₃, with a noise of its own.
        waves = fft.dct(
            np.array([stack[near].values for near in rows], np.float32), axis=0, norm="ortho", overwrite_x=True
        )
        risks, sigmas = zip(
            *(risk.of_sinogram(replace(own, values=wave), self.noise, self.strength) for wave in waves), strict=True
        )
        radius = radial.rings(own.plan.torus)[1] * own.width / own.plan.torus
        along = np.arange(len(rows))[:, None] / (2 * len(rows)) * own.width
        levels = np.geomspace(1, 8 * own.width, LEVELS) - 1

        def best(ratio: float) -> tuple[float, float, float, float]:
            level = np.interp(
                np.hypot(radius, ratio * along).ravel(), levels, np.arange(LEVELS) - 1e-9 * np.arange(LEVELS)
            )
            low, share = level.astype(int), level % 1

            def collected(values: list[Array]) -> Array:
                flat = np.ravel(values)
                return np.bincount(low, flat * (1 - share), LEVELS) + np.bincount(low + 1, flat * share, LEVELS)

            whole = risk.Risk(collected([one.square for one in risks]), collected([one.cross for one in risks]))
            alpha, s = risk.best(self.alpha, self.s, levels, whole)
            return whole.at(risk.multiplier(alpha, s, levels**2)), ratio, alpha, s

        if self.ratio is None:
            found = sorted(map(best, RATIOS))
            _, ratio, alpha, s = next(one for one in found if _margin(one[2], one[3], one[1], own.width) <= CHOSEN)
        else:
            _, ratio, alpha, s = best(self.ratio)
        return replace(self, alpha=alpha, s=s, ratio=float(ratio), noise=float(np.sqrt(np.mean(np.square(sigmas)))))

    def _settings(self) -> tuple[float, float, float]:
        assert self.alpha is not None and self.s is not None and self.ratio is not None
        return self.alpha, self.s, self.ratio

    def margin(self, width: int) -> int:
        return _margin(*self._settings(), width)

    def apply(self, sinogram: Sinogram) -> Array:
        return self._flat().apply(sinogram)

    def slices(self, stack: Sequence[Sinogram], rows: range) -> Iterator[Array]:
        first = stack[rows.start]
        margin = self.margin(first.width)
        if len(stack) == 1 or margin == 0:
            yield from super().slices(stack, rows)
            return
        torus = first.plan.torus
        kernel = _across(*self._settings(), torus, first.width)
        ring = np.empty((min(2 * margin + 1, len(stack)), torus, torus // 2 + 1), np.complex64)

        def stored(row: int) -> int:
            ring[row % len(ring)] = stack[row].take_coefficients()
            return row % len(ring)

        for order in across.windows(rows, len(stack), margin, lambda new: list(map(stored, new))):
            yield first.image(kernel(ring, order))

    def on_torus(self, noisy: NoisySeries) -> tuple[FourierSeries, Self]:
        self._doubt_ratio()
        series, flat = self._flat().on_torus(noisy)
        return series, self._filled(flat)
