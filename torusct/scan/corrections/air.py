"""Counts with no flats: the air beside the sample is the beam."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..values import air_sides, border_width
from .step import Look, Row, Step


@dataclass(frozen=True, eq=False)
class Air(Step):
    name = "air"
    essential = True

    sides: Sequence[bool]  # whether the left and the right border are air

    @classmethod
    def recognize(cls, look: Look) -> Self | None:
        if look.values != "counts" or look.scan.flats:
            return None
        if not any(sides := air_sides(look.sample, bright=True)):
            look.say("with no flats and no air beside the sample, values have an offset; pass --flats")
        return cls(sides)

    def repair(self, row: Row) -> None:
        """Subtract each projection's level in air, sloping from one border to the other if both are air."""
        width = row.values.shape[1]
        border = border_width(width)
        left = np.median(row.values[:, :border], axis=1)[:, None]
        right = np.median(row.values[:, -border:], axis=1)[:, None]
        if not any(self.sides):
            row.values -= min(np.median(left), np.median(right))
            return
        left, right = left if self.sides[0] else right, right if self.sides[1] else left
        row.values -= left + (right - left) * np.linspace(0, 1, width, dtype=np.float32)
