"""Total variation: its weight, and the problems that the solver gets."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from .. import lattice
from .._support import checks
from .._support.checks import Array
from .._support.progress import late_bar
from .._support.threads import mapped
from ..series import FourierSeries
from ..sinogram.data import Sinogram
from ..sinogram.noise import Noise, noise_level
from . import aliasing, least_squares, score
from .base import Regularizer
from .noisy import NoisySeries
from .search import lowest
from .solver import Problem, Solver

TORUS_WEIGHT = 0.8  # in units of the noise that pixels would have with no cutoff
RULE = 1.3  # Where no projection is left out, the weight is this multiple of σ·√angles.
MISMATCH = 0.12  # the part of the finest detail's power that the rule counts as noise
DOUBT = 4  # the start of the search counts as much as so many left-out projections, since few give a noisy score
REFINING = 5  # a grid that starts from a coarser one gets so many times fewer iterations
ROUGHLY = 2  # Where iterations are costly, the search for the weight stops at so many times the tolerance.
# Noise hides the finest detail from this ratio of their powers on. Dense angles see deeper.
HIDDEN = {False: 2.5, True: 10}
STEPS = range(-10, 5)  # the search tries σ·√angles times 2 to these powers
GAP_STEPS = range(-6, 4)  # and on the torus, where directions are missing, the rule's weight times 2 to these
MISSED = 0.15  # A positive object's image misses its data by twice their noise and at most this share of them.


def _unit(values: Array, sigma: float) -> float:
    """σ·√angles. Without noise, what pixels cannot represent takes its place: a part of the finest detail."""
    return float(np.sqrt((sigma**2 + MISMATCH * aliasing.detail(values, sigma)) * values.shape[1]))


def _search_bin(sinogram: Sinogram, field: Sinogram, sigma: float) -> int:
    """By how much the grid is coarser on which the weight is sought."""
    if len(bins := least_squares.bins(field)) > 1:
        return bins[0] if field.has_wedge else bins[1]
    # Where noise hides the finest detail, a grid without it wants the same weight, unless the angles are very few.
    hidden = sigma**2 > HIDDEN[least_squares.is_dense(sinogram)] * aliasing.detail(sinogram.values, sigma)
    return 2 if hidden and 4 * len(sinogram.theta) >= sinogram.width > 2 * least_squares.SMALL + 1 else 1


def _doubt_positivity(noisy: NoisySeries, series: FourierSeries, variances: Array) -> None:
    """With a chosen weight, an image misses the data by about their noise, unless it would have to be negative."""
    known = noisy.known()
    measured, k = noisy.series.coefficients[known], lattice.frequencies(noisy.series.extent)[known]
    misfit, size = np.linalg.norm(series[*k.T] - measured), np.linalg.norm(measured)
    if misfit > 2 * np.sqrt(variances[known].sum()) + MISSED * size:
        message = f"tv allows no negative values, and its image misses the data by {100 * misfit / size:.0f} %"
        warnings.warn(f"{message}; if the object has such values, use TV(positive=False)", stacklevel=5)


@dataclass(frozen=True, kw_only=True)
class TV(Regularizer):
    """Total variation: minimize ½‖Ax − data‖² + weight · Σ|∇x| over pixels x, with x ≥ 0 if `positive`.

    No value exceeds a given `maximum`. Over a limited range of angles, edges that no ray runs along count less.

    The weight is chosen by left-out projections, or by a rule from `noise`, σ of one measured value,
    if that is given. On the torus a rule from the noise sets it, which left-out coefficients correct where
    directions are missing. `strength` multiplies a chosen weight. Beside a given weight, `noise` only helps to tell
    whether a sinogram's sample leaves the detector. Iteration stops once a step changes the image by less than
    `tolerance`, relatively, or after `max_iterations`;
    `iterations` reports how many it took. `progress` shows a bar once it takes a while.
    """

    name = "tv"
    shown = ("weight",)

    weight: float | None = None
    noise: float | None = None
    strength: float = checks.Default(1)
    positive: bool = True
    maximum: float | None = None
    tolerance: float = 1e-3
    max_iterations: int = 200
    progress: bool = True
    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.weight is not None:
            self._doubt_choice("the weight is given")
        unreported = self.weight is None or isinstance(self.strength, checks.Default)
        checks.unused("it only reports; max_iterations is the limit", 4, iterations=self.iterations and unreported)
        self._check_not_negative("weight", "noise", "strength", "tolerance")
        self._check_positive("maximum")
        object.__setattr__(self, "max_iterations", checks.integer("max_iterations", self.max_iterations))

    def choose(self, stack: Sequence[Sinogram], row: int) -> Self:
        if self.weight is not None:
            return self
        sinogram = stack[row]
        field = least_squares.whole_field(sinogram, self.noise, least_squares.BRIEFLY)
        folds = score.for_a_search(sinogram)
        if self.noise is not None or not folds:
            sigma = noise_level(sinogram.values) if self.noise is None else self.noise
            return replace(self, noise=sigma, weight=RULE * _unit(sinogram.values, sigma) * self.strength)
        sigma = Noise.of(sinogram.values, sinogram.theta).sigma
        unit, judged = _unit(sinogram.values, sigma), sum(int(fold.judged.sum()) for fold in folds)
        step = self._scored(sinogram, field, folds, unit, _search_bin(sinogram, field, sigma))
        weight = unit * 2 ** (step * judged / (judged + DOUBT))
        return replace(self, noise=sigma, weight=float(weight) * self.strength)

    def _scored(self, sinogram: Sinogram, field: Sinogram, folds: list[score.Fold], unit: float, bin: int) -> float:
        """The power of two, times `unit`, whose images predict the left-out projections best."""
        sinogram, field = (one.binned(bin) if bin > 1 else one for one in (sinogram, field))
        dense = least_squares.is_dense(sinogram)
        fine = aliasing.detail(sinogram.values, Noise.of(sinogram.values, sinogram.theta).sigma)
        tolerance = self.tolerance * (1 if dense else ROUGHLY)

        def trial(index: int) -> tuple[Solver, score.Judge, Array]:
            kept = replace(field.without(folds[index].dropped), workers=max(field.workers // len(folds), 1))
            problem = least_squares.problem(kept, dense)
            judge = score.Judge(sinogram, folds[index].judged, len(problem.b))
            return self._solver(problem, kept), judge, judge.measured(sinogram)

        trials = mapped(trial, range(len(folds)), field.workers)
        with late_bar(self.progress, "choosing the weight") as bar:

            def misfit(step: int, index: int) -> float:
                solver, judge, measured = trials[index]
                weight = unit * 2.0**step * np.sqrt(folds[index].kept) / bin**2
                image, _ = solver.minimize(weight, tolerance, self.max_iterations, bar.update)
                copied = aliasing.copied_by_tv(unit * 2.0**step / bin**2, fine, len(sinogram.theta))
                misfits = score.misfit(measured, judge.predicted(image)) + copied * aliasing.gain(fine, sinogram.width)
                return float(misfits.sum())

            def cost(step: int) -> float:
                return sum(mapped(partial(misfit, step), range(len(trials)), field.workers))

            return lowest(cost, STEPS)

    def _solver(self, problem: Problem, field: Sinogram) -> Solver:
        return Solver(problem, self.positive, field.workers, self.maximum and self.maximum * field.voxel)

    def solved(
        self, field: Sinogram, dense: bool, weights: Sequence[float], tick: Callable[[], object]
    ) -> tuple[list[Array], int, Problem]:
        """The image for each weight on a `whole_field`, the iterations of all, and the finest problem."""
        image, most, total = None, self.max_iterations, 0
        for bin in least_squares.bins(field):
            level = field.binned(bin) if bin > 1 else field
            problem = least_squares.problem(
                level, dense, None if image is None else least_squares.doubled(image, level.size)
            )
            solver, images = self._solver(problem, level), []
            for weight in weights if bin == 1 else weights[:1]:
                image, iterations = solver.minimize(weight / bin**2, self.tolerance, most, tick)
                images.append(image)
                total += iterations
            most = max(self.max_iterations // REFINING, 1)
        return images, total, problem

    def _solve(self, sinogram: Sinogram) -> tuple[Array, Self]:
        field, dense = least_squares.whole_field(sinogram, self.noise), least_squares.is_dense(sinogram)
        with late_bar(self.progress, "total variation") as bar:
            (image,), iterations, _ = self.solved(field, dense, [self.weight or 0], bar.update)
        return sinogram.framed(image), replace(self, iterations=iterations)

    def apply(self, sinogram: Sinogram) -> Array:
        return self.quiet()._solve(sinogram)[0]

    def reconstruct(self, sinogram: Sinogram) -> tuple[Array, Self]:
        return self.choose([sinogram], 0)._solve(sinogram)

    def _torus_solver(self, noisy: NoisySeries) -> Solver:
        """The solver's steps and its stop are relative to the image, so it works on the image less its mean."""
        image = noisy.series.image(noisy.size)
        mean = float(np.clip(image.mean(), 0 if self.positive else -np.inf, self.maximum))
        problem = Problem(image - mean, 1.0 * noisy.known_in_fft(), image - mean, background=mean)
        return Solver(problem, self.positive, maximum=self.maximum)

    def _filling(self, noisy: NoisySeries, unit: float) -> float:
        """The power of two, times `unit`, whose image predicts left-out coefficients best."""
        kept, misfit = noisy.left_out()
        solver = self._torus_solver(kept)
        with late_bar(self.progress, "choosing the weight") as bar:

            def cost(step: int) -> float:
                return misfit(solver.minimize(unit * 2.0**step, self.tolerance, self.max_iterations, bar.update)[0])

            return lowest(cost, GAP_STEPS)

    def on_torus(self, noisy: NoisySeries) -> tuple[FourierSeries, Self]:
        """The data term is the squared distance over pixels, at the known frequencies."""
        chosen = self
        if self.weight is None:
            variances, noise = noisy.noise(self.noise)
            missing = noisy.missing()
            weight = TORUS_WEIGHT * np.sqrt(variances[noisy.known()].mean() * (1 - missing)) * noisy.size
            if missing and weight:  # The rule knows only the noise, so it yields to the search as the gaps grow.
                weight *= 2 ** (missing * self._filling(noisy, weight))
            chosen = replace(self, noise=noise, weight=float(weight * self.strength))
        solver = self._torus_solver(noisy)
        tolerance = self.tolerance * np.sqrt(1 - noisy.missing())  # Gaps fill in small steps.
        with late_bar(self.progress, "total variation") as bar:
            image, iterations = solver.minimize(chosen.weight or 0, tolerance, self.max_iterations, bar.update)
        series = FourierSeries.from_image(image)
        if self.weight is None and self.positive and self.maximum is None and self.strength <= 1:
            _doubt_positivity(noisy, series, variances)
        return series, replace(chosen, iterations=iterations)
