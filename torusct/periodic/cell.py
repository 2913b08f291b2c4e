"""The unit cell of a periodic object, from one view along each of its lattice directions. This is ours.

A slice of n whole cells has n times the cell's spectrum at the lattice's waves. So Theorem 1 reads the cell from an
ordinary scan, and what the torus projection discards between those peaks is almost only noise.
"""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import spatial

from .. import lattice
from .._support import checks
from .._support.checks import Array
from ..inverse import AliasingWarning
from ..series import FourierSeries
from . import peaks

if TYPE_CHECKING:
    from ..regularize import Regularizer

# In a view that is δ radians off, a wave of ρ cycles per pixel slips by the phase x = 2πρδR at the rim of a rod of
# radius R, and loses the share x²/8. A view serves a direction up to this phase, which costs its finest wave 2 %.
SLIP = 0.4
LISTED = 60  # An error names at most so many missing views.


class LatticeWarning(UserWarning):
    """The scan does not fit the basis, the angles, the axis or the number of cells that were given."""


def _checked(basis: ArrayLike) -> Array:
    rows = checks.finite("basis", basis)
    if rows.shape != (2, 2) or not abs(np.linalg.det(rows)) > 1e-9 * np.sum(rows**2):
        raise ValueError(
            f"basis must be two rows (x, y) that are not parallel, as in [[20, 0], [0, 20]]; got {rows.tolist()!r:.200}"
        )
    return rows


def angles(basis: ArrayLike, radius: float) -> Array:
    """The views that determine a cell's coefficients up to `radius`.

    Parameters
    ----------
    basis : (2, 2) array
        Its rows are the lattice vectors (x, y) in detector pixels, with x to the right and y up in the slice.
    radius : float
        In cycles across the cell. The shortest basis of a lattice gives the most even resolution.

    Returns
    -------
    (count,) array
        Degrees in [0, 180), one for each of `directions(radius)` and in their order.
    """
    return lattice.angles(lattice.directions(radius) @ _checked(basis)).round(12) % 180


def _columns(theta: Array, wanted: Array, tolerance: Array) -> list[Array]:
    """For each wanted angle, the columns that were measured at it or opposite to it."""
    off, nearest = spatial.KDTree(wanted[:, None], boxsize=180).query(theta[:, None] % 180)
    least = np.full(len(wanted), np.inf)
    np.minimum.at(least, nearest, off)
    if (missing := least > tolerance).any():
        names = [f"{angle:.3f}°" for angle in np.sort(wanted[missing])]
        first = wanted[missing].min()
        raise ValueError(
            f"missing {len(names)} of the {len(wanted)} views that this basis and radius need: "
            f"{', '.join(names[:LISTED])}{', …' if len(names) > LISTED else ''}. The nearest view to {names[0]} is "
            f"{np.abs((theta - first + 90) % 180 - 90).min():.2g}° from it. Scan at periodic.angles(basis, radius), "
            f"in degrees and to within {tolerance[missing].min():.2g}°, or lower the radius"
        )
    as_near = off <= (least + tolerance / 10)[nearest]
    return [np.flatnonzero(as_near & (nearest == i)) for i in range(len(wanted))]


