"""Views at the lattice's angles, from a scan at other angles that are dense enough.

At the frequency ρ, the spectrum of a sample of radius R is a wave of degree 2πρR in the angle. So that many views over
half a turn determine it, and any more average the noise.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from .._support.checks import Array
from .views import Scan, harmonics

ENOUGH = 0.85  # So large a share of that degree is enough. The rest is under 7 % of the finest peak, and half returns.
NOISIEST = 4  # A view that has more than so many times a measured one's variance lies in a gap of the angles.


class Between(NamedTuple):
    """The variance of view j at the frequency `rho[i]` is `gains[i, j]` times that of a measured view."""

    values: Array
    rho: Array
    gains: Array


def views_needed(finest: float, reach: float) -> int:
    """How many even views over half a turn give the waves of up to `finest` cycles per pixel."""
    return int(np.ceil(ENOUGH * 2 * np.pi * finest * reach)) + 1


def interpolated(scan: Scan, center: float, degrees: Array, finest: float) -> Between | None:
    """The views at `degrees`, by least squares at each frequency. None if the scan's angles are too few or uneven."""
    reach, width, middle = scan.reach(center), len(scan.values), scan.middle(center)
    if (dense := round(np.pi / scan.step)) < views_needed(finest, reach):
        return None
    (rays, offsets), radians = scan.cropped(center), np.radians(degrees)
    padded = fft.next_fast_len(width + len(rays), real=True)
    rho, roots = fft.rfftfreq(padded), np.sqrt(scan.weights)
    spectra = fft.rfft(rays, padded, axis=0) * np.exp(-2j * np.pi * np.outer(rho, offsets[0])) * roots
    degree = 2 * np.pi * np.minimum(rho, finest) * reach
    # The Bessel functions of higher degrees die out over a span that grows as the cube root.
    degree = np.minimum(degree + 2.5 * degree ** (1 / 3) + 1, dense - 2).astype(int)
    parts, gains = [], np.zeros((len(rho), len(degrees)))
    # The spectrum's real part is the same in the opposite view, and its imaginary part changes sign.
    for parity, part in enumerate((spectra.real, spectra.imag)):
        measured, triangle = np.linalg.qr(roots[:, None] * harmonics(np.radians(scan.degrees), degree.max(), parity))
        wanted = linalg.solve_triangular(triangle, harmonics(radians, degree.max(), parity).T, trans="T")
        kept = np.arange(degree.max() + 1) <= degree[:, None]
        parts.append((part @ measured * kept) @ wanted)
        gains += kept @ wanted**2 / 2
    if not gains.max() < NOISIEST:
        return None
    places = center + middle @ [np.cos(radians), np.sin(radians)]
    views = fft.irfft((parts[0] + 1j * parts[1]) * np.exp(-2j * np.pi * np.outer(rho, places)), padded, axis=0)
    return Between(views[:width] + scan.air, rho, gains * min(len(rays) / width, 1))
