"""`iradon`: scikit-image's interface to the direct path."""

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from .. import checks
from ..checks import Array
from ..regularize import TV, Regularizer, resolve
from . import angles, regularized
from .direct import filters
from .direct.plan import outside_circle, plan_for
from .threads import cores


def _completed(sinogram: Array, theta: Array, center: float) -> tuple[Array, float]:
    """Over a full turn, fill the short side of an off-center detector from the opposite projections."""
    width = len(sinogram)
    missing = int(abs(2 * center - (width - 1)))
    if missing < 3 or not angles.is_full_turn(theta):
        return sinogram, center
    on_left = 2 * center < width - 1
    source = 2 * center - (np.arange(-missing, 0) if on_left else np.arange(width, width + missing))
    other = angles.interpolate(checks.finite("radon_image", sinogram), theta, theta + 180)
    low, share = np.floor(source).astype(int), source[:, None] % 1
    fill = other[low] * (1 - share) + other[np.minimum(low + 1, width - 1)] * share
    return (np.vstack([fill, sinogram]), center + missing) if on_left else (np.vstack([sinogram, fill]), center)


def _unfiltered(sinogram: Array, theta: Array, center: float, size: int, interpolation: str, circle: bool) -> Array:
    """Plain backprojection. It does not decay, so no torus holds it; scikit-image computes it."""
    from skimage import transform

    sinogram = checks.finite("radon_image", sinogram)
    if shift := len(sinogram) // 2 - center:
        pad = int(abs(shift)) + 1
        sinogram = ndimage.shift(np.pad(sinogram, ((pad, pad), (0, 0))), (shift, 0), order=1)
    return transform.iradon(sinogram, theta, size, None, interpolation, circle)


def slice_of(
    sinogram: Array,
    theta: Array,
    center: float,
    size: int,
    options: Regularizer | None,
    filter_name: str | None = "ramp",
    interpolation: str = "linear",
    circle: bool = True,
    extend_edges: bool = True,
    workers: int | None = None,
) -> tuple[Array, Regularizer | None]:
    """`iradon` for arguments that are already checked."""
    workers = workers or cores()
    sinogram, center = _completed(sinogram, theta, center)
    if filter_name is None:
        if options:
            raise ValueError("filter_name=None is plain backprojection and takes no regularizer; use 'ramp'")
        image = _unfiltered(sinogram, theta, center, size, interpolation, circle)
    elif isinstance(options, TV):
        sinogram = checks.finite("radon_image", sinogram)
        image, options = regularized.total_variation(sinogram, theta, center, size, options, extend_edges, workers)
        if circle:
            image[outside_circle(size)] = 0
    else:
        plan = plan_for(theta, len(sinogram), center, size, bool(extend_edges))
        coefficients = plan.coefficients(sinogram, filter_name, interpolation, workers)
        if options:
            options = regularized.sobolev(plan, coefficients, sinogram, options, filter_name, interpolation)
        image = plan.image(coefficients, workers, circle)
    return image, options


@overload
def iradon(radon_image: ArrayLike, *args: Any, full_output: Literal[False] = ..., **options: Any) -> Array: ...
@overload
def iradon(
    radon_image: ArrayLike, *args: Any, full_output: Literal[True], **options: Any
) -> tuple[Array, Regularizer | None]: ...
def iradon(  # type: ignore[misc]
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
) -> Array | tuple[Array, Regularizer | None]:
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
        Between detector pixels; its blur is applied as a multiplier. Total variation uses neither.
    circle : bool
        Set the image to zero outside its inscribed circle.
    preserve_range : bool
        If False, integers are scaled as by `skimage.util.img_as_float`.
    center : float, optional
        The detector pixel, from 0, onto which the axis projects; by default width // 2. The axis is
        at pixel (output_size // 2, output_size // 2) of the image.
    regularizer : None, "sobolev", "tv", Sobolev or TV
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
    options, width = resolve(regularizer), len(sinogram)
    if output_size is None:
        output_size = width if circle else max(int(width / np.sqrt(2)), 1)
    size = checks.integer("output_size", output_size)
    center = checks.number("center", width // 2 if center is None else center, 0, width - 1)
    workers = None if workers is None else checks.integer("workers", workers, 1, 1024)
    dtype = np.float32 if sinogram.dtype.char in "ef" else np.float64
    if not preserve_range and sinogram.dtype.kind != "f":
        from skimage.util import img_as_float

        sinogram = img_as_float(sinogram)
    angles.warn_if_incomplete(theta)

    image, options = slice_of(
        sinogram, theta, center, size, options, filter_name, interpolation, circle, extend_edges, workers
    )
    image = image.astype(dtype, copy=False)
    return (image, options) if full_output else image
