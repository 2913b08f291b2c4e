"""The small pictures by which a notebook shows a phantom, a series or torus data. Without matplotlib there are none."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .checks import Array

SIZE = 160
MARGIN = 6  # degrees beside 0° and 180°, which keep a direction there clear of the frame
UNMEASURED = "#cfe3f2"


def _png(values: Array, x: str, y: str, right: float, width: float, margin: float = 0) -> bytes | None:
    try:
        from .style import Figure
    except ImportError:
        return None
    ax = (figure := Figure(figsize=(width, 2.1), dpi=100, layout="constrained")).subplots()
    shown = ax.imshow(values, "gray", extent=(-margin, right + margin, 0, 1), aspect="equal" if right == 1 else "auto")
    shown.set_cmap(shown.get_cmap().with_extremes(bad=UNMEASURED))
    ax.set(xlabel=x, ylabel=y, xticks=np.linspace(0, right, 3), yticks=[0, 0.5, 1])
    figure.colorbar(shown)
    return figure._repr_png_()


def of_function(image: Callable[[int], Array]) -> bytes | None:
    return _png(image(SIZE), "x", "y", 1, 2.9)


def of_profiles(degrees: Array, sampling: Any, values: Array) -> bytes | None:
    """Each degree shows the profile of its shortest direction. Few directions get wide bands; the rest is pale blue."""
    shortest_first = np.argsort((sampling.directions**2).sum(axis=1), kind="stable")
    measured, places = np.unique(np.round(degrees[shortest_first] % 180), return_index=True)
    firsts, heights = np.cumsum(sampling.counts) - sampling.counts, (np.arange(SIZE, 0, -1) - 0.5) / SIZE
    profiles = []
    for row in shortest_first[places]:
        t, profile = sampling.offsets(np.array([row])).ravel(), values.ravel()[firsts[row] :][: sampling.counts[row]]
        profiles.append(np.interp(heights, t, profile, period=1))
    # The bands would cover half of the picture if they were evenly spread.
    reach = np.clip(45 / len(measured), 1, MARGIN - 2)
    distances = np.abs(np.arange(-MARGIN, 180 + MARGIN + 1)[:, None] - measured)
    picture = np.where(distances.min(axis=1) <= reach, np.transpose(profiles)[:, distances.argmin(axis=1)], np.nan)
    return _png(picture, "angle (degrees)", "t", 180, 4.2, MARGIN + 0.5)
