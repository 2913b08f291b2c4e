"""The verdict of `02_cutoff_error`."""

import numpy as np
import pandas as pd

from .._support.checks import Array
from ..book import Chapter, grade, power

ROUNDING = 1e-12  # A squared error below this is zero.


def _saturated(shares: list[Array]) -> list[bool]:
    """every curve must keep three quarters of its error when the radius doubles, and at each further doubling up to
    `largest_radius` and an eighth of the image's side. Some of them give Partly. A curve that has reached zero is left
    out."""
    return [np.min(kept) > 0.75 for kept in shares]


def saturation(chapter: Chapter, errors: pd.DataFrame, radius: int, size: int, *, papers: bool) -> None:
    """Does the cutoff error level off past `radius`?

    `errors` has the columns `object`, `case`, `r` and `error`, from pictures of `size` pixels a side. `papers` says
    whether this is the paper's own experiment.
    """
    reach = errors["r"].max()
    doubled = radius * 2 ** np.arange(12)
    doubled = doubled[doubled <= min(reach, max(2 * radius, size // 8))]
    shares: dict[str, list[Array]] = {}
    lines = []
    for (name, case), curve in errors.groupby(["object", "case"], sort=False):
        levels = curve.set_index("r")["error"][doubled].to_numpy()
        if len(levels) > 1 and levels[0] > ROUNDING:
            shares.setdefault("clean" if case == "clean" else "noisy", []).append(levels[1:] / levels[:-1])
            fall = power("r", np.log2(levels[1] / levels[0]), 1)
            lines.append(f"- For {name} ({case}), the error goes from {levels[0]:.2g} to {levels[1]:.2g}, like {fall}.")

    if 2 * radius > reach:
        evidence = f"An image of {size} pixels has no frequencies up to r = {2 * radius}; raise `size`."
    elif not shares:
        evidence = "The cutoff loses nothing of this object, so there is no error to level off."
    else:
        found = (
            f"Doubling the radius leaves {100 * np.mean(kept, axis=0)[0]:.0f} % of the squared error of the {kind} "
            f"objects, whose curves level off in {sum(_saturated(kept))} of {len(kept)} cases."
            for kind, kept in shares.items()
        )
        evidence = " ".join(found) + "\n\n" + "\n".join(lines)
    chapter.claim(
        "Does it saturate?",
        f"The cutoff error saturates near {'' if radius == 50 else 'the chosen radius, here '}r = {radius}.",
        grade(*_saturated([kept for some in shares.values() for kept in some]), papers=papers),
        evidence,
        rule=_saturated.__doc__,
    )
