"""From what the detector recorded to line integrals: flats, darks, bad pixels, −log and stripes."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..checks import Array

VALUES = ("counts", "transmission", "line-integrals")


def _border(width: int) -> int:
    return max(1, min(width // 8, max(4, width // 50)))


def air_sides(sample: Array, bright: bool) -> tuple[bool, bool]:
    """Whether the left and the right border of sinograms (angle, row, column) look like air.

    Air is steady and at the end of the range: its top in counts, its bottom in line integrals.
    """
    size = _border(sample.shape[2])
    finite = np.isfinite(sample)
    if not finite.any() or sample.shape[2] < 4:
        return False, False
    values = np.where(finite, sample, np.median(sample[finite])) * (1.0 if bright else -1.0)
    blocks = np.median(np.lib.stride_tricks.sliding_window_view(values, size, axis=2)[:, :, ::size], axis=3)
    ends = [np.median(side[..., i : i + size], axis=2) for side in (values, values[..., ::-1]) for i in (0, size)]
    # Each projection against its own extremes, since the beam may fade during the scan.
    top, depth = np.quantile(blocks, 0.9, axis=2), np.quantile(np.ptp(blocks, axis=2), 0.9)

    def is_air(border: Array, beside: Array) -> bool:
        steady = np.quantile(top - border, 0.9) <= 0.2 * depth
        apart = np.quantile(border - blocks.min(axis=2), 0.95) > 0.6 * depth
        # A wide sample is also brightest at the border, but it slopes there. Line integrals show air by a 0.
        level = not bright or np.median(border - beside) * blocks.shape[2] / 2 < 0.5 * depth
        return bool(steady and apart and level)

    return is_air(*ends[:2]), is_air(*ends[2:])


def guess_values(sample: Array) -> str:
    """What data without flats hold, judged by the air beside the sample."""
    size, finite = _border(sample.shape[2]), sample[np.isfinite(sample)]
    dark = air_sides(sample, bright=False)
    sides = dark if any(dark) else air_sides(sample, bright=True)
    if any(sides):
        air = np.nanmedian(sample[..., :size] if sides[0] else sample[..., -size:])
        if any(dark) and abs(air) < 0.15 * np.quantile(finite, 0.999):
            return "line-integrals"
        if not any(dark) and air > 0 and np.quantile(finite, 0.01) > -0.1 * air:
            return "transmission" if sample.dtype.kind == "f" and abs(air - 1) < 0.1 else "counts"
    # Whole numbers that are darker in the middle are counts, however uneven the beam.
    quarter = sample.shape[2] // 4
    if sample.dtype.kind in "iu" and quarter:
        outer = np.concatenate([sample[..., :quarter], sample[..., -quarter:]], axis=2)
        if np.median(outer) > 1.1 * np.median(sample[..., quarter:-quarter]) > 0:
            return "counts"
    raise ValueError(
        "cannot tell what the values are, with no flats and no clear air beside the sample; "
        f"pass --values {'|'.join(VALUES)}"
    )


def saturation(sample: Array) -> float:
    """The count at which the detector clips: a full 8 to 16 bits if the data end there, else their type's limit."""
    top = float(np.max(sample, initial=0, where=np.isfinite(sample)))
    limit = float(np.iinfo(sample.dtype).max) if sample.dtype.kind in "iu" else np.inf
    if top in (255, 1023, 4095, 16383, 65535) and np.sum(sample == top) > np.sum(sample == top - 1):
        limit = top
    return limit if np.mean(sample == limit) < 0.05 else np.inf  # so many are air scaled to white, not a fault


def repair(sinogram: Array, bad: Array) -> None:
    """Interpolate in place along the detector, and lost projections from those beside them."""
    lost = bad.all(axis=1)
    columns = np.arange(sinogram.shape[1])
    for i in np.flatnonzero(bad.any(axis=1) & ~lost):
        sinogram[i, bad[i]] = np.interp(columns[bad[i]], columns[~bad[i]], sinogram[i, ~bad[i]])
    if lost.any():
        for column in sinogram.T:
            column[lost] = np.interp(np.flatnonzero(lost), np.flatnonzero(~lost), column[~lost])


