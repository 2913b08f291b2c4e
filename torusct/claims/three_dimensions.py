"""The verdicts of `09_three_dimensions`."""

import math
from collections.abc import Sequence

import pandas as pd

from ..book import Chapter, grade


def _converges(coarse: float, fine: float) -> list[bool]:
    """with twice the geodesics along each side, the difference must fall, and be under 2 %."""
    return [fine < min(coarse, 0.02)]


def _covered(missed: Sequence[int], shares: Sequence[float]) -> list[bool]:
    """at each radius, every frequency must lie in one of the planes, and there must be at most 2.2·r·√r planes."""
    return [max(missed) == 0 and max(shares) <= 2.2]


def _lowered(before: float, after: float) -> list[bool]:
    """the multiplier on T³ must have under 0.99 times the other's L² error."""
    return [after < 0.99 * before]


def recovery(chapter: Chapter, coarse: float, fine: float, radius: float, samples: int) -> None:
    """Does Theorem 1 carry over to T³?

    `coarse` and `fine` are the coefficients' relative differences from their closed form, with `samples` geodesics
    along each side of a profile and with twice as many.
    """
    enough = max(math.ceil(2.5 * radius), 16)  # So many geodesics resolve both the frequencies and the smaller balls.
    evidence = (
        f"With {samples}² geodesics in each direction, the coefficients differ from the closed form by {coarse:.2%}. "
        f"With {2 * samples}² they differ by {fine:.2%}."
    )
    tests = _converges(coarse, fine)
    if samples < enough:
        tests, evidence = [], f"{evidence} A test at this radius needs `samples = {enough}` or more."
    chapter.claim(
        "Recovering the object",
        "Theorem 1 carries over to T³.",
        grade(*tests, papers=False),
        evidence,
        rule=_converges.__doc__,
        source="ours",
        kind="theorem",
    )


def covering(chapter: Chapter, counts: pd.DataFrame) -> None:
    """Do about 2.2·r·√r directions give every coefficient?

    `counts` has a row for each `radius`, in rising order. Its columns `directions_2d` and `directions_3d` count the
    directions on T² and T³, and `missed` counts the frequencies on T³ that lie in no direction's plane.
    """
    shares, last = counts["directions_3d"] / counts["radius"] ** 1.5, counts.iloc[-1]
    chapter.claim(
        "How many directions?",
        "On T³, about 2.2·r·√r directions give every coefficient up to the radius r.",
        grade(*_covered(counts["missed"], shares), papers=False),
        f"Up to r = {last['radius']:g}, our directions miss {counts['missed'].sum()} frequencies. "
        f"They number {shares.min():.1f} to {shares.max():.1f} times r·√r. At the largest radius we pick "
        f"{last['directions_3d']:g} directions on T³, where T² needs {last['directions_2d']:g}.",
        rule=_covered.__doc__,
        source="ours",
        kind="theorem",
    )


def against_slices(chapter: Chapter, across: float, by_slice: float) -> None:
    """Does the multiplier gain on T³? The arguments are relative L² errors, `across` slices and slice by slice."""
    chapter.claim(
        "The multiplier across slices",
        "The multiplier on T³ beats the one on each slice.",
        grade(*_lowered(by_slice, across), papers=False),
        f"The L² error is {by_slice:.1%} slice by slice, and {across:.1%} across slices.",
        rule=_lowered.__doc__,
        source="ours",
    )


def against_fbp(chapter: Chapter, across: float, fbp: float) -> None:
    """Does the multiplier on T³ beat a tuned FBP? The arguments are their relative L² errors."""
    chapter.claim(
        "The multiplier across slices",
        "The multiplier on T³ beats an FBP that is also blurred across slices.",
        grade(*_lowered(fbp, across), papers=False),
        f"The multiplier's L² error is {across:.1%} with no tuning. FBP's is {fbp:.1%} when it is tuned on the truth.",
        rule=_lowered.__doc__,
        source="ours",
    )
