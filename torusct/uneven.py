"""What the fit does about uneven data: weights for crowded views, and the spectrum of a projection with gaps."""

import numpy as np
from scipy import linalg

from ._support.checks import Array

PERIOD = 1.5  # The detector's Fourier series has this period, since the square's shadow is at most √2 long.
SHADOW = 0.5**0.5  # That shadow reaches at most so far from the square's middle.
CROWD = 2  # Views share their weight where they are over so many times as dense as usual.
SPARSE = 4  # A crowd may be the usual case, so they also do from so many times the lowest density on.
LONELY = 0.05  # That density leaves out this share of the range, since the paper's angles have lone views on the axes.
WIDER = 2  # Uneven rays are fitted with so many times the band that is wanted, since the rest would leak into it.
SMOOTH = 0.3  # In that fit the band's highest wave costs so much, where the misfit of rays with no gap costs 1.


def usual_step(steps: Array, quantile: float = 0.5) -> float:
    """The median step at a place taken at random, which neither a crowd of short steps nor a gap moves much."""
    steps = np.sort(steps)
    return float(steps[np.searchsorted(np.cumsum(steps), quantile * steps.sum())])


def ray_step(offsets: Array) -> float:
    """The usual step in the square's shadow. Rays beside it measure nothing, so their spacing does not count."""
    within = offsets[np.abs(offsets) <= SHADOW]
    return usual_step(np.diff(within if len(within) > 1 else offsets))


def view_weights(degrees: Array, reach: float) -> Array:
    """1 for each view, and less in a crowd. Views are neighbors within `reach` radians.

    Each weight is divided again and again by the sum of those around it (Pipe and Menon, 1999).
    """
    angle = np.radians(degrees % 180)
    order, weights = np.argsort(angle), np.ones(len(angle))
    knots = np.concatenate([angle[order] - np.pi, angle[order], angle[order] + np.pi, [2 * np.pi]])
    places = angle + reach * np.array([[-1], [0], [1]])
    for _ in range(10):
        # The sum under a triangle is the second difference of the weights' second integral.
        integral = np.append(0, np.cumsum(np.cumsum(np.tile(weights[order], 3)) * np.diff(knots)))
        weights /= np.diff(np.interp(places, knots, integral), 2, axis=0)[0] / reach
    return np.minimum(weights / max(usual_step(weights) / CROWD, usual_step(weights, 1 - LONELY) / SPARSE), 1)


def _terms(offsets: Array, widths: Array, harmonics: Array) -> Array:
    """The terms (ray, harmonic) of the sum that stands for a Fourier integral over one period."""
    inside = np.abs(offsets) < PERIOD / 2
    return (widths * inside)[:, None] * np.exp(-2j * np.pi / PERIOD * offsets[:, None] * harmonics)


def detector_transform(offsets: Array, count: int) -> Array:
    """The matrix from a projection to its spectrum at the first `count` multiples of 1 / PERIOD.

    For even rays it is a sum. Over uneven ones a sum would leak the projection's mean into every frequency. So a
    Fourier series is fitted to them by least squares, and bridges their gaps smoothly.
    """
    step = ray_step(offsets)
    if np.ptp(np.diff(offsets)) < 1e-3 * step:
        return _terms(offsets, np.gradient(offsets), np.arange(count))
    top = max(min(WIDER * count, int(PERIOD / step / 2)), count)
    harmonics, step = np.arange(1 - top, top), max(step, PERIOD / (4 * top))
    # Rays that measure zero continue the detector. No ray stands for more than two steps.
    first, last = np.clip(offsets[[0, -1]], -PERIOD, PERIOD)
    before, after = np.arange(first - step, -PERIOD / 2, -step)[::-1], np.arange(last + step, PERIOD / 2, step)
    rays = np.concatenate([before, offsets, after])
    widths = np.convolve(np.minimum(np.diff(rays), 2 * step), [0.5, 0.5])
    gram = linalg.toeplitz(_terms(rays, widths, np.arange(len(harmonics))).sum(axis=0) / PERIOD)
    # The cost of rough waves is given back, so that it acts only in the gaps.
    cost = SMOOTH * (harmonics / count) ** 4
    inverse = linalg.solve(gram + np.diag(cost), np.diag(1 + cost)[:, top - 1 : top - 1 + count], assume_a="pos")
    return _terms(offsets, widths[len(before) : len(before) + len(offsets)], harmonics) @ inverse.conj()
