"""The verdicts of `06_theorems`."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._support.checks import Array
from ..book import Chapter, agreement, grade, power

ROUNDING = 1e-13  # An error of a coefficient below this is zero.


def _law(counts: Array, errors: Array) -> tuple[float, str]:
    """The power of 1/N at which the errors fall, and that law in words. An exponential has the power inf."""
    n, logs = counts[errors > ROUNDING], np.log(errors[errors > ROUNDING])
    if len(n) < 3:
        return np.inf, "to rounding at once"
    # A power of N is a straight line over log N, and an exponential is one over N.
    (slope, _), misfit = np.polyfit(np.log(n), logs, 1, full=True)[:2]
    (rate, _), other_misfit = np.polyfit(n, logs, 1, full=True)[:2]
    if other_misfit < misfit and errors[-1] < ROUNDING:  # An error that stalls is a straight line too.
        return np.inf, f"exponentially, like ${np.exp(rate):.2f}^N$"
    return -slope, f"like {power('N', slope, 1)}"


def _fast_enough(left: ArrayLike, midpoint: ArrayLike) -> list[bool]:
    """for each function that is smooth between 0 and 1, the fitted power of 1/N must exceed 0.9 (left-point) and 1.9
    (mid-point)."""
    return [*np.greater(left, 0.9), *np.greater(midpoint, 1.9)]


def quadrature(chapter: Chapter, errors: pd.DataFrame, smooth_inside: list[str]) -> None:
    """Do the two rules have the paper's rates, for the functions that are `smooth_inside` the square?

    `errors` has the columns `function`, `rule` ("left" or "midpoint"), `samples` and `error`.
    """
    powers, laws = {}, {}
    for (name, rule), rows in errors.groupby(["function", "rule"], sort=False):
        powers[name, rule], laws[name, rule] = _law(rows["samples"].to_numpy(), rows["error"].to_numpy())
        if np.isfinite(powers[name, rule]):
            chapter.record("quadrature", powers[name, rule], name, rule, "power of 1/N", main=False)
    first, *others = (
        f"In the {name} case, the error falls {laws[name, 'left']} with the left-point rule, "
        f"and {laws[name, 'midpoint']} with the mid-point rule."
        for name in errors["function"].unique()
    )
    left, midpoint = ([powers[name, rule] for name in smooth_inside] for rule in ("left", "midpoint"))
    chapter.claim(
        "Quadrature",
        "The left-point rule errs by at most C/N, and the mid-point rule by C/N².",
        grade(*_fast_enough(left, midpoint)),
        first + "\n\n" + "\n".join(f"- {line}" for line in others),
        rule=_fast_enough.__doc__,
        kind="theorem",
    )


def _exact(gaps: list[float]) -> list[bool]:
    """each relative difference must be under 10⁻⁶."""
    return [max(gaps) < 1e-6]


def adjoint(chapter: Chapter, inversion: float, norms: float, inner_products: float) -> None:
    """Is the adjoint the inverse, and the transform an isometry? The arguments are relative differences."""
    gaps = [abs(inversion), abs(norms), abs(inner_products)]
    names = "The inverted data and the object", "The norms of both", "The two inner products"
    outcome = "agree to rounding" if max(gaps) < 1e-10 else f"differ by up to {max(gaps):.0e}"
    lines = (f"- {name} {agreement(gap)} each other." for name, gap in zip(names, gaps, strict=True))
    chapter.claim(
        "The adjoint is the inverse",
        "The adjoint inverts the transform, which keeps every Sobolev norm.",
        grade(*_exact(gaps)),
        f"The inversion, the norms and the inner products {outcome}.\n\n" + "\n".join(lines),
        rule=_exact.__doc__,
        kind="theorem",
    )


def _at_the_bottom(distances: ArrayLike) -> list[bool]:
    """for each order, each parabola's lowest point must lie within 10⁻⁷ of the result, relative to its norm."""
    return list(np.less(distances, 1e-7))


def minimizer(chapter: Chapter, parabolas: pd.DataFrame, step: float) -> None:
    """Is the multiplier's result the lowest point of Tikhonov's functional along each line?

    `parabolas` has a row for each line, with the misfit's `order` and the functional `before`, `at` and `after` the
    result. `step` is the distance between these, as a share of the result's norm.
    """
    before, at, after = (parabolas[name] for name in ("before", "at", "after"))
    bend = np.maximum(before + after - 2 * at, 1e-16 * at)
    distance = (step * abs(before - after) / (2 * bend)).groupby(parabolas["order"]).max()
    rounding = (step * 1e-15 * at / bend).groupby(parabolas["order"]).max()  # So far can rounding move that point.
    distance = distance[rounding < 1e-8]
    evidence = "With these α and s, rounding hides the lowest points of the parabolas."
    if len(distance):
        evidence = (
            f"For {len(distance)} orders of the misfit, the lowest points {agreement(distance.max())} the multiplier's "
            "results."
        )
    chapter.claim(
        "Theorem 2: the minimizer is a multiplier",
        "Theorem 2: Tikhonov's minimizer is a multiplier.",
        grade(*_at_the_bottom(distance)),
        evidence,
        rule=_at_the_bottom.__doc__,
        kind="theorem",
    )
    chapter.record("theorem_2", distance.max(), quantity="distance to the minimum", main=False)
