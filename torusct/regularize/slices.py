"""`iradon`: scikit-image's interface to the direct path."""

import warnings
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.checks import Array
from .._support.threads import cores
from ..sinogram import angles, consistency, vector
from ..sinogram.data import Sinogram, completed
from ..sinogram.direct import filters
from .base import Regularizer
from .named import resolve


def _unfiltered(sinogram: Array, theta: Array, center: float, size: int, interpolation: str, circle: bool) -> Array:
    """Plain backprojection. It does not decay, so no torus holds it; scikit-image computes it."""
    from scipy import ndimage
    from skimage import transform

    sinogram = checks.finite("radon_image", sinogram)
    if shift := len(sinogram) // 2 - center:
        pad = int(abs(shift)) + 1
        sinogram = ndimage.shift(np.pad(sinogram, ((pad, pad), (0, 0))), (shift, 0), order=1)
    return transform.iradon(sinogram, theta, size, None, interpolation, circle)


@overload
def iradon(
    radon_image: ArrayLike,
    theta: ArrayLike | None = ...,
    output_size: int | None = ...,
    filter_name: str | None = ...,
    interpolation: str = ...,
    circle: bool = ...,
    preserve_range: bool = ...,
    *,
    center: float | None = ...,
    regularizer: Regularizer | str | None = ...,
    extend_edges: bool = ...,
    workers: int | None = ...,
    full_output: Literal[False] = ...,
) -> Array: ...
@overload
def iradon(
    radon_image: ArrayLike,
    theta: ArrayLike | None = ...,
    output_size: int | None = ...,
    filter_name: str | None = ...,
    interpolation: str = ...,
    circle: bool = ...,
    preserve_range: bool = ...,
    *,
    center: float | None = ...,
    regularizer: Regularizer | str | None = ...,
    extend_edges: bool = ...,
    workers: int | None = ...,
    full_output: Literal[True],
) -> tuple[Array, Any]: ...
@overload
def iradon(
    radon_image: ArrayLike,
    theta: ArrayLike | None = ...,
    output_size: int | None = ...,
    filter_name: str | None = ...,
    interpolation: str = ...,
    circle: bool = ...,
    preserve_range: bool = ...,
    *,
    center: float | None = ...,
    regularizer: Regularizer | str | None = ...,
    extend_edges: bool = ...,
    workers: int | None = ...,
    full_output: bool,
) -> Array | tuple[Array, Any]: ...
def iradon(
    radon_image: ArrayLike,
    theta: ArrayLike | None = None,
    output_size: int | None = None,
    filter_name: str | None = "ramp",
    interpolation: str = "linear",
    circle: bool = True,
    preserve_range: bool = True,
    *,
    center: float | None = None,
    regularizer: Regularizer | str | None = None,
    extend_edges: bool = True,
    workers: int | None = None,
    full_output: bool = False,
) -> Array | tuple[Array, Any]:
    """Reconstruct a slice from its sinogram; a replacement for `skimage.transform.iradon`.

    Parameters
    ----------
    radon_image : (detector, angle) array
        Line integrals in pixel units.
    theta : (angle,) array, optional
        Degrees, in any order and spacing. By default an even half turn.
    output_size : int, optional
        By default the detector's width, or that over √2 if not `circle`.
    filter_name : "ramp", "shepp-logan", "cosine", "hamming", "hann" or None
        The window, applied as a multiplier. None is unfiltered backprojection, at scikit-image's speed.
    interpolation : "linear", "nearest" or "cubic"
        Between detector pixels; its blur is applied as a multiplier. "tv" and "adaptive" use neither.
    circle : bool
        Set the image to zero outside its inscribed circle.
    preserve_range : bool
        If False, integers are scaled as by `skimage.util.img_as_float`.
    center : float, optional
        The detector pixel, from 0, onto which the axis projects; by default width // 2. The axis is
        at pixel (output_size // 2, output_size // 2) of the image.
    regularizer : None, "sobolev", "sobolev3d", "tv", "adaptive", such settings as `TV(strength=2)`, or a `Denoiser`
        With None the result is linear in the data.
    extend_edges : bool
        Continue the edge values smoothly beyond the detector, for samples wider than it. With False
        the data are zero there, which suits an object that touches the edge of the field of view.
    workers : int, optional
        Threads; by default one for each core.
    full_output : bool
        Also return the regularizer with every chosen parameter filled in.

    Returns
    -------
    (output_size, output_size) array
        float32 for float16 and float32 data, else float64; computed in single precision.
    """
    sinogram, theta = angles.checked_sinogram(radon_image, theta)
    checks.choice("filter_name", filter_name, [*filters.WINDOWS, None])
    checks.choice("interpolation", interpolation, filters.INTERPOLATIONS)
    method, width = resolve(regularizer), len(sinogram)
    if output_size is None:
        output_size = width if circle else max(int(width / np.sqrt(2)), 1)
    size = checks.integer("output_size", output_size)
    center = checks.number("center", width // 2 if center is None else center, 0, width - 1)
    workers = cores() if workers is None else checks.integer("workers", workers, 1, 1024)
    dtype = np.float32 if sinogram.dtype.char in "ef" else np.float64
    if not preserve_range and sinogram.dtype.kind != "f":
        from skimage.util import img_as_float

        sinogram = img_as_float(sinogram)
    if not method.direct and filter_name is not None:
        blurs = {"filter_name": filter_name != "ramp", "interpolation": interpolation != "linear"}
        checks.unused(f"{method.name} fits the rays themselves", **blurs)
    angles.warn_if_incomplete(theta)
    if consistency.looks_transposed(sinogram.T, theta):
        message = "the sinogram looks transposed: it must be (detector, angle), but only its rows are alike in mass"
        warnings.warn(f"{message}; pass its transpose", angles.AngleWarning, stacklevel=2)

    if filter_name is not None:
        data = Sinogram(sinogram, theta, center, size, filter_name, interpolation, circle, bool(extend_edges), workers)
        with vector.sized(max(size, width) ** 2):
            image, method = method.reconstruct(data.completed())
    elif method.reported():
        raise ValueError("filter_name=None is plain backprojection and takes no regularizer; use 'ramp'")
    else:
        sinogram, center = completed(sinogram, theta, center)
        image = _unfiltered(sinogram, theta, center, size, interpolation, circle)
    image = image.astype(dtype, copy=False)
    return (image, method.reported()) if full_output else image
