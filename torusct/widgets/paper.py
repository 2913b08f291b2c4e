"""Explorers of the paper's experiments."""

from functools import lru_cache

import ipywidgets as w
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.image import AxesImage

from .. import lattice, plots
from ..checks import Array
from ..data import TorusData
from ..forward import simulate, xray
from ..metrics import error_surfaces, relative_error
from ..regularize import Sobolev, invert
from ..series import FourierSeries, rotational_average
from .explorer import PHANTOMS, SIZE, Explorer, View, errors_text, menu, noise_slider, rendered, slider

SQUARE = (0, 1, 0, 1)


@lru_cache(maxsize=4)
def _truth(phantom: str) -> Array:
    return PHANTOMS[phantom].image(SIZE)


@lru_cache(maxsize=16)
def _data(phantom: str, radius: int, noise: float, degrees: float = 0, seed: int = 0) -> TorusData:
    image = PHANTOMS[phantom].rotated(degrees).image(2 * SIZE)
    return simulate(image, radius, max(128, 2 * radius + 2), noise, seed)


def _show(ax: Axes, image: Array, label: str = "f", signed: bool = False) -> AxesImage:
    low, high = (-0.5, 0.5) if signed else (-0.2, 1.2)
    shown = ax.imshow(
        image, "RdBu_r" if signed else "gray", vmin=low, vmax=high, extent=SQUARE, interpolation="nearest"
    )
    ax.set(xlabel="x", ylabel="y")
    ax.figure.colorbar(shown, ax=ax, label=label, shrink=0.8)
    return shown


def geodesics() -> Explorer:
    """A closed geodesic, the integrals over its parallels, and the frequencies that they determine."""

    def draw(phantom: str, v1: int, v2: int, x: float, y: float) -> View:
        v = lattice.primitive((v1, v2))
        a, b = lattice.normals(v)
        fig, (left, middle, right) = plots.panels(
            ["the geodesic", "its profile", "the frequencies it determines"], 3, (3.4, 3)
        )
        _show(left, _truth(phantom))
        left.add_collection(LineCollection(list(lattice.geodesic(v, x, y)), colors=plots.COLORS[4]))
        left.plot(x, y, "o", color=plots.COLORS[1])
        t, value = np.linspace(0, 1, 400), xray(PHANTOMS[phantom], v, x, y)
        middle.plot(t, PHANTOMS[phantom].profile(a, b, t))
        middle.plot((a * x + b * y) % 1, value, "o")
        middle.set(xlabel=f"t = {a}x {b:+}y mod 1", ylabel="integral")
        k = lattice.frequencies(12).reshape(-1, 2)
        right.plot(*k.T, ".", color="lightgray", markersize=3)
        right.plot(*k[k @ v == 0].T, "o", markersize=5)
        right.set(xlabel="k₁", ylabel="k₂", aspect=1)
        return (fig, f"length {np.hypot(a, b):.2f}, integral {value:.4f}; determines the multiples of k = ({a}, {b})")

    return Explorer(
        "geodesics",
        draw,
        phantom=menu("phantom", PHANTOMS),
        v1=slider("v₁", 3, -8, 8),
        v2=slider("v₂", 2, -8, 8),
        x=slider("start x", 0.1, 0, 0.99, 0.01),
        y=slider("start y", 0, 0, 0.99, 0.01),
    )


def cutoff() -> Explorer:
    """What a cutoff radius leaves of a phantom, and how many directions it costs."""

    @lru_cache(maxsize=3)
    def whole(phantom: str) -> FourierSeries:
        return FourierSeries.from_image(_truth(phantom))

    def draw(phantom: str, radius: int) -> View:
        image, directions = whole(phantom).truncated(radius).image(SIZE), lattice.directions(radius)
        fig, (left, middle, right) = plots.panels(
            ["the truncated series", "its error", "the directions needed"], 3, (3.6, 3)
        )
        _show(left, image)
        _show(middle, image - _truth(phantom), "series − f", signed=True)
        right.plot(*directions.T, ".", markersize=min(8, 100 / radius))
        right.set(xlabel="v₁", ylabel="v₂", aspect=1)
        return fig, f"{len(directions)} directions; {errors_text(_truth(phantom), image)}"

    return Explorer("cutoff", draw, phantom=menu("phantom", PHANTOMS), radius=slider("r", 20, 1, 120))


