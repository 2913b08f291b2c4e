"""The rotation axis, to the small part of a pixel that a cell's finest waves need.

Opposite views are mirror images about the axis, and their peaks show it best. Half a turn has none, so there the axis
is the one about which the views can all belong to one slice.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import fft, ndimage, special

from .._support.checks import Array
from .views import Scan, harmonics

FINEST = 0.35  # Beyond so many cycles per pixel, the pixels' aliases pull the axis to a whole or half pixel.
OPPOSITE = 0.05  # A view is opposite to another if their rays part by at most so many pixels at the detector's ends.
ABOVE = 5  # A frequency counts once its log-likelihood exceeds the logarithm of their number by so much.
PAIRED = 0.1  # If this share of the views has an opposite, the moments add nothing.
MOMENTS = 400  # The moments are read up to this degree, which bounds the time.
HARM = 0.02  # A fault gets a warning once it costs this share of the cell's contrast.
SURE = 4.3  # Noise moves an estimate by so many standard errors once in 10⁵ times.
FLOOR = 0.002  # No detector's pixels put the axis better than to this share of one.


class Axis(NamedTuple):
    center: float
    error: float

    def against(self, center: float, finest: float) -> str:
        """A sentence if the axis is surely not at `center`, by enough to harm waves up to the frequency `finest`."""
        # Most of a cell's contrast lies in waves under half as fine as the finest.
        if abs(self.center - center) <= SURE * self.error + HARM / (np.pi * finest):
            return ""
        return (
            f"the views put the axis at {self.center:.2f} ± {self.error:.2f}, which is {abs(self.center - center):.2f} "
            f"pixels from center={center:g}; that shifts each wave of the cell differently"
        )


def _spectra(scan: Scan) -> tuple[Array, Array]:
    """The frequencies that are whole on the detector, which a constant background does not reach, and the spectra."""
    count = max(int(FINEST * len(scan.values)), 1)
    return np.arange(1, count + 1) / len(scan.values), scan.spectra[2 : 2 * count + 1 : 2]


def _partners(scan: Scan, between: bool) -> tuple[Array, Array, Array, Array]:
    """The views that have an opposite, the two views about that opposite, and the share of the second."""
    turned = scan.degrees % 360
    order = np.argsort(turned)
    after = np.searchsorted(turned[order], (turned + 180) % 360)
    left, right = order[after - 1], order[after % len(order)]
    back, on = (turned + 180 - turned[left]) % 360, (turned[right] - turned - 180) % 360
    facing = np.minimum(back, on) <= np.degrees(2 * OPPOSITE / len(scan.values))
    paired = facing | (between & (back + on <= min(np.degrees(3 * scan.step), 10)))
    share = np.where(facing, on < back, back / np.maximum(back + on, 1e-12))
    return np.flatnonzero(paired), left[paired], right[paired], share[paired]


def from_opposites(scan: Scan, between: bool = False) -> Axis | None:
    """None if no view has an opposite. With `between`, an opposite may be interpolated between two close views."""
    views, left, right, share = _partners(scan, between)
    if not len(views):
        return None
    rho, spectra = _spectra(scan)
    width, levels = len(scan.values), scan.noise_levels
    front, back = spectra[:, views], spectra[:, left] * (1 - share) + spectra[:, right] * share
    variance = width * (levels[views] ** 2 + (levels[left] * (1 - share)) ** 2 + (levels[right] * share) ** 2)
    # The peaks carry the phase. The more frequencies lie between them, the higher is the highest of their noise.
    power = (np.abs(front) ** 2 + np.abs(back) ** 2) / variance
    weight = special.expit(2 * power - np.log(power.size) - ABOVE)
    # Each pair is met from both sides, so the sum is the log-likelihood.
    product = np.sum(weight * front * back / variance, axis=1)
    likeness = fft.ifft(np.append(0, product), 8 * width, norm="forward").real
    if not likeness.max() > 0:
        return None
    # These frequencies cannot tell the axis from one half a detector away, but the center of mass can.
    rough = np.mean(scan.centroids[views] + scan.centroids[left] * (1 - share) + scan.centroids[right] * share) / 2
    centers = rough + (np.arange(8 * width) / 16 - rough + width / 4) % (width / 2) - width / 4
    center = centers[likeness.argmax()]
    # A few faint views fit an axis that is half a period away almost as well.
    rivals = np.sqrt(special.softmax(likeness) @ ((centers - center) ** 2 * (abs(centers - center) > 1)))
    for _ in range(4):
        turned = product * np.exp(4j * np.pi * rho * center)
        slopes, curvature = 4 * np.pi * rho * turned.imag, max((4 * np.pi * rho) ** 2 @ turned.real, 1e-12)
        center -= np.clip(slopes.sum() / curvature, -0.1, 0.1)
    expected = (4 * np.pi * rho) ** 2 @ np.sum(weight**2 * power, axis=1) / 2
    return Axis(float(center), float(max(np.sqrt(max(expected, slopes @ slopes)) / curvature, rivals, FLOOR)))


class _Moments:
    """The conditions of Helgason and Ludwig: a view's n-th moment is a wave of degree n and parity n in the angle.

    The moments are those of Legendre's polynomials across the sample's disc, so white noise leaves them independent.
    """

    def __init__(self, scan: Scan, center: float) -> None:
        rays, offsets = scan.cropped(center)
        self.half, self.padded = len(rays) // 2, fft.next_fast_len(len(rays) + 16, real=True)
        self.rho, self.roots = fft.rfftfreq(self.padded)[:, None], np.sqrt(scan.weights)
        self.spectra = fft.rfft(rays, self.padded, axis=0) * np.exp(-2j * np.pi * self.rho * (offsets[0] + self.half))
        self.degree = degree = int(max(min(self.half, 0.7 * np.pi / scan.step, MOMENTS), 1))
        n, self.noise = np.arange(degree + 1), scan.noise_level
        scale = np.sqrt((n + 0.5) / (self.half + 0.5))
        self.polynomials = (
            legendre.legvander(np.arange(-self.half, self.half + 1) / (self.half + 0.5), degree) * scale
        ).T
        # A polynomial's derivative is a sum of the lower ones of the other parity.
        self.derivative = 2 * np.outer(scale, scale) * (n[:, None] > n) * ((n[:, None] + n) % 2)
        radians = np.radians(scan.degrees)
        self.waves = [np.linalg.qr(self.roots[:, None] * harmonics(radians, degree, parity))[0] for parity in (0, 1)]

    def _parts(self, moments: Array) -> Array:
        """The coefficients of each row in the waves that its degree allows."""
        found = np.zeros((self.degree + 1,) * 2)
        for parity, waves in enumerate(self.waves):
            found[parity::2] = moments[parity::2] @ waves
        return np.tril(found)

    def _joined(self, parts: Array) -> Array:
        found = np.zeros((self.degree + 1, len(self.roots)))
        for parity, waves in enumerate(self.waves):
            found[parity::2] = parts[parity::2] @ waves.T
        return found

    def pulls(self, shift: float) -> tuple[Array, Array]:
        """For each degree: the log-likelihood's slope in the axis, if that is moved by `shift`, and its variance."""
        rays = fft.irfft(self.spectra * np.exp(2j * np.pi * self.rho * shift), self.padded, axis=0)
        moments = self.polynomials @ rays[: 2 * self.half + 1] * self.roots
        parts = self._parts(moments)
        left = moments - self._joined(parts)
        variances = np.sum(left**2, axis=1) / (len(self.roots) - 1 - np.arange(self.degree + 1)) + 1e-6 * self.noise**2
        # What a shift would add to the moments follows from those that stand out of the noise.
        power = np.maximum(ndimage.uniform_filter(parts**2, (9, 3)), parts**2 / 8) / variances[:, None]
        change = self.derivative @ self._joined(parts * (1 - 2 / np.maximum(power, 2)))
        change -= self._joined(self._parts(change))
        return np.sum(change * left, axis=1) / variances, np.sum(change**2, axis=1) / variances


