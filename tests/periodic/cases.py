"""Crystals for the tests: Gaussian atoms in closed form, and pictures that scikit-image projects."""

from functools import cache

import numpy as np
from scipy import ndimage, special
from skimage import transform

from torusct import lattice, periodic
from torusct.series import FourierSeries
from torusct.sobolev import norm

SQUARE, OBLIQUE = np.array([[16.0, 0], [0, 16]]), np.array([[17.3, 3.1], [-5.2, 14.9]])
BASES = [SQUARE, OBLIQUE, OBLIQUE[::-1], [[18, 0], [9, 9 * 3**0.5]], [[0, -14.5], [-31, 0]]]
ATOMS = [(0.3, 0.6, 1.7, 1.0), (0.75, 0.8, 1.3, 1.5), (0.7, 0.2, 1.5, 0.6)]  # u, v, σ in pixels, and the height


def places(basis, across, inside=lambda x, y: np.hypot(x, y) <= 1):
    """The corners of the cells whose middles lie in a shape, which is given on the scale of the rod's radius."""
    corners = lattice.frequencies(2 * across).reshape(-1, 2)
    return corners[inside(*((corners + 0.5) @ basis).T / (across / 2 * abs(np.linalg.det(basis)) ** 0.5))]


def scan(basis, corners, theta, width=None, center=None):
    """Gaussian atoms, each integrated over the detector's pixels in closed form."""
    width = width or 2 * int(lattice.length((corners + 0.5) @ basis).max() + 30)
    center, views = width // 2 if center is None else center, np.zeros((len(theta), width))
    for view, radians in zip(views, np.radians(theta), strict=True):
        for u, v, sigma, height in ATOMS:
            at = (corners + np.array([u, v])) @ basis @ [np.cos(radians), np.sin(radians)] + center
            pixels = np.rint(at).astype(int) + np.arange(-9, 11)[:, None]
            masses = np.diff(special.ndtr((pixels - 0.5 - at) / sigma), axis=0) * 2 * np.pi * sigma**2 * height
            view += np.bincount(pixels[:-1].ravel(), masses.ravel(), width)
    return views.T


def closed_form(basis, radius):
    k = lattice.frequencies(int(radius))
    rho = lattice.length(k @ np.linalg.inv(basis).T)
    terms = [h * s**2 * np.exp(-2 * (np.pi * s * rho) ** 2 - 2j * np.pi * k @ [u, v]) for u, v, s, h in ATOMS]
    return FourierSeries(2 * np.pi * sum(terms) / abs(np.linalg.det(basis))).truncated(radius)


def error(cell, truth):
    """As a share of the cell's contrast."""
    return norm(cell - truth) / norm(truth - truth.truncated(0))


@cache
def healthy():
    corners, theta = places(OBLIQUE, 16), periodic.angles(OBLIQUE, 5)
    sinogram = scan(OBLIQUE, corners, theta)
    sinogram.flags.writeable = False
    return sinogram, theta, OBLIQUE, 5, len(corners)


def turned(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cos, sin], [-sin, cos]])


HEXAGONAL = np.array([[1, 0], [0.5, 3**0.5 / 2]])
SLANTED = 10 * np.array([[1, 0.08], [0.42, 0.93]]) @ turned(-40)
EVEN = np.arange(90) * 2.0


def honeycomb(u, v):
    """The walls lie where the two nearest corners of a hexagonal cell are about equally far."""
    squares = np.sort([np.sum((np.stack([u - i, v - j], -1) @ HEXAGONAL) ** 2, -1) for i in (0, 1) for j in (0, 1)], 0)
    return 1.0 * (squares[1] - squares[0] < 0.2)


def atoms(*sites, sharpness=2.5):
    """A cell with a bump at each (u, v, height)."""
    return lambda u, v: sum(
        h * np.exp(sharpness * (np.cos(2 * np.pi * (u - a)) + np.cos(2 * np.pi * (v - b)) - 2)) for a, b, h in sites
    )


def disc(x, y):
    return np.hypot(x, y) <= 1


def crystal(cell=honeycomb, basis=SLANTED, across=12, inside=disc, rest=lambda x, y: 0, warp=lambda x, y: (x, y)):
    """A picture and its number of cells. The last three take x and y on the scale of the rod's radius."""
    area = abs(np.linalg.det(basis))
    radius, line = across / 2 * area**0.5, (np.arange(64) + 0.5) / 64
    size = 2 * int(radius + 6)
    x = ((np.arange(2 * size) + 0.5) / 2 - 0.5 - size // 2) / radius
    x, y = np.meshgrid(x, -x)
    u, v = np.moveaxis(np.floor(64 * radius * np.stack(warp(x, y), -1) @ np.linalg.inv(basis)).astype(int) % 64, -1, 0)
    fine = cell(*np.meshgrid(line, line, indexing="ij"))[u, v] * inside(x, y) + rest(x, y)
    return fine.reshape(size, 2, size, 2).mean(axis=(1, 3)), inside(x, y).sum() / 4 / area


def projected(picture, theta=EVEN, off=0.0):
    """The sinogram with the axis `off` pixels from the detector's middle, and that axis."""
    views = np.pad(transform.radon(picture, theta), ((8, 8), (0, 0)))
    moved = ndimage.fourier_shift(np.fft.fft(views, axis=0), (off, 0))
    return np.fft.ifft(moved, axis=0).real, len(views) // 2 + off


def noisy(sinogram, share, seed=0):
    return sinogram + np.random.default_rng(seed).normal(0, share * sinogram.max(), sinogram.shape)


@cache
def survey():
    """The slanted honeycomb from `EVEN`: the sinogram, the axis and the number of cells."""
    picture, cells = crystal()
    sinogram, center = projected(picture, off=3.4)
    sinogram.flags.writeable = False
    return sinogram, center, cells
