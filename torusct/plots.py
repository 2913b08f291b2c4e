"""The one style of all figures. They need no window, and neither read nor change the user's matplotlib settings."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import numpy as np

from ._support import atomic
from ._support.checks import Array
from ._support.latex import for_matplotlib
from ._support.needs import needed

with needed("torusct.plots"):
    from ._support.style import FILES, styled  # isort: skip
    from ._support.style import Figure as Figure  # isort: skip
    from matplotlib import rc_context, ticker
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.patches import Rectangle

# Okabe and Ito's palette, which is safe for color-blind readers.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")


@styled
def panels(
    titles: Sequence[str], columns: int = 3, size: tuple[float, float] = (4.2, 3.4)
) -> tuple[Figure, list[Axes]]:
    r"""One panel for each title, lettered as in the paper if there are several.

    In a title, `$L^2$` is set as mathematics. Other dollar signs stay text, as in a file's name, and so does `\$`.
    Whatever is drawn on these axes has our style, whatever matplotlib's settings are.
    """
    columns = min(columns, len(titles))
    rows = -(-len(titles) // columns)
    fig = Figure(figsize=(size[0] * columns + 0.6, size[1] * rows), dpi=100, layout="constrained")
    axes = [fig.add_subplot(rows, columns, i + 1) for i in range(len(titles))]
    for i, (ax, title) in enumerate(zip(axes, titles, strict=True)):
        letter = f"({ascii_uppercase[i % 26]}) " if len(titles) > 1 else ""
        ax.set_title(letter + for_matplotlib(title), fontsize=10)
        ax.set_prop_cycle(color=COLORS)
    return fig, axes


def window(*images: Array) -> tuple[float, float]:
    """A gray scale for several images that neither a few outliers nor masked pixels set."""
    low, high = np.quantile(np.concatenate([np.ma.compressed(image) for image in images]), [0.002, 0.998])
    return float(low), float(high if high > low else low + 1)


@styled
def images(
    named: Mapping[str, Array],
    columns: int = 3,
    *,
    limits: tuple[float, float] | None = None,
    label: str = "f",
    pixels: bool = False,
) -> Figure:
    """Images on one gray scale with one color bar; on the unit square, or with axes in `pixels`."""
    fig, axes = panels(list(named), columns, (3.0, 3.3 if any("\n" in title for title in named) else 3.0))
    low, high = limits or window(*named.values())
    for i, (ax, image) in enumerate(zip(axes, named.values(), strict=True)):
        shown = ax.imshow(image, cmap="gray", vmin=low, vmax=high, extent=None if pixels else (0, 1, 0, 1))
        if not pixels:
            ax.set(xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
        ax.tick_params(labelsize=8)
        if i + columns >= len(axes):
            ax.set_xlabel("column" if pixels else "x")
        if i % columns == 0:
            ax.set_ylabel("row" if pixels else "y")
    rows = -(-len(axes) // columns)
    fig.colorbar(shown, ax=axes, label=for_matplotlib(label), extend="both", shrink=0.8, aspect=20 * rows)
    return fig


def busiest(image: Array, parts: int = 5) -> tuple[slice, slice]:
    """A square of 1 / `parts` of the side, well inside the field of view, where the image has the most edges."""
    from scipy import ndimage

    n = len(image)
    side = max(n // parts, min(n, 8))
    edges = np.sqrt(ndimage.gaussian_gradient_magnitude(image, max(1, n / 400)))
    x = np.arange(n) - n // 2
    inside = np.hypot(x, x[:, None]) <= max(n / 2 - 0.8 * side, 0)
    middle = np.unravel_index(np.where(inside, ndimage.uniform_filter(edges, side), -1).argmax(), image.shape)
    top, left = (int(np.clip(at - side // 2, 0, n - side)) for at in middle)
    return slice(top, top + side), slice(left, left + side)


@styled
def with_details(named: Mapping[str, Array], guide: Array, limits: tuple[float, float] | None = None) -> Figure:
    """Each slice above an enlarged detail, on one gray scale. The `guide` decides on the detail and the scale."""
    columns = 2 if len(named) == 4 else min(len(named), 3)
    rows = -(-len(named) // columns)
    fig = Figure(figsize=(3.6 * columns + 0.8, 7.2 * rows), dpi=100, layout="constrained")
    (low, high), (down, across) = limits or window(guide), busiest(guide)
    corner, side = (across.start - 0.5, down.start - 0.5), down.stop - down.start
    for i, (title, image) in enumerate(named.items()):
        row, column = divmod(i, columns)
        above, below = (fig.add_subplot(2 * rows, columns, (2 * row + j) * columns + column + 1) for j in (0, 1))
        for ax, text in ((above, f"({ascii_uppercase[i % 26]}) {title}"), (below, "its detail")):
            shown = ax.imshow(image, cmap="gray", vmin=low, vmax=high, interpolation_stage="data")
            ax.set_title(for_matplotlib(text), fontsize=10)
            ax.locator_params(nbins=4)
            ax.tick_params(labelsize=8, labelleft=column == 0)
            ax.set_ylabel("row" if column == 0 else "")
        above.add_patch(Rectangle(corner, side, side, fill=False, color=COLORS[4]))
        below.set(xlim=(corner[0], corner[0] + side), ylim=(corner[1] + side, corner[1]), xlabel="column")
    fig.colorbar(shown, ax=fig.axes, label="attenuation", extend="both", shrink=0.8 / rows, aspect=40)
    return fig


def error_surface(
    ax: Axes, alphas: Array, ss: Array, errors: Array, *, log: bool = False, bar: Axes | None = None
) -> Any:
    """Errors (α, s) in percent as filled contours, with a star on the least. `bar` is a place for the color bar."""
    levels = np.linspace(errors.min(), max(np.quantile(errors, 0.9), errors.min() + 1), 16)
    filled = ax.contourf(alphas, ss, errors.T, levels, cmap="viridis", extend="max")
    i, j = np.unravel_index(errors.argmin(), errors.shape)
    ax.plot(
        alphas[i],
        ss[j],
        "*",
        color="white",
        markeredgecolor="black",
        markersize=13,
        clip_on=False,
        label="least (oracle)",
    )
    ax.set(xlabel="α", ylabel="s", xscale="log" if log else "linear")
    return ax.figure.colorbar(filled, bar, ax, label="error (%)", format="%.0f")


def _plain_ticks(axis: Axis) -> None:
    """Over under two decades, matplotlib labels the minor ticks of a logarithmic axis, and the labels collide."""
    low, high = sorted(axis.get_view_interval())
    automatic = isinstance(axis.get_major_locator(), ticker.LogLocator)
    if automatic and 3 < high / low < 100 and low > 1e-4 and high < 1e4:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())


def write(fig: Figure, path: Path, description: str | None = None) -> None:
    """Write a PNG, or by its suffix a PDF or an SVG, whole or not at all. The file carries the `description`."""
    kind = {".pdf": "pdf", ".svg": "svg"}.get(path.suffix.lower(), "png")
    for ax in fig.axes:
        _plain_ticks(ax.xaxis)
        _plain_ticks(ax.yaxis)
    # With no date, the same figure is the same file.
    metadata = {
        "png": {"Software": None, "Description": description},
        "pdf": {"CreationDate": None, "Subject": description},
        "svg": {"Date": None, "Description": description},
    }
    try:
        with atomic.replacing(path) as temporary, rc_context(FILES):
            fig.savefig(temporary, format=kind, metadata=metadata[kind], dpi="figure" if kind == "png" else 300)
    except OSError as error:
        raise OSError(f"could not write {path} ({error.strerror or error}); {atomic.remedy(error)}") from error


def save(fig: Figure, folder: str | PathLike[str], name: str) -> Figure:
    """Write folder/name.png, and return the figure for display."""
    write(fig, Path(folder) / f"{name}.png")
    return fig
