"""The explorer of simulated scans: Torus CT beside FBP, at one dose."""

import warnings
from functools import lru_cache, partial

import numpy as np
from skimage import transform

from .. import lattice, peers
from .._support.checks import Array
from ..data import Sampling, TorusData
from ..forward import torus_projection
from ..inverse import AliasingWarning, invert
from ..metrics import relative_error
from ..noise import gaussian
from ..phantoms import Phantom
from ..pictures import load
from ..regularize import REGULARIZERS, resolve
from ..regularize.slices import iradon
from ..series import FourierSeries
from ..sinogram.direct.filters import WINDOWS
from .explorer import SIZE, Explorer, Picture, View, errors_text, menu, noise_slider, object_menu, slider
from .stage import Stage

TUNED = "tuned (oracle)"  # the best settings of `peers.tuned`, found with the truth
SHARED, UNSHARED, IRADON = "Torus CT, views shared", "Torus CT, one view per direction", "torusct.iradon"
BAND = 2 * SIZE  # The geodesics of a direction lie half a detector pixel apart.


def _even(count: int) -> Array:
    return np.arange(count) * 180 / count


def _projected(sinogram: Array, sampling: Sampling, theta: Array | None) -> TorusData:
    """The torus projection of a sinogram in pixel units. The first ray has no mirror image, and is left out."""
    offsets = (np.arange(1, SIZE) - SIZE // 2) / SIZE
    with warnings.catch_warnings(action="ignore", category=AliasingWarning):  # The text says if views are too few.
        return torus_projection(sinogram[1:] / SIZE, offsets, sampling, theta=theta)


def _on_the_pixels(series: FourierSeries) -> Array:
    """A sinogram's axis lies half a pixel to the right of the square's middle, and half a pixel below it."""
    k = lattice.frequencies(series.extent)
    return series.multiplied(np.exp(1j * np.pi * (k[..., 1] - k[..., 0]) / SIZE)).image(SIZE)


class _Scans:
    """The images of the explorer. Each step is kept, so that a control redoes only what depends on it."""

    def __init__(self) -> None:
        self.truth, self.exact = lru_cache(maxsize=3)(self._truth), lru_cache(maxsize=2)(self._exact)
        self.data, self.fbp = lru_cache(maxsize=2)(self._data), lru_cache(maxsize=8)(self._fbp)
        self.ours, self.lattice_scan = lru_cache(maxsize=8)(self._ours), lru_cache(maxsize=1)(self._lattice_scan)

    def _truth(self, f: Phantom) -> Array:
        return f.image(SIZE, oversample=4)

    def _exact(self, f: Phantom, angles: int) -> Array:
        return f.sinogram(SIZE, _even(angles), oversample=4)

    def _lattice_scan(self, f: Phantom, radius: int) -> Array:
        return f.sinogram(SIZE, lattice.angles(lattice.directions(radius)), oversample=4)

    def _noisy(self, f: Phantom, angles: int, noise: float) -> Array:
        return gaussian(self.exact(f, angles), noise, 0, relative=True)

    def _data(self, method: str, f: Phantom, angles: int, noise: float, radius: int) -> TorusData:
        sampling = Sampling.tapered(radius, BAND)
        if method == SHARED:
            return _projected(self._noisy(f, angles, noise), sampling, _even(angles))
        # At one dose, the variance of a ray grows with the number of views.
        sigma = noise * np.abs(self.exact(f, angles)).max() * np.sqrt(len(sampling.directions) / angles)
        return _projected(gaussian(self.lattice_scan(f, radius), sigma, 0), sampling, None)

    def _ours(self, method: str, f: Phantom, angles: int, noise: float, radius: int, regularizer: str) -> Array:
        if method == IRADON:
            return iradon(self._noisy(f, angles, noise), regularizer=resolve(regularizer).quiet())
        return _on_the_pixels(invert(self.data(method, f, angles, noise, radius), regularizer=regularizer))

    def _fbp(self, f: Phantom, angles: int, noise: float, window: str) -> Array:
        sinogram = self._noisy(f, angles, noise)
        if window == TUNED:
            return peers.tuned(sinogram, partial(relative_error, self.truth(f)), theta=_even(angles), circle=True)
        return transform.iradon(sinogram, filter_name=window)


def _what_it_is(method: str, angles: int, radius: int) -> str:
    if method == IRADON:
        return "torusct.iradon is not the paper's method. It fits all frequencies to FBP's sinogram, whatever r is."
    if method == UNSHARED:
        views = len(lattice.directions(radius))
        return f"As in the paper, Torus CT spreads FBP's dose over {views} views, and measures up to r = {radius}."
    needed = int(np.ceil(np.pi * radius))
    lacking = f" That radius needs about {needed} views." if angles < needed else ""
    return f"Torus CT shares FBP's {angles} views among its directions, and measures up to r = {radius}.{lacking}"


def torus_vs_fbp(image: Picture = "") -> Explorer:
    """The paper's method beside scikit-image's FBP at one dose; noise is a fraction of the sinogram's maximum.

    Torus CT is the torus projection and Theorem 1. It shares FBP's even views among its directions, or it gets a view
    for each direction as in the paper. The menu `method` also offers our `iradon`.

    Parameters
    ----------
    image : str, file or array, optional
        The object, as for `pictures.load`.
    """
    stage, scans = Stage(["the object", SHARED, "filtered backprojection (FBP)"]), _Scans()
    pictures, title = [stage.image(ax) for ax in stage.axes], stage.axes[1].title

    def draw(phantom: str, angles: int, noise: float, radius: int, method: str, regularizer: str, window: str) -> View:
        f = load(phantom, turnable=True)
        truth, fbp = scans.truth(f), scans.fbp(f, angles, noise, window)
        ours = scans.ours(method, f, angles, noise, radius, regularizer)
        for picture, values in zip(pictures, (truth, ours, fbp), strict=True):
            picture.set_data(values)
        title.set_text(method)
        return stage.show(*pictures, title), (
            f"{_what_it_is(method, angles, radius)}\nIts errors are {errors_text(truth, ours)}.\n"
            f"FBP has the errors {errors_text(truth, fbp)}."
        )

    return Explorer(
        "torus-vs-fbp",
        draw,
        phantom=object_menu(image),
        angles=slider("angles", 160, 10, 400, continuous_update=False),
        noise=noise_slider(),
        radius=slider("r", 50, 10, 80, continuous_update=False),
        method=menu("method", [SHARED, UNSHARED, IRADON]),
        regularizer=menu("regularizer", REGULARIZERS, "sobolev"),
        window=menu("FBP window", [TUNED, *WINDOWS]),
    ).in_the_book(
        "Switch the method to one view per direction, as in the paper: at the same dose, the noise is far stronger. "
        "With shared views and little noise, most of the error is the cutoff's, which total variation (tv) lowers. "
        "The FBP is tuned with the truth, while our regularizers choose from the data. The third method, "
        "torusct.iradon, is our tool for measured scans and not the paper's.",
        main=1,
        angles=[20, 60, 160],
        noise=[0.02, 0.05],
        method=[SHARED, UNSHARED, IRADON],
        regularizer=["none", "sobolev", "tv"],
    )
