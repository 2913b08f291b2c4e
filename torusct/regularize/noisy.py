"""A series on the torus with its noise: what a regularizer gets from Theorem 1, or from the fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from .. import lattice
from .._support.checks import Array
from ..data import TorusData, ranks
from ..fitting import Fit, unseen
from ..lattice import Cutoff
from ..series import FourierSeries
from ..sinogram import noise

LEFT_OUT = 1 / 8  # of the measured coefficients judge how gaps are filled; none lies within this share of the radius


@dataclass(frozen=True)
class NoisySeries:
    """`series` is known up to `radius`, but for the coefficients that `gaps` marks.

    `noise` takes σ of one measured value, or None to estimate it. It returns each coefficient's variance, and σ.
    """

    series: FourierSeries
    radius: float
    cutoff: Cutoff
    noise: Callable[[float | None], tuple[Array, float]]
    gaps: Array | bool = False

    @classmethod
    def of_data(cls, data: TorusData, series: FourierSeries) -> "NoisySeries":
        """With white noise, a coefficient is a mean over the geodesics of its direction. Projected data know more."""
        sampling, extent = data.sampling, series.extent
        measured, needed = sampling.measured(), sampling.needed()
        k = data.harmonics(measured)[0]
        gains = np.repeat(1 / sampling.counts, measured)  # the variances for σ = 1
        if data.noise_draw is not None and data.noise_draw.any():
            gains = np.abs(data.noise_draw[ranks(needed) < np.repeat(measured, needed)] / data.noise_level()) ** 2
        laid, read = np.zeros(series.coefficients.shape), np.zeros(series.coefficients.shape, bool)
        laid[extent, extent] = 1 / (sampling.counts[0] if sampling.only is None else sampling.counts.sum())
        read[extent, extent] = True
        for sign in (1, -1):
            laid[*(extent + sign * k.T)], read[*(extent + sign * k.T)] = gains, True

        def variances(sigma: float | None) -> tuple[Array, float]:
            sigma = data.noise_level() if sigma is None else sigma
            return sigma**2 * laid, sigma

        inside = lattice.length(lattice.frequencies(extent), sampling.cutoff) <= sampling.radius
        return cls(series, sampling.radius, sampling.cutoff, variances, inside & ~read)

    @classmethod
    def of_fit(cls, fit: Fit, radon: Array, degrees: Array, spacing: float, fills: bool) -> "NoisySeries":
        """The variance grows about like |k|. The fit of pure noise shows how, also where the angles are uneven.

        For a regularizer that `fills` gaps, those are the frequencies between the spokes of too few angles.
        """
        k = lattice.frequencies(int(fit.radius))
        length = lattice.length(k)

        def variances(sigma: float | None) -> tuple[Array, float]:
            found = noise.Noise.of(radon, degrees, sigma)
            ring, known = length.round().astype(int), length <= fit.radius
            power = np.abs(fit(np.random.default_rng(0).normal(size=radon.shape)).coefficients) ** 2
            white = np.bincount(ring.ravel(), power.ravel()) / np.bincount(ring.ravel(), known.ravel()).clip(1)
            return white[ring] * noise.at(found.power, np.minimum(length * spacing, 1)), found.sigma

        if not fills or fit.determined == fit.radius:
            return cls(fit(radon), fit.radius, "disc", variances)
        gaps = unseen(degrees, k) & unseen(degrees, -k) & (length <= fit.radius)
        return cls(fit(radon).multiplied(~gaps), fit.radius, "disc", variances, gaps)

    def known(self) -> Array:
        """Which of the series' coefficients were measured."""
        inside = lattice.length(lattice.frequencies(self.series.extent), self.cutoff) <= self.radius
        return inside & np.logical_not(self.gaps)

    def missing(self) -> float:
        """The share of the coefficients inside the cutoff that are gaps."""
        return float(np.sum(self.gaps) / (np.sum(self.gaps) + self.known().sum()))

    def left_out(self) -> tuple["NoisySeries", Callable[[Array], float]]:
        """The series with more gaps, always the same, and what judges an image of `size`² by what they held.

        The judge estimates the squared error that the image has in our own gaps, summed over its pixels. The lines of
        few directions lie further apart as |k| grows, so each left-out coefficient counts in proportion to |k|.
        """
        length = lattice.length(lattice.frequencies(self.series.extent))
        draw = np.random.default_rng(0).random(length.shape)
        paired = (draw + draw[::-1, ::-1]) % 1  # k and −k are one measurement
        out = self.known() & (paired < LEFT_OUT) & (length > LEFT_OUT * self.radius)
        weights, measured = self.in_fft(out * length), self.series.image(self.size)
        weights *= np.sum(self.gaps) / (weights.sum() or 1) / self.size**2

        def misfit(image: Array) -> float:
            return float(np.sum(weights * np.abs(fft.rfft2(image - measured)) ** 2))

        return replace(self, series=self.series.multiplied(~out), gaps=out | self.gaps), misfit

    def in_fft(self, values: Array) -> Array:
        """A value for each coefficient, laid out as the `rfft2` of an image of `size`², whose rows run down."""
        n, extent = self.size, self.series.extent
        laid = np.zeros((n, n // 2 + 1), values.dtype)
        laid[-np.arange(-extent, extent + 1), : extent + 1] = values[extent:].T
        return laid

    def known_in_fft(self) -> Array:
        return self.in_fft(self.known())

    def draw(self, variances: Array) -> FourierSeries:
        """Noise with these variances, always the same."""
        real, imaginary = np.random.default_rng(0).normal(size=(2, *variances.shape))
        return FourierSeries((real + 1j * imaginary) * np.sqrt(variances) * self.known())

    @property
    def size(self) -> int:
        """Pixels for a regularizer that works on an image, with room for the detail that it adds past the radius."""
        return max(64, 2 ** int(np.ceil(np.log2(4 * self.radius + 1))))
