"""A blend of several reconstructions, with the shares that left-out projections favor."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial, reduce
from typing import Any, Self

import numpy as np
from scipy import fft

from .._support import checks
from .._support.checks import Array
from .._support.compiler import require
from .._support.progress import late_bar
from ..sinogram import radial
from ..sinogram.data import Sinogram
from ..sinogram.noise import Noise
from . import across, aliasing, blend, least_squares, patches, score, shrinkage
from .base import Regularizer
from .tv import TV

# The candidates are the unregularized image, two by total variation, local shrinkage, and two by non-local means.
STRONGER, WEAKER = 1.5, 0.7  # The two images by total variation get these multiples of the weight that is best alone.
BY_TV = np.array([False, True, True, False, False, False])
PRIOR = (0, 0.25, 0.25, 0, 0.25, 0.25)  # the candidates' shares where the data do not decide
LEAN = 0.7  # Where the angles leave a part of a ring unmeasured, total variation gets this share of that part.
LIKENESS = 1.3  # Patches count as alike within so many times the noise at a block's lower frequencies.
BLURS = (0.7, 1.5)  # Gaussians along the axis, in slices, that each candidate also gets in a volume
MARGIN = 3

Table = tuple[Any, ...]


def _along() -> Array:
    """The kernels along the axis, from no blur on; shape (blur, row)."""
    steps = np.arange(-MARGIN, MARGIN + 1)
    kernels = np.array([steps == 0, *(np.exp(-0.5 * (steps / blur) ** 2) for blur in BLURS)])
    return kernels / kernels.sum(axis=1, keepdims=True)


def _soft(field: Sinogram) -> Sinogram:
    """As `iradon` makes it by default, which keeps a little of the detail past the detector's Nyquist frequency."""
    return replace(field.parallel, interpolation="linear")


def _table(values: Array) -> Table:
    return tuple(_table(row) if row.ndim else float(row) for row in values)


@lru_cache(maxsize=1)
def _quadrants(shares: Table, side: int) -> list[list[Array]]:
    """The multipliers, by blur and candidate."""
    frequency = radial.radii(side) / side
    tables = np.array(shares) @ blend.bands(frequency)
    # The detector folds finer detail back, and neighboring angles agree on it, so the score takes it for signal.
    # At the Nyquist frequency it is half of all. Total variation does not copy it.
    folded = (np.where(frequency <= 0.5, frequency, 0) / (1 - frequency)) ** 6
    tables[:, ~BY_TV] /= 1 + folded
    return [[radial.spread(table, side) for table in blur] for blur in tables]


def _for_all_directions(shares: Array, sinogram: Sinogram) -> Array:
    """Where the angles leave gaps, the score sees only the middles of the widest, and so damps too much.

    Near the measured directions total variation is right as it is, so the shares lean towards it.
    """
    needed = 2 * np.pi * sinogram.reach * np.maximum(blend.KNOTS, 1e-9)  # angles that would fill each band's ring
    gaps = np.maximum(1 - sinogram.plan.turn.count / needed, 0)
    blurs = shares.sum(axis=1, keepdims=True) + 1e-9
    tv = BY_TV[:, None] / BY_TV.sum() * blurs / blurs.sum(axis=0)
    return shares + LEAN * gaps * (tv - shares)


def _copied(sinogram: Sinogram, tv: TV) -> Array:
    """The share of the detector's aliasing that each candidate copies."""
    sigma = Noise.of(sinogram.values, sinogram.theta).sigma if tv.noise is None else tv.noise
    fine, copied = aliasing.detail(sinogram.values, sigma), np.ones(len(PRIOR))
    weights = (factor * (tv.weight or 0) for factor in (STRONGER, WEAKER))
    copied[BY_TV] = [aliasing.copied_by_tv(weight, fine, len(sinogram.theta)) for weight in weights]
    return copied


