"""The noise models of the paper's experiments, and photon counting."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._support import checks
from ._support.checks import Array, Seed
from .data import TorusData

STARVED = 3  # A ray that expects fewer photons often counts none, and then says nothing of its integral.
RARE = 0.001  # So large a share of starved rays passes without a warning.
BIASED = 0.1  # So does a bias of the logarithm up to this share of the mean integral.


def gaussian(values: ArrayLike | TorusData, sigma: float, seed: Seed = None, *, relative: bool = False) -> Any:
    """Add independent N(0, σ²); if `relative`, σ is a fraction of the largest value.

    Parameters
    ----------
    values : array or TorusData
    sigma : float
        In the unit of the values, unless `relative`.
    seed : int or numpy Generator, optional
    relative : bool

    Returns
    -------
    array of the same shape, or TorusData
    """
    if isinstance(values, TorusData):
        return values.noisier(gaussian(values.values, sigma, seed, relative=relative))
    array, sigma = checks.finite("values", values), checks.number("noise", sigma, 0)
    if sigma == 0:
        return array.copy()
    scale = sigma * np.abs(array).max() if relative else sigma
    return array + np.random.default_rng(seed).normal(0, scale, array.shape)


def salt_and_pepper(image: ArrayLike, density: float, seed: Seed = None) -> Array:
    """Set a fraction `density` of the pixels to 0 or 1, half each.

    Parameters
    ----------
    image : array
    density : float
        From 0 to 1.
    seed : int or numpy Generator, optional

    Returns
    -------
    array of the same shape
    """
    array, density = checks.finite("image", image), checks.number("density", density, 0, 1)
    draw = np.random.default_rng(seed).random(array.shape, dtype=np.float32)
    return np.where(draw < density, draw < density / 2, array)


def poisson(
    sinogram: ArrayLike | TorusData,
    photons: float,
    seed: Seed = None,
    *,
    attenuation: float = 2,
    reference: float | None = None,
) -> Any:
    """Integrals as measured by counting photons. A ray passes exp(−attenuation · integral / reference) of them.

    It warns if rays get so few photons that their integrals are biased or lost.

    Two scans of one object have the same dose if `photons` is the dose over the number of rays in each, and
    `reference` is the square's side in the unit of each. The default `reference` of an array is not that, so give it:

        poisson(data, dose / data.values.size, reference=1)  # torus data
        poisson(radon, dose / radon.size, reference=1)  # from `f.radon`
        poisson(sinogram, dose / sinogram.size, reference=size)  # from `f.sinogram(size, theta)` or `torusct.radon`

    Parameters
    ----------
    sinogram : array or TorusData
        Line integrals in any unit. Each geodesic of torus data counts as one ray, whose integral is its mean.
    photons : float
        In a ray that meets nothing.
    seed : int or numpy Generator, optional
    attenuation : float
    reference : float, optional
        By default 1 for torus data, whatever their directions are, and for an array its largest value.

    Returns
    -------
    array of the same shape and unit, or TorusData
    """
    array = checks.finite("sinogram", sinogram.values if isinstance(sinogram, TorusData) else sinogram)
    if reference is None:
        reference = 1 if isinstance(sinogram, TorusData) else np.abs(array).max() or 1
    photons = checks.positive("photons", photons)
    scale = checks.positive("attenuation", attenuation) / checks.positive("reference", reference)
    if np.log(photons) - scale * array.min() > np.log(1e18):
        raise ValueError("a ray would count over 10¹⁸ photons; lower photons, or raise reference")
    expected = photons * np.exp(-scale * array)
    _doubt_counts(expected, scale * array)
    values = -np.log(np.maximum(np.random.default_rng(seed).poisson(expected), 0.5) / photons) / scale
    return sinogram.noisier(values) if isinstance(sinogram, TorusData) else values


def _doubt_counts(expected: Array, absorbed: Array) -> None:
    """The logarithm of a count with the mean n is too low by about 1/2n."""
    starved, bias, usual = np.mean(expected < STARVED), np.mean(0.5 / np.maximum(expected, 1)), np.abs(absorbed).mean()
    if starved > RARE:
        trouble = f"{100 * starved:.3g} % of the rays expect fewer than {STARVED} photons, so their integrals are wrong"
    elif bias > BIASED * usual > 0:
        trouble = f"the rays count so few photons that their integrals are {100 * bias / usual:.0f} % too large"
    else:
        return
    remedy = "use more photons, or fewer rays at the same dose"
    if absorbed.max() > 10:
        remedy = f"the object passes only exp(−{absorbed.max():.3g}) of them; set reference to its largest value"
    warnings.warn(f"{trouble}; {remedy}", stacklevel=3)
