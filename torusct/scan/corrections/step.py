"""What a correction is: it looks at the survey once, and answers with a small step for every row."""

from __future__ import annotations

import warnings
from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from ...checks import Array
from ...sinogram.fan import Fan
from ..files.scan import Scan
from ..options import Options


class ScanWarning(UserWarning):
    """The scan shows a trouble. The message says whether it was repaired."""


@dataclass(eq=False)
class Row:
    """One detector row, (angle, column), on its way from `raw` to line integrals in `values`."""

    number: int
    raw: Array
    repairs: Counter[str]
    values: Array = field(init=False)
    bad: Array | None = None  # what is marked and not yet interpolated
    lost: bool = False  # nothing in it is usable

    def __post_init__(self) -> None:
        with np.errstate(over="ignore"):
            self.values = self.raw.astype(np.float32)

    def mark(self, cause: str, fault: Array) -> None:
        """Each value counts under its first cause."""
        if fault.any():
            self.bad = np.zeros(self.values.shape, bool) if self.bad is None else self.bad
            if new := int(np.count_nonzero(fault & ~self.bad)):
                self.repairs[cause] += new
            self.bad |= fault

    def interpolate(self) -> None:
        """Replace what is marked along the detector, and lost projections from those beside them."""
        bad, self.bad = self.bad, None
        if bad is None:
            return
        missing, columns = bad.all(axis=1), np.arange(bad.shape[1])
        if missing.all():
            self.lost = True
            return
        for i in np.flatnonzero(bad.any(axis=1) & ~missing):
            self.values[i, bad[i]] = np.interp(columns[bad[i]], columns[~bad[i]], self.values[i, ~bad[i]])
        if missing.any():
            for column in self.values.T:
                column[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), column[~missing])


@dataclass(eq=False)
class Look:
    """A few rows from all over the scan, as the steps so far have left them."""

    scan: Scan
    options: Options
    values: str
    fan: Fan | None
    rows: list[Row]
    sample: Array  # some angles of those rows, raw: (angle, row, column)
    numbers: list[int]  # of the sample's rows
    findings: list[str] = field(default_factory=list)

    def say(self, sentence: str) -> None:
        self.findings.append(sentence)
        warnings.warn(sentence, ScanWarning, stacklevel=2)


@dataclass(frozen=True, eq=False)
class Step:
    """Its fields are its entry in the record, unless it says otherwise."""

    name: ClassVar[str]
    essential: ClassVar[bool] = False  # no volume is made without asking it, whatever a record lacks

    @classmethod
    def recognize(cls, look: Look) -> Self | None:
        raise NotImplementedError

    @classmethod
    def restore(cls, entry: dict[str, Any], look: Look) -> Self | None:
        return cls(**entry)

    def entry(self) -> dict[str, Any]:
        return asdict(self)

    def repair(self, row: Row) -> None:
        """In place."""

    def install(self, look: Look) -> None:
        """Let the later corrections see the survey as this one leaves it."""
        for row in look.rows:
            self.repair(row)
        look.rows = [row for row in look.rows if not row.lost]

    def cut(self, rows: range) -> Self:
        """Only what these rows need, to be sent to a worker."""
        return self
