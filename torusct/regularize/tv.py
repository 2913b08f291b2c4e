"""Total variation: its weight, and the problems that the solver gets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Self

import numpy as np
from scipy import fft

from .. import checks, lattice
from ..checks import Array
from ..data import TorusData
from ..progress import late_bar
from ..series import FourierSeries
from ..sinogram.data import Sinogram
from ..sinogram.noise import Noise, differences, noise_level
from ..sinogram.threads import mapped
from . import least_squares, score
from .base import Regularizer
from .solver import Problem, Solver

TORUS_WEIGHT = 0.8  # in units of the noise that pixels would have with no cutoff
RULE = 1.3  # the weight where no projection is left out, in units of σ·√angles
MISMATCH = 0.12  # the part of the finest detail's power that the rule counts as noise
DOUBT = 4  # the start of the search counts as much as so many left-out projections, since few give a noisy score
STEPS = range(-6, 5)  # the search tries σ·√angles times 2 to these powers


def _unit(values: Array, sigma: float) -> float:
    """σ·√angles. Without noise, what pixels cannot represent takes its place: a part of the finest detail."""
    detail = max(np.mean(differences(values).astype(float) ** 2) - sigma**2, 0)
    return float(np.sqrt((sigma**2 + MISMATCH * detail) * values.shape[1]))


def _lowest(cost: Callable[[int], float]) -> float:
    """Walk downhill from 0 in STEPS, and finish on the parabola through the last three."""
    cost, at = cache(cost), 0
    way = -1 if cost(0) > cost(-1) else 1
    while at + way in STEPS and cost(at + way) < cost(at):
        at += way
    if at + way not in STEPS:
        return at
    low, middle, high = cost(at - 1), cost(at), cost(at + 1)
    bend = low + high - 2 * middle
    return at + (low - high) / (2 * bend) if bend > 0 else at


@dataclass(frozen=True, kw_only=True)
class TV(Regularizer):
    """Total variation: minimize ½‖Ax − data‖² + weight · Σ|∇x| over pixels x, with x ≥ 0 if `positive`.

    The weight is chosen by left-out projections, or by a rule from `noise`, σ of one measured value,
    if that is given. `strength` multiplies a chosen weight. Iteration stops
    once a step changes the image by less than `tolerance`, relatively, or after `max_iterations`;
    `iterations` reports how many it took. `progress` shows a bar once it takes a while.
    """

    name = "tv"
    shown = ("weight",)

    weight: float | None = None
    noise: float | None = None
    strength: float = 1
    positive: bool = True
    tolerance: float = 1e-3
    max_iterations: int = 200
    progress: bool = True
    iterations: int | None = None

    def __post_init__(self) -> None:
        self._check_not_negative("weight", "noise", "strength", "tolerance")
        object.__setattr__(self, "max_iterations", checks.integer("max_iterations", self.max_iterations))

    def choose(self, stack: Sequence[Sinogram], row: int) -> Self:
        if self.weight is not None:
            return self
        sinogram = stack[row]
        field = least_squares.whole_field(sinogram, self.noise, least_squares.BRIEFLY)
        folds = score.folds(sinogram, 2**13, 2)
        if self.noise is not None or not folds:
            sigma = noise_level(sinogram.values) if self.noise is None else self.noise
            return replace(self, noise=sigma, weight=RULE * _unit(sinogram.values, sigma) * self.strength)
        sigma = Noise.of(sinogram.values, sinogram.theta).sigma
        weight = self._scored(sinogram, field, folds, _unit(sinogram.values, sigma))
        return replace(self, noise=sigma, weight=weight * self.strength)

    def _scored(self, sinogram: Sinogram, field: Sinogram, folds: list[score.Fold], unit: float) -> float:
        """The weight whose images predict the left-out projections best."""
        dense, trials = least_squares.is_dense(sinogram), []
        for fold in folds:
            problem = least_squares.problem(field.without(fold.dropped), dense)
            judge = score.Judge(sinogram, fold.judged, len(problem.b))
            solver = Solver(problem, self.positive, max(field.workers // len(folds), 1))
            trials.append((solver, judge, judge.measured(sinogram), fold.kept))

        with late_bar(self.progress, "choosing the weight") as bar:

            def misfit(step: int, index: int) -> float:
                solver, judge, measured, kept = trials[index]
                image, _ = self.minimize(solver, unit * 2.0**step * np.sqrt(kept), bar.update)
                return float(score.misfit(measured, judge.predicted(image)).sum())

            def cost(step: int) -> float:
                return sum(mapped(partial(misfit, step), range(len(trials)), field.workers))

            step = _lowest(cost)
        judged = sum(int(fold.judged.sum()) for fold in folds)
        return float(unit * 2 ** (step * judged / (judged + DOUBT)))

    def minimize(self, solver: Solver, weight: float, tick: Callable[[], object] = lambda: None) -> tuple[Array, int]:
        return solver.minimize(weight, self.tolerance, self.max_iterations, tick)

    def _minimize(self, problem: Problem, workers: int = 1) -> tuple[Array, Self]:
        with late_bar(self.progress, "total variation") as bar:
            image, iterations = self.minimize(Solver(problem, self.positive, workers), self.weight or 0, bar.update)
        return image, replace(self, iterations=iterations)

    def _solve(self, sinogram: Sinogram) -> tuple[Array, Self]:
        field = least_squares.whole_field(sinogram, self.noise)
        problem = least_squares.problem(field, least_squares.is_dense(sinogram))
        image, solved = self._minimize(problem, field.workers)
        return sinogram.framed(image), solved

    def apply(self, sinogram: Sinogram) -> Array:
        return self.quiet()._solve(sinogram)[0]

    def reconstruct(self, sinogram: Sinogram) -> tuple[Array, Self]:
        return self.choose([sinogram], 0)._solve(sinogram)

    def on_torus(self, data: TorusData, series: FourierSeries) -> tuple[FourierSeries, Self]:
        """The data term is the squared distance over pixels, at the known frequencies."""
        sampling, chosen = data.sampling, self
        n = max(64, 2 ** int(np.ceil(np.log2(4 * sampling.radius + 1))))
        if self.weight is None:
            noise = data.noise_level() if self.noise is None else self.noise
            weight = TORUS_WEIGHT * noise / np.sqrt(sampling.samples) * n * self.strength
            chosen = replace(self, noise=noise, weight=float(weight))
        k = np.stack(np.meshgrid(fft.fftfreq(n, 1 / n), np.arange(n // 2 + 1), indexing="ij"), axis=-1)
        known = lattice.length(k.round(), sampling.cutoff) <= sampling.radius
        image = series.image(n)
        image, chosen = chosen._minimize(Problem(image, 1.0 * known, image))
        return FourierSeries.from_image(image), chosen
