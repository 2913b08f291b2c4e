"""`fit`: from Radon data at any angles to a Fourier series, with or without a regularizer."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import lattice
from .._support import checks
from .._support.checks import Array
from ..fitting import Fit, determined_radius
from ..forward import UNITS, checked_radon
from ..inverse import AliasingWarning
from ..sinogram import angles
from ..uneven import SHADOW, ray_step
from .base import Regularizer
from .fit_doubts import bridged, doubts
from .named import resolve
from .noisy import NoisySeries


def _fitted(
    radon: Array,
    degrees: Array,
    offsets: Array,
    radius: float,
    regularizer: Regularizer,
    shifts: Array | float = 0,
    covered: float = 0,
) -> tuple[Any, Any]:
    """The offsets are expected to reach ±`covered`."""
    radius = checks.number("radius", radius, 1, lattice.MAX_RADIUS)
    for message, kind in doubts(radon, degrees, offsets, radius, covered):
        warnings.warn(message, kind, stacklevel=3)
    model, spacing = Fit(degrees, offsets, radius, shifts), ray_step(offsets)
    series, chosen = regularizer.on_torus(NoisySeries.of_fit(model, radon, degrees, spacing, not regularizer.direct))
    return series, chosen.reported()


def fit(
    radon: ArrayLike,
    degrees: ArrayLike,
    offsets: ArrayLike,
    radius: float,
    regularizer: Regularizer | str | None = None,
    *,
    full_output: bool = False,
) -> Any:
    """The Fourier series that fits Radon data by least squares, for an object in the unit square.

    It warns if the angles or the rays are too few for the radius or leave a gap, and if the object or the offsets do
    not fit the square.

    Parameters
    ----------
    radon : (offset, angle) array
        Line integrals on the unit square, as for `forward.torus_projection`. They are zero beyond the detector.
    degrees : (angle,) array
        In any order and spacing.
    offsets : (offset,) array
        Increasing distances of the rays from (½, ½), as in `Phantom.radon`, in any spacing. The square's shadow
        reaches to ±0.707, and that of its inscribed disc to ±0.5.
    radius : float
        Of the disc of frequencies; at most 1000.
    regularizer, full_output
        As for `invert`. Where the angles are too few, "tv" and a `Denoiser` fill in the frequencies between them. But
        they start from the fitted series. `iradon` with "tv" fits the rays themselves, and is more accurate there.

    Returns
    -------
    FourierSeries
    """
    degrees = checks.finite("degrees", degrees)
    if degrees.ndim != 1 or not 0 < len(degrees) <= angles.MAX_ANGLES:
        raise ValueError(f"degrees must be a 1-D array of 1 to {angles.MAX_ANGLES} angles, got shape {degrees.shape}")
    radon, offsets = checked_radon(radon, offsets, len(degrees))
    if np.abs(offsets).min() > SHADOW:
        raise ValueError(
            f"no ray meets the square, as the offsets run from {offsets[0]:.3g} to {offsets[-1]:.3g}; {UNITS}"
        )
    found = _fitted(radon, degrees, offsets, radius, resolve(regularizer), covered=0.5)
    return found if full_output else found[0]


def fit_sinogram(
    sinogram: ArrayLike,
    theta: ArrayLike | None = None,
    radius: float | None = None,
    regularizer: Regularizer | str | None = None,
    *,
    center: float | None = None,
    full_output: bool = False,
) -> Any:
    """`fit` for a sinogram in pixels. The square is as wide as the detector, and `.image(width)` lies as `iradon`'s.

    `sinogram`, `theta` and `center` are those of `iradon`. The `radius` counts cycles per detector width. By default
    it is the largest that the angles and the pixels determine, which for even angles is about a third of their number.
    A limited range or a hole in the angles does not lower it, and is warned of.

    Parameters
    ----------
    sinogram : (detector, angle) array
        Line integrals in pixel units.
    theta : (angle,) array
        Degrees.
    radius : float, optional
    regularizer, full_output
        As for `fit`.
    center : float, optional
        The detector pixel of the axis, from 0.

    Returns
    -------
    FourierSeries
    """
    values, degrees = angles.checked_sinogram(sinogram, theta)
    width, radians = checks.integer("the number of detector pixels", len(values), 2), np.radians(degrees)
    center = checks.number("center", width // 2 if center is None else center, 0, width - 1)
    regularizer, finest = resolve(regularizer), min(width / 2, lattice.MAX_RADIUS)
    if radius is None:
        radius = max(determined_radius(bridged(degrees), finest), 1)
        if radius < finest / 2 and not regularizer.direct:
            message = (
                f"the radius is {radius:g}, which these {len(degrees)} angles determine, so {regularizer.name} sees "
                f'no finer detail of the data; give a larger radius, or use iradon with regularizer="tv"'
            )
            warnings.warn(message, AliasingWarning, stacklevel=2)
    # With an even width, the axis lies half a pixel to the right of the square's middle, and as far below it.
    shifts = (width // 2 + 0.5 - width / 2) * (np.cos(radians) - np.sin(radians)) / width
    radon, offsets = checks.finite("sinogram", values) / width, (np.arange(width) - center) / width
    found = _fitted(radon, degrees, offsets, radius, regularizer, shifts)
    return found if full_output else found[0]
