"""Stripes in a sinogram, which become rings."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from ...checks import Array
from .step import Look, Row, Step


def _by_sorting(sinogram: Array) -> Array:
    """Sort each column of (angle, column), take medians across columns, and put the values back.

    Algorithm 3 of Vo, Atwood and Drakopoulos, Opt. Express 26, 2018.
    """
    half = int(np.clip(sinogram.shape[1] // 100, 3, 15))
    order = np.argsort(sinogram.T).T
    ranked = np.pad(np.take_along_axis(sinogram, order, axis=0), ((0, 0), (half, half)), mode="reflect")
    smooth = ndimage.median_filter(ranked.ravel(), 2 * half + 1).reshape(ranked.shape)  # 1-D is far faster
    out = np.empty_like(sinogram)
    np.put_along_axis(out, order, smooth[:, half:-half], axis=0)
    return out


@dataclass(frozen=True, eq=False)
class Rings(Step):
    name = "rings"

    method: str = "sorting"

    @classmethod
    def recognize(cls, look: Look) -> Self | None:
        return cls() if look.options.rings else None

    def repair(self, row: Row) -> None:
        row.values = _by_sorting(row.values)
