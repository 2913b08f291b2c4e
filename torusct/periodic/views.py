"""What a scan says of itself before any lattice is known: its noise, its angles, and the disc that holds the sample.

Lengths are in detector pixels, and frequencies in cycles per pixel.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage, sparse

from .._support import checks
from .._support.checks import Array

SECTORS = 12  # The shadow's edge is sought in the mean view of each of so many groups of neighboring angles.
FAINTEST = 0.01  # The shadow ends where the views fall below this share of their height.
EDGE = 0.2  # A round rod with this share of its longest chord at the detector's ends has lost a third of a percent.


def harmonics(radians: Array, degree: int, parity: int) -> Array:
    """(angle, degree + 1): cosines and sines of even or of odd multiples. The first n + 1 span those up to n."""
    n = np.arange(degree + 1)
    multiples = n + (n + parity) % 2
    return np.cos(np.outer(radians, multiples) - (multiples > n) * np.pi / 2)


@dataclass(frozen=True)
class Scan:
    """`values` is (detector, view)."""

    values: Array
    degrees: Array

    @classmethod
    def checked(cls, sinogram: ArrayLike, theta: ArrayLike) -> "Scan":
        values, degrees = checks.finite("sinogram", sinogram), checks.finite("theta", theta)
        if values.ndim != 2 or degrees.shape != values.shape[1:] or len(values) < 2 or not len(degrees):
            raise ValueError(
                "need a sinogram (detector, angle) and an angle for each of its columns; "
                f"got the shapes {values.shape} and {degrees.shape}"
            )
        return cls(values, degrees)

    def only(self, some: Array) -> "Scan":
        return Scan(self.values[:, some], self.degrees[some])

    @cached_property
    def normals(self) -> Array:
        """(view, 2): the direction of the detector."""
        return np.column_stack([np.cos(np.radians(self.degrees)), np.sin(np.radians(self.degrees))])

    @cached_property
    def spectra(self) -> Array:
        """Padded to twice the detector, so that no peak falls between two frequencies."""
        return fft.rfft(self.values, 2 * len(self.values), axis=0)

    @cached_property
    def noise_levels(self) -> Array:
        """σ of a ray in each view. Most frequencies lie between the peaks, where noise's power has the median ln 2."""
        levels = np.median(np.abs(self.spectra), axis=0) / np.sqrt(np.log(2) * len(self.values))
        return np.maximum(levels, 1e-12 * (np.abs(self.values).max() or 1))

    @cached_property
    def noise_level(self) -> float:
        return float(np.median(self.noise_levels))

    @cached_property
    def weights(self) -> Array:
        """Each view's precision over the usual one, if it has under half the usual noise, and otherwise 1."""
        ratios = self.noise_level / self.noise_levels
        return np.where(ratios > 2, np.minimum(ratios, 10) ** 2, 1)

    @cached_property
    def absorbs(self) -> bool:
        """Whether the mean outweighs every wave, as in any attenuation. Only then do the views show the outline."""
        heights = np.abs(self.spectra).mean(axis=1)
        return bool(heights[0] > 0.9 * heights.max())

    @cached_property
    def overflow(self) -> str:
        """A sentence if the sample leaves the detector."""
        top, level = np.abs(self.values.mean(axis=1)).max(), np.abs(self.values[[0, -1]].mean(axis=1)).max()
        if self.absorbs and level > EDGE * top + 5 * self.noise_level / np.sqrt(len(self.degrees)):
            return (
                f"the views end at {level / top:.0%} of their height and not at zero, so the cell's scale is wrong; "
                "the rod must stay on the detector, and the values must be line integrals"
            )
        return ""

    @cached_property
    def gaps(self) -> Array:
        """The radians between neighboring views, where a view also stands for its opposite."""
        folded = np.sort(self.degrees % 180)
        return np.radians(np.diff(folded, append=folded[0] + 180))

    @cached_property
    def step(self) -> float:
        """The gap in which a random direction lies, on average. For even angles it is their step."""
        return float(self.gaps @ self.gaps / np.pi)

    @cached_property
    def even(self) -> Array:
        """Even angles over a whole turn in radians, about as dense as the views."""
        return np.radians(self.degrees[0]) + np.linspace(0, 2 * np.pi, 2 * round(np.pi / self.step), endpoint=False)

    @cached_property
    def to_even(self) -> sparse.csr_array:
        """The matrix that averages the views, followed by their opposites, onto the angles `even`."""
        size, count = len(self.even), 2 * len(self.degrees)
        at = ((np.append(self.degrees, self.degrees + 180) - self.degrees[0]) * size / 360).round(6) % size
        order, left = np.argsort(at), np.floor(at).astype(int)
        # An angle with no view within a step of it takes the next view.
        following = order[np.searchsorted(at[order], np.arange(size)) % count]
        weights = np.tile(self.weights, 2)
        shares = np.concatenate([(1 - at + left) * weights, (at - left) * weights, np.full(size, 1e-9)])
        rows = np.concatenate([left, (left + 1) % size, np.arange(size)])
        columns = np.concatenate([np.arange(count), np.arange(count), following])
        return sparse.csr_array((shares / np.bincount(rows, shares)[rows], (rows, columns)), (size, count))

    @cached_property
    def air(self) -> float:
        """The level of the rays that miss the sample, if it plainly is not zero."""
        level = min(self.values[[0, -1]].mean(axis=1), key=abs)
        plain = abs(level) > 4 * self.noise_level / np.sqrt(len(self.degrees))
        return float(level) if plain and self.absorbs and not self.overflow else 0.0

    @cached_property
    def matter(self) -> Array:
        """Positive where the sample's shadow falls, and about zero in air."""
        if not self.absorbs:
            return self.values**2 - self.noise_level**2
        return (self.values - self.air) * np.sign(self.values.sum())

    @cached_property
    def centroids(self) -> Array:
        """The detector pixel of each view's center of mass."""
        total = self.matter.sum(axis=0).mean()
        offsets = np.arange(len(self.values)) - (middle := (len(self.values) - 1) / 2)
        return middle + (offsets @ self.matter / (total or 1)).clip(-middle, middle)

    def middle(self, center: float) -> Array:
        """The sample's center of mass (x, y), from the axis."""
        return np.linalg.lstsq(self.normals, self.centroids - center)[0]

    def reach(self, center: float) -> float:
        """The radius of a disc about `middle` that holds the sample."""
        width = len(self.values)
        places = np.rint(center + self.normals @ self.middle(center)).astype(int).clip(0, width - 1)
        aligned = np.zeros((2 * width, len(places)))
        np.put_along_axis(aligned, np.arange(width)[:, None] + width - places, self.matter, axis=0)
        groups = np.array_split(np.argsort(self.degrees % 360), min(SECTORS, len(places)))
        blur = max(width // 100, 1) | 1
        means = ndimage.uniform_filter1d(np.array([aligned[:, some].mean(axis=1) for some in groups]), blur)
        noise = self.noise_level / np.sqrt(blur * len(groups[-1])) * (1 if self.absorbs else 2 * self.noise_level)
        level, farthest = FAINTEST * means.max() + 4.5 * noise, max(places.max(), width - places.min())
        if not len(shadow := np.flatnonzero((means > level).any(axis=0))):
            return float(farthest)
        # Noise hides the rim of a round rod, whose chords fall like those of a circle.
        seen = np.sqrt(1 - (level / means.max()) ** 2)
        return float(min(1.02 * np.abs(shadow - width).max() / seen + 2, farthest))

    def cropped(self, center: float) -> tuple[Array, Array]:
        """The rays that meet that disc, and their offsets from its middle; both (ray, view)."""
        places, half = center + self.normals @ self.middle(center), int(np.ceil(self.reach(center)))
        rays = np.rint(places).astype(int) + np.arange(-half, half + 1)[:, None]
        inside = (rays >= 0) & (rays < len(self.values))
        values = np.take_along_axis(self.values, rays.clip(0, len(self.values) - 1), axis=0)
        return (values - self.air) * inside, rays - places
