"""Reading what `TorusData.save` and `FourierSeries.save` wrote. docs/api.md lists the files' arrays."""

from os import PathLike
from typing import Any

import numpy as np

from ._support import archive
from .data import Sampling, TorusData
from .series import FourierSeries


def _data(stored: dict[str, Any]) -> TorusData:
    settings = (stored[name] for name in ("radius", "samples", "cutoff", "starts", "rule"))
    sampling = Sampling(*settings, only=stored["directions"] if stored["chosen"] else None)
    if not np.array_equal(sampling.directions, stored["directions"]):
        raise ValueError("its directions are not those of its radius")
    draw = stored["noise_draw"] if stored["format_version"] > 1 else None
    return TorusData(sampling, stored["values"], noise_draw=draw)


def load(path: str | PathLike[str]) -> TorusData | FourierSeries:
    """The torus data or the series that its `save` wrote. A foreign or damaged file is a `ValueError`.

    Parameters
    ----------
    path : str or Path

    Returns
    -------
    TorusData or FourierSeries
    """
    stored = archive.read(path, {"torusct-data": 2, "torusct-series": 1})
    try:
        return _data(stored) if stored["format"] == "torusct-data" else FourierSeries(stored["coefficients"])
    except (KeyError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is damaged ({cause}); copy or save it again") from None