def _resolved(asked: Array, spacings: Array, diameter: float) -> Array:
    """How many peaks of each view lie below the detector's limit, and clear of their mirror images about it."""
    counts = np.minimum(asked, (0.5 - 0.5 / max(diameter, 2)) // spacings).astype(int)
    if not counts.any():
        raise ValueError("the detector resolves no wave of this lattice; give the basis in detector pixels")
    if lost := int(np.sum(asked - counts)):
        message = (
            f"{2 * lost} coefficients have waves of two detector pixels or less, and are left unmeasured; "
            "lower the radius, or scan with finer pixels"
        )
        warnings.warn(message, AliasingWarning, stacklevel=3)
    return counts


def unit_cell(
    sinogram: ArrayLike,
    theta: ArrayLike,
    basis: ArrayLike,
    radius: float,
    cells: float,
    center: float | None = None,
    regularizer: Regularizer | str | None = None,
) -> FourierSeries:
    """The mean cell of a periodic slice, by Theorem 1.

    It picks the views that it needs, and averages repeated and opposite ones. A missing view is a `ValueError`.
    A `LatticeWarning` says by how much the data contradict the basis, the angles or the axis, where the noise lets
    that be told. If fewer than six of the lattice's longest periods fit across the rod, it can miss even large faults.
    The rod may have any outline, and must stay on the detector. Every ray adds its noise, so crop a detector that is
    much wider.

    The axis must be right to a small part of the finest wave. Over half a turn, even slight noise hides an error of
    half a pixel, which can cost a third of the cell's contrast. One opposite view shows it: add `theta[0] + 180`.

    Parameters
    ----------
    sinogram : (detector, angle) array
        Line integrals in pixel units, as from scikit-image's `radon`. Each is the mean over a detector pixel.
    theta : (angle,) array
        Degrees, in any order.
    basis, radius
        As for `angles`.
    cells : float
        How many cells the slice holds, with cut ones counted by their area. It sets the scale of the result.
        Only whole cells are exact: cut ones leak the mean into every wave, by a share that falls as the rod widens.
    center : float, optional
        The detector pixel of the axis, from 0. By default it is `len(sinogram) // 2`.
    regularizer : None, "sobolev", "tv", or a Sobolev, TV or Denoiser
        As for `invert`. It works in the cell's coordinates.

    Returns
    -------
    FourierSeries
        Its value at (u, v) is the slice's at u · basis[0] + v · basis[1] from the axis.
    """
    values, theta = checks.finite("sinogram", sinogram), checks.finite("theta", theta)
    if values.ndim != 2 or theta.shape != values.shape[1:] or len(values) < 2 or not len(theta):
        raise ValueError(
            "need a sinogram (detector, angle) and an angle for each of its columns; "
            f"got the shapes {values.shape} and {theta.shape}"
        )
    basis, width = _checked(basis), len(values)
    area = checks.positive("cells", cells) * abs(np.linalg.det(basis))
    offsets = np.arange(width) - checks.number("center", width // 2 if center is None else center, 0, width - 1)
    normals, diameter = lattice.normals(lattice.directions(radius)), np.sqrt(4 * area / np.pi)
    waves = normals @ np.linalg.inv(basis).T  # in cycles per pixel
    spacings = lattice.length(waves)
    counts = _resolved(np.floor(radius / lattice.length(normals) + 1e-12), spacings, diameter)
    normals, waves, spacings, wanted, counts = (
        one[counts > 0] for one in (normals, waves, spacings, angles(basis, radius), counts)
    )
    columns = _columns(theta, wanted, np.degrees(SLIP / (np.pi * counts * spacings * diameter)))

    extent, used = int(radius), np.concatenate(columns)
    coefficients, gains = np.zeros((2 * extent + 1,) * 2, complex), np.zeros((2 * extent + 1,) * 2)
    for normal, wave, count, some in zip(normals, waves, counts, columns, strict=True):
        m, radians = np.arange(1, count + 1), np.radians(theta[some])
        rho = m * np.hypot(*wave)
        spectra = np.exp(-2j * np.pi * np.outer(rho, offsets)) @ values[:, some]
        forward = wave @ [np.cos(radians), np.sin(radians)] > 0  # The opposite view sees the wave −k.
        scale = area * np.sinc(rho)  # A detector pixel's width damps the wave by the sinc.
        line = np.where(forward, spectra, spectra.conj()).mean(axis=1) / scale
        for sign, found in ((1, line), (-1, line.conj())):
            at = tuple(extent + sign * np.outer(normal, m))
            coefficients[at], gains[at] = found, width / (len(some) * scale**2)
    coefficients[extent, extent] = values.sum(axis=0)[used].mean() / area
    gains[extent, extent] = width / (len(used) * area**2)

    lines = np.repeat(np.arange(len(columns)), [*map(len, columns)])
    views = peaks.Views(values[:, used], theta[used], lines, spacings[lines], offsets, area)
    for message in views.doubts(np.max(counts * spacings)):
        warnings.warn(message, LatticeWarning, stacklevel=2)
    series = FourierSeries(coefficients)
    return series if regularizer is None else _regularized(series, radius, gains, views.noise_level, regularizer)


def _regularized(
    series: FourierSeries, radius: float, gains: Array, estimate: float, regularizer: Regularizer | str
) -> FourierSeries:
    """A coefficient's variance is its gain times that of one ray. One with no gain was not measured."""
    from ..regularize.named import resolve
    from ..regularize.noisy import NoisySeries

    def variances(sigma: float | None) -> tuple[Array, float]:
        sigma = estimate if sigma is None else sigma
        return sigma**2 * gains, sigma

    gaps = (lattice.length(lattice.frequencies(series.extent)) <= radius) & (gains == 0)
    return resolve(regularizer).on_torus(NoisySeries(series, radius, "disc", variances, gaps))[0]
