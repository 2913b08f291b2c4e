"""Total variation: its weight, and the problems that the solver gets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import fft

from .. import checks, lattice
from ..checks import Array
from ..data import TorusData
from ..series import FourierSeries
from ..sinogram.data import Sinogram
from ..sinogram.direct.lowband import taper
from ..sinogram.noise import differences, noise_level
from . import solver
from .base import Regularizer
from .sobolev import Sobolev

TORUS_WEIGHT = 0.8  # in units of the noise that pixels would have with no cutoff
WEIGHT = 1.3  # on sinograms, in units of σ·√angles
MISMATCH = 0.12  # the part of the finest detail's power that counts as noise
MAX_WIDTH = 8192


def _is_truncated(sinogram: Array, noise: float) -> bool:
    edges = np.sqrt(np.mean(np.square(sinogram[[0, -1]], dtype=float), axis=1)).max()
    return bool(edges**2 - 2 * noise**2 > (0.05 * np.abs(sinogram).max()) ** 2)


def _problem(sinogram: Array, theta: Array, center: float, start: Array, reach: float, workers: int) -> solver.Problem:
    """Least squares for a band-limited image. Its normal operator is a convolution, taken on twice the grid."""
    import finufft

    n = len(start)
    period = fft.next_fast_len(int(1.25 * n) + 1, real=True)
    frequency = fft.rfftfreq(period)
    weights = np.where((frequency == 0) | (frequency == 0.5), 1, 2) / period
    radians = np.radians(theta)[:, None]
    down, right = ((2 * np.pi * frequency * axis).ravel() for axis in (-np.sin(radians), np.cos(radians)))

    def spread(values: Array, side: int) -> Array:
        strengths = (values * weights).astype(complex).ravel()
        return finufft.nufft2d1(
            down, right, strengths, (side, side), isign=1, eps=1e-6, nthreads=1, upsampfac=1.25
        ).real

    b = spread(fft.rfft(sinogram.T.astype(float), period) * np.exp(2j * np.pi * frequency * center), n)
    kernel = spread(np.ones((len(theta), 1)), 2 * n)
    spectrum = np.asarray(fft.rfft2(fft.ifftshift(kernel), workers=workers).real, np.float32)
    # Chan's circulant, the nearest to the operator: the kernel times a triangle, folded.
    triangle = 1 - np.abs(np.arange(-n, n)) / n
    folded = (kernel * np.outer(triangle, triangle)).reshape(2, n, 2, n).sum(axis=(0, 2))

    def normal(x: Array) -> Array:
        waves = fft.fft(fft.rfft(x, 2 * n, workers=workers), 2 * n, axis=0, workers=workers)
        waves *= spectrum
        waves = fft.ifft(waves, axis=0, overwrite_x=True, workers=workers)
        return fft.irfft(waves[:n], workers=workers)[:, :n]

    x = np.arange(n) - n // 2
    support = np.hypot(x, x[:, None]) <= reach
    return solver.Problem(b, np.maximum(fft.rfft2(folded).real, 0), start * support, normal, support)


@dataclass(frozen=True, kw_only=True)
class TV(Regularizer):
    """Total variation: minimize ½‖Ax − data‖² + weight · Σ|∇x| over pixels x, with x ≥ 0 if `positive`.

    `noise` is σ of one measured value, and `strength` multiplies a chosen weight. Iteration stops
    once a step changes the image by less than `tolerance`, relatively, or after `max_iterations`;
    `iterations` reports how many it took. `progress` shows a bar once it takes over a second.
    """

    name = "tv"
    shown = ("weight",)

    weight: float | None = None
    noise: float | None = None
    strength: float = 1
    positive: bool = True
    tolerance: float = 1e-3
    max_iterations: int = 200
    progress: bool = True
    iterations: int | None = None

    def __post_init__(self) -> None:
        self._check_not_negative("weight", "noise", "strength", "tolerance")
        object.__setattr__(self, "max_iterations", checks.integer("max_iterations", self.max_iterations))

    def choose(self, stack: Sequence[Sinogram], row: int) -> Self:
        if self.weight is not None:
            return self
        values = checks.finite("radon_image", stack[row].values)
        noise = noise_level(values) if self.noise is None else self.noise
        # Without noise, what pixels cannot represent takes its place: a part of the finest detail.
        detail = max(np.mean(differences(values) ** 2) - noise**2, 0)
        weight = WEIGHT * np.sqrt((noise**2 + MISMATCH * detail) * values.shape[1]) * self.strength
        return replace(self, noise=noise, weight=float(weight))

    def _minimize(self, problem: solver.Problem, workers: int = 1) -> tuple[Array, Self]:
        limits = self.positive, self.tolerance, self.max_iterations, self.progress
        image, iterations = solver.minimize(problem, self.weight or 0, *limits, workers)
        return image, replace(self, iterations=iterations)

    def _solve(self, sinogram: Sinogram) -> tuple[Array, Self]:
        """It is solved on the whole field of view, since every ray must be explained."""
        width = checks.integer("with total variation, the detector's width", sinogram.width, 1, MAX_WIDTH)
        values, center, workers = checks.finite("radon_image", sinogram.values), sinogram.center, sinogram.workers
        noise = noise_level(values) if self.noise is None else self.noise
        if sinogram.extend_edges and _is_truncated(values, noise):
            slope = taper(np.arange(1, width // 2 + 1), width // 2 + 1)[:, None]
            values = np.vstack([slope[::-1] * values[0], values, slope * values[-1]])
            center += len(slope)
        reach = max(center, len(values) - 1 - center)
        n = fft.next_fast_len(max(int(2 * reach), 2), real=True)
        whole = Sinogram(values, sinogram.theta, center, n, circle=False, extend_edges=False, workers=workers)
        start = Sobolev(noise=noise).reconstruct(whole)[0]
        problem = _problem(values, sinogram.theta, center, start, reach + 0.5, workers)
        image, solved = self._minimize(problem, workers if n > 300 else 1)
        return sinogram.framed(image), solved

    def apply(self, sinogram: Sinogram) -> Array:
        return replace(self, progress=False)._solve(sinogram)[0]

    def reconstruct(self, sinogram: Sinogram) -> tuple[Array, Self]:
        return self.choose([sinogram], 0)._solve(sinogram)

    def on_torus(self, data: TorusData, series: FourierSeries) -> tuple[FourierSeries, Self]:
        """The data term is the squared distance over pixels, at the known frequencies."""
        sampling, chosen = data.sampling, self
        n = max(64, 2 ** int(np.ceil(np.log2(4 * sampling.radius + 1))))
        if self.weight is None:
            noise = data.noise_level() if self.noise is None else self.noise
            weight = TORUS_WEIGHT * noise / np.sqrt(sampling.samples) * n * self.strength
            chosen = replace(self, noise=noise, weight=float(weight))
        k = np.stack(np.meshgrid(fft.fftfreq(n, 1 / n), np.arange(n // 2 + 1), indexing="ij"), axis=-1)
        known = lattice.length(k.round(), sampling.cutoff) <= sampling.radius
        image = series.image(n)
        image, chosen = chosen._minimize(solver.Problem(image, 1.0 * known, image))
        return FourierSeries.from_image(image), chosen
