"""The verdicts of `10_phase_contrast`."""

import pandas as pd

from ..book import Chapter, grade


def _as_good(found: float, given: float, untreated: float) -> list[bool]:
    """the length from the data must halve the error, and leave at most 1.15 times the error of the true length. Where
    even the true length does not halve the error, the fringes are too faint or the filter does not hold."""
    return [found < min(1.15 * given, untreated / 2)] if given < untreated / 2 else []


def _alike(apart: float, fringe: float, length: float) -> list[bool]:
    """for the faintest fringes, the slices must differ by under 2 % in the L² norm. The fringes must change the light
    by under a tenth, and the filter must be half a pixel wide to do anything."""
    return [apart < 2] if fringe < 0.1 and length >= 0.5 else []


def length_from_fringes(chapter: Chapter, untreated: float, given: float, found: float, refusal: str = "") -> None:
    """Do the fringes tell the length of their filter?

    The numbers are relative L² errors: with no filter, with the true length `given`, and with the length that was
    `found` in the data. `refusal` is a sentence on why the search gave up, if it did.
    """
    outcome = refusal or f"The length from the data gives {found:.1%}."
    chapter.claim(
        "The filter is the multiplier",
        "The fringes tell the length of their filter.",
        grade(*_as_good(found, given, untreated), papers=False),
        f"The true length takes the L² error from {untreated:.1%} to {given:.1%}. {outcome}",
        rule=_as_good.__doc__,
        source="ours",
    )


def either_order(chapter: Chapter, orders: pd.DataFrame, length: float) -> None:
    """Is the multiplier on the finished slice Paganin's filter of this `length` in pixels?

    `orders` has a row for each sample, from the faintest fringes to the strongest. Its column `fringe` is their largest
    relative change of the light, and `apart` the L² difference of the two slices in percent.
    """
    faintest, strongest = orders.iloc[0], orders.iloc[-1]
    chapter.claim(
        "Before or after?",
        "For faint fringes, the multiplier on the finished slice is Paganin's filter.",
        grade(*_alike(faintest["apart"], faintest["fringe"], length), papers=False),
        f"The filter is {length:.2f} pixels long. Where the fringes change the light by up to "
        f"{faintest['fringe']:.0%}, the two slices differ by {faintest['apart']:.1f}%. Where they change it by up to "
        f"{strongest['fringe']:.0%}, the slices differ by {strongest['apart']:.0f}%.",
        rule=_alike.__doc__,
        source="ours",
    )