class _Stage:
    """One set of data and its figure. A new (α, s) repaints three artists and nothing else."""

    def __init__(self, phantom: str, noise: float, radius: int) -> None:
        self.truth, self.series = _truth(phantom), invert(_data(phantom, radius, noise))
        fig, (left, middle, right) = plots.panels(["reconstruction", "difference", "L² error"], 3, (3.6, 3))
        alphas, ss = np.geomspace(1e-8, 1, 25), np.linspace(0, 4, 17)
        plots.error_surface(right, alphas, ss, error_surfaces(self.truth, self.series, alphas, ss)["l2"], log=True)
        self.image, self.difference = (
            _show(left, self.truth),
            _show(middle, self.truth, "reconstruction − f", signed=True),
        )
        (self.point,) = right.plot([], [], "o", color=plots.COLORS[1], markeredgecolor="white", clip_on=False)
        self.point.set_in_layout(False)
        self.canvas = rendered(fig)
        self.background = self.canvas.copy_from_bbox(fig.bbox)

    def draw(self, alpha: float, s: float) -> View:
        image = self.series.tikhonov(alpha, s).image(SIZE)
        self.image.set_data(image)
        self.difference.set_data(image - self.truth)
        self.point.set_data([alpha], [s])
        self.canvas.restore_region(self.background)
        for artist in (self.image, self.difference, self.point):
            self.canvas.figure.draw_artist(artist)
        text = f"{errors_text(self.truth, image)}; the dot is your (α, s), the star the least L² error (an oracle)"
        return np.asarray(self.canvas.buffer_rgba()), text


def regularization() -> Explorer:
    """Tikhonov's α and s on noisy torus data, by hand or chosen from the data."""
    stage = lru_cache(maxsize=1)(_Stage)
    explorer = Explorer(
        "regularization",
        lambda phantom, noise, radius, alpha, s: stage(phantom, noise, radius).draw(alpha, s),
        phantom=menu("phantom", PHANTOMS),
        noise=noise_slider(),
        radius=slider("r", 50, 5, 100),
        alpha=w.FloatLogSlider(0.025, min=-8, max=0, step=0.05, description="α", readout_format=".2g"),
        s=slider("s", 0.6, 0, 4, 0.025, continuous_update=True),
    )

    def choose() -> None:
        c = explorer.controls
        _, chosen = invert(
            _data(c["phantom"].value, c["radius"].value, c["noise"].value), regularizer="sobolev", full_output=True
        )
        assert isinstance(chosen, Sobolev)
        c["alpha"].value, c["s"].value = chosen.alpha, chosen.s

    button = w.Button(description="choose for me", tooltip="From the data alone")
    button.on_click(lambda button: explorer.update(choose))
    explorer.bar.children += (button,)
    return explorer


def rotations() -> Explorer:
    """Averaging noisy reconstructions of a phantom that is turned by 20° each time, or not turned."""

    @lru_cache(maxsize=32)
    def turned_back(phantom: str, degrees: float, seed: int) -> Array:
        return rotational_average([invert(_data(phantom, 50, 0.02, degrees, seed))], [degrees], SIZE)

    def draw(phantom: str, count: int, mode: str) -> View:
        images = [turned_back(phantom, 20 * i * (mode == "rotate"), i) for i in range(count)]
        averages = [np.mean(images[: i + 1], axis=0) for i in range(count)]
        fig, (left, right) = plots.panels(["the average", "its error"], 2, (4, 3.2))
        _show(left, averages[-1])
        for p, name in ((1, "L¹"), (2, "L²"), (np.inf, "L∞")):
            right.plot(
                range(1, count + 1), [100 * relative_error(_truth(phantom), a, p) for a in averages], "o-", label=name
            )
        right.set(xlabel="reconstructions averaged", ylabel="error (%)", xlim=(0.5, 9.5), ylim=(0, 130))
        right.legend()
        return fig, errors_text(_truth(phantom), averages[-1])

    return Explorer(
        "rotations",
        draw,
        phantom=menu("phantom", PHANTOMS),
        count=slider("rotations", 3, 1, 9),
        mode=menu("each time", ["rotate", "repeat"]),
    )
