"""The verdicts of `12_how_sure`. A share is a fraction of the pixels that lie inside their 95 % intervals."""

import math
from collections.abc import Sequence

import pandas as pd

from ..book import Chapter, grade

INTERVALS = "Do the intervals hold the truth?"


def _as_promised(share: float, standard_error: float) -> list[bool]:
    """between 94 and 96 % of the pixels must lie inside their intervals. The test takes enough objects for a standard
    error under 0.4 points."""
    return [0.94 < share < 0.96] if standard_error < 0.004 else []


def _fails_at_edges(share: float) -> list[bool]:
    """under 85 % of the pixels beside an edge must lie inside their intervals."""
    return [share < 0.85]


def _mostly_mended(before: float, after: float) -> list[bool]:
    """the misses beside an edge that exceed the promised 5 % must fall by half. The intervals must have failed
    there."""
    return [0.95 - after < (0.95 - before) / 2] if all(_fails_at_edges(before)) else []


def _as_repeated(ratios: Sequence[float]) -> list[bool]:
    """each of the three figures must be within 15 % of what repeated scans and a real dot give."""
    return [abs(ratio - 1) < 0.15 for ratio in ratios]


def prior_objects(chapter: Chapter, held: pd.DataFrame) -> None:
    """Do the intervals hold for objects from the prior?

    `held` has a row for each object. Its columns `with_tail` and `without_tail` are the shares of pixels inside the
    intervals that do and do not count the variance past the cutoff.
    """
    share = held["with_tail"].mean()
    standard_error = held["with_tail"].sem() if len(held) > 3 else math.inf  # Fewer objects cannot tell their spread.
    chapter.claim(
        INTERVALS,
        "For objects from the prior, the 95 % intervals hold the truth 95 % of the time.",
        grade(*_as_promised(share, standard_error), papers=False),
        f"They hold it at {100 * share:.1f} % of the pixels of {len(held)} objects. Intervals that leave out the tail "
        f"hold it at {100 * held['without_tail'].mean():.1f} %.",
        rule=_as_promised.__doc__,
        source="ours",
        kind="theorem",
    )


def edges(chapter: Chapter, at_edges: float, elsewhere: float) -> None:
    """Do the intervals fail beside an edge? The arguments are the shares of pixels inside their intervals."""
    chapter.claim(
        INTERVALS,
        "At the Flag's edges the intervals fail.",
        grade(*_fails_at_edges(at_edges), papers=False),
        f"They hold at {100 * at_edges:.0f} % of the pixels beside an edge, and at {100 * elsewhere:.0f} % elsewhere.",
        rule=_fails_at_edges.__doc__,
        source="ours",
    )


def tail(chapter: Chapter, at_edges: float, cut_off: float) -> None:
    """Is the tail to blame? `cut_off` is the share `at_edges` when the object and the posterior end at the cutoff."""
    chapter.claim(
        INTERVALS,
        "Most of the failure at the edges comes from the detail past the cutoff.",
        grade(*_mostly_mended(at_edges, cut_off), papers=False),
        f"If the Flag and the posterior both end at the cutoff, the intervals hold at {100 * cut_off:.0f} % of the "
        f"pixels beside an edge, against {100 * at_edges:.0f} %.",
        rule=_mostly_mended.__doc__,
        source="ours",
    )


def larger_cutoff(chapter: Chapter, at_edges: float, further: float, radius: int, alpha: float, s: float) -> None:
    """Do more data mend the intervals?

    `further` is the share `at_edges` with data up to twice the `radius`. `alpha` and `s` are those of the multiplier.
    """
    kept = 1 / (1 + alpha * (1 + radius**2) ** s)
    chapter.claim(
        INTERVALS,
        "A larger cutoff mends the intervals at the edges.",
        grade(*_mostly_mended(at_edges, further), papers=False),
        f"With data up to twice the cutoff, they hold at {100 * further:.0f} % of the pixels beside an edge, against "
        f"{100 * at_edges:.0f} %. At r = {radius} the multiplier keeps {100 * kept:.0f} % of a coefficient.",
        rule=_mostly_mended.__doc__,
        source="ours",
    )


def one_scan(chapter: Chapter, pixel: float, region: float, width: float) -> None:
    """Does one scan tell its own noise and resolution?

    Each argument is an estimate from one scan over the true figure: of a pixel's deviation, of the deviation of a
    region's mean, and of a dot's width.
    """
    chapter.claim(
        "One scan is enough",
        "One scan tells its own noise and resolution.",
        grade(*_as_repeated([pixel, region, width]), papers=False),
        f"A pixel's deviation comes out {pixel:.2f} times that of repeated scans, and a region's {region:.2f} times. "
        f"The width comes out {width:.2f} times that of a real dot.",
        rule=_as_repeated.__doc__,
        source="ours",
    )
