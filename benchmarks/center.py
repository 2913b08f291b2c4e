"""How well the axis is found at 2 % noise, up to a quarter of the width off center."""

import warnings
from itertools import product

import numpy as np

import torusct
from torusct.noise import gaussian

from . import cases
from .report import table

SCANS = {  # degrees, angles, and the phantom's square in detector widths
    "full turn, 360 angles": (360, 360, 1),
    "half turn, 180 angles, sample always on the detector": (180, 180, 0.5),
    "half turn, 180 angles, sample as wide as the detector": (180, 180, 1),
    "half turn, 60 angles, the same": (180, 60, 1),
    "half turn, 180 angles, sample 1.6 times as wide": (180, 180, 1.6),
}


def main() -> None:
    rng, rows = np.random.default_rng(0), []
    for label, (degrees, count, scale) in SCANS.items():
        theta, errors = np.arange(count) * degrees / count, []
        for f, offset in product(cases.PIECEWISE.values(), np.linspace(-64, 64, 12)):
            rays = sum(f.radon(theta, (np.arange(256) - 127.5 - offset + d) / (256 * scale)) for d in (-0.25, 0.25))
            with warnings.catch_warnings(action="ignore"):
                errors.append(torusct.find_center(gaussian(rays, 0.02, rng, relative=True), theta) - 127.5 - offset)
        rows.append([label, np.sqrt(np.mean(np.square(errors))), np.abs(errors).max()])
    table("center", ["error in pixels, 48 scans 256 wide", "root mean square", "worst"], rows)
