"""Where a table's numbers begin, below its titles, settings and headings, and what its columns are called."""

import re
from dataclasses import dataclass

import numpy as np

from ..._support.checks import Array
from .angle_words import NAMES, names_angle
from .numerals import DAMAGED, parsed_row

WIDE = 4  # From so many numbers in a row on, a line with fewer is a title or a setting.
SURELY = 8  # So many measurements do not rise or fall throughout by chance.
UNIT = re.compile(rf"[(\[]?(|-+|#|%|1|{NAMES[-1].pattern}|[mμun]?(s|sec|m|a)|k?e?v|px|pixels?|counts|a\.u\.)[)\]]?")
BLANK = re.compile(r"[-—?*.]+")  # People write these for a value that is lost.
JOINING = {"list", "table", "of", "for", "the"}  # A line with such a word is a title.


def form(text: str) -> str:
    """With # for each number."""
    return re.sub(r"[-+]?\d*[.,]?\d+(e[-+]?\d+)?", "#", text)


def is_scale(values: Array) -> bool:
    """Whether these rise or fall throughout, as indices, angles and positions do. A few must do so evenly."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < WIDE - 1 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    return bool(len(steps) >= SURELY - 1 or np.ptp(steps) < 0.02 * abs(steps[0]))


def _is_even(places: Array) -> bool:
    """Whether these never turn back, and stay within a step of a straight line."""
    steps, index = np.diff(places), np.arange(len(places))
    if (steps > 0).any() and (steps < 0).any():
        return False
    off = places - np.polyval(np.polyfit(index, places, 1), index)
    return bool(abs(off).max() <= np.median(abs(steps[steps != 0])))


def _is_ruler(values: Array) -> bool:
    """Whether these are a scale, or evenly spaced positions that were rounded to ties or have lost their sign."""
    places = values[np.isfinite(values)]
    if is_scale(places):
        return True
    if len(np.unique(places)) < SURELY:
        return False
    return _is_even(places) or _is_even(np.where(np.arange(len(places)) <= places.argmin(), -places, places))


@dataclass(frozen=True)
class Row:
    cells: list[str]
    values: Array
    numeric: list[bool]  # A damaged number counts, so that its row gets an error and is not taken for a title.

    @classmethod
    def of(cls, cells: list[str]) -> "Row":
        values, kinds = parsed_row(cells)
        return cls(cells, values, (kinds >= DAMAGED).tolist())

    @property
    def count(self) -> int:
        return sum(self.numeric)

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    def is_labeled_like(self, other: "Row") -> bool:
        label = form(self.cells[0])
        return len(self.cells) == len(other.cells) and "#" in label and label == form(other.cells[0])

    def has_blanks(self, usual: "Row") -> bool:
        """Whether it is a row of the table with one sign, or among numbers one word, for all its lost values."""
        words = {cell for cell, numeric in zip(self.cells, self.numeric, strict=True) if cell and not numeric}
        alike = len(self.cells) == len(usual.cells) >= SURELY and self.filled >= usual.count and len(words) == 1
        return alike and (self.count >= WIDE or bool(BLANK.fullmatch(words.pop())))

    def may_be_data(self, usual: "Row") -> bool:
        """Whether it is a row of numbers, unless a corner that heads a column of labels makes it a header for sure."""
        corner = usual.numeric[0] and not self.numeric[0] and (self.cells[0] or (np.diff(self.values[1:]) == 1).all())
        return 2 * self.count > self.filled and not corner

    def is_data(self, usual: "Row") -> bool:
        is_shape = self.count > 1 and usual.count in self.values  # A spreadsheet pads "180, 256" with empty cells.
        if usual.count >= WIDE > self.count and (len(self.cells) < len(usual.cells) or is_shape):
            return False
        if self.has_blanks(usual):
            return True
        return self.numeric == usual.numeric or 2 * self.count > self.filled or self.is_labeled_like(usual)


def _are_settings(above: list[Row], heading: Row, usual: Row) -> bool:
    """Whether the rows above a heading are no part of its table, although some hold numbers."""
    data = [row for row in above if row.is_data(usual)]
    earlier = [row.cells for row in above if not row.count and row.filled > 1]
    of_angles = any(map(names_angle, heading.cells))
    if heading.cells in earlier or (not of_angles and any(row.count == usual.count >= WIDE for row in data)):
        return False
    if earlier and len(set(heading.cells)) > 1 and len(data) < SURELY:  # They are a small table of their own.
        return True
    return of_angles and not any(all(row.numeric) or row.is_labeled_like(usual) for row in data)


def _numbered_headers(rows: list[Row], headed: bool) -> int:
    """How many of the first rows count the columns, or give their positions or angles."""
    scales = [_is_ruler(row.values[1:]) for row in rows if np.isfinite(row.values).sum() >= WIDE]
    for count in (1, 2):
        if all(_is_ruler(row.values[1:]) for row in rows[:count]) and scales[count:] and not any(scales[count:][:2]):
            return count
    # A column of labels that begins in the second row leaves a corner.
    labeled = is_scale(np.array([row.values[0] for row in rows[1:]]))
    return int(labeled and not headed and not rows[0].numeric[0] and rows[0].count >= WIDE)


def first_data(head: list[Row], usual: Row) -> int:
    """The place of the first row of data among the first rows of a file. `usual` is one from further down."""
    last = max((i for i, row in enumerate(head) if row.is_data(usual)), default=0)
    headings = (i for i in range(last, -1, -1) if not head[i].count and not head[i].is_data(usual))
    top = next((i for i in headings if _are_settings(head[:i], head[i], usual)), 0)
    data = [i for i in range(top, len(head)) if head[i].is_data(usual)]
    if not data:
        return len(head)
    headed = any(2 * row.filled > usual.filled for row in head[top : data[0]])
    if headed and not head[data[0]].count and head[data[0]].has_blanks(usual) and data[1:]:
        del data[0]  # Right under a heading, dashes say that its columns have no unit.
    return data[_numbered_headers([head[i] for i in data], headed)]


def column_names(above: list[list[str]], width: int) -> list[str]:
    """From the rows above the data, with a row of units joined to its heading; all empty if there is none."""

    def aligned(cells: list[str]) -> list[str] | None:
        if JOINING & set(cells[1:]):
            return None
        if len(cells) == width - 1 and width > 2 and not names_angle(cells[0]):  # R heads no column of row names.
            return ["", *cells]
        if len(cells) >= width - 1 and (len(cells) > 1 or width == 1) and not any(cells[width:]):
            return [*cells, ""][:width]
        return None

    def is_units(cells: list[str]) -> bool:
        known = [bool(UNIT.fullmatch(cell)) for cell in cells]
        return 2 * sum(known) > len(known)

    # pandas prints the name of its index in a line of its own.
    if len(above) > 1 and len(above[-1]) == 1 and len(above[-2]) == width - 1 > 1:
        return above[-1] + above[-2]
    *_, upper, lower = None, None, *map(aligned, above)
    if lower and upper and is_units(lower):
        return [f"{name} {unit}".strip() for name, unit in zip(upper, lower, strict=True)]
    return lower or [""] * width
