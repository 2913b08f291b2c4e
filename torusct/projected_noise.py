"""How much noise the torus projection puts into each coefficient. This is ours, not the paper's.

White noise of variance σ², on rays h apart over a length L, gives a view's spectrum the variance σ²hL. Linear
interpolation between the rays multiplies that by sinc⁴(ρh) at the frequency ρ, and a weighted mean of views by the sum
of the squared weights. A direction with n different geodesics adds up the frequencies that lie n|v| apart.

Each of three estimates of σ² can miss some noise, so the largest one counts. Differences between views miss the noise
that neighboring views have in common, and differences between rays miss the noise that a detector has blurred. The
coefficients past the cutoff see both kinds, but interpolation has damped them.
"""

import numpy as np
from scipy import sparse

from . import lattice
from ._support.checks import Array
from .data import TorusData, ranks
from .sharing import mean_step
from .sinogram import noise

SHADOW = 2 / np.pi  # On the mean over the angles, the square's shadow reaches so far from its middle.
CLOSE = 0.25  # At the frequency ρ, views within this over ρ radians differ by their noise alone.
FINE = 1 / 16  # Frequencies that lie closer, in cycles per ray, are summed in this step instead, as an integral.
PASSED = 2  # Interpolation passes next to nothing beyond so many cycles per ray.


def _levels(radon: Array) -> Array:
    """The variance of each view over that of all, since exposures may differ."""
    levels = np.square(np.diff(radon, 4, axis=0)).sum(axis=0)
    return levels / levels.mean() if levels.any() else np.ones(len(levels))


def misfit(radon: Array, offsets: Array, theta: Array, ends: list[int]) -> str:
    """Where the views hold more than noise although they should be empty, in words. `ends` are such rays."""
    if noise.is_cut_off(radon, ends):
        return "the views do not end at zero, so the object does not fit onto the detector, or radon is transposed"
    if noise.strays(radon, theta, offsets):
        return "the views are not zero beside the square's shadow, so the object does not fit into the square"
    return ""


def variances(data: TorusData, radon: Array, offsets: Array, theta: Array, weights: sparse.csr_array) -> Array:
    """Of each coefficient inside the cutoff, for `data` that were projected with the `weights` (direction, view)."""
    sampling, inside = data.sampling, np.abs(offsets) <= SHADOW
    inside |= np.count_nonzero(inside) < 2
    radon, steps = radon[inside], np.gradient(offsets)[inside]
    spacing, lengths = steps @ steps / steps.sum(), lattice.length(sampling.normals)
    reach = np.abs(sampling.normals).sum(axis=1) / (2 * lengths)
    shadows = offsets[-1].clip(-reach, reach) - offsets[0].clip(-reach, reach)
    gains = spacing * shadows * (weights.power(2) @ _levels(radon))
    periods = spacing * lengths * (sampling.counts // np.gcd(sampling.strides, sampling.counts))
    gains, periods = gains * np.maximum(FINE / periods, 1), np.maximum(periods, FINE)

    needed = sampling.needed()
    row = np.repeat(np.arange(len(needed)), needed)
    first = (ranks(needed) + 1) * lengths[row] * spacing % periods[row]

    def passed(spectrum: Array) -> Array:
        """The variances for rays whose noise has this spectrum."""
        total = np.zeros(len(row))
        for frequency in (first, periods[row] - first):
            while (near := np.flatnonzero(frequency < PASSED)).size:
                total[near] += np.sinc(frequency[near]) ** 4 * noise.at(spectrum, frequency[near] % 1)
                frequency = frequency + periods[row]
        return gains[row] * total

    order = np.argsort(theta % 360)  # The estimates look at every so many views, which must be spread over the angles.
    radon, theta = radon[:, order], theta[order]
    close = np.radians(mean_step(theta)) * max(noise.EDGES[1] / spacing, 2) <= CLOSE
    between_views = noise.Noise.of(radon, theta, None if close else noise.noise_level(radon)).power
    between_rays = noise.white_level(noise.differences(radon)) ** 2
    powers, rows = data.unused_powers()
    units = sampling.counts * np.bincount(row, passed(np.ones_like(between_views)), len(needed)) / needed.clip(1)
    past_the_cutoff = powers[units[rows] > 0].sum() / (units[rows].sum() or 1)
    return passed(np.maximum(between_views, max(between_rays, past_the_cutoff)))
