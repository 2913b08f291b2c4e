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
from ..metrics import cutoff_errors, error_surfaces, relative_error
from ..phantoms import Phantom
from ..pictures import load
from ..regularize import Sobolev, invert
from ..series import FourierSeries, rotational_average
from .explorer import SIZE, Explorer, Picture, View, errors_text, menu, noise_slider, object_menu, rendered, slider

SQUARE = (0, 1, 0, 1)
FINE = 2048  # pixels a side that stand for the object itself
LARGEST = 120  # cutoff radius


@lru_cache(maxsize=4)
def _truth(f: Phantom) -> Array:
    return f.image(SIZE)


@lru_cache(maxsize=16)
def _data(f: Phantom, radius: int, noise: float, degrees: float = 0, seed: int = 0) -> TorusData:
    return simulate(f.rotated(degrees).image(2 * SIZE), radius, max(128, 2 * radius + 2), noise, seed)


def _show(ax: Axes, image: Array, label: str = "f", signed: bool = False) -> AxesImage:
    low, high = (-0.5, 0.5) if signed else (-0.2, 1.2)
    shown = ax.imshow(
        image, "RdBu_r" if signed else "gray", vmin=low, vmax=high, extent=SQUARE, interpolation="nearest"
    )
    ax.set(xlabel="x", ylabel="y")
    ax.figure.colorbar(shown, ax=ax, label=label, shrink=0.8)
    return shown


def geodesics(image: Picture = "") -> Explorer:
    """A closed geodesic, the integrals over its parallels, and the frequencies that they determine."""

    def draw(phantom: str, v1: int, v2: int, x: float, y: float) -> View:
        f, v = load(phantom), lattice.primitive((v1, v2))
        a, b = lattice.normals(v)
        fig, (left, middle, right) = plots.panels(
            ["the geodesic", "its profile", "the frequencies it determines"], 3, (3.4, 3)
        )
        _show(left, _truth(f))
        left.add_collection(LineCollection(list(lattice.geodesic(v, x, y)), colors=plots.COLORS[4]))
        left.plot(x, y, "o", color=plots.COLORS[1])
        t, value = np.linspace(0, 1, 400), xray(f, v, x, y)
        middle.plot(t, f.profile(np.array([[a]]), np.array([[b]]), t[None])[0])
        middle.plot((a * x + b * y) % 1, value, "o")
        middle.set(
            xlabel=f"t = {a}x {b:+}y mod 1",
            ylabel="integral",
            xlim=(0, 1),
            ylim=(min(_truth(f).min(), 0), _truth(f).max()),
        )
        k = lattice.frequencies(12).reshape(-1, 2)
        right.plot(*k.T, ".", color="lightgray", markersize=3)
        right.plot(*k[k @ v == 0].T, "o", markersize=5)
        right.set(xlabel="k₁", ylabel="k₂", aspect=1)
        reduced = "" if (v1, v2) == tuple(v) else f"({v1}, {v2}) is reduced to ({v[0]}, {v[1]}), the same geodesic; "
        return (
            fig,
            f"{reduced}length {np.hypot(a, b):.2f}, integral {value:.4f}; determines the multiples of k = ({a}, {b})",
        )

    return Explorer(
        "geodesics",
        draw,
        phantom=object_menu(image),
        v1=slider("v₁", 3, -8, 8),
        v2=slider("v₂", 2, -8, 8),
        x=slider("start x", 0.1, 0, 0.99, 0.01),
        y=slider("start y", 0, 0, 0.99, 0.01),
    )


