"""The Radon transform of pixels: as an operator, and with scikit-image's interface."""

import warnings
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._support import checks
from .._support.checks import Array
from .._support.needs import needed
from .._support.threads import cores
from .base import Operator
from .rays import Parallel, Rays, fan_rays

MAX_RAYS = 2**30
THREADED = 300  # pixels, from which on the non-uniform FFT gains from threads


class _Model(Protocol):
    def forward(self, image: Array) -> Array: ...

    def adjoint(self, values: Array) -> Array: ...


class Radon(Operator):
    """Line integrals of a square image, in pixel units, for a parallel beam or a fan.

    The axis is at pixel (size // 2, size // 2).

    Parameters
    ----------
    size : int
        Pixels along the image's side.
    theta : (angle,) array
        Degrees, in any order and spacing.
    model : "band-limited" or "linear"
        What the image is between its pixels. The band-limited one blurs nothing, but a sharp edge rings, and a
        projection can be negative beside it. Linear interpolation has no negative weight, as MLEM and SIRT need,
        and a ray beside the image is exactly zero.
    center : float, optional
        The detector pixel, from 0, onto which the axis projects; by default width // 2.
    width : int, optional
        Detector pixels; by default `size`. As seen at the axis, they are as large as the image's.
    source_distance : float, optional
        For a fan on a flat detector: from the source to the axis, in image pixels.
    sense : 1 or −1
        With 1, the fan's source is below the image at 0°, and with −1 above it.
    dtype : float64 or float32
        Single precision is up to twice as fast, and accurate to 10⁻³ or better.
    workers : int, optional
        Threads; by default one for each core.

    Attributes
    ----------
    image_shape, data_shape : tuple
        (size, size), and (detector, angle) as in scikit-image.
    """

    def __init__(
        self,
        size: int,
        theta: ArrayLike,
        *,
        model: Literal["band-limited", "linear"] = "band-limited",
        center: float | None = None,
        width: int | None = None,
        source_distance: float | None = None,
        sense: int = 1,
        dtype: DTypeLike = np.float64,
        workers: int | None = None,
    ) -> None:
        size, theta = checks.integer("size", size), np.atleast_1d(checks.finite("theta", theta))
        width = size if width is None else checks.integer("width", width)
        if theta.ndim != 1 or not 0 < len(theta) * max(width, size) <= MAX_RAYS:
            most = MAX_RAYS // max(width, size)
            raise ValueError(f"theta must be a 1-D array of 1 to {most} angles, got shape {theta.shape}")
        center = checks.number("center", width // 2 if center is None else center, 0, width - 1)
        distance = None if source_distance is None else checks.positive("source_distance", source_distance)
        checks.choice("model", model, ("band-limited", "linear"))
        checks.choice("sense", sense, (1, -1))
        checks.unused("only a fan has a source; give source_distance", sense=sense != 1 and distance is None)
        super().__init__((size, size), (width, len(theta)), dtype)
        workers = cores() if workers is None else checks.integer("workers", workers, 1, 1024)
        single, threads = self.dtype == np.float32, workers if size > THREADED else 1
        self._rays: _Model
        if model == "linear":
            from .linear import Linear  # Only this model loads the compiler.

            self._rays = Linear(theta, width, center, distance, sense, size, workers)
        elif distance is None:
            self._rays = Parallel(theta, width, center, size, single, threads)
        else:
            columns = np.arange(width)[:, None] - center
            self._rays = Rays(*fan_rays(columns, theta, distance, sense), size, single, threads)

    def _project(self, image: Array) -> Array:
        return self._rays.forward(image)

    def _backproject(self, data: Array) -> Array:
        return self._rays.adjoint(data)


def _square(image: Array, circle: bool) -> Array:
    """The square that scikit-image turns: the inscribed one, or one with room for the corners."""
    shape = np.array(image.shape)
    if not circle:
        side = int(np.ceil(np.sqrt(2) * shape.max()))
        before = side // 2 - shape // 2
        return np.pad(image, np.transpose([before, side - shape - before]))
    side, (rows, columns) = shape.min(), (np.arange(n) - n // 2 for n in shape)
    if image[rows[:, None] ** 2 + columns**2 > (side // 2) ** 2].any():
        message = "Radon transform: image must be zero outside the reconstruction circle; or pass circle=False"
        warnings.warn(message, stacklevel=3)
    top, left = (shape - side + 1) // 2
    return image[top : top + side, left : left + side]


def radon(
    image: ArrayLike, theta: ArrayLike | None = None, circle: bool = True, *, preserve_range: bool = False
) -> Array:
    """The sinogram of an image; a replacement for `skimage.transform.radon`.

    It is `operators.Radon` with `model="linear"`, so an image with no negative pixel has no negative line integral.

    Parameters
    ----------
    image : (row, column) array
        The axis passes through pixel (rows // 2, columns // 2).
    theta : (angle,) array, optional
        Degrees; by default 0, 1, … 179.
    circle : bool
        The image is zero outside its inscribed circle, and the detector is as wide as that. Otherwise the detector
        is √2 times as wide as the image's longer side.
    preserve_range : bool
        If False, integers are scaled as by `skimage.util.img_as_float`.

    Returns
    -------
    (detector, angle) array
        Line integrals in pixel units; float32 for a float16 or float32 image, else float64.
    """
    values = checks.real("image", image)
    if values.ndim != 2 or 0 in values.shape:
        raise ValueError(f"image must be a non-empty 2-D array, got shape {values.shape}")
    checks.integer("the side of the image", max(values.shape))
    if not preserve_range and values.dtype.kind != "f":
        with needed("Scaling an image of integers"):
            from skimage.util import img_as_float

        values = img_as_float(values)
    dtype = np.float32 if values.dtype.char in "ef" else np.float64
    square = _square(checks.finite("image", values), circle)
    operator = Radon(len(square), np.arange(180) if theta is None else theta, model="linear")
    return operator.project(square).astype(dtype)
