"""The explorer of a periodic rod: its cell from the lattice's views and from even angles, at one dose."""

import warnings
from collections.abc import Callable
from functools import cache, lru_cache, partial

import ipywidgets as w
import numpy as np

from .. import periodic
from .._support.checks import Array
from ..phantoms import Phantom, Polygon
from ..rods import Rod, motif
from ..series import FourierSeries
from ..sobolev import norm
from .explorer import SIZE, Explorer, View, slider
from .stage import Stage

RADIUS, PIXELS, WIDEST = 8, 20.3, 64
DRAWS = 3  # The dose that is saved is measured on so many scans.
BLANK = Phantom([Polygon(1, [(0, 0), (1, 0), (1, 1), (0, 1)])])

ToCell = Callable[[Array], FourierSeries]
Method = tuple[ToCell, Array]  # a way to the cell, and its sinogram with no noise


@cache
def _truth() -> FourierSeries:
    return FourierSeries.from_image(motif().image(SIZE, oversample=2)).truncated(RADIUS)


def _without_rim(to_cell: ToCell, blank: Array) -> ToCell:
    """Subtract what `to_cell` makes of the sinogram of a `blank` rod, which is all the doing of the rod's rim.

    FBP blurs the rim, and the pixels alias it. In a narrow rod that costs either method as much as the noise does.
    """
    with warnings.catch_warnings(action="ignore", category=periodic.LatticeWarning):  # A blank rod has no peaks.
        of_blank = to_cell(blank)
    rim = of_blank - of_blank.truncated(0)

    def corrected(sinogram: Array) -> FourierSeries:
        cell = to_cell(sinogram)
        return cell - rim.multiplied(cell[0, 0].real)

    return corrected


@lru_cache(maxsize=2)
def _methods(across: int) -> tuple[Rod, list[Method]]:
    rod, blank = Rod(motif(), across, PIXELS), Rod(BLANK, across, PIXELS)
    theta = periodic.angles(rod.basis, RADIUS)
    even = np.linspace(0, 180, round(np.pi * RADIUS * across), endpoint=False)
    ours = partial(periodic.unit_cell, theta=theta, basis=rod.basis, radius=RADIUS, cells=rod.cells)
    ways = (ours, theta), (rod.fbp(even, RADIUS), even)
    return rod, [(_without_rim(to_cell, blank.sinogram(angles)), rod.sinogram(angles)) for to_cell, angles in ways]


def _measured(rod: Rod, method: Method, photons: float) -> tuple[FourierSeries, float, float]:
    """One noisy cell, the error of such cells, and the error with no noise. Both are shares of the cell's contrast."""
    (to_cell, clean), truth = method, _truth()
    cells = [to_cell(rod.counted(clean, photons, seed)) for seed in range(DRAWS)]
    contrast = norm(truth - truth.truncated(0))
    error = np.sqrt(np.mean([norm(cell - truth) ** 2 for cell in cells]))
    return cells[0], error / contrast, norm(to_cell(clean) - truth) / contrast


def crystal() -> Explorer:
    """The cell of a periodic rod from its lattice directions, beside FBP from even angles with as many photons."""
    stage = Stage(["the lattice's views", "even angles: FBP, mean of the cells", "the dose that is saved"])
    pictures, ax = [stage.image(one) for one in stage.axes[:2]], stage.axes[2]
    for picture in pictures:
        picture.set_clim(0.6, 1.4)
        picture.colorbar.set_label("f", labelpad=4)  # type: ignore[union-attr]
    widths = np.array([1.5, 1.3 * WIDEST])
    ax.loglog(widths, np.pi**3 * widths / (18 * RADIUS), "k-", linewidth=1, label="1.7 M / r")
    ax.axhline(1, color="gray", linestyle=":")
    (dot,) = ax.plot([], [], "o", markersize=9, label="measured")
    ax.set(xlabel="cells across, M", ylabel="factor", xlim=widths, ylim=(0.15, 40))
    for axis, ticks in ((ax.xaxis, [2, 4, 8, 16, 32, 64]), (ax.yaxis, [0.3, 1, 3, 10, 30])):
        axis.set_ticks(ticks, map(str, ticks))
        axis.set_ticks([], minor=True)
    ax.legend(loc="upper left")

    def draw(across: int, millions: float) -> View:
        rod, methods = _methods(across)
        cells, errors, floors = zip(*(_measured(rod, one, 1e6 * millions) for one in methods), strict=True)
        for picture, cell in zip(pictures, cells, strict=True):
            picture.set_data(cell.image(SIZE))
        # The squared error of FBP is that with no noise, plus a part that falls like 1 / dose.
        gain = (errors[1] ** 2 - floors[1] ** 2) / (errors[0] ** 2 - floors[1] ** 2)
        dot.set_data([across], [gain])
        views, even = (clean.shape[1] for _, clean in methods)
        return stage.show(*pictures, dot), (
            f"The error is {errors[0]:.1%} of the cell's contrast from the lattice's {views} views, and "
            f"{errors[1]:.1%} by FBP from {even} even ones. So for the same error, FBP needs {gain:.2f} times the "
            "photons. Both cells are corrected for the rod's rim."
        )

    return Explorer(
        "crystal",
        draw,
        across=slider("cells across", 16, 2, WIDEST, continuous_update=False),
        millions=w.FloatLogSlider(300, min=2, max=4, description="10⁶ photons", continuous_update=False),
    ).in_the_book(
        "Widen the rod while the photons stay the same. The cell from the lattice's views keeps its noise, and the one "
        "from even angles drowns. At two cells across, even angles have the smaller error.",
        main=1,
        across=[2, 4, 8, 16, 32, 64],
        millions=[100, 300, 1000],
    )
