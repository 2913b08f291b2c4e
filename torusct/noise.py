"""The noise models of the paper's experiments, and photon counting."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._support import checks
from ._support.checks import Array, Seed
from .data import TorusData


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

    The dose is `photons` times the number of rays. Two scans of one object compare only at the same `attenuation`
    and `reference`.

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
    if isinstance(sinogram, TorusData):
        unit = 1 if reference is None else reference
        values = poisson(sinogram.values, photons, seed, attenuation=attenuation, reference=unit)
        return sinogram.noisier(values)
    array, photons = checks.finite("sinogram", sinogram), checks.positive("photons", photons)
    reference = (np.abs(array).max() or 1) if reference is None else checks.positive("reference", reference)
    scale = checks.positive("attenuation", attenuation) / reference
    counts = np.random.default_rng(seed).poisson(photons * np.exp(-scale * array))
    return -np.log(np.maximum(counts, 0.5) / photons) / scale
