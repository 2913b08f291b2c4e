"""Total variation by ADMM (Boyd et al., 2011), for data whose normal operator is a convolution."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft
from tqdm import tqdm

from ..checks import Array

RELAXATION = 1.7
CG_STEPS = 2  # per iteration; more do not pay, since each starts from the last
EDGE = 0.08  # the shrinkage threshold, relative to the image's root mean square; it sets ADMM's step
CONSTRAINT = 0.5  # the step for positivity and support, relative to that one


@dataclass(frozen=True)
class Problem:
    """The data term ½ x·Nx − b·x on a periodic square of pixels.

    `symbol` is the `rfft2` multiplier nearest to N; N itself is `normal`, or that multiplier if None.
    The image vanishes outside `support`, and `start` is a first guess.
    """

    b: Array
    symbol: Array
    start: Array
    normal: Callable[[Array], Array] | None = None
    support: Array | None = None


def gradient(x: Array) -> Array:
    out = np.empty((2, *x.shape), x.dtype)
    for along, values in ((out[0], x), (out[1].T, x.T)):
        np.subtract(values[1:], values[:-1], out=along[:-1])
        along[-1] = values[0] - values[-1]
    return out


def gradient_adjoint(g: Array) -> Array:
    out = -g[0] - g[1]
    for total, along in ((out, g[0]), (out.T, g[1].T)):
        total[1:] += along[:-1]
        total[0] += along[-1]
    return out


def _dot(a: Array, b: Array) -> float:
    return float(np.einsum("ij,ij->", a, b))  # not BLAS, whose idle threads would slow the FFTs


def minimize(
    problem: Problem,
    weight: float,
    positive: bool,
    tolerance: float,
    max_iterations: int,
    progress: bool,
    workers: int = 1,
) -> tuple[Array, int]:
    """The minimizer, and how many iterations it took."""
    scale = float(np.sqrt(np.mean(np.square(problem.start, dtype=float))))
    if scale == 0:
        return np.zeros(problem.b.shape, np.float32), 0
    # At unit scale, the steps do not depend on the data's units and single precision is safe.
    b, x = np.asarray(problem.b / scale, np.float32), np.asarray(problem.start / scale, np.float32)
    weight = max(weight / scale, 1e-7 * float(problem.symbol.mean()))
    rho = weight / EDGE
    mu = CONSTRAINT * rho
    n = len(x)
    laplacian = 4 * np.sin(np.pi * fft.fftfreq(n)[:, None]) ** 2 + 4 * np.sin(np.pi * fft.rfftfreq(n)) ** 2
    inverse = np.asarray(1 / (problem.symbol + rho * laplacian + mu), np.float32)

    def precondition(r: Array) -> Array:
        return fft.irfft2(fft.rfft2(r, workers=workers) * inverse, r.shape, workers=workers)

    def system(p: Array) -> Array:
        assert problem.normal is not None
        return problem.normal(p) + rho * gradient_adjoint(gradient(p)) + mu * p

    def project(values: Array) -> Array:
        values = np.maximum(values, 0) if positive else values
        return values if problem.support is None else values * problem.support

    z = project(x)
    d = gradient(z)
    u: Array = np.zeros_like(d)
    v = np.zeros_like(z)
    applied = system(x) if problem.normal else x
    steps = range(1, max_iterations + 1)
    with tqdm(steps, "total variation", leave=False, delay=1, disable=not progress) as bar:
        for iteration in bar:
            before, right = x, b + rho * gradient_adjoint(d - u) + mu * (z - v)
            if problem.normal is None:
                x = precondition(right)
            else:
                x, applied = _conjugate_gradients(system, precondition, right, x, applied)
            u += RELAXATION * gradient(x) + (1 - RELAXATION) * d
            d = u * (1 - EDGE / np.maximum(np.sqrt(u[0] ** 2 + u[1] ** 2), EDGE))
            u -= d
            v = v + RELAXATION * x + (1 - RELAXATION) * z
            z = project(v)
            v = v - z
            change = x - before
            if iteration > 4 and _dot(change, change) <= tolerance**2 * _dot(x, x):
                break
    return project(x) * np.float32(scale), iteration


def _conjugate_gradients(
    system: Callable[[Array], Array], precondition: Callable[[Array], Array], right: Array, x: Array, applied: Array
) -> tuple[Array, Array]:
    """A few steps from x towards system(x) = right. `applied` is system(x), going in and coming out."""
    direction, previous = np.zeros_like(x), 1.0
    for _ in range(CG_STEPS):
        residual = right - applied
        step = precondition(residual)
        if (size := _dot(residual, step)) <= 0:
            break
        direction, previous = step + size / previous * direction, size
        image = system(direction)
        if (curvature := _dot(direction, image)) <= 0:
            break
        x, applied = x + size / curvature * direction, applied + size / curvature * image
    return x, applied
