"""The verdicts of `07_measured_scan`.

`misfits` are those of `torusct.compare`: for each method, its misfit to each left-out projection. They are empty if the
scan has no projections to spare. `which` names the scan in the claim, such as "a measured scan".
"""

from collections.abc import Mapping

import numpy as np

from .._support.checks import Array
from ..book import Chapter, grade


def _ahead(misfits: Array, other: Array) -> list[bool]:
    """the score must be lower than the other by two standard errors. By less, that is Partly."""
    lead = other - misfits
    standard_error = lead.std(ddof=1) / np.sqrt(len(lead))
    return [lead.mean() > 0, lead.mean() > 2 * standard_error]


def _gains(path: float, fit: float) -> list[bool]:
    """the fit's score must be lower than the path's by a twentieth. By a hundredth, that is Partly."""
    return [fit < 0.99 * path, fit < 0.95 * path]


def _contest(chapter: Chapter, claim: str, misfits: Mapping[str, Array], method: str, other: str) -> None:
    tests, evidence = [], "This scan has no projections to spare."
    if misfits:
        ours, theirs = (misfits[name].mean() / misfits["fbp"].mean() for name in (method, other))
        against = "FBP scores 1" if other == "fbp" else f"`{other}` scores {theirs:.3f}"
        tests = _ahead(misfits[method], misfits[other])
        evidence = f"The method `{method}` scores {ours:.3f}, where {against}."
    section = "Which is best, with no truth at hand?"
    chapter.claim(section, claim, grade(*tests, papers=False), evidence, rule=_ahead.__doc__, source="ours")


def multiplier(chapter: Chapter, misfits: Mapping[str, Array], which: str) -> None:
    """Does the multiplier improve the direct path? The module's docstring describes the arguments."""
    claim = f"On {which}, the paper's multiplier makes our direct path predict unseen views better."
    _contest(chapter, claim, misfits, "sobolev", "none")


def direct_path(chapter: Chapter, misfits: Mapping[str, Array], which: str) -> None:
    """Does the direct path with the multiplier beat FBP? The module's docstring describes the arguments."""
    claim = f"On {which}, the direct path with the multiplier predicts unseen views better than a tuned FBP."
    _contest(chapter, claim, misfits, "sobolev", "fbp")


def best_method(chapter: Chapter, misfits: Mapping[str, Array], which: str) -> None:
    """Does the regularizer with the best score beat FBP? The module's docstring describes the arguments."""
    best = min((name for name in misfits if name != "fbp"), key=lambda name: misfits[name].mean(), default="")
    claim = f"On {which}, our best method predicts unseen views better than a tuned FBP."
    _contest(chapter, claim, misfits, best, "fbp")


def papers_path(chapter: Chapter, scores: Mapping[str, float], which: str) -> None:
    """Does the fit gain over the paper's path?

    `scores` has the keys "path", "fit", "direct" and "nearest", the last for the path with only the nearest view on
    each side of a direction. It is empty if the scan does not allow the comparison.
    """
    tests, evidence = [], "This comparison needs a plain parallel scan with projections to spare."
    if scores:
        tests = _gains(scores["path"], scores["fit"])
        evidence = (
            f"The fit has {scores['fit'] / scores['path']:.3f} times the score of the paper's path. "
            f"The path with only the nearest views has {scores['nearest'] / scores['path']:.3f} times that score. "
            f"Our direct path, which has no cutoff, has {scores['direct'] / scores['path']:.3f} times that score."
        )
    chapter.claim(
        "The paper's path and the fit",
        f"On {which}, the fit gains over the paper's path.",
        grade(*tests, papers=False),
        evidence,
        rule=_gains.__doc__,
        source="ours",
    )