def _from_moments(scan: Scan) -> Axis:
    """The first moment is the center of mass. Higher ones add the outline, and the peaks at the half turn's ends."""
    start = np.linalg.lstsq(np.column_stack([np.ones(len(scan.degrees)), scan.normals]), scan.centroids)[0][0]
    moments, shift = _Moments(scan, start := float(np.clip(start, 0, len(scan.values) - 1))), 0.0
    # The low degrees come first, since the high ones have a maximum in every period of the lattice.
    for degree in (4, 16, 64, MOMENTS):
        slopes, variances = (one[: degree + 1] for one in moments.pulls(shift))
        shift += np.clip(slopes.sum() / max(variances.sum(), 1), -moments.half / degree, moments.half / degree)
    # Noise adds to the slope's variance but not to its change with the axis, so that change is measured.
    expected = max(variances.sum(), 1 / moments.half**2)
    width = np.clip(2 / np.sqrt(expected), 0.02, 1)
    below, above = (moments.pulls(shift + side * width)[0] for side in (-1, 1))
    curvature = np.clip((below - above).sum() / (2 * width), expected / 1.5, expected)
    # Ring artifacts and aliases show as degrees that disagree by more than their noise.
    slopes = (below + above) / 2
    spread = max(expected, np.sum((slopes - variances * slopes.sum() / expected) ** 2))
    return Axis(float(start + shift + slopes.sum() / curvature), float(np.hypot(np.sqrt(spread) / curvature, FLOOR)))


def from_centroids(scan: Scan) -> Axis | None:
    """The center of mass moves on a sinusoid about the axis. None if the views cannot show that."""
    design, free = np.column_stack([np.ones(len(scan.degrees)), scan.normals]), len(scan.degrees) - 3
    if not scan.absorbs or free < 1 or np.linalg.matrix_rank(design, 1e-3) < 3:
        return None
    inverse = np.linalg.pinv(design)
    center = inverse[0] @ scan.centroids
    scatter = np.linalg.norm(scan.centroids - design @ inverse @ scan.centroids) / np.sqrt(free)
    # With few views the scatter is itself uncertain, by as much as Student's tails are longer than the Gaussian's.
    spread = scatter * np.linalg.norm(inverse[0]) * special.stdtrit(free, special.ndtr(SURE)) / SURE
    # A background pulls the center of mass to the detector's middle.
    width, background = len(scan.values), scan.matter[[0, -1]].mean() / scan.matter.sum(axis=0).mean()
    pull = abs(background * width * (center - (width - 1) / 2)) / SURE
    return Axis(float(center), float(spread + pull))


def from_survey(scan: Scan) -> Axis:
    """The axis of a scan whose views fill half a turn or more."""
    facing = from_opposites(scan, between=True)
    if facing and len(_partners(scan, between=True)[0]) > PAIRED * len(scan.degrees):
        return facing
    return _from_moments(scan)