def remove_stripes(sinogram: Array) -> Array:
    """Sort each column of (angle, column), take medians across columns, and put the values back.

    Algorithm 3 of Vo, Atwood and Drakopoulos, Opt. Express 26, 2018.
    """
    half = int(np.clip(sinogram.shape[1] // 100, 3, 15))
    order = np.argsort(sinogram.T).T
    ranked = np.pad(np.take_along_axis(sinogram, order, axis=0), ((0, 0), (half, half)), mode="reflect")
    smooth = ndimage.median_filter(ranked.ravel(), 2 * half + 1).reshape(ranked.shape)  # 1-D is far faster
    out = np.empty_like(sinogram)
    np.put_along_axis(out, order, smooth[:, half:-half], axis=0)
    return out


@dataclass(frozen=True, eq=False)
class Correction:
    """`flat` and `dark` are (row, column) means from `first_row` on. Counts with no flat use the `air` sides."""

    values: str
    flat: Array | None = None
    dark: Array | None = None
    air: tuple[bool, bool] = (True, True)
    saturation: float = np.inf
    rings: bool = False
    first_row: int = 0

    def cut(self, rows: range) -> "Correction":
        """Only what these rows need, to be sent to a worker."""
        part = slice(rows.start - self.first_row, rows.stop - self.first_row)
        flat, dark = (None if field is None else field[part] for field in (self.flat, self.dark))
        return replace(self, flat=flat, dark=dark, first_row=rows.start)

    def __call__(self, raw: Array, row: int, repairs: Counter[str]) -> Array | None:
        """Line integrals (angle, column) of one row, or None if nothing in it is usable."""
        with np.errstate(all="ignore"):
            values = raw.astype(np.float32)
            faults = {"NaN or infinite": ~np.isfinite(values), "dead": self._stuck(values)}
            if self.values != "line-integrals":
                faults["saturated"] = raw >= self.saturation
                dark = 0 if self.dark is None else self.dark[row - self.first_row]
                values -= dark
                if self.flat is not None:
                    flat = self.flat[row - self.first_row]
                    gain = flat - dark
                    usual = ndimage.median_filter(np.nan_to_num(gain), 7, mode="mirror")
                    faults = {"flat ≤ dark": ~(gain > 0)} | faults
                    faults["dead"] |= (gain < 0.2 * usual) | (flat >= self.saturation)
                    values /= gain
                faults["zero or below dark"] = ~(values > 0)
                np.negative(np.log(values, out=values), out=values)
        bad = np.zeros(values.shape, bool)
        for name, fault in faults.items():
            if fault.any():
                repairs[name] += int(np.count_nonzero(fault & ~bad))
                bad |= fault
        if bad.all():
            return None
        repair(values, bad)
        if self.values == "counts" and self.flat is None:
            values -= self._air(values)
        return remove_stripes(values) if self.rings else values

    @staticmethod
    def _stuck(values: Array) -> Array:
        """Columns that never change, among columns that do."""
        moves = (values != values[0]).any(axis=0)
        return ~moves & ndimage.median_filter(moves.view(np.uint8), 7, mode="nearest").view(bool)

    def _air(self, values: Array) -> Array:
        """Each projection's level in air, sloping from one border to the other if both are air."""
        width = values.shape[1]
        left, right = (
            np.median(part, axis=1)[:, None] for part in (values[:, : _border(width)], values[:, -_border(width) :])
        )
        if not any(self.air):
            return np.asarray(min(np.median(left), np.median(right)))
        left, right = left if self.air[0] else right, right if self.air[1] else left
        return left + (right - left) * np.linspace(0, 1, width, dtype=np.float32)
