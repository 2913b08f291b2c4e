"""The verdicts of `11_experimental_data`. An error is one less the correlation with the true shape, in percent."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._support.checks import Array
from ..book import Chapter, grade

FEWER = "Taking directions away"


def _recovered(error: float) -> list[bool]:
    """the path's error must be under 5 %."""
    return [error < 5]


def _keeps_up(error: ArrayLike, rival: ArrayLike) -> Array:
    """for each reduced scan, the path's error must be at most 1.1 times its rival's. Some scans give Partly."""
    return np.less_equal(error, np.multiply(1.1, rival))


def _span(ratios: pd.Series) -> str:
    return f"{ratios.min():.1f} to {ratios.max():.1f}"


def _standing(error: pd.Series, rival: pd.Series, name: str) -> str:
    return (
        f"It keeps up in {_keeps_up(error, rival).sum()} of {len(error)} reduced scans. "
        f"It has {_span(error / rival)} times the error of {name}."
    )


def full_scan(chapter: Chapter, path: float, fit: float, fbp: float, direct: float, *, measured: bool) -> None:
    """Does the paper's path recover the shape from a full scan, which was `measured` or simulated?

    The numbers are the errors of that path, of the fit, of the tuned FBP and of our direct path.
    """
    chapter.claim(
        "A full scan",
        f"The paper's own path recovers the shape from a {'measured' if measured else 'simulated'} scan.",
        grade(*_recovered(path), papers=False),
        f"Its error is {path:.1f} %, and the fit of the same series has {fit:.1f} %. "
        f"The tuned FBP has {fbp:.1f} %, and our direct path {direct:.1f} %.",
        rule=_recovered.__doc__,
        source="ours",
    )


def against_fbp(chapter: Chapter, bridged: pd.Series, empty: pd.Series, fbp: pd.Series) -> None:
    """Does the paper's path keep up with FBP when views are taken away?

    Each series has an error for each scan: of the path with its wedge `bridged` and `empty`, and of the tuned `fbp`.
    """
    chapter.claim(
        FEWER,
        "With fewer directions, the paper's path keeps up with a tuned FBP.",
        grade(*_keeps_up(bridged, fbp), papers=False),
        f"{_standing(bridged, fbp, 'FBP')} Leaving the wedge empty multiplies the path's error by up to "
        f"{(empty / bridged).max():.1f}.",
        rule=_keeps_up.__doc__,
        source="ours",
    )


def against_all(chapter: Chapter, errors: pd.DataFrame) -> None:
    """Does the paper's path, with the multiplier and a bridged wedge, keep up with the best of the other methods?

    `errors` has a row for each scan. Its columns "the paper's path", "the path, bridged" and "the path, tv" are the
    path's three forms. The other methods are "the fit", "FBP (oracle)", "sobolev" and "tv".
    """
    empty, bridged = errors["the paper's path"], errors["the path, bridged"]
    least = errors[["the fit", "FBP (oracle)", "sobolev", "tv"]].min(axis=1)
    chapter.claim(
        FEWER,
        "With fewer directions, the paper's path keeps up with the other methods.",
        grade(*_keeps_up(bridged, least), papers=False),
        f"{_standing(bridged, least, 'the best of them')}\n\n"
        f"- With the wedge empty, the path has {_span(empty / errors['the fit'])} times the error of the fit.\n"
        f"- Total variation multiplies that path's error by {_span(errors['the path, tv'] / empty)}.\n"
        f"- Our direct path has {_span(errors['sobolev'] / errors['FBP (oracle)'])} times the error of the tuned FBP.",
        rule=_keeps_up.__doc__,
        source="ours",
    )
