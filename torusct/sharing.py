"""From views at any angles to the paper's directions: each direction takes a weighted mean of the views near it.

A view's spectrum at the frequency ρ changes only over an angle of about 1/ρ radians. So up to the radius r, the views
within 1/r of a direction all measure its coefficients, and their mean has less noise than any one of them.
"""

import numpy as np
from scipy import sparse

from ._support.checks import Array

WIDE = 4  # A gap is too wide if it exceeds so many times 1/r radians, and so many times the mean step as well.
NEAR = 0.1  # A direction within so many times 1/r radians of a view counts as measured, even in a wide gap.
SAME = 1e-7  # Angles that differ by fewer degrees are one angle.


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


def whole_turn(radon: Array, offsets: Array, theta: Array, radius: float) -> tuple[Array, Array]:
    """The views (view, ray) at θ and then at θ + 180°, which are their mirror images, and their symmetric offsets.

    If the detector reaches further on one side, the opposite views supply the rays that the other side lacks.
    """
    if np.allclose(offsets, -offsets[::-1], rtol=0, atol=1e-12):
        return np.vstack([radon.T, radon.T[:, ::-1]]), offsets
    rays = np.unique(np.append(offsets, -offsets))
    views = np.array([np.interp(rays, offsets, view, left=0, right=0) for view in radon.T])
    opposite, before, after = weights(theta, theta + 180, 0)
    seen = covered(before, after, 2 * mean_step(theta), radius)
    lacking = (rays < offsets[0]) | (rays > offsets[-1])
    views[:, lacking] = seen[:, None] * (opposite @ views[:, ::-1][:, lacking])
    return np.vstack([views, views[:, ::-1]]), rays
