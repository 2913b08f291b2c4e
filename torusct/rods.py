"""A simulated rod of cells, and what filtered backprojection (FBP) makes of its cell. This is ours."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ._support import checks
from ._support.checks import Array, Seed
from .periodic.cell import checked_basis
from .phantoms import Ellipse, Phantom, Polygon
from .series import FourierSeries

FINER = 4  # The cells' places are spread onto a detector with so many points in a pixel.
RAYS = 192  # The closed form of a cell's projection is sampled at so many offsets for each side of the cell.
TABLE = 64  # The spectrum of a cell that is not square is tabulated at so many points for each cycle across it.
VIEWS = 64  # So many views are computed at a time, which bounds the memory.
WIDEST = 8192  # A rod may have so many detector pixels across.


def motif() -> Phantom:
    """A cell with no symmetry: a matrix of 1, with inclusions that differ from it by up to 0.3.

    Returns
    -------
    Phantom
    """
    return Phantom(
        [
            Polygon(1, [(0, 0), (1, 0), (1, 1), (0, 1)]),
            Ellipse(0.3, (0.3, 0.68), (0.17, 0.17)),
            Ellipse(0.3, (0.74, 0.78), (0.09, 0.09)),
            Ellipse(-0.25, (0.28, 0.23), (0.18, 0.09), -20),
            Polygon(0.2, [(0.55, 0.12), (0.92, 0.2), (0.7, 0.56)]),
        ]
    )


class Rod:
    """The whole cells whose middles lie in a circle about the axis. Four cells meet on the axis.

    `basis`, `cells` and `width` are what `periodic.unit_cell` and a detector need to know of it.

    Parameters
    ----------
    cell : Phantom
        Its point (u, v) lies at u · basis[0] + v · basis[1]. A shape that crosses the cell's edge is kept whole, and
        reaches into the next cell.
    across : float
        The circle's diameter, in sides of a square with the cell's area; at least 2.
    pixels : float or (2, 2) array
        Detector pixels along the side of a square cell, or any basis as for `periodic.angles`.
    disorder : float
        Each cell is moved by Gaussian steps of this standard deviation in x and in y, in units of its side.
    seed : int or numpy Generator, optional
    """

    def __init__(
        self, cell: Phantom, across: float, pixels: float | ArrayLike, disorder: float = 0, seed: Seed = None
    ) -> None:
        if not isinstance(cell, Phantom):
            raise ValueError(f"the cell must be a Phantom, got a {type(cell).__name__}")
        if np.ndim(pixels):
            self.basis = checked_basis(pixels, "pixels, if it is not a number,").copy()
            for length in np.linalg.svd(self.basis, compute_uv=False):
                checks.number("the cell's extent in pixels", length, 2, WIDEST / 2)
            self.pixels = float(np.sqrt(abs(np.linalg.det(self.basis))))
        else:
            self.pixels = checks.number("pixels", pixels, 2, WIDEST / 2)
            self.basis = self.pixels * np.eye(2)
        self.cell, self.across = cell, checks.number("across", across, 2, min(WIDEST / self.pixels, 512))
        shape = self.basis / self.pixels
        u, v = (np.arange(-most, most) + 0.5 for most in np.ceil(across / 2 * np.hypot(*np.linalg.inv(shape))))
        indices = np.stack(np.meshgrid(u, v), axis=-1).reshape(-1, 2)
        self._indices = indices[np.hypot(*(indices @ shape).T) <= across / 2]
        if not len(self._indices):
            raise ValueError(f"no cell of this basis has its middle in a rod {across} across; widen the rod")
        checks.unused("the cells are moved only with disorder", seed=seed is not None and not np.any(disorder))
        steps = np.random.default_rng(seed).normal(0, checks.number("disorder", disorder, 0, 1), self._indices.shape)
        self.middles, self.cells = self.pixels * (self._indices @ shape + steps), len(self._indices)
        # The box about the cell's middle that holds the cell and all of its shapes.
        spans = np.array([one.span(*np.eye(2)) for one in cell.shapes])
        self._box = np.array([np.minimum(spans[:, 0].min(axis=0), 0), np.maximum(spans[:, 1].max(axis=0), 1)]) - 0.5
        corners = np.array(list(product(*self._box.T))) @ self.basis
        self.width = 2 * int(np.linalg.norm(self.middles[:, None] + corners, axis=-1).max() + 2)
        self._period = fft.next_fast_len(self.width + int(2 * np.hypot(*self.basis.T).max()), real=True)

    def _comb(self, middles: Array, degrees: Array, count: int) -> Array:
        """The spectrum of these places in each view, at the first `count` multiples of 1 / period."""
        radians, n = np.radians(degrees), FINER * self._period
        places = FINER * np.column_stack([np.cos(radians), np.sin(radians)]) @ middles.T
        left = np.floor(places)
        index, share = (left.astype(int) % n + n * np.arange(len(degrees))[:, None]).ravel(), (places - left).ravel()
        stay, move = (np.bincount(index, part, n * len(degrees)).reshape(-1, n) for part in (1 - share, share))
        return fft.rfft(stay + np.roll(move, 1, axis=1))[:, :count] / np.sinc(np.arange(count) / n) ** 2

    def _normals(self, degrees: Array) -> Array:
        """(2, view): the detector's offset grows by so many pixels along each basis vector."""
        return self.basis @ [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]

    def sinogram(self, theta: ArrayLike) -> Array:
        """(detector, angle) in scikit-image's convention, for `theta` in degrees. A pixel holds the mean of its rays.

        Each view is the cell's, convolved with the cells' places. Waves of under a pixel are left out.
        """
        rho, reach = np.arange(self._period + 1) / self._period, np.hypot(*np.abs(self._box).max(axis=0))
        offsets = (np.arange(-np.ceil(RAYS * reach), np.ceil(RAYS * reach)) + 0.5) / RAYS
        # A view of the cell is one of the unit square, stretched. So that one's spectrum is tabulated and looked up.
        step = self.pixels / self._period
        step /= 1 if np.array_equal(self.basis, self.pixels * np.eye(2)) else np.ceil(TABLE * step)
        cycles = np.arange(int(np.linalg.norm(self.basis, 2) / step) + 2) * step
        to_spectrum, views = np.exp(-2j * np.pi * np.outer(offsets, cycles)) * self.pixels**2 / RAYS, []
        to_detector = np.sinc(rho) * np.exp(-2j * np.pi * rho * (self.width // 2))
        for some in _batches(theta):
            u, v = self._normals(some)
            profiles = self.cell.radon(np.degrees(np.arctan2(v, u)), offsets)
            tables = zip(np.hypot(u, v), (profiles.T @ to_spectrum.view(float)).view(complex), strict=True)
            spectra = np.array([np.interp(rho * stretch, cycles, table) for stretch, table in tables])
            spectra *= self._comb(self.middles, some, len(rho)) * to_detector
            folded = spectra + spectra[:, ::-1].conj()  # The pixels cannot tell ρ from ρ − 1.
            views.append(fft.irfft(folded[:, : self._period // 2 + 1], self._period)[:, : self.width])
        return np.concatenate(views).T

    def _overhung(self) -> Array:
        """The middles of the places outside the rod into which its shapes reach."""
        first, last = np.floor(self._box[0] + 0.5).astype(int), np.ceil(self._box[1] + 0.5).astype(int)
        steps = np.array(list(product(*map(range, first, last))))
        reached = {*map(tuple, (self._indices[:, None] + steps).reshape(-1, 2))} - {*map(tuple, self._indices)}
        return np.reshape(sorted(reached), (-1, 2)) @ self.basis

    def counted(self, sinogram: ArrayLike, photons: float, seed: Seed = None) -> Array:
        """The sinogram as measured with so many `photons` in all. A ray through a full rod of 1 passes 1/e of its own.

        Half a photon is added to each count. That removes the logarithm's bias, which would harm a scan of many rays.
        """
        values, length = checks.finite("sinogram", sinogram), self.across * self.pixels
        per_ray = checks.positive("photons", photons) / values.size
        counts = np.random.default_rng(seed).poisson(per_ray * np.exp(-values / length))
        return -length * np.log((counts + 0.5) / per_ray)

    def fbp(self, theta: ArrayLike, radius: float) -> Callable[[ArrayLike], FourierSeries]:
        """The function from a sinogram at the even angles `theta` to FBP's image, averaged over the cells.

        It gets the remedies of `periodic.unit_cell`: the pixels' blur is undone, the mean comes from the views' sums,
        and the series ends at `radius`. FBP is linear, so the views are averaged over the cells' places first, and
        only one cell is backprojected.
        """
        degrees, rho = np.concatenate(_batches(theta)), fft.rfftfreq(self._period)
        lengths = np.hypot(*self.basis.T)
        radius = checks.number("radius", radius, 1, lengths.min() / 2)
        size = 2 * int(lengths.max()) + 1  # The image is twice as fine as the detector, and has a middle pixel.
        step, places = lengths.max() / size, np.vstack([self.middles, self._overhung()])
        combs = np.concatenate([self._comb(places, some, len(rho)) for some in _batches(degrees)]).conj() / self.cells
        # The second sinc undoes the linear interpolation of the backprojection.
        ramp = 2 * rho / (np.sinc(rho) * np.sinc(rho * step) ** 2)
        rays, line = np.arange(-size, size + 1) * step, (np.arange(size) - size // 2) / size
        to_rays = np.exp(2j * np.pi * np.outer(rays + self.width // 2, rho)) * ramp

        def cell(sinogram: ArrayLike) -> FourierSeries:
            values = checks.finite("sinogram", sinogram)
            if values.shape != (expected := (self.width, len(degrees))):
                raise ValueError(f"the sinogram must have the shape (detector, angle) = {expected}, got {values.shape}")
            filtered = (to_rays @ (fft.rfft(values.T, self._period) * combs).T).real * 2 / self._period
            views = zip(*self._normals(degrees), filtered.T, strict=True)
            image = sum(np.interp(u * line + v * line[::-1, None], rays, view) for u, v, view in views)
            image = np.asarray(image) * np.pi / (2 * len(degrees))
            mean = values.sum(axis=0).mean() / (self.cells * self.pixels**2)
            return FourierSeries.from_image(image - image.mean() + mean).truncated(radius)

        return cell


def _batches(theta: ArrayLike) -> list[Array]:
    degrees = checks.finite("theta", theta)
    if degrees.ndim != 1 or not len(degrees):
        raise ValueError(f"theta must be a list of one or more angles in degrees, got shape {degrees.shape}")
    return np.array_split(degrees, -(-len(degrees) // VIEWS))
