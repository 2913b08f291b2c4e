"""The page that `torusct info -o` draws."""

from collections import Counter
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes

from .. import plots
from .._support.checks import Array
from .._support.threads import cores
from ..regularize import resolve
from ..scan.pipeline import Pipeline
from ..scan.read.scan import Scan
from ..scan.survey import Survey


def _show(
    ax: Axes, image: Array, label: str, ylabel: str, edges: tuple[float, float] | None = None, tall: int = 1
) -> None:
    """With `edges`, the image is in the detector's own pixels, of which each of its rows holds `tall`."""
    low, high = plots.window(np.nan_to_num(image, posinf=0, neginf=0))
    extent = edges and (*edges, tall * len(image) - 0.5, -0.5)
    shown = ax.imshow(image, cmap="gray", vmin=low, vmax=high, aspect="auto" if edges else "equal", extent=extent)
    ax.figure.colorbar(shown, ax=ax, label=label)
    ax.set(xlabel="column", ylabel=ylabel)


def _undecided(ax: Axes) -> None:
    ax.text(0.5, 0.5, "undecided; see the printed lines", ha="center", transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])


def page(scan: Scan, survey: Survey | None, pipeline: Pipeline | None) -> plots.Figure:
    stack, height, edges, tall = scan.data, scan.data.shape[1], scan.file_edges, scan.data.bin[0]
    row = survey.rows[0] if survey else height // 2
    state = "corrected" if survey else "as recorded"
    titles = [
        "the first projection, as recorded",
        f"the sinogram of row {row * tall}, {state}",
        "the axis over the rows",
        f"slice {row * tall}",
    ]
    fig, (frame, sinogram, axis, image) = plots.panels(titles, 2, (5.4, 4.4))
    _show(frame, stack.read(stack.rows, slice(1))[0], "recorded value", "row", edges, tall)
    if survey:
        _show(sinogram, survey.full[row].T, "line integral", "projection", edges)
    else:
        _show(sinogram, stack.pick([row])[:, 0], "recorded value", "projection", edges)

    fan = pipeline.fan if pipeline else None
    found = survey.axes(sorted(survey.full), scan.theta, fan) if survey and scan.theta is not None else {}
    if found:
        centers, doubts = np.transpose(list(found.values()))
        heights = (np.array(list(found)) + 0.5) * tall - 0.5
        places = list(map(scan.file_column, centers))
        axis.errorbar(places, heights, xerr=2 * scan.bin * doubts, fmt="o", label="found in a row, ±2σ")
        axis.locator_params(axis="x", nbins=4)
    if survey and pipeline:
        ends = np.array([-0.5, height - 0.5])
        columns = pipeline.axis.center + (ends - (height - 1) / 2) * np.tan(np.radians(pipeline.axis.tilt))
        for ax in (frame, axis):
            ax.plot(
                list(map(scan.file_column, columns)), (ends + 0.5) * tall - 0.5, color=plots.COLORS[1], label="used"
            )
        smooth = pipeline.regularized(resolve("sobolev"), stack, survey)
        _show(image, next(smooth.slices(stack, range(row, row + 1), Counter(), cores())), "attenuation", "row")
    else:
        _undecided(image)
    if found or pipeline:
        left, right = axis.get_xlim()
        axis.set(xlabel="column", ylabel="row", xlim=(left - 1, right + 1), ylim=(height * tall - 0.5, -0.5))
        axis.legend()
    else:
        _undecided(axis)
    if survey and survey.findings:
        fig.supxlabel("\n".join(fill(line, 150) for line in survey.findings), fontsize=9, parse_math=False)
    return fig
