"""The explorer of the posterior behind Theorem 2."""

from functools import lru_cache

import numpy as np

from .. import lattice, sobolev
from .._support.checks import Array
from ..forward import simulate
from ..inverse import invert
from ..phantoms import Phantom
from ..pictures import load
from ..regularize import Sobolev
from ..series import FourierSeries
from .explorer import Explorer, Picture, View, object_menu, slider
from .stage import Stage

RADIUS, SAMPLES = 30, 128
SIZE = 128  # pixels along a side, and the frequency past which a pixel's mean sees next to nothing of the prior


@lru_cache(maxsize=8)
def _posterior(f: Phantom, noise: float) -> tuple[Array, Array, Array]:
    """The truth and the posterior mean as means over pixels, and the variances of their difference's coefficients."""
    data = simulate(f, RADIUS, SAMPLES, noise, 0, starts="even")
    _, chosen = invert(data, regularizer=Sobolev(noise=noise), full_output=True)
    if not chosen.alpha:
        raise ValueError("these data ask for no damping, so they set no prior; raise the noise")
    mean, k = invert(data).tikhonov(chosen.alpha, chosen.s), lattice.frequencies(SIZE)
    length, pixel = lattice.length(k), np.sinc(k / SIZE).prod(axis=-1)
    # A coefficient past the cutoff was not measured, and keeps the variance of the prior.
    variances = noise**2 / SAMPLES / ((length <= RADIUS) + chosen.alpha * (1 + length**2) ** chosen.s)
    middle = FourierSeries(mean[k[..., 0], k[..., 1]] * pixel).image(SIZE)
    return f.image(SIZE, oversample=8), middle, variances * pixel**2


def posterior(image: Picture = "") -> Explorer:
    """Draws from the Gaussian posterior whose mean is Theorem 2's image.

    Parameters
    ----------
    image : str, file or array, optional
        The object, as for `pictures.load`.
    """
    stage = Stage(["the mean: Theorem 2", "one draw", "outside the 95 % interval"])
    pictures = [stage.image(ax) for ax in stage.axes]

    def draw(phantom: str, noise: float, number: int) -> View:
        truth, middle, variances = _posterior(load(phantom), noise)
        outside = np.abs(middle - truth) > 1.96 * np.sqrt(variances.sum())
        shown = middle, middle + sobolev.draw(variances, number).image(SIZE), 1.0 * outside
        for picture, values in zip(pictures, shown, strict=True):
            picture.set_data(values)
        return stage.show(*pictures), (
            f"This is draw {number}. Each pixel has a standard deviation of {np.sqrt(variances.sum()):.3f}. "
            f"Its 95 % interval holds the truth at {1 - outside.mean():.0%} of the pixels; white marks the rest."
        )

    noise = slider("noise", 0.02, 0.005, 0.1, 0.005, readout_format=".3f", continuous_update=False)
    return Explorer(
        "posterior", draw, phantom=object_menu(image), noise=noise, number=slider("draw", 1, 1, 8)
    ).in_the_book(
        "Step through the draws. What stays from one to the next is known, and what changes is not. "
        "Then lower the noise: the intervals narrow only so far, since what lies past the cutoff stays unknown. "
        "The misses keep to the edges.",
        noise=[0.01, 0.02, 0.04, 0.1],
        number=[1, 2, 3, 4],
    )
