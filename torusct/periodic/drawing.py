"""A cell in the slice's own coordinates."""

import numpy as np
from numpy.typing import ArrayLike

from .. import lattice
from .._support import checks
from .._support.checks import Array
from ..series import FourierSeries
from .cell import checked_basis

LARGEST = 4096  # An image has at most so many pixels along a side.


def tiled(
    cell: FourierSeries, basis: ArrayLike, periods: float = 3, size: int = 256
) -> tuple[Array, tuple[float, float, float, float]]:
    """The cell repeated on its lattice, with true lengths and angles, in a square about the axis.

    Parameters
    ----------
    cell : FourierSeries
        As from `unit_cell`.
    basis : (2, 2) array
        The one with which the cell was read.
    periods : float
        The square's side, in lengths of the longer basis vector.
    size : int
        Pixels along that side.

    Returns
    -------
    image : (size, size) array
        Row 0 is on top.
    extent : (left, right, bottom, top)
        In detector pixels from the axis, for `imshow(image, extent=extent)`.
    """
    if not isinstance(cell, FourierSeries):
        raise ValueError(f"the cell must be a FourierSeries, as from unit_cell; got a {type(cell).__name__}")
    rows, size = checked_basis(basis), checks.integer("size", size, 1, LARGEST)
    half = checks.positive("periods", periods) * float(lattice.length(rows).max()) / 2
    x, image = half * ((2 * np.arange(size) + 1) / size - 1), np.zeros((size, size))
    for waves, coefficients in zip(
        lattice.frequencies(cell.extent) @ np.linalg.inv(rows).T, cell.coefficients, strict=True
    ):
        down, right = np.exp(-2j * np.pi * np.outer(x, waves[:, 1])), np.exp(2j * np.pi * np.outer(waves[:, 0], x))
        image += ((down * coefficients) @ right).real
    return image, (-half, half, -half, half)
