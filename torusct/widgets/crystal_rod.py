"""The explorer of a periodic rod: its cell from the lattice's views and from even angles, at one dose."""

from collections.abc import Callable
from functools import cache, lru_cache, partial

import ipywidgets as w
import numpy as np

from .. import periodic
from .._support.checks import Array
from ..rods import Rod, motif
from ..series import FourierSeries
from ..sobolev import norm
from .explorer import SIZE, Explorer, View, slider
from .stage import Stage

RADIUS, PIXELS, WIDEST = 8, 20.3, 64
DRAWS = 3  # The dose that is saved is measured on so many scans.

Method = tuple[Callable[[Array], FourierSeries], Array]  # a way to the cell, and its sinogram with no noise


@cache
def _truth() -> FourierSeries:
    return FourierSeries.from_image(motif().image(SIZE, oversample=2)).truncated(RADIUS)


@lru_cache(maxsize=2)
def _methods(across: int) -> tuple[Rod, tuple[Method, Method]]:
    rod = Rod(motif(), across, PIXELS)
    theta = periodic.angles(rod.basis, RADIUS)
    even = np.linspace(0, 180, round(np.pi * RADIUS * across), endpoint=False)
    ours = partial(periodic.unit_cell, theta=theta, basis=rod.basis, radius=RADIUS, cells=rod.cells)
    return rod, ((ours, rod.sinogram(theta)), (rod.fbp(even, RADIUS), rod.sinogram(even)))


def _measured(rod: Rod, method: Method, photons: float) -> tuple[FourierSeries, float, float]:
    """One noisy cell, the noise of such cells, and the error with no noise. Both are shares of the cell's contrast."""
    (to_cell, clean), truth = method, _truth()
    cells, ideal = [to_cell(rod.counted(clean, photons, seed)) for seed in range(DRAWS)], to_cell(clean)
    contrast = norm(truth - truth.truncated(0))
    noise = np.sqrt(np.mean([norm(cell - ideal) ** 2 for cell in cells]))
    return cells[0], noise / contrast, norm(ideal - truth) / contrast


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
        cells, noises, biases = zip(*(_measured(rod, one, 1e6 * millions) for one in methods), strict=True)
        for picture, cell in zip(pictures, cells, strict=True):
            picture.set_data(cell.image(SIZE))
        gain = (noises[1] / noises[0]) ** 2
        dot.set_data([across], [gain])
        views, even = (clean.shape[1] for _, clean in methods)
        return stage.show(*pictures, dot), (
            f"The noise is {noises[0]:.1%} of the cell's contrast from the lattice's {views} views, and "
            f"{noises[1]:.1%} by FBP from {even} even ones. So for the same noise, FBP needs {gain:.2f} times the "
            f"photons. Apart from the noise, the two cells err by {biases[0]:.1%} and {biases[1]:.1%}, which no dose "
            "removes."
        )

    return Explorer(
        "crystal",
        draw,
        across=slider("cells across", 16, 2, WIDEST, continuous_update=False),
        millions=w.FloatLogSlider(300, min=2, max=4, description="10⁶ photons", continuous_update=False),
    ).in_the_book(
        "Widen the rod while the photons stay the same. The cell from the lattice's views keeps its noise, and the one "
        "from even angles drowns. At two cells across, even angles have less noise.",
        main=1,
        across=[2, 4, 8, 16, 32, 64],
        millions=[100, 300, 1000],
    )
