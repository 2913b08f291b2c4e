"""The one set of choices that serves a whole volume, and the function that applies it to a chunk."""

import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from .. import checks
from ..checks import Array
from ..regularize import TV, Regularizer, resolve
from . import angles, correct
from .center import find_center
from .correct import Correction
from .fan import Fan
from .files.source import Scan
from .files.stack import Stack
from .sinogram import slice_of

SURVEYED_ROWS = 9
EMPTY = "empty slices"


@dataclass(frozen=True, eq=False)
class Pipeline:
    """`voxel` is the side of an output pixel in the user's unit, or 1."""

    correction: Correction
    theta: Array
    center: float
    regularizer: Regularizer | None = None
    fan: Fan | None = None
    voxel: float = 1

    def reconstruct(self, sinogram: Array, workers: int | None = None) -> tuple[Array, Regularizer | None]:
        """One slice from corrected line integrals (detector, angle)."""
        if self.fan:
            sinogram = self.fan.rebin(sinogram, self.theta, self.center)
        image, chosen = slice_of(sinogram, self.theta, self.center, len(sinogram), self.regularizer, workers=workers)
        return image / np.float32(self.voxel), chosen

    def slices(self, stack: Stack, rows: range, repairs: Counter[str], workers: int = 1) -> Iterator[Array]:
        """The images of some rows. A dead row takes the mean of the rows beside it."""
        block = stack.read(rows)
        for i, row in enumerate(rows):
            sinogram = self.correction(block[:, i], row, repairs)
            if sinogram is None:
                near = [r for r in (row - 1, row + 1) if r in stack.rows]
                both = (self.correction(stack.read(range(r, r + 1))[:, 0], r, Counter()) for r in near)
                if not (usable := [one for one in both if one is not None]):
                    repairs[EMPTY] += 1
                    usable = [np.zeros_like(block[:, i], np.float32)]
                sinogram = np.mean(usable, axis=0)
            yield self.reconstruct(sinogram.T, workers)[0]

    def settings(self) -> dict[str, Any]:
        name = "none" if self.regularizer is None else type(self.regularizer).__name__.lower()
        parameters = asdict(self.regularizer) if self.regularizer else {}
        return {
            "center": self.center,
            "values": self.correction.values,
            "normalization": normalization(self.correction),
            "rings": self.correction.rings,
            "regularizer": name,
            "parameters": {key: value for key, value in parameters.items() if key not in ("progress", "iterations")},
            "fan": asdict(self.fan) if self.fan else None,
        }


def normalization(correction: Correction) -> str:
    if correction.values != "counts":
        return "none"
    by = "flats" if correction.flat is not None else "the air beside the sample"
    return by if correction.dark is None else f"darks and {by}"


