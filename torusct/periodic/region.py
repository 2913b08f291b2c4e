"""Where the crystal lies: inside the sample's outline, unless the lattice's waves fill only a part of that."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from .. import lattice
from .._support.checks import Array
from .indexing import Indexer
from .spectrum import Spectrum

FIELD = 1.3  # The maps are so many diameters wide.
LARGEST = 384  # A map has at most so many pixels along a side.
RIPPLE = 0.02  # The density is blurred until no wave of the lattice ripples it by more than this share.
MAPPED = 8  # So many of the highest peaks are mapped.
CLEAR = 5  # A map is blurred until its level is so many times its noise.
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

    def envelope(self, wave: Array) -> Array:
        near, values = self.gauss > 1e-3, np.zeros(self.gauss.shape, complex)
        values[near] = self.spectrum.at(wave + self.offsets[near]) * self.gauss[near]
        return fft.fftshift(fft.ifft2(values)) / self.pixel**2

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
        filled = np.where(core, 1, (distance <= 2.5 * sigma) * image * weight / total)
        area, edge = filled.sum(), np.count_nonzero(inside & ~core)
        # The level just inside is as uncertain as the core is uneven, and the edge's pixels all hang on it.
        uneven = np.std(image[core]) / level
        patches = max(edge / (25 * sigma**2), 1)
        error = np.hypot(edge * np.hypot(uneven / np.sqrt(patches), 0.01), (inside.sum() - area) / 4)
        return Region(filled.clip(0, 1) * (distance <= sigma), self.x, area * self.pixel**2, error * self.pixel**2)


def outline(spectrum: Spectrum, indexer: Indexer, waves: Array) -> Region:
    """The part of the slice that attenuates."""
    on = indexer.indexed(waves)[1]
    ripples = 2 * indexer.peaks.heights[on] / np.abs(spectrum.views[0]).mean()
    blurs = np.sqrt(np.log(np.maximum(ripples / RIPPLE, 20)) / 2) / (np.pi * indexer.rho[on])
    maps = Maps(spectrum, blurs[ripples >= min(RIPPLE, ripples.max() / 3)].max())
    return maps.region(maps.envelope(np.zeros(2)).real * np.sign(spectrum.views[0].real.sum()))


def ordered(spectrum: Spectrum, indexer: Indexer, waves: Array) -> tuple[Region, float]:
    """The part of the slice that has the lattice's waves, and the share of their height that is in phase across it."""
    k, on = indexer.indexed(waves)
    sampling = spectrum.sampling(indexer.rho)
    usable = np.flatnonzero(on & (sampling <= max(1.0, 1.2 * sampling[on].min())))
    usable = usable[np.argsort(-indexer.peaks.heights[usable])[:MAPPED]]
    snr = indexer.peaks.snr[usable].sum()
    # The blur must keep out the neighboring peaks, of which the mean is the highest.
    blur = max(0.6 / lattice.length(waves).min(), CLEAR * spectrum.diameter / np.sqrt(32 * snr))
    maps = Maps(spectrum, blur)
    envelopes = np.array([maps.envelope(wave) for wave in k[usable] @ waves])
    # Each wave is compared with its own phase nearby, so that a warped crystal is still seen whole.
    sigma = 2 * maps.blur / maps.pixel
    nearby = ndimage.gaussian_filter(envelopes, (0, sigma, sigma))
    heights = indexer.peaks.heights[usable]
    strength = np.tensordot(heights, (envelopes * np.exp(-1j * np.angle(nearby))).real, 1)
    region = maps.region(strength)
    in_phase = heights @ np.abs(np.sum(envelopes * region.filled, axis=(1, 2))) / np.sum(strength * region.filled)
    return region._replace(error=float(np.hypot(region.error, region.area / np.sqrt(snr)))), float(in_phase)
