"""The forward model A₁ (Section 3.1.1 of the paper): exact integrals of a pixel image.

For a normal (a, b) off the axes, each pixel adds a trapezoid to the profile g(t), so g is piecewise
linear with knots at t = l/n. Its second difference there is a sum of the image's mixed differences
along ax + by = t, and the discrete slice theorem gives that from one 2-D FFT.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from . import checks
from .checks import Array


class Pixels:
    """A square image as a piecewise constant function on the torus."""

    def __init__(self, image: ArrayLike) -> None:
        self.values = checks.square_image("the image", image)[::-1].T  # indexed [x, y]
        mixed = self.values - np.roll(self.values, 1, axis=0)
        self.spectrum = fft.fft2(mixed - np.roll(mixed, 1, axis=1))

    def profile(self, a: Array, b: Array, t: Array) -> Array:
        """Integrals over ax + by = t mod 1, for a and b of shape (count, 1) and t (count, samples)."""
        n = len(self.values)
        m = np.arange(1, n // 2 + 1)
        harmonics = np.empty((len(a), n // 2 + 1), complex)
        harmonics[:, 0] = self.values.sum()
        harmonics[:, 1:] = self.spectrum[m * a % n, m * b % n] * (-0.25 / np.sin(np.pi * m / n) ** 2)
        harmonics[:, 1:] *= 1 / np.where(a * b == 0, 1, a * b)
        knots = fft.irfft(harmonics, n) / n

        cell = np.floor(t * n)
        left, right = (np.take_along_axis(knots, (cell.astype(int) + i) % n, axis=1) for i in (0, 1))
        result = left + (right - left) * (t * n - cell)

        # Along an axis, a geodesic on a pixel edge belongs to the pixels to its right, or above it.
        for i in np.flatnonzero(a * b == 0):
            index = np.floor(t[i] * (a[i] + b[i]) * n + 1e-9).astype(int) % n
            result[i] = self.values.mean(axis=1 if a[i] else 0)[index]
        return result
