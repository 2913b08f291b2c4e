"""X-ray data on the torus, and where it is sampled (Section 4.1.3 of the paper)."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from . import lattice
from ._support import checks
from ._support.checks import Array
from ._support.linear import Linear
from .lattice import Cutoff

Starts = Literal["axis", "even"]
Rule = Literal["left", "midpoint"]

MAX_VALUES = 2**28


def ranks(counts: Array) -> Array:
    """0, 1, … count − 1 for each count, one after another."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def _places(counts: Array, rows: Array) -> Array:
    """Where the entries of some rows lie, if rows with so many entries stand one after another."""
    return np.repeat((np.cumsum(counts) - counts)[rows], counts[rows]) + ranks(counts[rows])


@dataclass(frozen=True)
class Sampling:
    """Which geodesics are measured: `samples` of them in each direction that `radius` needs.

    `samples` is one number, or one for each of `directions`. "axis" starts the geodesics at (l/samples, 0), or at
    (0, l/samples) for v = (1, 0), as the paper does. "even" spreads them evenly in t, so that no geodesic is met
    twice. The mid-point rule adds ½ to l. `only` holds the directions of `along` and `TorusData.select`.
    """

    radius: float
    samples: Any = 128
    cutoff: Cutoff = "disc"
    starts: Starts = "axis"
    rule: Rule = "left"
    only: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if isinstance(self.radius, list | tuple) or np.ndim(self.radius):
            remedy = "for directions of your own, use torusct.data.Sampling.along(directions, radius)"
            raise ValueError(f"radius must be one number, got {self.radius!r:.60}; {remedy}")
        checks.number("radius", self.radius, 1, lattice.MAX_RADIUS)
        checks.choice("cutoff", self.cutoff, ("disc", "box"))
        if self.only is not None:
            object.__setattr__(self, "only", tuple(map(tuple, lattice.distinct(self.only).tolist())))
        checks.choice("starts", self.starts, ("axis", "even"))
        checks.choice("rule", self.rule, ("left", "midpoint"))
        if (shape := np.shape(self.samples)) not in ((), (len(self.directions),)):
            raise ValueError(
                f"samples must be one number, or one for each of the {len(self.directions)} directions; "
                f"got shape {shape}"
            )
        counts = tuple(checks.integer("samples", n, 1, 2**20) for n in (self.samples if shape else [self.samples]))
        object.__setattr__(self, "samples", counts if shape else counts[0])
        if self.counts.sum() > MAX_VALUES:
            raise ValueError(
                f"radius {self.radius} with {self.counts.max()} samples needs more than {MAX_VALUES} values; "
                "lower one of them"
            )

    def __repr__(self) -> str:
        least, most = self.counts.min(), self.counts.max()
        samples = f"{least} to {most}" if least < most else least
        return (
            f"<Sampling: {len(self.counts)} directions with {samples} samples, radius {self.radius:g}; "
            f"{self.cutoff}, {self.starts}, {self.rule}>"
        )

    @classmethod
    def along(cls, directions: ArrayLike, radius: float, samples: Any = 128) -> Sampling:
        """Evenly spread geodesics in any primitive `directions`, shape (count, 2). Each measures a line of frequencies.

        The line of v reaches `radius` if it has more than 2 · radius / |v| samples.
        """
        return cls(radius, samples, starts="even", only=lattice.distinct(directions))

    @classmethod
    def tapered(cls, radius: float, band: float, cutoff: Cutoff = "disc") -> Sampling:
        """About band / |v| even mid-points in the direction v, so that only frequencies past band − radius alias."""
        lengths = lattice.length(lattice.directions(radius, cutoff=cutoff))
        counts = np.ceil(checks.positive("band", band) / lengths - 1e-12)
        return cls(radius, np.maximum(counts, 3), cutoff, "even", "midpoint")  # three tell m = −1, 0 and 1 apart

    @cached_property
    def counts(self) -> Array:
        """The number of geodesics in each direction."""
        return np.broadcast_to(self.samples, len(self.directions))

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the values: (direction, sample) or, with a number for each direction, one direction after another."""
        return (int(self.counts.sum()),) if isinstance(self.samples, tuple) else (len(self.counts), self.samples)

    def batches(self, most: int = MAX_VALUES) -> Iterator[tuple[Array, Array]]:
        """Directions with equally many geodesics, about `most` in all, and their places in the flattened values."""
        firsts = np.cumsum(self.counts) - self.counts
        for n in np.unique(self.counts):
            alike = np.flatnonzero(self.counts == n)
            for rows in np.array_split(alike, min(len(alike), -(-len(alike) * n // most))):
                yield rows, firsts[rows, None] + np.arange(n)

    @cached_property
    def directions(self) -> Array:
        return lattice.directions(self.radius, cutoff=self.cutoff) if self.only is None else np.array(self.only)

    @cached_property
    def normals(self) -> Array:
        return lattice.normals(self.directions)

    @cached_property
    def strides(self) -> Array:
        """How often t goes round while the start point goes round once, with its sign."""
        a, b = self.normals.T
        return np.where(a == 0, b, a) if self.starts == "axis" else np.ones_like(a)

    @property
    def shift(self) -> float:
        return 0.5 if self.rule == "midpoint" else 0.0

    def offsets(self, rows: slice | Array = slice(None)) -> Array:
        """t of each geodesic of these directions, laid out as the values are."""
        counts = self.counts[rows]
        n, strides = np.repeat(counts, counts), np.repeat(self.strides[rows], counts)
        t = strides * (ranks(counts) + self.shift) % n / n
        return t.reshape(-1, *self.shape[1:])

    def needed(self, radius: float | None = None) -> Array:
        """For each direction, how many multiples of its normal lie inside the cutoff."""
        reach = self.radius if radius is None else radius
        return np.floor(reach / lattice.length(self.normals, self.cutoff) + 1e-12).astype(int)

    def resolved(self) -> Array:
        """For each direction, how many harmonics its distinct geodesics tell apart."""
        return (self.counts // np.gcd(self.strides, self.counts) - 1) // 2

    def measured(self) -> Array:
        """For each direction, how many harmonics `invert` reads. The paper's sampling reads those that alias too."""
        return self.needed() if self.only is None else np.minimum(self.needed(), self.resolved())


