"""The likeliest lattice near a rough one, from the views themselves, and how well they fix it.

Near the wave k, the slice's spectrum is an unknown multiple of the spectrum of the crystal's region, moved to k. The
fit reads the views at their own angles, so uneven ones lose nothing.
"""

import numpy as np
from scipy import ndimage, special

from .. import lattice
from .._support.checks import Array
from .indexing import nodes
from .region import Region
from .spectrum import FINEST, Spectrum

NODES = 120  # The fit uses so many of the coarsest waves.
LOBES = 2.2  # It reads the spectrum to so many of the region's own widths about each wave.
STEPS = 8  # The region's spectrum is tabulated at so many points in a width.
EXPECTED = np.array([0, 1, 4, 20, 200, 1e4, 1e8])  # Beforehand, a peak has any of these powers over its background.
SHELLS = (6, 18, 50)  # The waves are grouped into shells that start at these counts, the coarsest first.
STENCIL = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]])


class _Peaks:
    """The samples of the views near each wave, and how well a peak at any place explains them."""

    def __init__(self, spectrum: Spectrum, region: Region, waves: Array, k: Array) -> None:
        scan, self.step = spectrum.scan, 1 / (STEPS * spectrum.diameter)
        points, mass = np.stack(np.meshgrid(region.x, region.x, indexing="ij")).reshape(2, -1), region.filled.ravel()
        self.spread = np.cov(points, aweights=mass)
        narrowest = 4 * np.sqrt(np.linalg.eigvalsh(self.spread)[0])
        reach = min(LOBES / narrowest, 0.5 * lattice.length(waves).min())
        self.half = int(reach / self.step) + 2 * STEPS
        phases = np.exp(-2j * np.pi * np.outer(np.arange(-self.half, self.half + 1) * self.step, region.x))
        self.table = ndimage.spline_filter(phases @ region.filled @ phases.T / mass.sum(), output=complex)

        # Every second frequency of the padded spectra has independent noise.
        places, spacing = k @ waves, 2 / spectrum.padded
        along, beside = places @ scan.normals.T, places @ (scan.normals[:, ::-1] * [-1, 1]).T
        node, view = np.nonzero(np.abs(beside) < reach)
        most = int(reach / spacing) + 1
        rows = np.rint(along[node, view] / spacing).astype(int)[:, None] + np.arange(-most, most + 1)
        near = np.hypot(rows * spacing - along[node, view, None], beside[node, view, None]) < reach
        pair, column = np.nonzero(near & (2 * np.abs(rows) < len(spectrum.rho)))
        self.node, view, rows = node[pair], view[pair], rows[pair, column]
        values = spectrum.views[2 * np.abs(rows), view]
        self.values, self.weights = np.where(rows < 0, values.conj(), values), scan.weights[view]
        self.places = rows[:, None] * spacing * scan.normals[view]
        self.variances = spectrum.variance(places) / spacing
        # A view that passes far from a peak sees only the region's ripples, which are not known well enough.
        self.seen = np.abs(beside).min(axis=1) < 0.6 / spectrum.diameter

    def powers(self, places: Array) -> Array:
        """Each peak's power over its background, if it lies at these places."""
        at = (self.places - places[self.node]).T / self.step + self.half
        model = ndimage.map_coordinates(self.table, at, prefilter=False)
        product, count = self.weights * self.values * model.conj(), len(places)
        real, imaginary, norm = (
            np.bincount(self.node, part, count) for part in (product.real, product.imag, self.weights * abs(model) ** 2)
        )
        return self.seen * (real**2 + imaginary**2) / np.maximum(norm, 1e-12) / self.variances


def _likelihood(powers: Array) -> Array:
    """Of each peak at each place of the stencil. How high the peaks of a shell are is learnt from the first place."""
    logs = powers[..., None] * EXPECTED / (1 + EXPECTED) - np.log1p(EXPECTED)
    shells = np.searchsorted(SHELLS, np.arange(powers.shape[1]), side="right")
    together, prior = shells[:, None] == shells, np.zeros(len(EXPECTED))
    for _ in range(20):
        prior = np.log(together @ special.softmax(logs[0] + prior, axis=-1) + 0.02)
    return special.logsumexp(logs + prior, axis=-1)


def refined(spectrum: Spectrum, region: Region, waves: Array) -> tuple[Array, Array]:
    """The waves, and the covariance of their four numbers.

    That is the inverse of the likelihood's curvature, or more where the peaks disagree by more than their noise.
    """
    k = nodes(waves, min(FINEST, np.sqrt(2 * NODES * abs(np.linalg.det(waves)) / np.pi)))
    k = k if len(k) > 1 and np.linalg.matrix_rank(k) == 2 else np.eye(2)
    peaks, h = _Peaks(spectrum, region, waves, k), 0.05 / spectrum.diameter
    chain = np.einsum("ni,ab->naib", k, np.eye(2)).reshape(-1, 2, 4)  # from the four numbers to each peak's place
    for _ in range(10):
        powers = np.array([peaks.powers(k @ waves + h * move) for move in STENCIL])
        at, right, left, up, down, forth, back = _likelihood(powers)
        xx, yy = right + left - 2 * at, up + down - 2 * at
        xy = (forth + back - 2 * at - xx - yy) / 2
        slopes = np.einsum("nap,an->np", chain, np.array([right - left, up - down]) / (2 * h))
        curvatures = -np.einsum("nap,abn,nbq->npq", chain, np.array([[xx, xy], [xy, yy]]) / h**2, chain)
        # Away from the top the curvature may vanish, so a share of the one that is expected there is its floor.
        sure = np.maximum(powers[0] - 4, 1e-3)
        root = np.linalg.cholesky(8 * np.pi**2 * np.kron((k.T * sure) @ k, peaks.spread))
        sizes, turn = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, curvatures.sum(axis=0)).T))
        inverse = np.linalg.inv(root @ (turn * np.maximum(sizes, 0.1)) @ turn.T @ root.T)
        step = inverse @ slopes.sum(axis=0)
        moved = np.sqrt(np.average(lattice.length(chain @ step) ** 2, weights=sure)) * spectrum.diameter
        waves = waves + step.reshape(2, 2) * min(1, 0.25 / max(moved, 1e-12))
        if moved < 1e-3:
            break
    # A peak that the fit leans on has pulled it close, so its slope understates its error by that leverage.
    leverage = (np.einsum("npq,qp->n", curvatures, inverse) / 2).clip(0, 0.8)
    pulls = slopes @ inverse / (1 - leverage[:, None])
    scatter = pulls.T @ pulls
    return waves, inverse * max(1, np.trace(np.linalg.solve(inverse, scatter)) / 4)