def _strengthened(shares: Array, strength: float) -> Array:
    """As Wiener's multiplier would for `strength` times the noise: less of the raw image, and less in all."""
    if strength == 1:
        return shares
    total, odds = shares.sum(axis=(0, 1)), np.full(shares.shape, max(strength, 1e-6))
    odds[0, 0] = 1
    shifted = shares * odds + 1e-12
    lost = np.clip(1 - total, 0, 1)
    return shifted / shifted.sum(axis=(0, 1)) * total / np.maximum(1 - lost + lost * strength, 1e-12)


@dataclass(frozen=True, kw_only=True)
class Adaptive(Regularizer):
    """The unregularized image, total variation, local shrinkage and non-local means, blended in each band of |k|.

    In a volume, each also comes smoothed along the axis. `weight`, `positive`, `maximum` and `progress`
    are those of `TV`. `levels` are the noise's σ in the 8 × 8 cosines of a block, and `shares` are by
    (blur along the axis, candidate, band). `noise` is σ of one measured value, for white noise, and
    `strength` above 1 smooths more than the data ask for.
    """

    name = "adaptive"
    shown = ("weight",)
    context = 12

    weight: float | None = None
    levels: Table | None = None
    shares: Table | None = None
    noise: float | None = None
    strength: float = checks.Default(1)
    positive: bool = True
    maximum: float | None = None
    progress: bool = True

    def __post_init__(self) -> None:
        require("the regularizer adaptive")
        if self.weight is not None and self.levels is not None and self.shares is not None:
            self._doubt_choice("weight, levels and shares are given")
        self._check_not_negative("weight", "noise", "strength")
        self._check_positive("maximum")
        each = len(PRIOR), len(blend.KNOTS)
        allowed: dict[str, list[tuple[int, ...]]] = {
            "levels": [(shrinkage.SIDE,) * 2],
            "shares": [(1, *each), (1 + len(BLURS), *each)],
        }
        for name, shapes in allowed.items():
            if getattr(self, name) is not None:
                values = checks.finite(name, getattr(self, name))
                checks.choice(f"the shape of {name}", values.shape, shapes)
                object.__setattr__(self, name, _table(values))

    def _candidates(
        self, field: Sinogram, soft: Sinogram, dense: bool, weight: float, levels: Array, tick: Callable[[], object]
    ) -> list[Array]:
        tv = TV(positive=self.positive, maximum=self.maximum)
        (weaker, stronger), _, problem = tv.solved(field, dense, [WEAKER * weight, STRONGER * weight], tick)
        # Over a limited range, the filters start from the image that has the wedge best filled.
        plain = weaker if field.has_wedge else soft.plan.image(soft.coefficients, field.workers, size=len(weaker))
        shrunk = shrinkage.shrink(plain, levels, (weaker + stronger) / 2)
        likeness = LIKENESS * float(np.sqrt(np.mean(levels[:4, :4] ** 2)))
        images = plain, stronger, weaker, shrunk, *patches.averaged(shrunk, likeness)
        return [image * problem.support for image in images]

    def choose(self, stack: Sequence[Sinogram], row: int) -> Self:
        if None not in (self.weight, self.levels, self.shares):
            return self
        tv = TV(noise=self.noise, positive=self.positive, maximum=self.maximum, progress=self.progress)
        tv = replace(tv, weight=self.weight).choose(stack, row)
        assert tv.weight is not None
        field = least_squares.whole_field(stack[row], tv.noise)
        levels = np.array(self.levels or shrinkage.levels(_soft(field), self.noise))
        with late_bar(self.progress, "choosing the blend") as bar:
            shares = self.shares or _strengthened(self._fitted(stack, row, tv, levels, bar.update), self.strength)
        return replace(
            self,
            weight=tv.weight * self.strength if self.weight is None else self.weight,
            levels=self.levels or _table(levels * np.sqrt(self.strength)),
            shares=_table(np.array(shares)),
            noise=tv.noise,
        )

    def _fitted(self, stack: Sequence[Sinogram], row: int, tv: TV, levels: Array, tick: Callable[[], object]) -> Array:
        own, volume = stack[row], len(stack) > 1
        kernels, margin = (_along(), MARGIN) if volume else (np.ones((1, 1)), 0)
        prior = np.zeros((len(kernels), len(PRIOR)))
        prior[0] = PRIOR
        wanted = 2**15 * len(kernels)  # left-out values; the more shares, the more it takes to tell them apart
        rows = across.slab(row, len(stack), min(-(-wanted * score.EVERY // own.values.size), self.context))
        dense = least_squares.is_dense(own)
        wide = least_squares.BRIEFLY if least_squares.is_truncated(own, tv.noise) else 0
        size, measured, predicted = least_squares.grid(least_squares.widened(own, wide), dense), [], []

        def predictions(fold: score.Fold, judge: score.Judge, near: Sinogram) -> Array:
            whole, root = least_squares.widened(near, wide), np.sqrt(fold.kept)
            field, soft = whole.without(fold.dropped), _soft(score.bridged(whole, fold.dropped))
            images = self._candidates(field, soft, dense, (tv.weight or 0) * root, levels / root, tick)
            return np.array([judge.predicted(image) for image in images])

        for fold in score.folds(own, wanted // len(rows), 1 if own.width > 400 else 2 if volume else 4):
            judge = score.Judge(own, fold.judged, size)
            make = partial(across.side_by_side, partial(predictions, fold, judge), stack)
            for window in across.windows(rows, len(stack), margin, make):
                predicted.append(np.tensordot(kernels, window, 1).reshape(prior.size, *window[0].shape[1:]))
            measured += [judge.measured(stack[near]) for near in rows]
        if not measured:
            return np.repeat(prior[..., None], len(blend.KNOTS), axis=2)
        copied = np.tile(_copied(own, tv), len(kernels))
        waves = np.concatenate(measured), np.concatenate(predicted, axis=1)
        shares = blend.fit(*waves, judge.frequency, prior.ravel(), copied)
        return _for_all_directions(shares.reshape(*prior.shape, -1), own)

    def _blends(self, sinogram: Sinogram, shares: Table, tick: Callable[[], object] = lambda: None) -> Array:
        """One image for each blur along the axis, before that blur."""
        field, workers = least_squares.whole_field(sinogram, self.noise), sinogram.workers
        images = self._candidates(
            field, _soft(field), least_squares.is_dense(sinogram), self.weight or 0, np.array(self.levels), tick
        )
        shape, waves = images[0].shape, [fft.rfft2(image, workers=workers) for image in images]
        sums = (radial.combine(list(zip(waves, blur, strict=True))) for blur in _quadrants(shares, shape[0]))
        return np.array([sinogram.framed(fft.irfft2(one, shape, workers=workers)) for one in sums])

    def margin(self, width: int) -> int:
        return MARGIN if np.array(self.shares)[1:].any() else 0

    def _alone(self, sinogram: Sinogram, tick: Callable[[], object] = lambda: None) -> Array:
        shares = _table(np.sum(np.array(self.shares), axis=0, keepdims=True))
        return self._bounded(self._blends(sinogram, shares, tick)[0], sinogram.voxel)

    def _bounded(self, image: Array, voxel: float) -> Array:
        """A blend of bounded images can overshoot."""
        return image if self.maximum is None else np.minimum(image, np.float32(self.maximum * voxel))

    def apply(self, sinogram: Sinogram) -> Array:
        return self._alone(sinogram)

    def reconstruct(self, sinogram: Sinogram) -> tuple[Array, Self]:
        chosen = self.choose([sinogram], 0)
        with late_bar(self.progress, "blending") as bar:
            return chosen._alone(sinogram, bar.update), chosen

    def slices(self, stack: Sequence[Sinogram], rows: range) -> Iterator[Array]:
        shares, kernels = self.shares, _along().astype(np.float32)
        if shares is None or not self.margin(0):
            yield from super().slices(stack, rows)
            return
        voxel = 1 if self.maximum is None else stack[rows.start].voxel
        make = partial(across.side_by_side, partial(self._blends, shares=shares), stack)
        for window in across.windows(rows, len(stack), MARGIN, make):
            yield self._bounded(reduce(np.add, map(partial(np.einsum, "b,bij->ij"), kernels.T, window)), voxel)
