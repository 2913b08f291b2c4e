"""The regularizers on sinograms: the noise level, the Sobolev multiplier and the problem that TV solves."""

from dataclasses import replace

import numpy as np
from scipy import fft

from .. import checks
from ..checks import Array
from ..regularize import TV, Sobolev, risk, tv
from .direct.lowband import taper
from .direct.plan import Plan, plan_for

WEIGHT = 1.3  # of total variation, in units of σ·√angles
MISMATCH = 0.12  # the part of the finest detail's power that counts as noise
MAX_TV_WIDTH = 8192


def _differences(sinogram: Array, span: int = 1) -> Array:
    """Fourth differences along the detector, in up to 96 places; scaled to keep white noise's σ.

    With a span of 5 they are also taken across five neighboring projections.
    """
    width, count = sinogram.shape
    if width < 5 or count < span:
        return np.full((1, 1), np.inf if span > 1 else 0)
    columns = np.arange(0, count - span + 1, -(-count // 96))
    stencil = np.diff(np.eye(span), span - 1)[:, 0]
    sample = sum(weight * sinogram[:, columns + i].T for i, weight in enumerate(stencil / np.linalg.norm(stencil)))
    return np.diff(sample, 4) / np.sqrt(70)


def noise_level(sinogram: Array) -> float:
    """The root mean square σ. Medians ignore edges; taking them piecewise follows a varying level.

    Fine texture looks like noise along the detector, but less so between close angles: the lower counts.
    """
    levels = []
    for differences in (_differences(sinogram), _differences(sinogram, 5)):
        count, width = differences.shape
        pieces = max(width // 61, 1)
        blocks = np.abs(differences[:, : width // pieces * pieces]).reshape(count, pieces, -1)
        levels.append(np.sqrt(np.mean(np.median(blocks, axis=-1) ** 2)) / 0.6745 / (1 + 1 / blocks.shape[-1]))
    return float(min(levels))


def _aliasing(plan: Plan, sinogram: Array, frequency: Array, noise: float) -> Array:
    """The variance that too few angles add to the noise's, at each frequency in cycles per pixel.

    Harmonics that the angles cannot resolve fold onto those that they can. Their level shows in the
    differences between neighboring angles, and a sample of half the field's size is assumed.
    """
    folded = np.maximum(1 - plan.turn.count / (np.pi * plan.reach * np.maximum(frequency, 1e-9)), 0)
    if sinogram.shape[1] < 3 or not folded[frequency <= 0.5].any():
        return 0 * frequency
    waves = fft.rfft(np.diff(sinogram[:, plan.order].astype(float), 2), axis=0)
    power = np.mean(np.abs(waves) ** 2, axis=1) / (6 * plan.width)
    return folded * np.maximum(np.interp(frequency, fft.rfftfreq(plan.width), power) - noise**2, 0)


def sobolev(
    plan: Plan, coefficients: Array, sinogram: Array, options: Sobolev, filter_name: str, interpolation: str
) -> Sobolev:
    """Apply the multiplier to the coefficients in place."""
    half = plan.torus // 2
    k = np.arange(half + 1, dtype=np.float32)
    squared, unit = k[:, None] ** 2 + k**2, plan.width / plan.torus
    if options.alpha is None or options.s is None:
        noise = noise_level(sinogram) if options.noise is None else options.noise
        scale = float(np.abs(coefficients[:8, :8]).max()) or 1.0
        power = np.square(np.abs(coefficients) / scale)
        power[1:half] += power[:half:-1]
        thickness = max(1, half // 128)
        ring = (np.sqrt(squared) / thickness + 0.5).astype(np.intp).ravel()
        radius = thickness * np.arange(ring[-1] + 1.0)
        variance, inside = plan.noise(radius, filter_name, interpolation)
        variance *= 2 * np.bincount(ring) / scale**2
        variance *= noise**2 + _aliasing(plan, sinogram, radius / plan.torus, noise)
        power = np.bincount(ring, power[: half + 1].ravel())
        bracket = np.hypot(radius * unit, 1)
        options = risk.choose(replace(options, noise=noise), bracket, power, variance, variance * inside)
    assert options.alpha is not None and options.s is not None
    if options.alpha:
        exponent = float(options.s) * np.log1p(squared * unit**2) + float(np.log(options.alpha))
        multiplier = 1 / (1 + np.exp(np.minimum(exponent, 40)))
        coefficients[: half + 1] *= multiplier
        coefficients[:half:-1] *= multiplier[1:half]
    return options


def _is_truncated(sinogram: Array, noise: float) -> bool:
    edges = np.sqrt(np.mean(np.square(sinogram[[0, -1]], dtype=float), axis=1)).max()
    return bool(edges**2 - 2 * noise**2 > (0.05 * np.abs(sinogram).max()) ** 2)


def _problem(sinogram: Array, theta: Array, center: float, start: Array, reach: float, workers: int) -> tv.Problem:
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
    return tv.Problem(b, np.maximum(fft.rfft2(folded).real, 0), start * support, normal, support)


def total_variation(
    sinogram: Array, theta: Array, center: float, size: int, options: TV, extend_edges: bool, workers: int
) -> tuple[Array, TV]:
    """A size × size image. It is solved on the whole field of view, since every ray must be explained."""
    width = checks.integer("with total variation, the detector's width", len(sinogram), 1, MAX_TV_WIDTH)
    noise = noise_level(sinogram) if options.noise is None else options.noise
    if options.weight is None:
        # Without noise, what pixels cannot represent takes its place: a part of the finest detail.
        detail = max(np.mean(_differences(sinogram) ** 2) - noise**2, 0)
        weight = WEIGHT * np.sqrt((noise**2 + MISMATCH * detail) * len(theta)) * options.strength
        options = replace(options, noise=noise, weight=float(weight))
    if extend_edges and _is_truncated(sinogram, noise):
        slope = taper(np.arange(1, width // 2 + 1), width // 2 + 1)[:, None]
        sinogram = np.vstack([slope[::-1] * sinogram[0], sinogram, slope * sinogram[-1]])
        center += len(slope)
    reach = max(center, len(sinogram) - 1 - center)
    n = fft.next_fast_len(max(int(2 * reach), 2), real=True)

    plan = plan_for(theta, len(sinogram), center, n, False)
    coefficients = plan.coefficients(sinogram, "ramp", "linear", workers)
    sobolev(plan, coefficients, sinogram, Sobolev(noise=noise), "ramp", "linear")
    problem = _problem(sinogram, theta, center, plan.image(coefficients, workers), reach + 0.5, workers)
    image, options = tv.minimize(problem, options, workers if n > 300 else 1)
    frame = max(size - n, 0)  # only an output larger than the field of view needs one
    crop = slice(start := frame + n // 2 - size // 2, start + size)
    return np.pad(image, frame)[crop, crop].copy(), options
