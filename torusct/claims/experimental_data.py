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


def _standing(error: pd.Series, rival: pd.Series, name: str) -> str:
    ratios = error / rival
    return (
        f"It keeps up in {_keeps_up(error, rival).sum()} of {len(error)} reduced scans. "
        f"It has {ratios.min():.1f} to {ratios.max():.1f} times the error of {name}."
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


def against_tv(chapter: Chapter, on_the_torus: pd.Series, on_the_rays: pd.Series) -> None:
    """Is total variation as good on the torus as on the measured rays? Each series has an error for each scan."""
    chapter.claim(
        FEWER,
        "With fewer directions, the paper's path with total variation keeps up with `tv` on the measured rays.",
        grade(*_keeps_up(on_the_torus, on_the_rays), papers=False),
        _standing(on_the_torus, on_the_rays, "`tv` on the rays"),
        rule=_keeps_up.__doc__,
        source="ours",
    )
