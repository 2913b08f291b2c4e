"""Errors of reconstructions and of cutoffs (Sections 4.1.2 and 4.2 of the paper)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ._support import checks
from ._support.checks import Array
from .lattice import MAX_RADIUS
from .phantoms import Phantom, pixel_centers
from .quadrature import Function
from .series import FourierSeries

NORMS = {"l1": 1, "l2": 2, "linf": np.inf}
SIZE = 256  # pixels along the side of the paper's images

Image = ArrayLike | Phantom | FourierSeries | Callable[[Array, Array], Array]


def _on_one_grid(truth: Image, image: Image, mask: ArrayLike | None) -> list[Array]:
    """A phantom, a series or a function is evaluated at the pixel centers of the array that stands beside it."""
    arrays = [one for one in (truth, image, mask) if one is not None and not callable(one)]
    extent = max(getattr(one, "extent", 1) for one in (truth, image))

    def values(name: str, one: Image) -> Array:
        if not callable(one):
            return checks.finite(name, one)
        size = len(checks.square_image(f"the array beside {name}", arrays[0])) if arrays else _size(extent)
        return _evaluated(one, size)

    return [values("truth", truth), values("image", image)]


def _size(extent: int) -> int:
    return max(SIZE, 2 ** (2 * extent - 1).bit_length())


def _evaluated(f: Phantom | FourierSeries | Callable[[Array, Array], Array], size: int) -> Array:
    if isinstance(f, Phantom | FourierSeries):
        return f.image(size)
    return Function(f)(*map(np.array, np.broadcast_arrays(*pixel_centers(size))))


def relative_error(truth: Image, image: Image, p: float = 2, *, mask: ArrayLike | None = None) -> float:
    """‖truth − image‖ₚ / ‖truth‖ₚ as a fraction, over the pixels where `mask` is true; p may be inf.

    Parameters
    ----------
    truth, image : arrays of one shape, Phantom, FourierSeries or function of x and y
        What is no array is evaluated at the other's pixel centers. Two such objects are compared on the mask's
        pixels or else on 256², which doubles until it resolves the series.
    p : float
    mask : bool array of that shape, optional

    Returns
    -------
    float
    """
    truth, image = _on_one_grid(truth, image, mask)
    keep = None if mask is None else checks.unmasked("mask", mask).astype(bool)
    kept = truth.shape if keep is None else keep.shape
    if not truth.shape == image.shape == kept:
        raise ValueError(f"shapes differ: truth {truth.shape}, image {image.shape}, mask {kept}")
    if p != np.inf:
        checks.number("p", p, 1)
    if keep is not None:
        truth, image = truth[keep], image[keep]
    whole = np.abs(truth)
    if not (scale := whole.max(initial=0)):
        raise ValueError("the truth is empty or zero everywhere, so no relative error exists")
    difference = np.abs(truth - image) / scale
    if p == np.inf:
        return float(difference.max())
    return float((np.sum(difference**p) / np.sum((whole / scale) ** p)) ** (1 / p))


def percent_errors(truth: Image, image: Image, *, mask: ArrayLike | None = None) -> dict[str, float]:
    """The paper's three errors in percent, under the keys l1, l2 and linf.

    Parameters
    ----------
    truth, image : arrays of one shape, Phantom, FourierSeries or function of x and y
    mask : bool array of that shape, optional
        The pixels that count.

    Returns
    -------
    dict of float
    """
    truth, image = _on_one_grid(truth, image, mask)
    return {name: 100 * relative_error(truth, image, p, mask=mask) for name, p in NORMS.items()}


def error_surfaces(truth: Image, series: FourierSeries, alphas: ArrayLike, ss: ArrayLike) -> dict[str, Array]:
    """`percent_errors` of `series.tikhonov(α, s)` on a grid; each of shape (α, s), in single precision.

    Parameters
    ----------
    truth : (n, n) array, Phantom, FourierSeries or function of x and y
    series : FourierSeries
    alphas, ss : 1-D arrays

    Returns
    -------
    dict of (α, s) arrays
        In percent, under the keys l1, l2 and linf.
    """
    truth = checks.square_image("truth", _evaluated(truth, _size(series.extent + 1)) if callable(truth) else truth)
    alphas, ss = checks.finite("alphas", alphas), checks.finite("ss", ss)
    checks.number("alpha", alphas.min(), 0)
    n, extent = len(truth), series.extent
    if 2 * extent >= n:
        raise ValueError(f"the truth needs more than {2 * extent} pixels a side for this series, got {n}")
    spectrum = fft.rfft2(series.image(n))[:, : extent + 1].astype(np.complex64)
    bracket = np.asarray(1 + fft.fftfreq(n, 1 / n)[:, None] ** 2 + np.arange(extent + 1) ** 2, np.float32)
    target = truth.astype(np.float32)
    errors = np.empty((3, len(alphas), len(ss)))
    for j, s in enumerate(ss):
        penalty = bracket ** np.float32(s)
        for i, alpha in enumerate(alphas):
            columns = fft.ifft(spectrum * (1 / (1 + np.float32(alpha) * penalty)), axis=0)
            difference = np.abs(fft.irfft(columns, n) - target)
            errors[:, i, j] = difference.sum(), np.sqrt(np.square(difference).sum()), difference.max()
    return {
        name: 100 * e / np.linalg.norm(truth.ravel(), p) for e, (name, p) in zip(errors, NORMS.items(), strict=True)
    }


def cutoff_errors(image: Image, radii: ArrayLike) -> Array:
    """ε_r = ‖f‖² − Σ_{|k| ≤ r} |f̂(k)|² for each radius, from the DFT of the image.

    Parameters
    ----------
    image : (n, n) array, Phantom, FourierSeries or function of x and y
        What is no array is evaluated on 256² pixels, which double until they resolve twice the largest radius.
    radii : (count,) array
        In cycles across the square.

    Returns
    -------
    (count,) array
        Squared L² norms over the unit square.
    """
    radii = checks.finite("radii", radii)
    if callable(image):
        twice = 2 * int(checks.number("the largest radius", radii.max(), 0, MAX_RADIUS))
        image = _evaluated(image, _size(max(twice, getattr(image, "extent", 0) + 1)))
    image = checks.square_image("the image", image)
    n = len(image)
    reach = int(checks.number("the largest radius", radii.max(), 0, (n - 1) // 2))
    k = np.arange(-reach, reach + 1)
    power = np.abs(fft.fft(fft.rfft(image)[:, : reach + 1], axis=0)[k] / n**2) ** 2
    power[:, 1:] *= 2
    inside = np.cumsum(np.bincount((k[:, None] ** 2 + k[reach:] ** 2).ravel(), power.ravel(), (reach + 1) ** 2))
    return np.mean(image**2) - inside[(radii**2).astype(int)]
