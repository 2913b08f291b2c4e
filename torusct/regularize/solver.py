"""Total variation by ADMM (Boyd et al., 2011), for data whose normal operator is a convolution."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from types import ModuleType

import numpy as np
from scipy import fft

from .._support.checks import Array
from .._support.compiler import in_use
from ..sinogram.vector.convolution import Convolution
from . import plain_steps, steps

CONSTRAINT = 0.5  # the step for positivity and support, relative to that for edges
DATA_STEPS = (2e-3, 0.3)  # the limits of the step τ for the data; exact data would ring with a smaller one
EXCESS = 4.0  # A multiplier stands in for the normal operator N. It starts at this many times N's spectrum.
# With few angles the normal operator's spectrum has narrow peaks. Adding this share of the image's side flattens them.
RAY = 0.15
# Where the data leave much open, the image settles sooner if the threshold `steps.EDGE` is so many times larger.
WIDER = 1.6
UNBOUNDED = -1e30


@dataclass(frozen=True)
class Problem:
    """The data term ½ x·Nx − b·x on a periodic square of pixels.

    `symbol` is the `rfft2` multiplier nearest to N; N itself is `normal`, which returns a new array, or that
    multiplier if None. The image vanishes outside `support`, and `start` is a first guess.
    `metric` weights the gradient. With a `normal`, `stiffness` is the step for the data, relative to that for edges.
    A `background` was taken off `b` and `start`, and is added to the result.
    """

    b: Array
    symbol: Array
    start: Array
    normal: Callable[[Array], Array] | None = None
    support: Array | None = None
    metric: steps.Metric = (1.0, 0.0, 1.0)
    stiffness: float = 1
    background: float = 0


def _loops() -> ModuleType:
    return steps if in_use() else plain_steps


@lru_cache(maxsize=4)
def _bend(metric: steps.Metric, n: int) -> Array:
    """The multiplier of ∇ᵀ∇."""
    step = np.expm1(2j * np.pi * fft.fftfreq(n)).astype(np.complex64)
    return np.sum(np.abs(plain_steps.weighted(metric, step[:, None], step[: n // 2 + 1])) ** 2, axis=0)


class _Split:
    """A data term that is no multiplier, split off as the edges are, so that an iteration applies N only once.

    The step for x takes a multiplier above N in its place, and the difference holds x near its `anchor`
    (near-circulant splitting; Ryu, Ko and Won, 2020). The projections and their dual are kept backprojected.
    """

    def __init__(self, problem: Problem, normal: Callable[[Array], Array], b: Array, start: Array) -> None:
        self.problem, self.normal, self.b, self.excess = problem, normal, b, EXCESS
        self.anchor, self.applied = start.copy(), np.ascontiguousarray(normal(start), np.float32)
        self.v, self.pull = self.applied.copy(), np.empty_like(b)

    def solver(self, penalty: Array, rho: float, mu: float, workers: int) -> Callable[[Array], Array]:
        """What takes a right side, built on `pull`, to the next x. `penalty` is the multiplier of ρ∇ᵀ∇ + μ."""
        n, metric = len(self.b), self.problem.metric
        tau = float(np.clip(self.problem.stiffness * rho / n, *DATA_STEPS))
        state = self.b, self.anchor, self.applied, self.v, tau, self.pull
        _loops().follow(np.zeros_like(self.b), np.zeros_like(self.b), 0.0, *state)  # `pull` depends on τ

        @lru_cache(maxsize=1)
        def inverse(excess: float) -> Convolution:
            return Convolution(1 / (np.float32(tau * excess) * (self.problem.symbol + np.float32(RAY * n)) + penalty))

        def solve(right: Array) -> Array:
            _loops().add_penalty(self.anchor, metric, -rho, -mu, right)
            while True:
                step = inverse(self.excess)(right, workers)
                seen = np.ascontiguousarray(self.normal(step), np.float32)
                curvature = _loops().add_penalty(step, metric, rho, mu, np.float32(tau) * seen)
                if not curvature > 1.001 * _loops().inner(step, right):
                    break
                self.excess *= 1.3  # the multiplier was below N along this step, and would let it grow
            _loops().follow(step, seen, steps.RELAXATION, *state)
            return step

        return solve


class Solver:
    """Keeps its state, so that the solution for one weight is the start for the next."""

    def __init__(self, problem: Problem, positive: bool, workers: int = 1, maximum: float | None = None) -> None:
        self.problem, self.workers, n = problem, workers, len(problem.b)
        self.bounds = 0 if positive else -np.inf, np.inf if maximum is None else maximum
        self.scale = float(np.sqrt(np.mean(np.square(problem.start, dtype=float))))
        self.scale *= WIDER if problem.stiffness < 1 else 1
        scaled = (np.array(self.bounds) - problem.background) / (self.scale or 1)
        self.low, self.high = scaled.clip(UNBOUNDED, -UNBOUNDED).tolist()
        # At unit scale, the steps do not depend on the data's units and single precision is safe.
        self.b, self.x = (
            np.ascontiguousarray(one / (self.scale or 1), np.float32) for one in (problem.b, problem.start)
        )
        self.support = np.ones((n, n), np.uint8) if problem.support is None else problem.support.view(np.uint8)
        self.w = self._constrained(self.x)
        self.t = plain_steps.gradient(problem.metric, self.w)
        self.kept = np.ones((n, n), np.float32)
        self.split = None if problem.normal is None else _Split(problem, problem.normal, self.b, self.x)

    def _constrained(self, x: Array) -> Array:
        return np.clip(x, np.float32(self.low), np.float32(self.high)) * self.support

    def _image(self) -> Array:
        image = self._constrained(self.x) * np.float32(self.scale)
        if not self.problem.background:
            return image
        return np.clip(image.astype(float) + self.problem.background, *self.bounds)

    def minimize(
        self, weight: float, tolerance: float, max_iterations: int, tick: Callable[[], object] = lambda: None
    ) -> tuple[Array, int]:
        """The minimizer, and how many iterations it took. `tick` is called after each."""
        problem, x = self.problem, self.x
        if self.scale == 0:
            return self._image(), 0
        rho = max(weight / self.scale, 1e-7 * float(problem.symbol.mean())) / steps.EDGE
        mu = CONSTRAINT * rho
        penalty = np.float32(rho) * _bend(problem.metric, len(x)) + np.float32(mu)
        if self.split:
            solve = self.split.solver(penalty, rho, mu, self.workers)
        else:
            solve = partial(Convolution(1 / (problem.symbol + penalty)), workers=self.workers)
        state = self.t, self.kept, self.w, self.support, self.low, self.high, problem.metric
        data, right = self.split.pull if self.split else self.b, np.empty_like(x)
        for iteration in range(1, max_iterations + 1):
            _loops().right_side(data, *state, rho, mu, right)
            before, x = x, solve(right)
            change, size = _loops().advance(x, before, *state)
            tick()
            if iteration > 4 and change <= tolerance**2 * size:
                break
        self.x = x
        return self._image(), iteration