@dataclass(frozen=True, eq=False)
class TorusData(Linear):
    """Integrals over closed geodesics; `values` has the `shape` of the sampling, as a rule (direction, sample).

    Data of one sampling add, subtract and scale by real numbers.

    The noise of projected data is not white, so they carry a `noise_draw`. It has one complex number for each
    coefficient inside the cutoff, as large as that coefficient's σ and with a random phase. Sums and multiples act on
    it as on the noise itself. Data with no such draw are taken to have white noise.
    """

    sampling: Sampling
    values: Array
    noise_draw: Array | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if np.shape(self.values) != self.sampling.shape:
            raise ValueError(f"this sampling needs values of shape {self.sampling.shape}, got {np.shape(self.values)}")
        values = checks.unmasked("the data", self.values, "leave directions out with data.select(which)")
        object.__setattr__(self, "values", checks.finite("the data", values))
        if (draw := self.noise_draw) is not None:
            count = self.sampling.needed().sum()
            if np.shape(draw) != (count,) or not np.isfinite(draw).all():
                raise ValueError(f"noise_draw must hold {count} finite numbers, got shape {np.shape(draw)}")

    def __repr__(self) -> str:
        return repr(self.sampling).replace("Sampling", "TorusData", 1)

    def _repr_png_(self) -> bytes | None:
        from ._support import thumbnails

        return thumbnails.of_profiles(lattice.angles(self.directions), self.sampling, self.values)

    def _plus(self, other: TorusData) -> TorusData:
        if other.sampling != self.sampling:
            raise ValueError("these data have different samplings, so they cannot be added; add their series instead")
        white = self.noise_draw is None and other.noise_draw is None
        draw = None if white else self._draw() + other._draw()
        return TorusData(self.sampling, self.values + other.values, noise_draw=draw)

    def _times(self, factor: float) -> TorusData:
        draw = None if self.noise_draw is None else factor * self.noise_draw
        return TorusData(self.sampling, factor * self.values, noise_draw=draw)

    def _draw(self) -> Array:
        if self.noise_draw is not None:
            return self.noise_draw
        sampling, powers = self.sampling, self.unused_powers()[0]
        return self.drawn(np.repeat(powers.sum() / max(len(powers), 1) / sampling.counts, sampling.needed()))

    def drawn(self, variances: Array) -> Array:
        """A `noise_draw` with these variances. The values seed its phases, so that other data get other ones."""
        phases = np.random.default_rng(zlib.crc32(self.values.tobytes())).random(len(variances))
        return np.sqrt(variances) * np.exp(2j * np.pi * phases)

    def noisier(self, values: Array) -> TorusData:
        """The data with these values, which are ours plus noise that is independent from geodesic to geodesic."""
        noisy, counts = TorusData(self.sampling, values), self.sampling.counts
        if self.noise_draw is None:
            return noisy
        added = np.add.reduceat(np.square(values - self.values).ravel(), np.cumsum(counts) - counts) / counts**2
        return replace(noisy, noise_draw=self.noise_draw + noisy.drawn(np.repeat(added, self.sampling.needed())))

    @property
    def directions(self) -> Array:
        return self.sampling.directions

    def select(self, which: ArrayLike | slice) -> TorusData:
        """The data of some directions. `which` is a bool for each of `directions`, their indices, or `np.where`'s."""
        sampling, count = self.sampling, len(self.directions)
        if isinstance(which, tuple) and len(which) == 1 and np.ndim(which[0]) == 1:
            (which,) = which
        try:
            rows = np.arange(count)[which if isinstance(which, slice) else checks.unmasked("which", which)]
        except IndexError as error:
            raise ValueError(f"select takes {count} bools, or indices below {count}; {error}") from None
        if rows.ndim > 1 or not rows.size:
            raise ValueError(f"select must keep a list of one or more directions, got shape {rows.shape}")
        if np.array_equal(rows := rows.ravel(), np.arange(count)):
            return self
        counts = sampling.counts[rows]
        samples = counts if isinstance(sampling.samples, tuple) else sampling.samples
        kept = replace(sampling, samples=samples, only=self.directions[rows])
        values = self.values.ravel()[_places(sampling.counts, rows)].reshape(kept.shape)
        draw = None if self.noise_draw is None else self.noise_draw[_places(sampling.needed(), rows)]
        return TorusData(kept, values, noise_draw=draw)

    def save(self, path: str | PathLike[str]) -> None:
        """Write an .npz file, which `torusct.load` and `np.load` read."""
        from ._support import archive

        fields = {name: getattr(self.sampling, name) for name in ("radius", "samples", "cutoff", "starts", "rule")}
        fields |= {"values": self.values, "directions": self.directions, "chosen": self.sampling.only is not None}
        if self.noise_draw is None:
            archive.write(path, "torusct-data", 1, **fields)
        else:  # A reader of version 1 would drop the noise with no word, and then regularize too little.
            archive.write(path, "torusct-data", 2, noise_draw=self.noise_draw, **fields)

    def mean(self) -> float:
        """f̂(0), the mean of any profile. Theorem 1 reads it from the axes; chosen directions all give it."""
        counts = self.sampling.counts[:2] if self.sampling.only is None else self.sampling.counts
        return float(self.values.ravel()[: counts.sum()].mean())

    def harmonics(self, counts: Array) -> tuple[Array, Array]:
        """Theorem 1 by the DFT: k = m·normal, shape (count, 2), and f̂(k), for m = 1 … counts[direction]."""
        sampling, values = self.sampling, self.values.ravel()
        spectra = np.empty(len(values), complex)
        for _, places in sampling.batches(2**16):
            spectra[places] = fft.fft(values[places], norm="forward")
        row, m = np.repeat(np.arange(len(counts)), counts), ranks(counts) + 1
        n, cycles = sampling.counts[row], m * sampling.strides[row]
        spectrum = spectra[np.cumsum(sampling.counts)[row] - n + cycles % n]
        return m[:, None] * sampling.normals[row], spectrum * np.exp(-2j * np.pi * cycles * sampling.shift / n)

    def unused_powers(self) -> tuple[Array, Array]:
        """n·|f̂(k)|² at 1.5 to 3 times the cutoff, and the direction of each.

        These coefficients hold little of the object, and white noise gives each the power σ².
        """
        sampling = self.sampling
        k, values = self.harmonics(counts := np.minimum(sampling.resolved(), sampling.needed(3 * sampling.radius)))
        unused = lattice.length(k, sampling.cutoff) > 1.5 * sampling.radius
        rows = np.repeat(np.arange(len(counts)), counts)[unused]
        return sampling.counts[rows] * np.abs(values[unused]) ** 2, rows

    def noise_level(self) -> float:
        """σ of one value, from coefficients that Theorem 1 does not use.

        For projected data it is the σ of white noise that would be as strong inside the cutoff.
        """
        if self.noise_draw is None:
            powers, _ = self.unused_powers()
        else:
            powers = np.repeat(self.sampling.counts, self.sampling.needed()) * np.abs(self.noise_draw) ** 2
        if len(powers) == 0:
            raise ValueError("too few samples to estimate the noise; pass it, as in Sobolev(noise=0.02)")
        return float(np.sqrt(powers.mean()))
