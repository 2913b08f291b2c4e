"""How much noise the torus projection puts into each coefficient. This is ours, not the paper's.

White noise of variance σ², on rays h apart over a length L, gives a view's spectrum the variance σ²hL. Linear
interpolation between the rays multiplies that by sinc⁴(ρh) at the frequency ρ, and a weighted mean of views by the sum
of the squared weights. A direction with n different geodesics adds up the frequencies that lie n|v| apart.

Two estimates of σ² have different blind spots, so the larger one counts. Differences between neighboring views miss
the noise that these views have in common. Frequencies past the cutoff miss the noise that a detector has blurred.
"""

import numpy as np
from scipy import sparse

from . import lattice
from ._support.checks import Array
from .data import TorusData, ranks
from .sharing import mean_step

SHADOW = 2 / np.pi  # On the mean over the angles, the square's shadow reaches so far from its middle.
CLOSE = 0.25  # At the frequency ρ, views within this over ρ radians differ by their noise alone.
PAST = 1.5  # From so many times the cutoff on, a coefficient holds little of the object.
PASSED = 2  # Interpolation passes next to nothing beyond so many cycles per ray.


def _levels(radon: Array) -> Array:
    """The variance of each view over that of all, since exposures may differ."""
    levels = np.square(np.diff(radon, 4, axis=0)).sum(axis=0)
    return levels / levels.mean() if levels.any() else np.ones(len(levels))


def variances(data: TorusData, radon: Array, offsets: Array, theta: Array, weights: sparse.csr_array) -> Array:
    """Of each coefficient inside the cutoff, for `data` that were projected with the `weights` (direction, view)."""
    from .sinogram import noise

    sampling, inside = data.sampling, np.abs(offsets) <= SHADOW
    inside |= np.count_nonzero(inside) < 2
    radon, steps = radon[inside], np.gradient(offsets)[inside]
    spacing, lengths = steps @ steps / steps.sum(), lattice.length(sampling.normals)
    reach = np.abs(sampling.normals).sum(axis=1) / (2 * lengths)
    shadows = offsets[-1].clip(-reach, reach) - offsets[0].clip(-reach, reach)
    gains = spacing * shadows * (weights.power(2) @ _levels(radon))
    periods = spacing * lengths * (sampling.counts // np.gcd(sampling.strides, sampling.counts))

    def passed(counts: Array, spectrum: Array) -> Array:
        """The variances of so many harmonics in each direction, for rays whose noise has this spectrum."""
        row = np.repeat(np.arange(len(counts)), counts)
        period, total = periods[row], np.zeros(len(row))
        first = (ranks(counts) + 1) * lengths[row] * spacing % period
        for frequency in (first, period - first):
            while (near := np.flatnonzero(frequency < PASSED)).size:
                total[near] += np.sinc(frequency[near]) ** 4 * noise.at(spectrum, frequency[near] % 1)
                frequency = frequency + period
        return gains[row] * total

    close = np.radians(mean_step(theta)) * max(noise.EDGES[1] / spacing, 2) <= CLOSE
    between_views = noise.Noise.of(radon, theta, None if close else noise.noise_level(radon)).power
    counts = np.minimum(sampling.resolved(), sampling.needed(min(2 * PAST * sampling.radius, 0.5 / spacing)))
    k, values = data.harmonics(counts)
    past = lattice.length(k, sampling.cutoff) > PAST * sampling.radius
    if expected := passed(counts, np.ones_like(between_views))[past].sum():
        along_rays = np.sum(np.abs(values[past]) ** 2) / expected
    else:  # The rays or the geodesics are too few to see past the cutoff.
        along_rays = noise.white_level(noise.differences(radon)) ** 2
    return passed(sampling.needed(), np.maximum(between_views, along_rays))
