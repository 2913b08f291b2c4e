"""`torusct quality` and its page: the slice, its noise, and a dot's response at some places in the sample."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from .. import plots
from .._support.checks import Array
from .._support.style import styled
from ..scan.quality.dot import Widths, around
from ..scan.quality.found import Quality, quality
from ..scan.quality.wording import Units, number
from ..scan.write.output import check_picture, is_preview
from .printed import report

Dots = dict[tuple[int, int], tuple[Array, Widths]]

SUFFIXES = (".png", ".pdf", ".svg")
LETTERS = "ABCD"
BIAS = (
    "Noise is not the whole error. The bias from blur, regularization and the scan's faults is often as large, "
    "and more so at edges."
)
WIDTH, PANELS, LINE = 11, 7.3, 0.16  # in inches: the page's width, the height of its panels, and a line of its caption
MOST = 2048  # pixels along a side of a panel
OUTLINED = [withStroke(linewidth=2.5, foreground="black")]


def size_in_words(found: Quality, width: Widths) -> str:
    """The narrowest and the widest width, and the direction of the widest."""
    if np.isnan(width.widest):
        return "no peak"
    units = found.measured.units
    size = f"{units.figure(width.narrowest)} × {units.length(width.widest)}"
    return size if width.is_round else f"{size}, widest at {round(width.direction) % 180}°"


def _scale_bar(ax: Axes, span: float, units: Units) -> None:
    """Of 1, 2 or 5 times a power of ten, and at most a quarter of the `span`, which is in voxels."""
    most = units.side * span / 4
    decade = 10 ** np.floor(np.log10(most))
    length = max(factor * decade for factor in (1, 2, 5) if factor == 1 or factor * decade <= most)
    label = f"{number(length)} {'voxel' if length == 1 and not units.physical else units.lengths}"
    style: dict[str, Any] = {"color": "white", "size_vertical": span / 80, "sep": 3, "pad": 0.3, "borderpad": 0.3}
    bar = AnchoredSizeBar(ax.transData, length / units.side, label, "lower left", fontproperties={"size": 9}, **style)
    bar.patch.set(facecolor="black", edgecolor="none", alpha=0.6)
    ax.add_artist(bar)
    ax.set(xticks=[], yticks=[])


def _shown(ax: Axes, image: Array, units: Units, label: str, **style: Any) -> None:
    """In the coordinates (column, row) of the whole image."""
    step, edge = -(-len(image) // MOST), len(image) - 0.5
    picture = ax.imshow(image[::step, ::step], extent=(-0.5, edge, edge, -0.5), interpolation_stage="data", **style)
    bar = ax.figure.colorbar(picture, cax=ax.inset_axes((1.03, 0, 0.04, 1)))
    bar.formatter.set_powerlimits((-2, 4))  # type: ignore[attr-defined]
    bar.formatter.set_useMathText(True)  # type: ignore[attr-defined]
    bar.ax.yaxis.set_offset_position("left")
    bar.ax.tick_params(labelsize=9)
    bar.set_label(f"{label} ({units.values})")
    _scale_bar(ax, len(image), units)


def _maps(left: Axes, right: Axes, found: Quality) -> None:
    units, (low, high) = found.measured.units, plots.window(found.image[::2, ::2])
    _shown(left, found.image, units, "attenuation", cmap="gray", vmin=low, vmax=high)
    highest = plots.window(found.noise[::2, ::2])[1]
    _shown(right, found.noise, units, "standard deviation", cmap="viridis", vmin=0, vmax=highest)
    if found.sample.any():
        right.contour(found.sample, [0.5], colors="white", linewidths=0.5)
    left.set_title(f"slice {found.slice} (regularizer: {found.record['regularizer']})", parse_math=False)
    right.set_title("an upper bound for its noise" if found.upper_bound else "its noise")


def _caption(found: Quality, count: int) -> list[str]:
    measured, outline = found.measured, "The white line bounds the sample. " if found.sample.any() else ""
    marks = f"A to {LETTERS[count - 1]}" if count > 1 else "A"
    legend = (
        f"{outline}The lower row shows the response to a point at {marks}, with its narrowest × widest full width at "
        "half maximum. Directions count counterclockwise from the horizontal."
    )
    words = [legend, *measured.of_noise(), *measured.of_resolution(), *measured.of_filter(), BIAS]
    return textwrap.wrap(" ".join(words).replace(" %", "\N{NO-BREAK SPACE}%"), 155)


@styled
def page(found: Quality, responses: Dots | None = None) -> plots.Figure:
    """The figure that `torusct quality` draws. `responses` take the place of `found.dots`."""
    responses = responses or found.dots
    caption = _caption(found, len(responses))
    foot = LINE * (len(caption) + 1)
    fig = plots.Figure(figsize=(WIDTH, PANELS + foot), dpi=100)

    def square(left: float, bottom: float, side: float) -> Axes:
        height = PANELS + foot
        return fig.add_axes((left / WIDTH, (foot + bottom) / height, side / WIDTH, side / height))

    slice_ax = square(0.3, 2.8, 4.1)
    _maps(slice_ax, square(5.8, 2.8, 4.1), found)
    widest = np.nanmax([4, *(width.widest for _, width in responses.values())])
    reach = int(min(1.5 * widest, max(len(found.image) // 4, 6)))
    peak = max(*(response[place] for place, (response, _) in responses.items()), 1e-9)
    mark: dict[str, Any] = {"color": plots.COLORS[4], "path_effects": OUTLINED}
    for i, ((row, column), (response, width)) in enumerate(responses.items()):
        slice_ax.plot(column, row, "o", ms=8, mfc="none", scalex=False, scaley=False, **mark)
        slice_ax.annotate(LETTERS[i], (column, row), (5, 5), textcoords="offset points", weight="bold", **mark)
        ax = square(0.3 + 2.7 * i, 0.15, 2)
        ax.imshow(around(response, row, column, reach), cmap="gray", vmin=-0.1 * peak, vmax=peak, interpolation="none")
        size = size_in_words(found, width).replace(", ", "\n")
        ax.set_title(f"{LETTERS[i]}: {size}", fontsize=10)
        _scale_bar(ax, 2 * reach + 1, found.measured.units)
    fig.text(0.3 / WIDTH, foot / (PANELS + foot), "\n".join(caption), va="top", fontsize=9, parse_math=False)
    return fig


def describe(record: Path, row: int | None, output: Path, overwrite: bool, **moved: Any) -> None:
    """Draw the page, and print its figures, the paragraph and the sources. `moved` are files that lie elsewhere now."""
    if is_preview(output, {}):
        raise ValueError(f"{output} is a volume's preview; choose another output")
    check_picture(output, [record], overwrite, SUFFIXES)
    found = quality(record, row, **moved)
    check_picture(output, found.files, overwrite, SUFFIXES)
    plots.write(page(found), output)
    report(slice=str(found.slice), noise=" ".join([*found.measured.of_noise(), BIAS]))
    for (down, right), (_, width) in found.dots.items():
        report(dot=f"{size_in_words(found, width)}, at row {down}, column {right}")
    if blur := found.measured.of_filter():
        report(phase=" ".join(blur))
    report(wrote=str(output))
    print("", found.methods, "", found.bibtex, sep="\n")
