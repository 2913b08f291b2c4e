"""Explorers of the paper's experiments."""

from functools import lru_cache

import ipywidgets as w
import numpy as np
from matplotlib.collections import LineCollection

from .. import lattice, plots
from .._support.checks import Array
from ..data import TorusData
from ..forward import simulate, xray
from ..inverse import invert
from ..metrics import cutoff_errors, relative_error
from ..noise import gaussian
from ..phantoms import Phantom
from ..pictures import load
from ..series import FourierSeries, rotational_average
from .explorer import PHANTOMS, SIZE, Explorer, Picture, View, errors_text, menu, noise_slider, object_menu, slider
from .stage import Stage

FINE = 2048  # pixels a side that stand for the object itself
LARGEST = 120  # cutoff radius
TURNS = 9


@lru_cache(maxsize=4)
def _truth(f: Phantom) -> Array:
    return f.image(SIZE)


@lru_cache(maxsize=2 * TURNS)
def _pixels(f: Phantom, degrees: float) -> Array:
    return f.rotated(degrees).image(2 * SIZE)


@lru_cache(maxsize=2 * TURNS)
def _clean(f: Phantom, radius: int, degrees: float) -> TorusData:
    return simulate(_pixels(f, degrees), radius, max(128, 2 * radius + 2))


def _data(f: Phantom, radius: int, noise: float, degrees: float = 0, seed: int = 0) -> TorusData:
    clean = _clean(f, radius, degrees)
    return TorusData(clean.sampling, gaussian(clean.values, noise, seed))


def _written(a: int, b: int) -> str:
    """ax + by as on a blackboard, with no term of 0 and no factor of 1."""
    terms = (f"{'−' if n < 0 else '+'} {abs(n) if abs(n) > 1 else ''}{name}" for n, name in ((a, "x"), (b, "y")) if n)
    text = " ".join(terms)
    return text[2:] if text[0] == "+" else text.replace(" ", "", 1)


def geodesics(image: Picture = "") -> Explorer:
    """A closed geodesic, the integrals over its parallels, and the frequencies that they determine.

    Parameters
    ----------
    image : str, file or array, optional
        The object, as for `pictures.load`.
    """
    stage = Stage(["the geodesic", "its profile: the integral against t", "the frequencies it determines"])
    left, middle, right = stage.axes
    picture, path = stage.image(left), LineCollection([], colors=plots.COLORS[4], clip_on=False)
    left.add_collection(path, autolim=False)
    (start,) = left.plot([], [], "o", color=plots.COLORS[1], clip_on=False)
    (curve,), (dot,) = middle.plot([], []), middle.plot([], [], "o", clip_on=False)
    middle.set(xlabel="t", xlim=(0, 1), xticks=[0, 0.5, 1])
    middle.locator_params("y", nbins=4)
    k = lattice.frequencies(12).reshape(-1, 2)
    right.plot(*k.T, ".", color="lightgray", markersize=3)
    (known,) = right.plot([], [], "o", markersize=6)
    right.set(xlabel="k₁", ylabel="k₂")

    def draw(phantom: str, v1: int, v2: int, x: float, y: float) -> View:
        f, v = load(phantom), lattice.primitive((v1, v2))
        a, b = lattice.normals(v)
        t, value = np.linspace(0, 1, 400), xray(f, v, x, y)
        profile = f.profile(np.array([[a]]), np.array([[b]]), t[None])[0]
        picture.set_data(_truth(f))
        path.set_segments(list(lattice.geodesic(v, x, y)))
        start.set_data([x], [y])
        curve.set_data(t, profile)
        dot.set_data([(a * x + b * y) % 1], [value])
        room = 0.08 * np.ptp(profile) + 1e-3
        middle.set_ylim(profile.min() - room, profile.max() + room)
        known.set_data(*k[k @ v == 0].T)
        reduced = "" if (v1, v2) == tuple(v) else f"({v1}, {v2}) is reduced to ({v[0]}, {v[1]}), the same line. "
        return stage.show(picture, path, start, middle.yaxis, curve, dot, known), (
            f"{reduced}The geodesic has length {np.hypot(a, b):.2f} and the integral {value:.4f}. "
            f"Its profile in t = {_written(a, b)} determines the multiples of k = ({a}, {b})."
        ).replace("-", "−")

    return Explorer(
        "geodesics",
        draw,
        phantom=object_menu(image),
        v1=slider("v₁", 3, -8, 8),
        v2=slider("v₂", 2, -8, 8),
        x=slider("start x", 0.1, 0, 0.99, 0.01),
        y=slider("start y", 0, 0, 0.99, 0.01),
    ).in_the_book(
        "Slide the start point: the geodesic moves sideways and the dot runs along the profile. Then lengthen v: the "
        "geodesic covers the square more evenly, the profile's range shrinks, and its frequencies move outwards.",
        phantom=PHANTOMS[:2],
        v1=range(5),
        v2=range(1, 5),
        x=[0.02, 0.1, 0.18, 0.26, 0.34, 0.42],
    )


