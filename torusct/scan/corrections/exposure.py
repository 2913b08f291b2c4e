"""Projections with another exposure than their flats: air should pass all of the beam."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from ..values import air_sides, border_width
from .step import Look, Row, Step

LEAST = 0.05  # of the beam; less is left as it is


@dataclass(frozen=True, eq=False)
class Exposure(Step):
    """`air` is the line integral that air shows: one for the scan or, if it drifts, one for each projection."""

    name = "exposure"

    air: Sequence[float]

    @classmethod
    def recognize(cls, look: Look) -> Self | None:
        if look.flat is None:
            return None
        width = look.scan.data.shape[2]
        border, thinned = border_width(width), -(-look.scan.data.shape[0] // 48)
        lines = np.stack([row.values[::thinned] for row in look.rows], axis=1)
        ends = [
            np.median([row.values[:, part] for row in look.rows], axis=(0, 2))
            for part in (slice(border), slice(-border, None))
        ]
        brightest = ndimage.uniform_filter1d(lines, 2 * border, axis=2).min(axis=2)
        steady = max(np.abs(np.quantile(end, [0.05, 0.95])).max() for end in ends) < LEAST
        if steady:
            return None
        # A sample can only darken, so a dark border counts as air only if both are level and alike.
        sides = air_sides(np.exp(brightest[..., None] - lines), bright=True)
        alike = all(sides) and np.median(np.abs(ends[0] - ends[1])) < 0.02
        if any(sides):
            air = np.mean([end for end, is_air in zip(ends, sides, strict=True) if is_air], axis=0)
            low, high = np.quantile(ndimage.median_filter(air, 5, mode="mirror"), [0.05, 0.95])
            if (low < -LEAST or (alike and high > LEAST)) and high - low > max(LEAST, 2 * np.abs(np.diff(air)).mean()):
                look.say(
                    f"air passes {np.exp(-high):.2f} to {np.exp(-low):.2f} of the flats: the exposure drifts, "
                    "and each projection is rescaled",
                    cls.name,
                )
                return cls(air.astype(float).round(5).tolist())
            if (level := float(np.median(air))) < -LEAST or (alike and level > LEAST):
                look.say(f"air passes {np.exp(-level):.2f} of the flats, as with another exposure; rescaled", cls.name)
                return cls([round(level, 5)])
        elif (level := float(np.median(brightest))) < -3 * LEAST:
            look.say(
                f"the projections reach {np.exp(-level):.2f} of the flats, as with another exposure, and show no air "
                "to rescale by; values have an offset"
            )
        return None

    def repair(self, row: Row) -> None:
        row.values -= np.asarray(self.air, np.float32)[:, None]
