"""The explorer of the torus projection with shared views, beside the fit of the same series."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from .. import lattice, sharing
from .._support.checks import Array
from ..data import Sampling
from ..forward import torus_projection
from ..inverse import invert
from ..metrics import relative_error
from ..phantoms import Phantom
from ..pictures import load
from ..regularize import fit
from .explorer import SIZE, Explorer, Picture, View, object_menu, slider
from .stage import Stage

OFFSETS = np.arange(-363, 364) / (2 * SIZE)  # as in Table 2
WIDEST = 8  # of the window's half-width, in units of 1/r radians


def _angles(radius: int) -> Array:
    return lattice.angles(lattice.directions(radius))


@lru_cache(maxsize=2)
def _scans(f: Phantom, radius: int) -> tuple[Array, Array]:
    """The scan at the paper's angles, without noise and with noise of σ = 1."""
    clean = f.radon(_angles(radius), OFFSETS)
    return clean, clean + np.random.default_rng(0).normal(size=clean.shape)


def _linear(method: Callable[[Array], Array], f: Phantom, radius: int) -> tuple[Array, Array]:
    """The image from the clean scan, and what noise of σ = 1 adds to it. Both methods are linear."""
    clean, noisy = map(method, _scans(f, radius))
    return clean, noisy - clean


@lru_cache(maxsize=2)
def _fitted(f: Phantom, radius: int) -> tuple[Array, Array]:
    return _linear(lambda radon: fit(radon, _angles(radius), OFFSETS, radius).image(SIZE), f, radius)


@lru_cache(maxsize=2)
def _shared(f: Phantom, radius: int, degrees: float) -> tuple[Array, Array]:
    sampling, theta = Sampling.tapered(radius, 4 * SIZE), _angles(radius)  # These geodesics use every ray.

    def path(radon: Array) -> Array:
        return invert(torus_projection(radon, OFFSETS, sampling, theta=theta, width=degrees)).image(SIZE)

    return _linear(path, f, radius)


def _weights(radius: int, degrees: float) -> tuple[Array, Array]:
    """The views that the direction nearest to 35° takes: their angles from it in units of 1/r, and their weights."""
    theta = _angles(radius)
    wanted, turn = theta[np.abs(theta - 35).argmin()], np.append(theta, theta + 180)
    (weights,) = sharing.weights(turn, np.array([wanted]), degrees)[0].toarray()
    away = np.radians((turn - wanted + 180) % 360 - 180) * radius
    return away[weights > 0], weights[weights > 0]


def projection(image: Picture = "") -> Explorer:
    """The paper's path on a noisy scan, with a slider for how widely its directions share their views.

    Beside it stands the fit of the same series to the same numbers. Nothing is tuned.

    Parameters
    ----------
    image : str, file or array, optional
        The object, as for `pictures.load`. By default it is the Flag.
    """
    stage = Stage(["the views that one direction takes", "the paper's path", "the fit of the same series"])
    window, *others = stage.axes
    (dots,) = window.plot([], [], ".")
    window.set(xlabel="angle from the direction, times r", ylabel="weight", xlim=(-WIDEST, WIDEST))
    window.set(yscale="log", ylim=(1e-4, 2))
    pictures = [stage.image(ax) for ax in others]
    if isinstance(image, str) and not image:
        image = "Flag"  # Shepp–Logan is nearly round, so a wide window hardly blurs it.

    def draw(phantom: str, radius: int, width: float, noise: float) -> View:
        f, degrees = load(phantom, turnable=True), min(np.degrees(width / radius), 90)
        shown = [clean + noise * added for clean, added in (_shared(f, radius, degrees), _fitted(f, radius))]
        for picture, values in zip(pictures, shown, strict=True):
            picture.set_data(values)
        dots.set_data(*_weights(radius, degrees))
        path, fitted = map(partial(relative_error, f.image(SIZE)), shown)
        takes = f"the views within {degrees:.1f}°" if width else "its own view"
        return stage.show(dots, *pictures), (
            f"Each of {len(_angles(radius))} directions takes {takes}. "
            f"The L² error is {100 * path:.1f} % by the paper's path, and {100 * fitted:.1f} % by the fit."
        )

    return Explorer(
        "projection",
        draw,
        phantom=object_menu(image),
        radius=slider("r", 30, 5, 50, continuous_update=False),
        width=slider("width · r", 1, 0, WIDEST, 0.125, readout_format=".3g", continuous_update=False),
        noise=slider("noise", 0.05, 0, 0.1, 0.005, readout_format=".3f", continuous_update=False),
    ).in_the_book(
        "The width is how far the views are shared, in units of 1/r radians. At 0 each direction has its own view, as "
        "in the paper, and the image is grainy. At 1 it is close to the fit. A wider window leaves less noise "
        "still, but blurs the object along circles.",
        main=1,
        width=[0, 0.5, 1, 2, 4, 8],
        noise=[0, 0.05, 0.1],
    )
