"""Inversion of the paper's torus data, with or without a regularizer."""

from dataclasses import replace
from typing import Literal, overload

import numpy as np
from scipy import fft

from .. import lattice
from ..data import TorusData
from ..inverse import adjoint
from ..series import FourierSeries
from . import risk, tv
from .options import TV, Regularizer, Sobolev, resolve

WEIGHT = 0.8  # of total variation, in units of the noise that pixels would have with no cutoff


def noise_level(data: TorusData) -> float:
    """σ of one value, from coefficients that Theorem 1 does not use.

    Those at 1.5 to 3 times the cutoff hold little of the object, and have the same noise as the
    used ones even if the data were interpolated from a detector.
    """
    sampling = data.sampling
    k, values = data.harmonics(np.minimum(sampling.resolved(), sampling.needed(3 * sampling.radius)))
    unused = values[lattice.length(k, sampling.cutoff) > 1.5 * sampling.radius]
    if len(unused) == 0:
        raise ValueError("too few samples to estimate the noise; pass it, as in Sobolev(noise=0.02)")
    return float(np.sqrt(sampling.samples * np.mean(np.abs(unused) ** 2)))


def _sobolev(data: TorusData, series: FourierSeries, options: Sobolev) -> tuple[FourierSeries, Sobolev]:
    if options.alpha is None or options.s is None:
        noise = noise_level(data) if options.noise is None else options.noise
        k = lattice.frequencies(series.extent)
        known = lattice.length(k, data.sampling.cutoff) <= data.sampling.radius
        ring = lattice.length(k[known]).round().astype(int)
        power = np.bincount(ring, np.abs(series.coefficients[known]) ** 2)
        variance = np.bincount(ring) * noise**2 / data.sampling.samples
        bracket = np.hypot(np.arange(len(power)), 1)
        options = risk.choose(replace(options, noise=noise), bracket, power, variance, variance)
    assert options.alpha is not None and options.s is not None
    return series.tikhonov(options.alpha, options.s), options


def _total_variation(data: TorusData, series: FourierSeries, options: TV) -> tuple[FourierSeries, TV]:
    """The data term is the squared distance over pixels, at the known frequencies."""
    sampling = data.sampling
    n = max(64, 2 ** int(np.ceil(np.log2(4 * sampling.radius + 1))))
    if options.weight is None:
        noise = noise_level(data) if options.noise is None else options.noise
        weight = WEIGHT * noise / np.sqrt(sampling.samples) * n * options.strength
        options = replace(options, noise=noise, weight=float(weight))
    k = np.stack(np.meshgrid(fft.fftfreq(n, 1 / n), np.arange(n // 2 + 1), indexing="ij"), axis=-1)
    known = lattice.length(k.round(), sampling.cutoff) <= sampling.radius
    image = series.image(n)
    image, options = tv.minimize(tv.Problem(image, 1.0 * known, image), options)
    return FourierSeries.from_image(image), options


@overload
def invert(
    data: TorusData, *, regularizer: Regularizer | str | None = ..., full_output: Literal[False] = ...
) -> FourierSeries: ...
@overload
def invert(
    data: TorusData, *, regularizer: Regularizer | str | None = ..., full_output: Literal[True]
) -> tuple[FourierSeries, Regularizer | None]: ...
def invert(
    data: TorusData, *, regularizer: Regularizer | str | None = None, full_output: bool = False
) -> FourierSeries | tuple[FourierSeries, Regularizer | None]:
    """The Fourier series of the object, by Theorem 1.

    Parameters
    ----------
    data : TorusData
        From `simulate` or `forward.torus_projection`.
    regularizer : None, "sobolev", "tv", Sobolev or TV
        Total variation is solved on a power of two pixels above four times the radius, and returns
        the series through them.
    full_output : bool
        Also return the regularizer with every chosen parameter filled in.
    """
    options, series = resolve(regularizer), adjoint(data)
    if isinstance(options, Sobolev):
        series, options = _sobolev(data, series, options)
    elif isinstance(options, TV):
        series, options = _total_variation(data, series, options)
    return (series, options) if full_output else series
