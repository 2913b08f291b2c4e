"""The compiled loops of the direct path. Most take complex arrays as float32 pairs.

They are few and short because each costs compilation time on the first call after installation.
"""

import math

import numba
import numpy as np

from ...checks import Array
from ..compiler import compiled
from .simd import add, dot, load, scale, store

BINS = 32  # radial frequencies in a tile, which are filtered at once
STRIDE = BINS - 4  # tiles overlap by the width of the radial kernel
LANES = 2 * BINS
PHASES = 1024  # entries of the tables of radial weights and of arctangents


@numba.njit(inline="always")
def _lookup(table: Array, position: float) -> float:
    i = np.uint32(np.int32(position))
    return table[i] + (table[i + np.uint32(1)] - table[i]) * (position - np.float32(i))


@compiled
def transposed(sinogram: Array, first: int, weights: Array, offset: int, out: Array) -> None:
    """out[a, offset + j] = sinogram[j, first + a] · weights[offset + j], in strips that stay in the cache."""
    for top in range(0, len(sinogram), 16):
        for a in range(len(out)):
            for j in range(top, min(top + 16, len(sinogram))):
                at = np.uint64(offset + j)
                out[a, at] = sinogram[np.uint64(j), np.uint64(first + a)] * weights[at]


@compiled
def to_tiles(waves: Array, phases: Array, first_row: int, tiles: Array) -> None:
    """Cut half spectra (row, frequency) times `phases` into tiles. Past the half, they continue mirrored."""
    half = waves.shape[1] - 1
    for index in range(len(tiles)):
        first = index * STRIDE
        direct = min(max(half + 1 - first, 0), BINS)
        for row in range(len(waves)):
            line, out = waves[row], tiles[index, first_row + row]
            for b in range(direct):
                out[b] = line[np.uint64(first + b)] * phases[np.uint64(first + b)]
            for b in range(direct, BINS):
                out[np.uint64(b)] = line[np.uint64(2 * half - first - b)].conjugate() * phases[np.uint64(first + b)]


@compiled
def filter_angles(tile: Array, rows: Array, signs: Array, starts: Array, weights: Array, out: Array) -> None:
    """out[a] = Σ_t weights[a, t] · (the tile's row at step starts[a] + t of the full turn).

    A step is row `rows[step]`, conjugated where `signs[step]` is −1: the mirrored projection.
    """
    for a in range(len(starts)):
        total = scale(load(tile, 0, LANES), 0, 0)
        step = starts[a]
        for t in range(weights.shape[1]):
            weight, at = weights[a, t], np.uint64(step)  # unsigned, or Numba tests for a negative index
            total = add(total, scale(load(tile, rows[at] * LANES, LANES), weight, weight * signs[at]))
            step = step + 1 if step + 1 < len(rows) else 0
        store(out, a * LANES, total)


@compiled
def gather(
    polar: Array,
    first_bin: int,
    low: int,
    high: int,
    bins_per_k: float,
    steps_per_radian: float,
    radial: Array,
    arctangent: Array,
    gain: Array,
    out: Array,
) -> None:
    """Interpolate the ring low ≤ |k|² < high of the half plane `out[−k₂, k₁]` from 4 × 4 polar samples.

    The points (p, ±q) and (q, ±p) share their weights, so `polar` holds an octant, four times over:
    shape (step, copy, LANES), from one step below the angle 0. The sign (−1)^(p+q) centers the image.
    """
    size, stride = out.shape
    for q in range(int(math.sqrt(high / 2)) + 1):
        first = math.ceil(math.sqrt(low - q * q)) if low > 2 * q * q else q
        for p in range(first, size // 2):
            if p * p + q * q >= high:
                break
            r = math.sqrt(p * p + q * q) * bins_per_k
            b = int(r)
            along = load(radial, 8 * int((r - b) * PHASES + 0.5), 8)
            factor = _lookup(gain, 8 * r) * (1 - 2 * ((p + q) & 1))
            along = scale(along, factor, factor)

            angle = _lookup(arctangent, q / p * PHASES) * steps_per_radian
            a = int(angle)
            u = np.float32(angle - a)
            v = np.float32(1) - u
            w0, w3 = v * v * v, u * u * u  # six times the cubic B-spline; the radial weights undo that
            w1 = np.float32(4) + np.float32(3) * (w3 - u * (u + u))
            w2 = np.float32(6) - w0 - w1 - w3

            base = 4 * LANES * a + 2 * (b - 1 - first_bin)
            targets = (
                (size - q if q else 0) * stride + 2 * p,
                (size - p) * stride + 2 * q,
                q * stride + 2 * p,
                p * stride + 2 * q,
            )
            for copy in range(4):
                at = base + copy * LANES
                total = add(
                    add(scale(load(polar, at, 8), w0, w0), scale(load(polar, at + 4 * LANES, 8), w1, w1)),
                    add(scale(load(polar, at + 8 * LANES, 8), w2, w2), scale(load(polar, at + 12 * LANES, 8), w3, w3)),
                )
                store(out, targets[copy], dot(total, along))


@compiled
def fill(
    tiles: Array,
    first_tile: int,
    rings: Array,
    turn: tuple[Array, Array],
    filters: tuple[Array, Array],
    bins_per_k: float,
    tables: tuple[Array, Array, Array],
    out: Array,
) -> None:
    """`filter_angles` and `gather` for some rings. In one call, since threads lose time at each return to Python.

    A ring is its tile, `low`, `high` and steps, then where its `starts` and `weights` begin and end in `filters`.
    """
    for i in range(len(rings)):
        index, low, high, steps, first, stop, begin, end = rings[i]
        polar = np.empty((stop - first, LANES), np.float32)
        weights = filters[1][begin:end].reshape(stop - first, -1)
        filter_angles(tiles[index - first_tile], turn[0], turn[1], filters[0][first:stop], weights, polar)
        gather(polar, index * STRIDE, low, high, bins_per_k, steps / np.pi, tables[0], tables[1], tables[2], out)


@compiled
def backproject(amounts: Array, shapes: Array, normals: Array, x: Array, profile: Array, out: Array) -> None:
    """Add the profiles `amounts @ shapes` along their rays; x counts samples from a profile's middle."""
    middle = np.float32(len(profile) // 2)
    for a in range(len(amounts)):
        for first in range(0, len(profile), LANES):
            total = scale(load(shapes, 0, LANES), 0, 0)
            for j in range(len(shapes)):
                total = add(total, scale(load(shapes, j * len(profile) + first, LANES), amounts[a, j], amounts[a, j]))
            store(profile, first, total)
        cos, sin = normals[a, 0], normals[a, 1]
        for row in range(len(x)):
            offset = middle - x[row] * sin
            for column in range(len(x)):
                out[row, column] += _lookup(profile, offset + x[column] * cos)
