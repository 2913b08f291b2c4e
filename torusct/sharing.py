"""From views at any angles to the paper's directions: each direction takes a weighted mean of the views near it.

A view's spectrum at the frequency ρ changes only over an angle of about 1/ρ radians. So up to the radius r, the views
within 1/r of a direction all measure its coefficients, and their mean has less noise than any one of them.
"""

import warnings
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from . import lattice
from ._support.checks import Array
from .data import Sampling
from .inverse import AliasingWarning

WIDE = 4  # A gap is too wide if it exceeds so many times 1/r radians, and so many times the mean step as well.
FEW = 2  # Views are too few if they are usually over so many times 1/r radians apart.
NEAR = 0.1  # A direction within so many times 1/r radians of a view counts as measured, even in a wide gap.
SAME = 1e-7  # Angles that differ by fewer degrees are one angle.


class Shares(NamedTuple):
    """The weights (direction, view), and how many degrees before and after each direction the nearest views lie."""

    weights: sparse.csr_array
    before: Array
    after: Array

    @classmethod
    def own(cls, count: int) -> "Shares":
        """Each of so many directions has a view to itself."""
        return cls(sparse.csr_array(sparse.identity(count)), np.zeros(count), np.zeros(count))


def weights(theta: Array, wanted: Array, width: float) -> tuple[sparse.csr_array, Array, Array]:
    """The weights (wanted, view) on the circle of 360°, and how far the nearest view lies before and after each angle.

    On each side the weights fall linearly to zero at `width`, and the nearest view always counts. The two sides are
    mixed so that the mean angle is the wanted one. With one view on each side, this is linear interpolation.
    """
    order, wanted = np.argsort(theta % 360), wanted % 360
    angles = np.concatenate([theta[order] % 360 + turn for turn in (-360, 0, 360)])
    before = wanted - angles[np.searchsorted(angles, wanted + SAME) - 1]
    after = angles[np.searchsorted(angles, wanted - SAME)] - wanted
    first = np.searchsorted(angles, wanted - np.maximum(before, width) - SAME)
    counts = np.searchsorted(angles, wanted + np.maximum(after, width) + SAME) - first
    row = np.repeat(np.arange(len(wanted)), counts)
    column = np.arange(counts.sum()) + (first - np.cumsum(counts) + counts)[row]
    away = angles[column] - wanted[row]
    triangle = np.maximum(1 - np.abs(away) / max(width, SAME), 1e-9)
    side = np.sign(away) * (np.abs(away) > 2 * SAME)  # a view at the wanted angle is half on each side
    left, right = (half / np.bincount(row, half)[row] for half in (triangle * (1 - side), triangle * (1 + side)))
    to_left, to_right = (np.bincount(row, half * np.abs(side * away)) + 1e-30 for half in (left, right))
    shares = (to_right[row] * left + to_left[row] * right) / (to_left + to_right)[row]
    return sparse.csr_array((shares, (row, order[column % len(theta)])), (len(wanted), len(theta))), before, after


def covered(before: Array, after: Array, step: float, radius: float) -> Array:
    """Which angles are not in a gap that is too wide. `step` is the mean angle between the views, in degrees."""
    needed = np.degrees(1 / radius)
    return (before + after <= WIDE * max(needed, step)) | (np.minimum(before, after) <= NEAR * needed)


def mean_step(theta: Array) -> float:
    """180° over the number of different directions in which the views look."""
    return 180 / len(np.unique((theta % 180).round(5) % 180))


def opposites(theta: Array, radius: float) -> tuple[sparse.csr_array, Array]:
    """The weights that give the view opposite to each one, and for which of them the scan has it."""
    opposite, before, after = weights(theta, theta + 180, 0)
    return opposite, covered(before, after, 2 * mean_step(theta), radius)


def ends(offsets: Array, theta: Array, radius: float) -> list[int]:
    """The rays at which the object must end. Over a whole turn, only the one furthest from the axis matters."""
    if offsets[0] <= 0 <= offsets[-1] and opposites(theta, radius)[1].all():
        return [int(np.abs(offsets).argmax())]
    return [0, -1]


def whole_turn(radon: Array, offsets: Array, theta: Array, radius: float) -> tuple[Array, Array]:
    """The views (view, ray) at θ and then at θ + 180°, which are their mirror images, and their symmetric offsets.

    If the detector reaches further on one side, the opposite views supply the rays that the other side lacks.
    """
    if np.allclose(offsets, -offsets[::-1], rtol=0, atol=1e-12):
        return np.vstack([radon.T, radon.T[:, ::-1]]), offsets
    rays = np.unique(np.append(offsets, -offsets))
    views = np.array([np.interp(rays, offsets, view, left=0, right=0) for view in radon.T])
    opposite, seen = opposites(theta, radius)
    lacking = (rays < offsets[0]) | (rays > offsets[-1])
    views[:, lacking] = seen[:, None] * (opposite @ views[:, ::-1][:, lacking])
    return np.vstack([views, views[:, ::-1]]), rays


def shared(
    radon: Array, offsets: Array, theta: Array, sampling: Sampling, width: float
) -> tuple[Iterator[Array], Array, Shares]:
    """The mean of the views for each direction in turn, the offsets of these means, and how they were made."""
    views, rays = whole_turn(radon, offsets, theta, sampling.radius)
    found, before, after = weights(np.append(theta, theta + 180), lattice.angles(sampling.directions), width)
    means = (found.data[start:stop] @ views[found.indices[start:stop]] for start, stop in pairwise(found.indptr))
    return means, rays, Shares(found[:, : len(theta)] + found[:, len(theta) :], before, after)


def measured(shares: Shares, theta: Array, offsets: Array, radius: float) -> Array:
    """Which directions the views measure. It warns of the others, and of too few views or rays for the radius."""
    step, gaps = mean_step(theta), shares.before + shares.after
    kept, spacing = covered(shares.before, shares.after, step, radius), np.median(np.diff(offsets))
    radians = f"; the angles span only {np.ptp(theta):.3g}, and must be in degrees" if np.ptp(theta) < 7 else ""
    if not kept.any():
        raise ValueError(f"every direction lies in a gap of up to {gaps.max():.3g}° between the views{radians}")
    if not kept.all():
        lost = f"{np.count_nonzero(~kept)} of {len(kept)} directions are left unmeasured"
        remedy = radians or '; invert(data, regularizer="tv") fills them in'
        warnings.warn(f"the views have a gap of {gaps.max():.3g}°, so {lost}{remedy}", stacklevel=3)
    if (usual := gaps[kept].mean()) > FEW * np.degrees(1 / radius):
        remedy = f"lower the radius, or measure {np.ceil(np.pi * radius):.0f} even angles over 180°"
        message = f"views that are {usual:.3g}° apart are too few for the radius {radius:g}, and blur the detail"
        warnings.warn(f"{message}; {remedy}", AliasingWarning, stacklevel=3)
    if radius * spacing > 0.5 + 1e-9:
        message = f"these rays resolve the series only up to the radius {0.5 / spacing:.3g}, not {radius:g}"
        warnings.warn(f"{message}; offsets are in units of the square's side", AliasingWarning, stacklevel=3)
    return kept