@dataclass(frozen=True, eq=False)
class Survey:
    """A look at a few rows from all over the scan, so that no choice depends on which slices are asked for.

    `sinograms` are the corrected (detector, angle) ones of up to three rows with the most in them.
    """

    correction: Correction
    sinograms: list[Array]

    @classmethod
    def of(cls, scan: Scan, values: str | None = None, rings: bool = False) -> "Survey":
        checks.choice("values", values, [*correct.VALUES, None])
        count, height, width = scan.data.shape
        wanted = max(1, min(SURVEYED_ROWS, 2**26 // (count * width)))
        rows = np.unique(((np.arange(wanted) + 0.5) * height / wanted).astype(int)).tolist()
        raw = scan.data.pick(rows)
        correction = _correction(scan, raw[:: -(-count // 128)], rows, values, rings)
        corrected = (correction(raw[:, i], row, Counter()) for i, row in enumerate(rows))
        sinograms = [one.T for one in corrected if one is not None]
        if not sinograms:
            raise ValueError(
                f"{scan.found['data']} has no usable value as {correction.values}: all are NaN, zero or not above "
                "the darks; check --values, --flats and --darks"
            )
        # Neighbors along the detector correlate where there is a sample, not where there is only noise.
        content = [np.mean((s[1:] - s.mean()) * (s[:-1] - s.mean())) if width > 1 else 0 for s in sinograms]
        best = [i for i in np.argsort(content)[::-1][:3] if content[i] >= min(0.1 * max(content), max(content))]
        return cls(correction, [sinograms[i] for i in best])

    def center(self, theta: Array, fan: Fan | None = None) -> float:
        found, failures = [], []
        for sinogram in self.sinograms:
            try:
                found.append(fan.find_center(sinogram, theta) if fan else find_center(sinogram, theta))
            except ValueError as failure:
                failures.append(failure)
        if not found:
            raise ValueError(f"{failures[0]}, after a look with `torusct center`")
        if np.ptp(found) > 2:
            warnings.warn(
                f"the axis moves from {min(found):.1f} to {max(found):.1f} between rows; if it is tilted, "
                "reconstruct in parts with --slices and --center",
                stacklevel=2,
            )
        return round(float(np.median(found)), 2)


def _correction(scan: Scan, sample: Array, rows: list[int], values: str | None, rings: bool) -> Correction:
    guessed = values is None
    values = values or ("counts" if scan.flats else correct.guess_values(sample))
    if values != "counts":
        if scan.flats or scan.darks:
            warnings.warn(f"flats and darks are not used on {values}; pass --values counts to use them", stacklevel=2)
        return Correction(values, rings=rings)
    flat, dark = (stack.mean() if stack else None for stack in (scan.flats, scan.darks))
    correction = Correction(values, flat, dark, saturation=correct.saturation(sample), rings=rings)
    if flat is None:
        if not any(air := correct.air_sides(sample, bright=True)):
            warnings.warn(
                "with no flats and no air beside the sample, values have an offset; pass --flats", stacklevel=2
            )
        return replace(correction, air=air)
    offset = 0 if dark is None else dark[rows]
    with np.errstate(all="ignore"):
        ratio = (sample - offset) / np.where(flat[rows] > offset, flat[rows] - offset, np.nan)
    ratio = ratio[np.isfinite(ratio)]
    if ratio.size < sample.size / 20 or (guessed and not 0.003 < np.quantile(ratio, 0.9) < 5):
        raise ValueError(
            f"the flats ({scan.found['flats']}) are not above the darks, or not on the scale of the projections; "
            "pass the right --flats and --darks, or --values if the data are already normalized"
        )
    return correction


def geometry(
    scan: Scan, pixel_size: float | None, source_distance: float | None, detector_distance: float | None
) -> tuple[Fan | None, float]:
    """The fan, if there is one, and the voxel's side."""
    pixel = 1 if pixel_size is None else checks.positive("--pixel-size", pixel_size)
    if source_distance is None and detector_distance is None:
        return None, pixel
    if source_distance is None or detector_distance is None:
        raise ValueError("a fan beam needs both --source-distance and --detector-distance, each from the axis")
    source = checks.positive("--source-distance", source_distance)
    voxel = pixel * source / (source + checks.number("--detector-distance", detector_distance, 0))
    if source / voxel < 0.55 * scan.data.shape[2]:
        raise ValueError(
            f"a source {source:g} from the axis would be inside the field of view; give the distances in the unit "
            "of --pixel-size, or in detector pixels without it"
        )
    if not angles.is_full_turn(scan.degrees()):
        raise ValueError("fan-beam data need a full turn, and these angles leave a gap; check --angles")
    return Fan(source / voxel), voxel if pixel_size else 1


def choose(
    survey: Survey,
    theta: Array,
    center: float | None,
    regularizer: Regularizer | str | None,
    fan: Fan | None = None,
    voxel: float = 1,
) -> Pipeline:
    """Settle the center and the regularizer's parameters, on the rows of the survey."""
    sinogram, options = survey.sinograms[0], resolve(regularizer)
    angles.warn_if_incomplete(theta)
    center = survey.center(theta, fan) if center is None else checks.number("center", center, 0, len(sinogram) - 1)
    pipeline = Pipeline(survey.correction, theta, center, options, fan and fan.oriented(sinogram, theta, center), voxel)
    if isinstance(options, TV):  # its weight is chosen before the first iteration
        chosen = replace(pipeline, regularizer=replace(options, max_iterations=1)).reconstruct(sinogram)[1]
        assert isinstance(chosen, TV)
        return replace(pipeline, regularizer=replace(options, weight=chosen.weight, noise=chosen.noise, progress=False))
    return replace(pipeline, regularizer=options and pipeline.reconstruct(sinogram)[1])
