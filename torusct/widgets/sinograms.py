"""The explorer of simulated sinograms, beside FBP."""

import time
from functools import lru_cache

import numpy as np
from skimage import transform

from .. import plots
from ..checks import Array
from ..noise import gaussian
from ..phantoms import Phantom
from ..pictures import load
from ..regularize import REGULARIZERS, resolve
from ..sinogram.direct.filters import WINDOWS
from ..slices import iradon
from .explorer import SIZE, Explorer, Picture, View, errors_text, menu, noise_slider, object_menu, slider


def torus_vs_fbp(image: Picture = "") -> Explorer:
    """Our `iradon` and scikit-image's on the same sinogram; noise is a fraction of its maximum."""

    @lru_cache(maxsize=3)
    def truth(f: Phantom) -> Array:
        return f.image(SIZE, oversample=4)

    @lru_cache(maxsize=1)
    def sinogram(f: Phantom, angles: int, noise: float) -> Array:
        clean = f.sinogram(SIZE, np.arange(angles) * 180 / angles, oversample=4)
        return gaussian(clean, noise, 0, relative=True)

    @lru_cache(maxsize=4)
    def timed(method: str, f: Phantom, angles: int, noise: float) -> tuple[Array, str]:
        data, start = sinogram(f, angles, noise), time.perf_counter()
        if method in WINDOWS:
            image = transform.iradon(data, filter_name=method)
        else:
            image = iradon(data, regularizer=resolve(method).quiet())
        seconds = time.perf_counter() - start
        return image, f"{errors_text(truth(f), image)}, {1000 * seconds:.0f} ms"

    def draw(phantom: str, angles: int, noise: float, regularizer: str, window: str) -> View:
        f = load(phantom, turnable=True)
        (ours, first), (fbp, second) = (timed(method, f, angles, noise) for method in (regularizer, window))
        tiles = {"truth": truth(f), f"torusct, {regularizer}": ours, f"FBP, {window}": fbp}
        return plots.images(tiles, limits=(-0.1, 1.1)), f"torusct: {first}\nFBP:     {second}"

    iradon(np.zeros((8, 8)))  # loading the kernels is no part of the first time shown
    return Explorer(
        "torus-vs-fbp",
        draw,
        phantom=object_menu(image),
        angles=slider("angles", 90, 10, 400, continuous_update=False),
        noise=noise_slider(),
        regularizer=menu("regularizer", REGULARIZERS, "sobolev"),
        window=menu("FBP window", WINDOWS, "hann"),
    )
