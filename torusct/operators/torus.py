"""The paper's forward models A₁ and A_T2 as operators."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import forward, pixels
from .._support import checks
from .._support.checks import Array
from ..data import Sampling
from .base import Operator


def _checked(sampling: Sampling) -> Sampling:
    if not isinstance(sampling, Sampling):
        raise ValueError(f"sampling must be a torusct.data.Sampling, such as Sampling(50, 128); got {sampling!r}")
    return sampling


class Xray(Operator):
    """A₁: the exact integrals of a pixel image over closed geodesics, as `torusct.simulate` gives them.

    Parameters
    ----------
    size : int
        Pixels along the image's side.
    sampling : Sampling
        The geodesics.
    dtype : float64 or float32

    Attributes
    ----------
    image_shape, data_shape : tuple
        (size, size), and the shape of `TorusData.values`.
    """

    def __init__(self, size: int, sampling: Sampling, *, dtype: DTypeLike = np.float64) -> None:
        self.sampling = _checked(sampling)
        super().__init__((checks.integer("size", size),) * 2, sampling.shape, dtype)

    def _project(self, image: Array) -> Array:
        return forward.integrals(pixels.Pixels(image), self.sampling)

    def _backproject(self, data: Array) -> Array:
        values = data.ravel()
        batches = ((a, b, t, values[places]) for a, b, t, places in forward.geodesics(self.sampling))
        return pixels.transposed(self.image_shape[0], batches)


class TorusProjection(Operator):
    """A_T2: from Radon data to integrals over closed geodesics, as `forward.torus_projection` gives them.

    Parameters
    ----------
    offsets : (offset,) array
        Increasing distances of the rays from (½, ½), in units of the square's side.
    sampling : Sampling
        The geodesics. The Radon data are at `lattice.angles(sampling.directions)`.
    dtype : float64 or float32

    Attributes
    ----------
    image_shape, data_shape : tuple
        (offset, direction) for the Radon data that it takes, and the shape of `TorusData.values`.
    """

    def __init__(self, offsets: ArrayLike, sampling: Sampling, *, dtype: DTypeLike = np.float64) -> None:
        self.offsets, self.sampling = forward.checked_offsets(offsets), _checked(sampling)
        super().__init__((len(self.offsets), len(sampling.directions)), sampling.shape, dtype)

    def _project(self, image: Array) -> Array:
        return forward.summed(image.T, self.offsets, self.sampling)

    def _backproject(self, data: Array) -> Array:
        rays, profiles = len(self.offsets), np.split(data.ravel(), np.cumsum(self.sampling.counts)[:-1])
        radon = np.empty(self.image_shape)
        for i, (s, where, length) in enumerate(forward.segments(self.sampling)):
            place = np.interp(s, self.offsets, np.arange(rays), left=-1, right=-1)
            values = (np.bincount(where, profiles[i]) / length * (place >= 0)).ravel()
            before = np.clip(place, 0, rays - 2).astype(int).ravel()
            share = place.ravel() - before
            radon[:, i] = np.bincount(before, values * (1 - share), rays)
            radon[:, i] += np.bincount(before + 1, values * share, rays)
        return radon
