"""Where the crystal lies: inside the sample's outline, unless the lattice's waves fill only a part of that."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage
from scipy.interpolate import CubicSpline

from .. import lattice
from .._support.checks import Array
from .indexing import Indexer
from .spectrum import Spectrum

FIELD = 1.3  # The maps are so many diameters wide.
LARGEST = 384  # A map has at most so many pixels along a side.
RIPPLE = 0.02  # The density is blurred until no wave of the lattice ripples it by more than this share.
MAPPED = 8  # So many of the highest peaks are mapped.
CLEAR = 9  # A map is blurred until its top is so many times its noise.
BRIGHT = 1000  # Waves with so many times their background's power are mapped with no regard to the noise.
SPOTTY = 1.2  # A spot is out of phase with its surroundings, so the share in phase comes out over 1, and over this.
JUDGED = 10  # A wave's phase is judged by itself if its map has so many times the power of its noise,
STRONG = 0.4  # and this share of the strongest wave's height.
PATCHES = 5  # The crystal is cut into so many patches each way, whose displacements count as independent.
PRESENT = 0.4  # The sample, or the crystal, is present where its map has this share of its usual level.
SAMPLED = 1.5  # A peak can be mapped if the views are at most so many widths apart there.


class Region(NamedTuple):
    """`filled` is the share of each pixel that is inside, at [x, y]. Both coordinates take the values `x`."""

    filled: Array
    x: Array
    area: float
    error: float


class Maps:
    """Blurred images of the slice's density, and of the strength of each wave."""

    def __init__(self, spectrum: Spectrum, blur: float) -> None:
        self.spectrum, field = spectrum, FIELD * spectrum.diameter + 4 * blur
        size = min(fft.next_fast_len(max(int(1.5 * field / blur), 64)), LARGEST)
        self.blur, self.pixel = max(blur, 1.5 * field / size), field / size
        self.x, line = (np.arange(size) - size // 2) * self.pixel, fft.fftfreq(size, self.pixel)
        self.offsets = np.stack(np.meshgrid(line, line, indexing="ij"), axis=-1)
        self.gauss = np.exp(-2 * (np.pi * self.blur * lattice.length(self.offsets)) ** 2)

    def _around(self, wave: Array) -> Array:
        near, values = self.gauss > 1e-3, np.zeros(self.gauss.shape, complex)
        values[near] = self.spectrum.at(wave + self.offsets[near])
        return values

    def _blurred(self, values: Array) -> Array:
        return fft.fftshift(fft.ifft2(values * self.gauss)) / self.pixel**2

    def envelope(self, wave: Array) -> Array:
        return self._blurred(self._around(wave))

    def density(self) -> Array:
        """It needs the round part, which `Spectrum.at` leaves out."""
        round_part = CubicSpline(self.spectrum.rho, self.spectrum.round, bc_type="clamped")
        return self._blurred(self._around(np.zeros(2)) + round_part(lattice.length(self.offsets))).real

    def region(self, image: Array) -> Region:
        """Each pixel near the edge counts by its value over the level just inside, so a slow change does no harm."""
        sigma, level = self.blur / self.pixel, np.quantile(image, 0.999) / 2
        for _ in range(5):
            level = np.median(image[image >= PRESENT * level])
        inside = image >= PRESENT * level
        depth, distance = ndimage.distance_transform_edt(inside), ndimage.distance_transform_edt(~inside)
        core = depth >= min(2.5 * sigma, 0.7 * depth.max())
        nearest = tuple(ndimage.distance_transform_edt(~core, return_distances=False, return_indices=True))
        weight, total = (ndimage.gaussian_filter(core * one, 2 * sigma)[nearest] for one in (1.0, image))
        filled = np.where(
            core, 1, (distance <= 2.5 * sigma) * image / np.maximum(total / weight, PRESENT * level)
        ).clip(-0.5, 1.5)
        area, edge = filled.sum(), np.count_nonzero(inside & ~core)
        # The level just inside is as uncertain as the core is uneven, and the edge's pixels all hang on it.
        uneven = np.std(image[core]) / level
        patches = max(edge / (25 * sigma**2), 1)
        error = np.hypot(edge * np.hypot(uneven / np.sqrt(patches), 0.01), (inside.sum() - area) / 4)
        return Region(filled.clip(0, 1) * (distance <= sigma), self.x, area * self.pixel**2, error * self.pixel**2)


def outline(spectrum: Spectrum, indexer: Indexer, waves: Array) -> Region:
    """The part of the slice that attenuates."""
    on = indexer.indexed(waves)[1]
    ripples = 2 * indexer.peaks.heights[on] / abs(spectrum.round[0])
    blurs = np.sqrt(np.log(np.maximum(ripples / RIPPLE, 20)) / 2) / (np.pi * indexer.rho[on])
    maps = Maps(spectrum, blurs[ripples >= min(RIPPLE, ripples.max() / 3)].max())
    return maps.region(maps.density() * np.sign(spectrum.round[0]))


class Order:
    """The highest waves of a lattice across the slice: where they are, and how far they stay in phase."""

    def __init__(self, spectrum: Spectrum, indexer: Indexer, waves: Array) -> None:
        (k, on), sampling = indexer.indexed(waves), spectrum.sampling(indexer.rho)
        usable = np.flatnonzero(on & (sampling <= max(1.0, 1.2 * sampling[on].min())))
        heights = indexer.peaks.heights * np.where(indexer.sure, 1, 0.3)  # Much of an unsure peak's height is noise.
        usable = usable[np.argsort(-heights[usable])]
        # A warped crystal splits a peak, and one piece stands for all.
        _, firsts = np.unique((k[usable] @ [1, 1j]) ** 2, return_index=True)  # The square is the same for ±k.
        usable = usable[np.sort(firsts)[:MAPPED]]
        self.k, self.snr = k[usable], indexer.peaks.snr[usable].sum()
        # This is the noise's spectral density in filtered backprojection.
        densities = spectrum.variance(self.k @ waves) * np.pi * indexer.rho[usable] / spectrum.scan.weights.sum()
        self.weights = heights[usable]
        # The blur must keep out the neighboring peaks and the mean. It starts from what a crystal of a twentieth of
        # the sample's area would need against the noise, and grows until the map is clear.
        blur = max(0.6 / lattice.length(waves).min(), CLEAR * spectrum.diameter / np.sqrt(640 * self.snr))
        while True:
            self.maps = Maps(spectrum, blur)
            self.envelopes = np.array([self.maps.envelope(wave) for wave in self.k @ waves])
            self.variances = densities / (4 * np.pi * self.maps.blur**2)
            self.strength, noise = self._strength(), np.sqrt(self.weights**2 @ self.variances / 2)
            if self.strength.max() > CLEAR * noise or blur > spectrum.diameter / 10:
                break
            blur = 1.4 * self.maps.blur
        region = self.maps.region(self.strength)
        self.region = region._replace(error=float(np.hypot(region.error, region.area / np.sqrt(self.snr))))

    def _strength(self) -> Array:
        """Each wave is compared with its own phase nearby, so that a warped crystal is seen whole."""
        sigma = 2 * self.maps.blur / self.maps.pixel
        # A third of a pixel's noise is in the blurred map too, and would pass for a faint wave.
        own = self.envelopes / 3 / (1 + (self.snr / BRIGHT) ** 4)
        nearby = ndimage.gaussian_filter(self.envelopes, (0, sigma, sigma)) - own
        return np.tensordot(self.weights, (self.envelopes * np.exp(-1j * np.angle(nearby))).real, 1)

    def spread_out(self) -> bool:
        """Whether the waves fill a region. Corners and edges that happen to be in phase only make spots in the maps."""
        if not 0 < self.region.error < self.region.area / 2.5:
            return False
        return self.in_phase(np.zeros((2, 2)))[0] < SPOTTY + 4 / np.sqrt(self.snr)

    def overlap(self) -> float:
        """How far the two waves that differ most lie in the same parts of the slice, from 0 to 1."""
        powers = np.abs(self.envelopes) ** 2
        clear = powers.max(axis=(1, 2)) > 30 * self.variances
        heights = np.sqrt(powers[clear & (self.weights > self.weights.max() / 2)]).reshape(-1, powers[0].size)
        heights /= np.linalg.norm(heights, axis=1, keepdims=True)
        return float((heights @ heights.T).min(initial=1))

    def _inside(self, move: Array) -> tuple[Array, Array]:
        """The places from the crystal's middle, and the waves in the crystal once `waves` has moved by `move`."""
        filled, x = self.region.filled, self.maps.x
        places = np.stack(np.meshgrid(x, x, indexing="ij"), axis=-1)
        places = places - np.tensordot(filled, places, 2) / filled.sum()
        return places, filled * self.envelopes * np.exp(-2j * np.pi * np.einsum("na,xya->nxy", self.k @ move, places))

    def least_in_phase(self, move: Array) -> float:
        """The share that is in phase of the worst strong wave. A warp lowers that wave's peak, and so its weight in
        `in_phase`, where an intact wave can then hide it."""
        filled = self.region.filled
        powers = np.tensordot(np.abs(self.envelopes) ** 2, filled, 2) / filled.sum() - self.variances
        judged = (powers > JUDGED * self.variances) & (powers > STRONG**2 * powers.max())
        means = np.abs(self._inside(move)[1][judged].sum(axis=(1, 2))) / filled.sum()
        return float((means / np.sqrt(powers[judged])).min(initial=1))

    def in_phase(self, move: Array) -> tuple[float, Array]:
        """The share of the waves' height that is in phase once the rows of `waves` have moved by `move`, and the
        covariance of their four numbers that the crystal's own warps and disorder cause."""
        filled, (places, inside) = self.region.filled, self._inside(move)
        sums = inside.sum(axis=(1, 2))
        # The last term allows for the noise, so that noise alone does not lower the share below 1.
        share = self.weights @ np.abs(sums) / np.sum(self.strength * filled) + 2 / np.sqrt(self.snr)
        # Each patch pulls each peak by its phase. The part that the peaks share is a displacement, and not noise.
        tilts = (inside / sums[:, None, None]).imag[..., None] * places
        spread = np.einsum("xy,xya,xyb->ab", filled, places, places) / filled.sum()
        used = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
        for axis, some in enumerate(used, 1):
            tilts = np.add.reduceat(tilts, np.linspace(some[0], some[-1], PATCHES, endpoint=False).astype(int), axis)
        moves = tilts.reshape(len(sums), -1, 2) @ np.linalg.inv(spread) / (2 * np.pi)
        weighted = self.k.T * self.weights**2
        pulls = np.einsum("in,npa->npia", np.linalg.pinv(weighted @ self.k) @ weighted, moves).reshape(len(sums), -1, 4)
        shared = pulls.sum(axis=0).T @ pulls.sum(axis=0) - np.einsum("npi,npj->ij", pulls, pulls)
        sizes, turn = np.linalg.eigh(shared)
        return float(share), (turn * np.maximum(sizes, 0)) @ turn.T
