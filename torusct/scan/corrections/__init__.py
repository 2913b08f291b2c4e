"""From what the detector recorded to line integrals: the list of steps, in the order in which they act."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from ...checks import Array
from .air import Air
from .faults import Faults
from .flat_field import FlatField
from .rings import Rings
from .step import Look, Row, Step

STEPS: tuple[type[Step], ...] = (FlatField, Faults, Air, Rings)


@dataclass(frozen=True, eq=False)
class Correction:
    """The steps that one scan needs. `values` is what its numbers are."""

    values: str
    steps: tuple[Step, ...]

    @classmethod
    def of(cls, look: Look, stored: dict[str, Any] | None = None) -> "Correction":
        """From the data or, for a run that is resumed, from the entries that its record has `stored`."""
        steps = []
        for kind in STEPS:
            if stored is None or (kind.essential and kind.name not in stored):
                step = kind.recognize(look)
            else:
                step = kind.restore(stored[kind.name], look) if kind.name in stored else None
            if step:
                step.install(look)
                steps.append(step)
            if not look.rows:
                raise ValueError(
                    f"{look.scan.found['data']} has no usable value as {look.values}: all are NaN, zero or not above "
                    "the darks; check --values, --flats and --darks"
                )
        return cls(look.values, tuple(steps))

    def entries(self) -> dict[str, dict[str, Any]]:
        return {step.name: step.entry() for step in self.steps}

    def cut(self, rows: range) -> "Correction":
        return replace(self, steps=tuple(step.cut(rows) for step in self.steps))

    def __call__(self, raw: Array, row: int, repairs: Counter[str]) -> Array | None:
        """Line integrals (angle, column) of one row, or None if nothing in it is usable."""
        line = Row(row, raw, repairs)
        for step in self.steps:
            step.repair(line)
            if line.lost:
                return None
        return line.values


def normalization(correction: Correction) -> str:
    if correction.values != "counts":
        return "none"
    used = correction.entries()[FlatField.name]
    by = "flats" if used["flats"] else "the air beside the sample"
    return f"darks and {by}" if used["darks"] else by
