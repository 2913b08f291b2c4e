"""Truncated Fourier series on the torus: what every reconstruction is (Section 3.2 of the paper)."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from . import lattice
from ._support import checks
from ._support.checks import Array
from ._support.linear import Linear
from .phantoms import pixel_centers
from .shapes import rotate


class FourierSeries(Linear):
    """A real function Σ f̂(k) exp(2πi k·x), from coefficients at [k₁ + extent, k₂ + extent].

    Series add, subtract and scale by real numbers.
    """

    __iter__ = None  # indexing never runs out, so iteration would not end

    def __init__(self, coefficients: ArrayLike) -> None:
        array = checks.unmasked("the coefficients", coefficients).astype(complex, copy=False)
        if len(checks.square_image("the coefficients", np.abs(array))) % 2 == 0:
            raise ValueError(f"the coefficients need an odd side, k = 0 in the middle; got {array.shape}")
        self.coefficients = (array + array[::-1, ::-1].conj()) / 2
        self.extent = len(array) // 2

    @classmethod
    def from_image(cls, image: ArrayLike) -> FourierSeries:
        """The series of lowest degree through the values at the pixel centers."""
        values = checks.square_image("the image", image)[::-1].T
        n = len(values)
        k = np.arange(-(n // 2), n // 2 + 1)
        factor = np.exp(-1j * np.pi * k / n) * np.where(2 * np.abs(k) == n, 0.5, 1)
        return cls(fft.fft2(values, norm="forward")[np.ix_(k, k)] * np.outer(factor, factor))

    def __repr__(self) -> str:
        return f"FourierSeries(extent={self.extent}, mean={self[0, 0].real:.6g})"

    def _repr_png_(self) -> bytes | None:
        from ._support import thumbnails

        return thumbnails.of_function(self.image)

    def save(self, path: str | PathLike[str]) -> None:
        """Write an .npz file, which `torusct.load` and `np.load` read."""
        from ._support import archive

        archive.write(path, "torusct-series", 1, coefficients=self.coefficients)

    def __getitem__(self, k: tuple[ArrayLike, ArrayLike]) -> Array:
        """f̂(k₁, k₂), zero beyond the cutoff. Takes integers or arrays of them."""
        k1, k2 = np.broadcast_arrays(*(checks.unmasked("the frequency", one) for one in k))
        if k1.dtype.kind not in "iu" or k2.dtype.kind not in "iu":
            raise ValueError(f"a frequency must be two integers, got {k!r}")
        inside = np.maximum(np.abs(k1), np.abs(k2)) <= self.extent
        return inside * self.coefficients[k1 * inside + self.extent, k2 * inside + self.extent]

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Values at any points."""
        from ._support.nufft import Plan

        x, y = np.broadcast_arrays(checks.finite("x", x), checks.finite("y", y))
        if x.size == 0:
            return np.zeros(x.shape)
        u, v = (2 * np.pi * (p.ravel() % 1) for p in (x, y))
        side = len(self.coefficients)
        eps = max(1e-13, 1e-15 * side)  # rounding grows with the frequency, and FINUFFT refuses less
        return Plan(-u, -v, side, eps).waves(self.coefficients).real.reshape(x.shape)[()]

    def image(self, size: int) -> Array:
        """Values at the pixel centers of a size × size image, row 0 on top."""
        n = checks.integer("size", size)
        k = np.arange(-self.extent, self.extent + 1)
        shift = np.exp(1j * np.pi * k / n)
        folded = np.zeros((n, n), complex)
        np.add.at(folded, np.ix_(k % n, k % n), self.coefficients * np.outer(shift, shift))
        return fft.irfft2(folded[:, : n // 2 + 1], (n, n), norm="forward").T[::-1].copy()

    def profile(self, a: Array, b: Array, t: Array) -> Array:
        """Integrals over ax + by = t mod 1, by the slice theorem."""
        total = np.full(np.broadcast(a, t).shape, self[0, 0].real)
        for m in range(1, self.extent // np.maximum(np.abs(a), np.abs(b)).min() + 1):
            total += 2 * (self[m * a, m * b] * np.exp(2j * np.pi * m * t)).real
        return total

    def bracket(self, *, homogeneous: bool = False) -> Array:
        """⟨k⟩ = √(1 + |k|²) for every coefficient, or |k|."""
        return np.hypot(lattice.length(lattice.frequencies(self.extent)), 0 if homogeneous else 1)

    def multiplied(self, multiplier: ArrayLike) -> FourierSeries:
        """The series with the coefficients m(k) f̂(k). This is how one tries a multiplier of one's own.

        `multiplier` is a number, or an array with m(k) at [k₁ + extent, k₂ + extent]. The result must be real, so
        m(−k) is the conjugate of m(k). A Gaussian blur is `series.multiplied(np.exp(-(series.bracket() / 20) ** 2))`.
        """
        m, shape = checks.unmasked("the multiplier", multiplier), self.coefficients.shape
        if m.dtype.kind not in "biufc" or (m.ndim and (m.ndim != 2 or not set(m.shape) <= {1, shape[0]})):
            got = f"shape {m.shape}" if m.ndim else repr(multiplier)
            raise ValueError(f"the multiplier must be a number or have the shape {shape} of bracket(), got {got:.80}")
        m = 1.0 * m
        largest = checks.finite("the multiplier", np.abs(m)).max()
        if np.abs(m - np.flip(m).conj()).max() > 1e-6 * largest:
            raise ValueError("the multiplier at −k must be the conjugate of that at k, with k = 0 in the middle")
        return FourierSeries(self.coefficients * m)

    def truncated(self, radius: float) -> FourierSeries:
        """Only the coefficients with |k| ≤ radius."""
        k = lattice.frequencies(min(self.extent, int(checks.number("radius", radius, 0))))
        return FourierSeries(self[k[..., 0], k[..., 1]] * (lattice.length(k) <= radius))

    def tikhonov(self, alpha: float, s: float, *, homogeneous: bool = False) -> FourierSeries:
        """Damp each coefficient by 1 / (1 + α⟨k⟩²ˢ), the minimizer of Theorem 2; |k| if homogeneous."""
        alpha, s = checks.number("alpha", alpha, 0), checks.number("s", s, 0, 20)
        return self.multiplied(1 / (1 + alpha * self.bracket(homogeneous=homogeneous) ** (2 * s)))

    def _plus(self, other: FourierSeries) -> FourierSeries:
        k1, k2 = np.moveaxis(lattice.frequencies(max(self.extent, other.extent)), -1, 0)
        return FourierSeries(self[k1, k2] + other[k1, k2])

    def _times(self, factor: float) -> FourierSeries:
        return self.multiplied(factor)


def rotational_average(series: Sequence[FourierSeries], degrees: Sequence[float], size: int) -> Array:
    """The mean image of reconstructions of an object turned by `degrees`, each turned back (Section 4.3).

    Series are evaluated at the turned points, so nothing is interpolated. A point that turns out of
    the unit square counts as zero, as in Matlab's `imrotate`.

    Parameters
    ----------
    series : list of FourierSeries
    degrees : list of float
        Counterclockwise, one for each series.
    size : int

    Returns
    -------
    (size, size) array
    """
    if not len(series) == len(degrees) > 0:
        raise ValueError(f"need one angle for each series, got {len(degrees)} for {len(series)}")
    centers, degrees = pixel_centers(size), checks.finite("degrees", degrees).tolist()
    total = np.zeros(np.broadcast(*centers).shape)
    for one, angle in zip(series, degrees, strict=True):
        if angle:
            x, y = rotate(*centers, angle)
            total += one(x, y) * (np.maximum(np.abs(x - 0.5), np.abs(y - 0.5)) <= 0.5)
        else:  # on the pixel centers, an FFT gives the same values faster
            total += one.image(size)
    return total / len(series)
