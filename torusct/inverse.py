"""From torus data to a Fourier series: Theorem 1 of the paper, and two later variants of it.

The variants are those of Salo, Meaney, Koskela and Railo, "Torus Computed Tomography for
Experimental Data".
"""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from scipy import fft

from . import lattice
from ._support import checks
from ._support.checks import Array
from .data import TorusData
from .series import FourierSeries

if TYPE_CHECKING:
    from .regularize import Regularizer


class AliasingWarning(UserWarning):
    """Two coefficients inside the cutoff cannot be told apart from these start points, angles or rays."""


def _series(data: TorusData, counts: Array, radius: float) -> FourierSeries:
    extent = int(radius)
    k, values = data.harmonics(counts)
    coefficients = np.zeros((2 * extent + 1,) * 2, complex)
    coefficients[extent + k[:, 0], extent + k[:, 1]] = values
    coefficients[extent - k[:, 0], extent - k[:, 1]] = values.conj()
    coefficients[extent, extent] = data.mean()
    return FourierSeries(coefficients)


def adjoint(data: TorusData) -> FourierSeries:
    """I*g up to the cutoff: f̂(k) is read from the direction perpendicular to k.

    I*I = id, so this is also the inverse, Theorem 1. It is the adjoint for the paper's norms of series and data.
    A solver that works on pixels needs the transpose of the matrix instead, which `operators.Xray` has.

    Parameters
    ----------
    data : TorusData

    Returns
    -------
    FourierSeries
    """
    if not isinstance(data, TorusData):
        raise ValueError(f"need the TorusData of `simulate`, got {type(data).__name__}; sinograms go to iradon")
    sampling = data.sampling
    if aliased := np.count_nonzero(sampling.needed() > sampling.resolved()):
        remedy = f"use at least {2 * int(sampling.radius) + 1} samples"
        if sampling.starts == "axis":
            remedy += ", or starts='even'"
        elif isinstance(sampling.samples, tuple):
            remedy = f"the direction v needs more than {2 * sampling.radius:g} / |v| samples"
        message = f"coefficients alias in {aliased} of {len(data.directions)} directions; {remedy}"
        if sampling.only is not None:
            message += "; those that alias are left unmeasured"
        warnings.warn(message, AliasingWarning, stacklevel=3)
    if not sampling.needed().any():
        message = f"every direction is longer than the radius {sampling.radius:g}, so only the mean is known; raise it"
        warnings.warn(message, stacklevel=3)
    return _series(data, sampling.measured(), sampling.radius)


@overload
def invert(
    data: TorusData, *, regularizer: Regularizer | str | None = ..., full_output: Literal[False] = ...
) -> FourierSeries: ...
@overload
def invert(
    data: TorusData, *, regularizer: Regularizer | str | None = ..., full_output: Literal[True]
) -> tuple[FourierSeries, Any]: ...
def invert(
    data: TorusData, *, regularizer: Regularizer | str | None = None, full_output: bool = False
) -> FourierSeries | tuple[FourierSeries, Any]:
    """The Fourier series of the object, by Theorem 1.

    Parameters
    ----------
    data : TorusData
        From `simulate` or `forward.torus_projection`.
    regularizer : None, "sobolev", "tv", or a Sobolev, TV or Denoiser
        With the first two, coefficients that no direction measured are zero. A TV or a Denoiser fills them in.
        These work on a power of two pixels above four times the radius, and return the series through them.
        A constant that is added to the object is added to the result, unless a bound of TV clips it or a Sobolev is
        given both α and s, which is Theorem 2.
    full_output : bool
        Also return the regularizer with every chosen parameter filled in.
    """
    series, chosen = adjoint(data), None
    if regularizer is not None:
        from .regularize.torus import regularized

        series, chosen = regularized(data, series, regularizer)
    return (series, chosen) if full_output else series


def star(data: TorusData, radius: float) -> FourierSeries:
    """Every multiple of a measured normal out to a larger `radius`, as far as the samples resolve it.

    Parameters
    ----------
    data : TorusData
    radius : float
        In cycles across the square.

    Returns
    -------
    FourierSeries
    """
    radius = checks.number("radius", radius, 1, lattice.MAX_RADIUS)
    return _series(data, np.minimum(data.sampling.needed(radius), data.sampling.resolved()), radius)


def backproject(data: TorusData, size: int) -> FourierSeries:
    """f = mean + Σ_v (I_v f − mean), summed at the centers of size² pixels: the star with no cutoff.

    Returns the series through these values, so that `tikhonov` can follow.

    Parameters
    ----------
    data : TorusData
    size : int
        Pixels along a side.

    Returns
    -------
    FourierSeries
    """
    n = checks.integer("size", size, 1, 4096)
    counts = data.sampling.resolved()
    lines = np.split(data.harmonics(counts)[1], np.cumsum(counts)[:-1])
    odd = 2 * np.arange(n) + 1  # at a pixel center, t is a multiple of 1/2n
    image = np.full((n, n), data.mean())
    for (a, b), line in zip(data.sampling.normals, lines, strict=True):
        spectrum = np.zeros(2 * n, complex)
        np.add.at(spectrum, np.arange(1, len(line) + 1) % (2 * n), line)
        profile = np.tile(2 * fft.ifft(spectrum, norm="forward").real, 2)
        image += profile[a * odd % (2 * n) + b * odd[::-1, None] % (2 * n)]
    return FourierSeries.from_image(image)
