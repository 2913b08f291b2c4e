"""A simulated raw scan, for the demo, the notebooks and the tests."""

from pathlib import Path

import h5py
import numpy as np
from scipy import fft, ndimage

from .._support import atomic, checks
from .._support.checks import Array, Seed
from ..phantoms import Ellipse, Phantom, Polygon, shepp_logan

ATTENUATION = 7  # per width of the detector, where the phantom is 1


def simulate_scan(
    width: int = 256, angles: int = 240, rows: int = 4, *, offset: float = 6.3, photons: float = 2e4, seed: Seed = 0
) -> dict[str, Array]:
    """Counts, flats, darks and angles under Data Exchange's names; the axis is at width // 2 + offset.

    Row i shows the Shepp–Logan phantom at 0.8 of the detector's width, turned by 5i degrees.
    """
    rng = np.random.default_rng(seed)
    theta = np.arange(angles) * 180 / angles
    s = (np.arange(width) - width // 2 - offset) / (0.8 * width)
    lines = [sum(shepp_logan().radon(theta - 5 * i, s + d / width) for d in (-0.3, 0.3)) * 0.4 for i in range(rows)]
    beam = photons * (1 - 0.4 * np.linspace(-1, 1, width) ** 2) * rng.normal(1, 0.03, (rows, width))

    def detect(transmission: Array) -> Array:
        return (rng.poisson(beam * transmission) + rng.poisson(100, transmission.shape)).astype(np.uint16)

    return {
        "data": detect(np.exp(-ATTENUATION * np.array(lines).transpose(2, 0, 1))),
        "data_white": detect(np.ones((20, rows, width))),
        "data_dark": detect(np.zeros((20, rows, width))),
        "theta": theta,
    }


def perforated_disc() -> Phantom:
    """A disc of the value 1, with round and angular holes."""
    rounds = [((0.36, 0.66), (0.09, 0.09)), ((0.66, 0.36), (0.11, 0.05)), ((0.5, 0.5), (0.03, 0.03))]
    corners = [[(0.56, 0.6), (0.72, 0.6), (0.72, 0.72), (0.56, 0.72)], [(0.28, 0.42), (0.44, 0.24), (0.44, 0.42)]]
    holes: list[Ellipse | Polygon] = [Ellipse(-1, center, axes, 30) for center, axes in rounds]
    return Phantom([Ellipse(1, (0.5, 0.5), (0.38, 0.38)), *holes, *(Polygon(-1, one) for one in corners)])


def propagated(lines: Array, weighted: Array, spread: float, fine: int = 3) -> Array:
    """The transmission (angle, column) after a wave has passed the sample and travelled on, by Fresnel's formula.

    `lines` are the line integrals of the attenuation, with `fine` rays for each pixel, and `weighted` those of the
    attenuation times δ/β. `spread` is the wavelength times the distance, in square pixels.
    The detector blurs by half a pixel.
    """
    lines, weighted = checks.real("lines", lines), checks.real("weighted", weighted)
    pad = lines.shape[1] // 2
    wave = fft.fft(np.exp(-np.pad(lines + 1j * weighted, ((0, 0), (pad, pad))) / 2))
    wave = fft.ifft(wave * np.exp(-1j * np.pi * spread * fft.fftfreq(wave.shape[1], 1 / fine) ** 2))
    light = ndimage.gaussian_filter1d(np.abs(wave) ** 2, fine / 2)[:, pad:-pad]
    return light.reshape(len(lines), -1, fine).mean(axis=2)


def write_exchange(path: str | Path, scan: dict[str, Array]) -> Path:
    """Write the arrays of `simulate_scan` as a Data Exchange file, with the angles in degrees, and return its path."""
    with atomic.replacing(path := Path(path)) as temporary, h5py.File(temporary, "w") as file:
        file["implements"] = "exchange"
        for name, values in scan.items():
            file[f"exchange/{name}"] = values
        if "theta" in scan:
            file["exchange/theta"].attrs["units"] = "degrees"
    return path
