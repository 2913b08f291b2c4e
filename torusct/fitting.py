"""The Fourier series that fits whole projections by least squares, at any angles. This is ours, not the paper's.

Theorem 1 reads a projection's spectrum only at lattice points. But the spectrum of an object in the square is
determined by its lattice values, so every value between them measures the coefficients too.
"""

from itertools import count

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg

from . import lattice
from ._support import checks
from ._support.checks import Array
from .series import FourierSeries
from .spokes import Spokes
from .uneven import PERIOD, detector_transform, ray_step, view_weights

MARGIN = 4  # lattice steps past the radius that are fitted too, since their neighbors inside depend on them
STEPS = 15  # Conjugate gradients take so many steps. What needs more is hardly determined, and would gather noise.
UNSEEN = 0.02  # the share of the frequencies that may lie over half a lattice step from every spoke


def unseen(degrees: Array, k: Array) -> Array:
    """Which of the frequencies (…, 2) lie over half a lattice step from every spoke."""
    spokes, angle = np.sort(np.radians(degrees % 180)), np.arctan2(k[..., 1], k[..., 0]) % np.pi
    spokes = np.concatenate([spokes[-1:] - np.pi, spokes, spokes[:1] + np.pi])
    after = np.searchsorted(spokes, angle, side="right").clip(1, len(spokes) - 1)
    return lattice.length(k) * np.minimum(spokes[after] - angle, angle - spokes[after - 1]) > 0.5


def determined_radius(degrees: ArrayLike, radius: float) -> float:
    """The `radius` or, if the angles are too few for it, the largest one whose frequencies they come close to.

    Parameters
    ----------
    degrees : (count,) array
    radius : float
        In cycles across the square, at least 1.

    Returns
    -------
    float
    """
    degrees, radius = checks.finite("degrees", degrees).ravel(), checks.number("radius", radius, 1, lattice.MAX_RADIUS)
    k = lattice.frequencies(int(radius))[int(radius) :].reshape(-1, 2)
    k = k[np.argsort(lattice.length(k))][1:]
    k = k[lattice.length(k) <= radius]
    fine = np.cumsum(unseen(degrees, k)) <= UNSEEN * np.arange(1, len(k) + 1)
    return radius if fine[-1] else float(np.floor(lattice.length(k[fine]).max(initial=0)))


class Fit:
    """Called with Radon data (offset, angle) of this geometry, it returns their series up to `radius`.

    The unknowns are the object's values on a grid in the square, a little finer than the radius needs.
    `shifts` are added to the offsets, one for each angle.
    """

    def __init__(self, degrees: Array, offsets: Array, radius: float, shifts: Array | float = 0) -> None:
        self.radius, self.determined = radius, determined_radius(degrees, radius)
        self.size = n = next(n for n in count(2 * int(radius + MARGIN) + 1, 2) if fft.next_fast_len(n) == n)
        band = min(n / 2, 0.5 / ray_step(offsets))
        frequency = np.arange(int(band * PERIOD) + 1) / PERIOD
        self.transform = detector_transform(offsets, len(frequency))
        self.phases = np.exp(-2j * np.pi * np.reshape(shifts, (-1, 1)) * frequency)
        # Each wave stands for its mirror image too. Crowded views share a weight, or the steps would fit them alone.
        self.weights = np.where(frequency == 0, 1.0, 2.0) * view_weights(degrees, 1 / n)[:, None]
        self.spokes = Spokes(degrees, frequency / n, n)
        self.symbol = fft.rfft2(self.spokes.kernel(self.weights)).real
        # The spokes thin out like 1/|k|. Undoing that, as FBP's ramp does, makes the iteration converge in a few steps.
        length = np.hypot(fft.fftfreq(2 * n)[:, None], fft.rfftfreq(2 * n)) * n
        self.ramp = np.clip(length, 0.5, self.determined + 0.5)

    def _convolution(self, symbol: Array) -> LinearOperator:
        n = self.size

        def apply(image: Array) -> Array:
            return fft.irfft2(fft.rfft2(image.reshape(n, n), (2 * n, 2 * n)) * symbol)[:n, :n].ravel()

        return LinearOperator((n * n, n * n), apply, dtype=float)

    def __call__(self, radon: Array) -> FourierSeries:
        scale = np.abs(radon).max() or 1
        right = self.spokes.spread(self.weights * self.phases * (radon.T / scale @ self.transform))
        normal, ramp = self._convolution(self.symbol), self._convolution(self.ramp)
        masses, _ = cg(normal, right.ravel(), rtol=1e-7, maxiter=STEPS, M=ramp)
        return FourierSeries.from_image(masses.reshape(right.shape) * scale * self.size**2).truncated(self.radius)
