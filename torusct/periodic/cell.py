"""The unit cell of a periodic slice, by Theorem 1 from one view along each of its lattice directions."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import spatial

from .. import lattice
from .._support import checks
from .._support.checks import Array
from ..inverse import AliasingWarning
from ..series import FourierSeries
from . import axis, between, peaks
from .views import Scan

if TYPE_CHECKING:
    from ..regularize import Regularizer

# In a view that is δ radians off, a wave of ρ cycles per pixel slips by the phase x = 2πρδR at the rim of a rod of
# radius R, and loses the share x²/8. A view serves a direction up to this phase, which costs its finest wave 2 %.
SLIP = 0.4
SPARE = 3  # A scan that has the lattice's views is read whole only if it has so many times more angles than those.
LISTED = 60  # An error names at most so many missing views.


class LatticeWarning(UserWarning):
    """The scan does not fit the basis, the angles, the axis or the number of cells that were given."""


def checked_basis(basis: ArrayLike, name: str = "basis") -> Array:
    rows = checks.finite(name, basis)
    if rows.shape != (2, 2) or not abs(np.linalg.det(rows)) > 1e-9 * np.sum(rows**2):
        raise ValueError(
            f"{name} must be two rows (x, y) that are not parallel, as in [[20, 0], [0, 20]]; "
            f"got {rows.tolist()!r:.200}"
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
    return lattice.angles(lattice.directions(radius) @ checked_basis(basis)).round(12) % 180


def _columns(scan: Scan, wanted: Array, tolerance: Array) -> list[Array]:
    """For each wanted angle, the columns that were measured at it or opposite to it, if any."""
    off, nearest = spatial.KDTree(wanted[:, None], boxsize=180).query(scan.degrees[:, None] % 180)
    least = np.full(len(wanted), np.inf)
    np.minimum.at(least, nearest, off)
    as_near = (off <= (least + tolerance / 10)[nearest]) & (least <= tolerance)[nearest]
    columns = [np.flatnonzero(as_near & (nearest == i)) for i in range(len(wanted))]
    # A view with over twice the noise of another, as from a survey, would only spoil their mean.
    return [some[scan.noise_levels[some] <= 2 * scan.noise_levels[some].min(initial=np.inf)] for some in columns]


def _missing(scan: Scan, wanted: Array, tolerance: Array, even: int) -> ValueError:
    missing, mirrored = (
        np.array([not len(one) for one in _columns(scan, y * wanted % 180, tolerance)]) for y in (1, -1)
    )
    names, first = [f"{angle:.3f}°" for angle in np.sort(wanted[missing])], wanted[missing].min()
    remedy = (
        f"Scan at periodic.angles(basis, radius), in degrees and to within {tolerance[missing].min():.2g}°, or at "
        f"{even} or more even angles over half a turn, or lower the radius"
        if mirrored.any()
        else "The scan has the views of the mirrored basis. So this one has y down, where y must point up, or the "
        "angles turn the other way"
    )
    return ValueError(
        f"missing {len(names)} of the {len(wanted)} views that this basis and radius need: "
        f"{', '.join(names[:LISTED])}{', …' if len(names) > LISTED else ''}. The nearest view to {names[0]} is "
        f"{np.abs((scan.degrees - first + 90) % 180 - 90).min():.2g}° from it. {remedy}"
    )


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
    center: float | Literal["auto"] | None = None,
    regularizer: Regularizer | str | None = None,
) -> FourierSeries:
    """The mean cell of a periodic slice, by Theorem 1.

    It picks the views that it needs, and averages repeated and opposite ones. An ordinary scan serves too, if it has
    about π · radius · (cells across) even views over half a turn. Otherwise a missing view is a `ValueError`.

    A `LatticeWarning` says by how much the data contradict the basis, the angles, the axis or `cells`, where the noise
    lets that be told. If fewer than six of the lattice's longest periods fit across the rod, it can miss even large
    faults. The rod may have any outline, and must stay on the detector. Every ray of the lattice's views adds its
    noise, so crop a detector that is much wider.

    The axis must be right to a small part of the finest wave. Over half a turn, even slight noise hides an error of
    half a pixel, which can cost a third of the cell's contrast. One opposite view shows it: add `theta[0] + 180`,
    and pass `center="auto"`.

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
    center : float or "auto", optional
        The detector pixel of the axis, from 0. By default it is `len(sinogram) // 2`. With "auto" it comes from the
        peaks of opposite views, or for an ordinary scan of half a turn as in `find_lattice`.
    regularizer : None, "sobolev", "tv", or a Sobolev, TV or Denoiser
        As for `invert`. It works in the cell's coordinates.

    Returns
    -------
    FourierSeries
        Its value at (u, v) is the slice's at u · basis[0] + v · basis[1] from the axis.
    """
    scan, basis = Scan.checked(sinogram, theta), checked_basis(basis)
    width, area = len(scan.values), checks.positive("cells", cells) * abs(np.linalg.det(basis))
    if automatic := isinstance(center, str):
        checks.choice("center, if it is a word,", center, ["auto"])
    else:
        center = checks.number("center", width // 2 if center is None else center, 0, width - 1)
    normals, diameter = lattice.normals(lattice.directions(radius)), np.sqrt(4 * area / np.pi)
    waves = normals @ np.linalg.inv(basis).T  # in cycles per pixel
    spacings = lattice.length(waves)
    counts = _resolved(np.floor(radius / lattice.length(normals) + 1e-12), spacings, diameter)
    normals, waves, spacings, wanted, counts = (
        one[counts > 0] for one in (normals, waves, spacings, angles(basis, radius), counts)
    )
    finest, tolerance = np.max(counts * spacings), np.degrees(SLIP / (np.pi * counts * spacings * diameter))
    columns = _columns(scan, wanted, tolerance)
    complete, dense = all(map(len, columns)), round(np.pi / scan.step)
    ordinary = dense >= max(between.views_needed(finest, diameter / 2), SPARE * len(wanted) * complete)

    shown = axis.from_survey(scan) if ordinary else axis.from_opposites(scan) if automatic else None
    if automatic and shown is None:
        raise ValueError(
            'center="auto" needs two opposite views that show the sample; add one at theta[0] + 180, or give the center'
        )
    at = shown.center if automatic and shown else float(center)
    if ordinary and (made := between.interpolated(scan, at, wanted, finest)):
        views, lines, rho, shares = Scan(made.values, wanted), np.arange(len(wanted)), made.rho, made.gains
    elif complete:
        views, repeats = scan.only(np.concatenate(columns)), np.array([*map(len, columns)])
        lines, rho, shares = np.repeat(np.arange(len(columns)), repeats), np.zeros(1), 1 / repeats[None]
    else:
        raise _missing(scan, wanted, tolerance, between.views_needed(finest, 1.05 * max(scan.reach(at), diameter / 2)))

    extent, offsets = int(radius), np.arange(width) - at
    coefficients, gains = np.zeros((2 * extent + 1,) * 2, complex), np.zeros((2 * extent + 1,) * 2)
    for i, (normal, wave, count) in enumerate(zip(normals, waves, counts, strict=True)):
        m = np.arange(1, count + 1)
        frequencies = m * np.hypot(*wave)
        spectra = np.exp(-2j * np.pi * np.outer(frequencies, offsets)) @ views.values[:, lines == i]
        forward = views.normals[lines == i] @ wave > 0  # The opposite view sees the wave −k.
        scale = area * np.sinc(frequencies)  # A detector pixel's width damps the wave by the sinc.
        line = np.where(forward, spectra, spectra.conj()).mean(axis=1) / scale
        for sign, found in ((1, line), (-1, line.conj())):
            k = tuple(extent + sign * np.outer(normal, m))
            coefficients[k], gains[k] = found, width * np.interp(frequencies, rho, shares[:, i]) / scale**2
    coefficients[extent, extent] = views.values.sum(axis=0).mean() / area
    gains[extent, extent] = width / ((len(scan.degrees) if len(rho) > 1 else len(lines)) * area**2)

    noise_level = (scan if len(rho) > 1 else views).noise_level
    doubts = peaks.Views(views, spacings[lines], finest, basis, cells, at).doubts()
    if automatic and shown:
        doubts.append(_unsure(shown, coefficients, noise_level**2 * gains, basis))
    elif not views.overflow:
        estimates = [shown] if shown else [axis.from_opposites(views), axis.from_centroids(views)]
        doubts.append(next(filter(None, (one.against(at, finest) for one in estimates if one)), ""))
    for message in filter(None, doubts):
        warnings.warn(message, LatticeWarning, stacklevel=2)
    series = FourierSeries(coefficients)
    return series if regularizer is None else _regularized(series, radius, gains, noise_level, regularizer)


def _unsure(shown: axis.Axis, coefficients: Array, variances: Array, basis: Array) -> str:
    """A sentence if the error of the axis costs the cell more than the noise does."""
    rho = lattice.length(lattice.frequencies(len(coefficients) // 2) @ np.linalg.inv(basis).T)
    power = (np.abs(coefficients) ** 2 - variances) * (rho > 0)
    cost = np.sum(power * np.minimum(2 * np.pi * rho * shown.error, 1.4) ** 2)
    if cost <= max(axis.HARM**2 * power.sum(), variances.sum()):
        return ""
    return (
        f"the views put the axis only at {shown.center:.2f} ± {shown.error:.2f}, which costs the cell more than the "
        "noise does; add opposite views, or give the center"
    )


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