def cutoff(image: Picture = "") -> Explorer:
    """What a cutoff radius leaves of an object, and how many directions it costs."""

    @lru_cache(maxsize=3)
    def whole(f: Phantom) -> tuple[FourierSeries, Array]:
        """From a fine grid: the picture's own has few frequencies past the cutoff, and would hide most of the error."""
        fine = f.image(FINE)
        series = FourierSeries.from_image(fine.reshape(FINE // 4, 4, -1, 4).mean(axis=(1, 3)))
        return series, np.sqrt(np.maximum(cutoff_errors(fine, np.arange(LARGEST + 1)), 0) / np.mean(fine**2))

    def draw(phantom: str, radius: int) -> View:
        series, errors = whole(f := load(phantom))
        shown, directions = series.truncated(radius).image(SIZE), lattice.directions(radius)
        titles = ["the truncated series", "its error", "the directions needed"]
        fig, (left, middle, right) = plots.panels(titles, 3, (3.6, 3))
        _show(left, shown)
        _show(middle, shown - _truth(f), "series − f", signed=True)
        right.plot(*directions.T, ".", markersize=1.5, markeredgewidth=0)
        right.set(xlabel="v₁", ylabel="v₂", aspect=1, xlim=(-LARGEST, LARGEST), ylim=(-LARGEST, LARGEST))
        return fig, (
            f"{len(directions)} directions; L² error {errors[radius]:.1%}, against the object itself. "
            f"At the {SIZE}² points of the picture it is {relative_error(_truth(f), shown):.1%}."
        )

    return Explorer("cutoff", draw, phantom=object_menu(image), radius=slider("r", 20, 1, LARGEST))


class _Stage:
    """One set of data and its figure. A new (α, s) repaints three artists and nothing else."""

    def __init__(self, f: Phantom, noise: float, radius: int) -> None:
        self.truth, self.series = _truth(f), invert(_data(f, radius, noise))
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


def regularization(image: Picture = "") -> Explorer:
    """Tikhonov's α and s on noisy torus data, by hand or chosen from the data."""
    stage = lru_cache(maxsize=1)(_Stage)
    explorer = Explorer(
        "regularization",
        lambda phantom, noise, radius, alpha, s: stage(load(phantom), noise, radius).draw(alpha, s),
        phantom=object_menu(image),
        noise=noise_slider(),
        radius=slider("r", 50, 5, 100, continuous_update=False),
        alpha=w.FloatLogSlider(0.025, min=-8, max=0, step=0.05, description="α", readout_format=".2g"),
        s=slider("s", 0.6, 0, 4, 0.025),
    )

    def choose() -> None:
        c = explorer.controls
        _, chosen = invert(
            _data(load(c["phantom"].value), c["radius"].value, c["noise"].value),
            regularizer="sobolev",
            full_output=True,
        )
        assert isinstance(chosen, Sobolev)
        c["alpha"].value, c["s"].value = chosen.alpha, chosen.s

    button = w.Button(description="choose for me", tooltip="From the data alone")
    button.on_click(lambda button: explorer.update(choose))
    explorer.bar.children += (button,)
    return explorer


def rotations(image: Picture = "") -> Explorer:
    """Averaging noisy reconstructions of a phantom that is turned by 20° each time, or not turned."""

    @lru_cache(maxsize=32)
    def turned_back(f: Phantom, degrees: float, seed: int) -> Array:
        return rotational_average([invert(_data(f, 50, 0.02, degrees, seed))], [degrees], SIZE)

    def draw(phantom: str, count: int, mode: str) -> View:
        f = load(phantom, turnable=True)
        images = [turned_back(f, 20 * i * (mode == "rotate"), i) for i in range(count)]
        averages = [np.mean(images[: i + 1], axis=0) for i in range(count)]
        fig, (left, right) = plots.panels(["the average", "its error"], 2, (4, 3.2))
        _show(left, averages[-1])
        for p, name in ((1, "L¹"), (2, "L²"), (np.inf, "L∞")):
            right.plot(range(1, count + 1), [100 * relative_error(_truth(f), a, p) for a in averages], "o-", label=name)
        right.set(xlabel="reconstructions averaged", ylabel="error (%)", xlim=(0.5, 9.5), ylim=(0, 130))
        right.legend()
        return fig, errors_text(_truth(f), averages[-1])

    return Explorer(
        "rotations",
        draw,
        phantom=object_menu(image),
        count=slider("rotations", 3, 1, 9),
        mode=menu("each time", ["rotate", "repeat"]),
    )
