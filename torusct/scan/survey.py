"""A look at a few rows from all over the scan, so that no choice depends on which slices are asked for."""

import hashlib
import warnings
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array
from ..sinogram.center import find_center
from ..sinogram.fan import Fan
from .corrections import Correction
from .corrections.step import Look, Row
from .files.scan import Scan
from .options import Options
from .values import guess_values

SURVEYED_ROWS = 9


@dataclass(frozen=True, eq=False)
class Survey:
    """`sinograms` are the corrected (detector, angle) ones of up to three `rows`, those with the most in them.

    `digest` is of the surveyed values as they were recorded.
    """

    correction: Correction
    rows: list[int]
    sinograms: list[Array]
    findings: list[str]
    digest: bytes

    @classmethod
    def of(cls, scan: Scan, values: str | None = None, rings: bool = False) -> "Survey":
        return cls.take(scan, Options(values=values, rings=rings))

    @classmethod
    def take(
        cls, scan: Scan, options: Options, fan: Fan | None = None, stored: dict[str, Any] | None = None
    ) -> "Survey":
        """`stored` are the corrections of a run that is resumed."""
        count, height, width = scan.data.shape
        wanted = max(1, min(SURVEYED_ROWS, 2**26 // (count * width)))
        numbers = np.unique(((np.arange(wanted) + 0.5) * height / wanted).astype(int)).tolist()
        raw = scan.data.pick(numbers)
        sample = raw[:: -(-count // 128)]
        digest = hashlib.sha256(np.ascontiguousarray(sample).data)
        for stack in (scan.flats, scan.darks):
            digest.update(stack.pick(numbers).tobytes() if stack else b"none")

        values = options.values or ("counts" if scan.flats else guess_values(sample))
        rows = [Row(number, raw[:, i], Counter()) for i, number in enumerate(numbers)]
        look = Look(scan, options, values, fan, rows, sample, numbers)
        correction = Correction.of(look, stored)
        fullest = _fullest(look.rows)
        sinograms = [row.values.T for row in fullest]
        return cls(correction, [row.number for row in fullest], sinograms, look.findings, digest.digest())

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


def _fullest(rows: list[Row]) -> list[Row]:
    """Neighbors along the detector correlate where there is a sample, not where there is only noise."""
    centered = (row.values.T - row.values.mean() for row in rows)
    content = [np.mean(s[1:] * s[:-1]) if len(s) > 1 else 0 for s in centered]
    least = min(0.1 * max(content), max(content))
    return [rows[i] for i in np.argsort(content)[::-1][:3] if content[i] >= least]