def cutoff(image: Picture = "") -> Explorer:
    """What a cutoff radius leaves of an object, and how many directions it costs.

    Parameters
    ----------
    image : str, file or array, optional
        The object, as for `pictures.load`.
    """
    stage = Stage(["the truncated series", "its error", "the directions needed"])
    left, middle, right = stage.axes
    picture, difference = stage.image(left), stage.image(middle, "series − f", signed=True)
    (dots,) = right.plot([], [], "o", markeredgewidth=0)
    right.set(xlabel="v₁", ylabel="v₂")
    right.locator_params(nbins=5, integer=True)

    @lru_cache(maxsize=3)
    def whole(f: Phantom) -> tuple[FourierSeries, Array]:
        """From a fine grid: the picture's own has few frequencies past the cutoff, and would hide most of the error."""
        fine = f.image(FINE)
        series = FourierSeries.from_image(fine.reshape(FINE // 4, 4, -1, 4).mean(axis=(1, 3)))
        return series, np.sqrt(np.maximum(cutoff_errors(fine, np.arange(LARGEST + 1)), 0) / np.mean(fine**2))

    def draw(phantom: str, radius: int) -> View:
        series, errors = whole(f := load(phantom))
        shown, directions = series.truncated(radius).image(SIZE), lattice.directions(radius)
        picture.set_data(shown)
        difference.set_data(shown - _truth(f))
        dots.set_data(*np.vstack([directions, -directions]).T)
        dots.set_markersize(np.clip(70 / radius, 0.8, 9))
        right.set(xlim=(-1.1 * radius, 1.1 * radius), ylim=(-1.1 * radius, 1.1 * radius))
        return stage.show(picture, difference, right), (
            f"This radius takes {len(directions)} directions, each drawn as ±v. Against the object itself it leaves "
            f"the L² error {errors[radius]:.1%}, and at the picture's {SIZE}² points "
            f"{relative_error(_truth(f), shown):.1%}."
        )

    return Explorer("cutoff", draw, phantom=object_menu(image), radius=slider("r", 20, 1, LARGEST)).in_the_book(
        "Raise r from 1. The outline appears first and the small details last, while the error retreats to thin "
        "ripples along the edges. Twice the radius costs four times the directions.",
        phantom=PHANTOMS[:2],
        radius=[1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 25, 30, 40, 50, 65, 80, 100, 120],
    )


def _l2_surface(truth: Array, series: FourierSeries, alphas: Array, ss: Array) -> Array:
    """The L² surface of `metrics.error_surfaces`, by Parseval's identity: a sum over |k|² needs no image."""
    k = lattice.frequencies(series.extent)
    exact, found = FourierSeries.from_image(truth)[k[..., 0], k[..., 1]], series.coefficients
    squares, ring = np.unique((k**2).sum(axis=-1).ravel(), return_inverse=True)
    power, cross = (np.bincount(ring, (found * other.conj()).real.ravel()) for other in (found, exact))
    factors = 1 / (1 + alphas[:, None, None] * (1.0 + squares) ** ss[:, None])
    energy = np.mean(truth**2)
    return 100 * np.sqrt(np.maximum(energy + np.sum((factors * power - 2 * cross) * factors, axis=-1), 0) / energy)


class _Regularized:
    """One set of data and its figure. A new (α, s) repaints three artists and nothing else."""

    def __init__(self, f: Phantom, noise: float, radius: int) -> None:
        self.truth, self.series = _truth(f), invert(_data(f, radius, noise))
        self.stage = Stage(["the reconstruction", "its error", "the L² error over α and s"])
        left, middle, right = self.stage.axes
        alphas, ss = np.geomspace(1e-8, 1, 25), np.linspace(0, 4, 17)
        errors = _l2_surface(self.truth, self.series, alphas, ss)
        plots.error_surface(right, alphas, ss, errors, log=True, bar=self.stage.beside(right))
        right.set_xticks([1e-8, 1e-6, 1e-4, 1e-2, 1], ["10⁻⁸", "10⁻⁶", "10⁻⁴", "10⁻²", "1"])
        right.minorticks_off()
        self.image = self.stage.image(left)
        self.difference = self.stage.image(middle, "reconstruction − f", signed=True)
        (self.point,) = right.plot([], [], "o", color=plots.COLORS[1], markeredgecolor="white", ms=9, clip_on=False)

    def draw(self, alpha: float, s: float) -> View:
        image = self.series.tikhonov(alpha, s).image(SIZE)
        self.image.set_data(image)
        self.difference.set_data(image - self.truth)
        self.point.set_data([alpha], [s])
        return self.stage.show(self.image, self.difference, self.point), (
            f"The errors are {errors_text(self.truth, image)}. "
            "The dot is your (α, s), and the star the best choice, found with the truth (an oracle)."
        )


def regularization(image: Picture = "") -> Explorer:
    """Tikhonov's α and s on noisy torus data, by hand or chosen from the data.

    Parameters
    ----------
    image : str, file or array, optional
        The object, as for `pictures.load`.
    """
    scene = lru_cache(maxsize=1)(_Regularized)
    explorer = Explorer(
        "regularization",
        lambda phantom, noise, radius, alpha, s: scene(load(phantom), noise, radius).draw(alpha, s),
        phantom=object_menu(image),
        noise=noise_slider(),
        radius=slider("r", 50, 5, 100, continuous_update=False),
        alpha=w.FloatLogSlider(0.025, min=-8, max=0, step=0.05, description="α", readout_format=".2g"),
        s=slider("s", 0.6, 0, 4, 0.025),
    )

    def choose() -> None:
        c = explorer.controls
        data = _data(load(c["phantom"].value), c["radius"].value, c["noise"].value)
        _, chosen = invert(data, regularizer="sobolev", full_output=True)
        c["alpha"].value, c["s"].value = chosen.alpha, chosen.s

    button = w.Button(description="choose for me", tooltip="From the data alone")
    button.on_click(lambda button: explorer.update(choose))
    explorer.bar.children += (button,)
    return explorer.in_the_book(
        "Steer the dot towards the star with α and s. Left of the dark valley the image is noisy, and right of it "
        "the image is blurred. More noise moves the valley to the right.",
        phantom=PHANTOMS[:2],
        noise=[0.005, 0.02, 0.05],
        radius=[25, 50],
        alpha=[1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1],
        s=[0.5, 1, 1.5, 2],
    )


def rotations(image: Picture = "") -> Explorer:
    """Averaging noisy reconstructions of a phantom that is turned by 20° each time, or not turned.

    Parameters
    ----------
    image : str, file or array, optional
        The object, as for `pictures.load`.
    """
    stage = Stage(["the average", "its error"])
    left, right = stage.axes
    picture = stage.image(left)
    curves = {p: right.plot([], [], "o-", label=name)[0] for p, name in ((1, "L¹"), (2, "L²"), (np.inf, "L∞"))}
    right.set(xlabel="reconstructions averaged", ylabel="error (%)", xlim=(0.5, TURNS + 0.5), ylim=(0, 140))
    right.legend(loc="upper right", ncols=3, fontsize=9, columnspacing=0.8, handlelength=1.2)

    @lru_cache(maxsize=4 * TURNS)
    def turned_back(f: Phantom, degrees: float, seed: int) -> Array:
        return rotational_average([invert(_data(f, 50, 0.02, degrees, seed))], [degrees], SIZE)

    def draw(phantom: str, count: int, mode: str) -> View:
        f = load(phantom, turnable=True)
        images = [turned_back(f, 20 * i * (mode == "rotate"), i) for i in range(count)]
        averages = [np.mean(images[: i + 1], axis=0) for i in range(count)]
        picture.set_data(averages[-1])
        # These are the paper's measures, by which the chapter's verdict is given.
        on_support = f is load("flag")
        counted = _truth(f) != 0 if on_support else np.ones((SIZE, SIZE), bool)
        truth, found = _truth(f)[counted], [one[counted] for one in averages]
        for p, curve in curves.items():
            curve.set_data(range(1, count + 1), [100 * relative_error(truth, one, p) for one in found])
        where = "On the Flag's support" if on_support else "Over the whole grid"
        return stage.show(picture, *curves.values()), f"{where}, the errors are {errors_text(truth, found[-1])}."

    modes = ["rotate", "repeat"]
    return Explorer(
        "rotations",
        draw,
        phantom=object_menu(image),
        count=slider("rotations", 3, 1, TURNS),
        mode=menu("each time", modes),
    ).in_the_book(
        "Add reconstructions, and the noise fades. Then switch from rotate to repeat: the error falls about as far, "
        "so most of the gain is plain averaging. As in the paper, the Flag's errors count its support alone.",
        phantom=PHANTOMS[:2],
        mode=modes,
        count=range(1, TURNS + 1),
    )
