"""Any denoiser as a regularizer, in turn with the data's step (plug and play; Venkatakrishnan and others, 2013).

The data's step pulls an image towards the data. Where the normal operator is a multiplier, as on the torus, so is that.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self

import numpy as np
from scipy import fft

from .._support import checks
from .._support.checks import Array
from .._support.progress import late_bar
from ..series import FourierSeries
from ..sinogram.data import Sinogram
from . import aliasing, least_squares, score
from .base import Regularizer
from .noisy import NoisySeries
from .search import lowest
from .solver import Problem

# The data's step holds an image with this weight for each angle. The data have as much at 0.16 cycles per pixel.
STIFFNESS = 2
INNER = 2  # steps of conjugate gradients for a data term that is no multiplier; each starts where the last ended
# This share of the noise is added and subtracted, to see how much of it a result copies. Adding alone would make the
# data noisier, and a denoiser with a stopping rule would then work longer on them.
NUDGE = 0.1
PATIENCE = 2  # Such a rule also puts bumps into the error, so the search looks so many steps past its best one.
REACH = range(-8, 9)  # the search tries a first strength times 2 to these powers
FINER = 3  # and then so many steps to a factor of 2, since a patch filter turns from weak to strong within one


def _data_step(problem: Problem, stiffness: float) -> Callable[[Array, Array], Array]:
    """From an image z and a first guess to the x that minimizes the data term plus ½ · stiffness · ‖x − z‖²."""

    def solved(right: Array) -> Array:
        return fft.irfft2(fft.rfft2(right) / (problem.symbol + stiffness), right.shape)

    def step(z: Array, x: Array) -> Array:
        if (normal := problem.normal) is None:
            return solved(problem.b + stiffness * z)
        residual, direction, before = problem.b + stiffness * (z - x) - normal(x), 0 * x, np.inf
        for _ in range(INNER):
            if not (product := np.sum(residual * (guess := solved(residual)))) > 0:
                break
            direction, before = guess + product / before * direction, product
            seen = normal(direction) + stiffness * direction
            length = product / np.sum(direction * seen)
            x, residual = x + length * direction, residual - length * seen
        return x

    return step


@dataclass(frozen=True)
class Denoiser(Regularizer):
    """Your own regularizer, from any function that takes the noise out of an image.

    Parameters
    ----------
    function : function(image, strength)
        It gets a square float64 array in the image's unit and a positive number, and returns such an array.
        The number may mean anything, as long as more of it smooths more.
    strength : float, optional
        By default it is chosen from the data: by left-out projections, or on the torus by an estimate of the error.
    noise : float, optional
        σ of one measured value, for that estimate.
    steps : int
        How often the function and the data's step take turns. Where many directions are missing, more fill more.
    progress : bool
        Show a bar once it takes a while.
    """

    name = "denoiser"
    shown = ("strength",)

    function: Callable[[Array, float], Array]
    strength: float | None = field(default=None, kw_only=True)
    noise: float | None = field(default=None, kw_only=True)
    steps: int = field(default=checks.Default(12), kw_only=True)
    progress: bool = field(default=True, kw_only=True)

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise ValueError(f"a Denoiser needs a function(image, strength), got {self.function!r}")
        # Settings that were filled in hold the noise as a record of the choice, and state their steps too.
        idle = None not in (self.strength, self.noise) and isinstance(self.steps, checks.Default)
        checks.unused("it steers the choice of the strength, which is given", 4, noise=idle)
        self._check_not_negative("strength", "noise")
        object.__setattr__(self, "steps", checks.integer("steps", self.steps))

    def parameters(self) -> dict[str, Any]:
        return {"strength": self.strength, "noise": self.noise, "steps": self.steps}

    def described(self) -> str:
        function = getattr(self.function, "func", self.function)  # a `functools.partial` has no name of its own
        return getattr(function, "__qualname__", type(function).__qualname__)

    def _denoised(self, image: Array, strength: float) -> Array:
        result = self.function(image.astype(float), strength) if strength else image
        if np.shape(result) != image.shape:
            raise ValueError(f"the denoiser must return an image of shape {image.shape}, got {np.shape(result)}")
        return checks.finite(f"the denoiser's image at the strength {strength:.3g}", result)

    def _solved(self, problem: Problem, stiffness: float, strength: float) -> Array:
        """By the alternating direction method of multipliers. `owed` is what the denoiser has taken out so far."""
        step, x = _data_step(problem, stiffness), problem.start.astype(float)
        z, owed = x, 0 * x
        for _ in range(self.steps):
            x = step(z - owed, x)
            z = self._denoised(x + owed, strength) * (True if problem.support is None else problem.support)
            owed += x - z
        return z

    def _first_strength(self, problem: Problem, stiffness: float) -> float:
        """One at which the function takes out half as much as the data's step adds to a smooth image.

        So the search starts near its end, whatever the strength's unit is. It rises from below, where calls are cheap.
        """
        rough = _data_step(problem, stiffness)(problem.start, problem.start)
        wanted = max(float(np.std(rough - problem.start)), 1e-4 * float(np.std(rough))) / 2
        if not wanted > 0:
            return 0
        strength = min(wanted, wanted**2, 1) / 64
        for _ in range(64):
            if np.std(rough - self._denoised(rough, strength)) > wanted:
                return strength
            strength *= 2
        raise ValueError("the denoiser hardly changes the image at any strength; it must smooth more as that grows")

    def _searched(self, first: float, cost: Callable[[float], float]) -> float:
        with late_bar(self.progress, "choosing the strength") as bar:

            @cache
            def tried(power: float) -> float:
                bar.update()
                return cost(first * 2.0**power)

            if not first:
                return 0
            rough = round(FINER * lowest(tried, REACH, PATIENCE))
            fine = lowest(lambda step: tried((rough + step) / FINER), range(-FINER, FINER + 1))
            # Only a strength that was tried will do, since one between two good ones may lie on a bump.
            return float(first * 2 ** ((rough + round(fine)) / FINER))

    def choose(self, stack: Sequence[Sinogram], row: int) -> Self:
        if self.strength is not None:
            return self
        sinogram = stack[row]
        whole, dense = least_squares.whole_field(sinogram, self.noise), least_squares.is_dense(sinogram)
        stiffness, trials = STIFFNESS * len(sinogram.theta), []
        for fold in score.for_a_search(sinogram):
            problem = least_squares.problem(whole.without(fold.dropped), dense)
            judge = score.Judge(sinogram, fold.judged, len(problem.b))
            trials.append((problem, stiffness * fold.kept, judge, judge.measured(sinogram)))
        if not trials:
            return replace(self, strength=self._first_strength(least_squares.problem(whole, dense), stiffness))

        def cost(strength: float) -> float:
            total = 0.0
            for problem, stiff, judge, measured in trials:
                predicted = judge.predicted(self._solved(problem, stiff, strength))
                agreed = np.sum(predicted * measured.conj(), axis=0).real
                total += score.misfit(measured, predicted).sum() + 2 * aliasing.price(judge.frequency, agreed).sum()
            return total

        return replace(self, strength=self._searched(self._first_strength(*trials[0][:2]), cost))

    def apply(self, sinogram: Sinogram) -> Array:
        whole = least_squares.whole_field(sinogram, self.noise)
        problem = least_squares.problem(whole, least_squares.is_dense(sinogram))
        image = self._solved(problem, STIFFNESS * len(sinogram.theta), self.strength or 0)
        return sinogram.framed(image.astype(np.float32))

    def on_torus(self, noisy: NoisySeries) -> tuple[FourierSeries, Self]:
        """The strength minimizes Stein's estimate of the error, whose divergence comes from one draw of the noise.

        Where directions are missing, left-out coefficients add an estimate of the error in the gaps.
        """
        n, missing = noisy.size, noisy.missing()
        stiffness = (1 - missing) ** 2  # Only a strong denoiser fills gaps, and the data must then pull harder.

        def solved(data: Array, known: Array, strength: float) -> Array:
            return self._solved(Problem(data, 1.0 * known, data), stiffness, strength)

        whole = noisy.series.image(n)
        if self.strength is not None:
            return FourierSeries.from_image(solved(whole, noisy.known_in_fft(), self.strength)), self
        variances, sigma = noisy.noise(self.noise)
        kept, in_gaps = noisy.left_out() if missing else (noisy, lambda _: 0)
        image, known, draw = kept.series.image(n), kept.known_in_fft(), kept.draw(variances).image(n)

        def cost(strength: float) -> float:
            above, below = (solved(image + sign * NUDGE * draw, known, strength) for sign in (1, -1))
            misfit = fft.irfft2(fft.rfft2((above + below) / 2 - image) * known, image.shape)
            copied = np.sum(draw * (above - below)) / (2 * NUDGE)
            return float(np.sum(misfit**2) + 2 * copied + in_gaps((above + below) / 2))

        start = Problem(whole, 1.0 * noisy.known_in_fft(), image - draw)
        first = self._first_strength(start, 1) if sigma or missing else 0
        chosen = replace(self, strength=self._searched(first, cost), noise=sigma)
        return chosen.on_torus(noisy)
