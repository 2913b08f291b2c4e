"""A sinogram as a table: a row for each angle, and perhaps some columns of labels beside the measurements."""

import re
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

from ..._support.checks import Array
from .angle_list import angles_in, refuse_summary
from .angle_words import angle_columns, names_angle, unit_in
from .headings import BLANK, SURELY, WIDE, form, is_scale
from .numerals import DAMAGED, EMPTY, TEXT, WHOLE, parsed
from .scan import Format, Frames, Listed
from .stack import InMemory, reading
from .table import Table, table_in
from .text import decoded, lines_of

MAX_BYTES = 2**28
LABELS = 3  # Up to so many columns at each side may be labels by their values alone.
UNLIKE = 20  # An outer column that jumps so many times more from row to row than its neighbors is no pixel.
SUFFIXES = (".csv", ".tsv", ".txt", ".dat")


def _say(table: Table, sentence: str) -> None:
    warnings.warn(f"in {table.path}, {sentence}", stacklevel=2)


def _refuse_ragged(table: Table, rows: Array) -> None:
    """A row may end in more separators than the others, but not in more or fewer cells."""
    filled = table.kinds.shape[1] - (table.kinds[rows, ::-1] != EMPTY).argmax(axis=1)
    usual = Counter(table.lengths[rows].tolist()).most_common(1)[0][0]
    needed = min(usual, filled.max())
    for wrong, how in ((filled > usual, "more"), (table.lengths[rows] < needed, "fewer")):
        if wrong.any():
            raise ValueError(
                f"line {table.rows[rows[wrong.argmax()]]} of {table.path} has {how} than the table's {needed} cells; "
                "correct it, with nan for a missing value and no thousands separator that also parts the cells"
            )


def _headed_apart(table: Table) -> Array:
    """Which columns are not named like the pixels, if those are named alike but for a number."""
    forms = np.array([form(name) for name in table.names])
    usual, count = Counter(forms.tolist()).most_common(1)[0]
    return forms != usual if "#" in usual and 2 * count > len(forms) else np.zeros(len(forms), bool)


def _counts(column: Array) -> bool:
    """Whether it mostly moves by one and the same step, as an index does that starts again."""
    steps = np.diff(column).round(6)
    return len(steps) >= 2 * SURELY and bool((step := np.median(steps)) and np.mean(steps == step) > 0.75)


def _labels_by_value(inwards: Array) -> int:
    """How many of these columns, from the table's edge on, are indices or angles and no measurements."""
    scales = [is_scale(column) or _counts(column) for column in inwards.T[: LABELS + 1]]
    count = scales.index(False) if False in scales else 0  # If all rise, the beam does.
    rest = inwards[:, count : count + WIDE]
    rest = rest[np.isfinite(rest).all(axis=1)]
    if len(rest) < 2 * SURELY or rest.shape[1] < WIDE:
        return count
    # Angles in any order jump, or lie far from the values beside them.
    jumps, apart = np.median(np.abs(np.diff(rest, axis=0)), axis=0), np.median(np.abs(np.diff(rest)), axis=0)
    outer = rest[:, 0]
    turning = len(np.unique(outer)) > 0.9 * len(outer) and 2 < np.abs(outer).max() < min(2 * np.ptp(outer), 720)
    unlike = jumps[0] > UNLIKE * jumps[1:].max() or apart[0] > UNLIKE * max(*apart[1:], *jumps[1:])
    return count + bool(turning and unlike)


def _outer_labels(table: Table, inwards: list[int], rows: Array, side: str) -> list[int]:
    """Those of the columns, counted from one side, that hold no pixels."""
    apart, count = _headed_apart(table), 0
    for column in inwards:
        kinds, name = table.kinds[rows, column], table.names[column]
        if (kinds == EMPTY).all():
            if name and not apart[column]:
                break  # It is a dead pixel.
            if not any(table.names):
                _say(table, f"the {side} column is empty and is left out; if it is a dead pixel, fill it with nan")
        elif (kinds < WHOLE).all() and (kinds == TEXT).any():
            if not apart[column] and BLANK.fullmatch(table.cell(rows[0], column)):
                break  # A sign such as a dash stands for the values of a dead pixel.
        elif not apart[column]:
            break
        elif name and not is_scale(table.values[rows, column]):
            _say(table, f"the column {name[:40]!r} is not headed like the pixels, so it is left out")
        count += 1
    if more := _labels_by_value(table.values[:, inwards[count : count + LABELS + WIDE]][rows]):
        columns = f"{side} column is" if more == 1 else f"{side} {more} columns are"
        _say(table, f"the {columns} unlike the measurements, and taken for labels; a heading 'angle' makes them angles")
    return inwards[: count + more]


def _angle_columns(table: Table, rows: Array) -> list[int]:
    """Those that are headed like an angle. A title alone in its row heads no column of measurements."""
    named = [i for i, name in enumerate(table.names) if names_angle(name)]
    if 2 * sum(map(bool, table.names)) <= len(table.names):
        return [i for i in named if _labels_by_value(table.values[rows, i : i + LABELS + WIDE])]
    return named if len(named) <= LABELS else []


def _listed(table: Table, rows: Array, named: list[int]) -> Listed | None:
    numeric = [i for i in named if (table.kinds[rows, i] >= WHOLE).any()]
    if named == [0] and not numeric:  # The corner heads its row, so there is a column for each angle.
        angles = np.array([parsed(name)[0] for name in table.names[1:] if name])
        return (
            Listed(angles, unit_in(table.names[0]), f"the header of {table.path}")
            if np.isfinite(angles).all()
            else None
        )
    turning = [i for i in numeric if len(np.unique(table.values[rows, i])) > 1] or numeric
    columns = [turning[i] for i in angle_columns([table.names[i] for i in turning])]
    if not columns:
        return None
    found = [angles_in(table, rows, column) for column in columns]
    degrees = [np.degrees(angles) if unit == "rad" else angles for angles, unit in found]
    if np.ptp(degrees, axis=0).max() > 0.1:
        names = " and ".join(repr(table.names[i]) for i in columns)
        raise ValueError(f"{table.path} has the columns {names}; keep the one with the angles, or pass --angles")
    return Listed(*found[0], f"column {columns[0] + 1} of {table.path}")


def _views(table: Table, filled: Array, labels: list[int], named: list[int]) -> Array:
    """The rows that are views. An empty one is a lost view, unless the labels go on across it."""
    every = np.arange(len(table.rows))
    steps = (np.diff(table.values[filled, i]) for i in labels)
    counted = bool(named) or any(len(step) and np.ptp(step) < 0.5 * abs(step[0]) for step in steps)
    if counted:
        if len(filled) < len(every):
            line = table.rows[np.setdiff1d(every, filled)[0]]
            _say(table, f"empty rows such as line {line} have no angle or index, so they are not counted as views")
        return filled
    blank = [n for n in sorted(table.lines.keys() - table.rows) if table.rows[0] < n < table.rows[-1]]
    blank = blank if len(blank) < len(filled) - 1 else []  # A blank line after each row only spaces them.
    ends = {n: table.lines.get(n, "") for n in (table.rows[0] - 1, table.rows[-1] + 1)}
    blank += [
        n for n, line in ends.items() if not line.strip(' \t,;|"') and line.count(table.separator or ";") >= WIDE - 1
    ]
    if blank:
        _say(table, f"empty lines such as line {min(blank)} are not counted as views; fill a lost view's row with nan")
    return every


def _refuse_words(table: Table, pixels: list[int]) -> None:
    wrong = ((table.kinds == TEXT) | (table.kinds == DAMAGED))[:, pixels]
    if wrong.any():
        row, column = divmod(int(wrong.argmax()), len(pixels))
        raise ValueError(
            f"line {table.rows[row]} of {table.path} has {table.cell(row, pixels[column])[:40]!r}, which is no "
            "number; correct it, or leave the cell empty for a missing value"
        )


def _refuse_shuffled(table: Table, names: list[str]) -> None:
    """A program that sorts names as text puts p10 between p1 and p2."""
    numbers = [re.findall(r"\d+", name) for name in names]
    places = [int(found[0]) for found in numbers] if all(len(found) == 1 for found in numbers) else []
    if places != sorted(places) and "-" not in names[0]:
        first = f"({', '.join(names[:4])}, …)"
        if names == sorted(names):
            raise ValueError(f"the columns of {table.path} are sorted as text {first}; sort them by number")
        _say(table, f"the columns {first} are read from left to right, and not by their numbers")


def _frames(paths: list[Path]) -> Frames:
    (path,) = paths
    with reading(path):
        table = table_in(path, lines_of(path, MAX_BYTES, "a table; save it as .npy or TIFF"))
    nothing = ValueError(f"{path} holds no table of numbers; a sinogram has a row for each angle")
    if table is None or table.values.shape[1] < WIDE:
        raise nothing
    filled = np.flatnonzero((table.kinds != EMPTY).any(axis=1))
    _refuse_ragged(table, filled)
    refuse_summary(table, "a view")
    named = _angle_columns(table, filled)
    pixels, labels = [i for i in range(table.values.shape[1]) if i not in named], []
    for side, step in (("first", 1), ("last", -1)):
        labels += _outer_labels(table, pixels[::step], filled, side)
        pixels = [i for i in pixels if i not in labels]
    if len(pixels) < WIDE:
        raise nothing
    _refuse_words(table, pixels)
    _refuse_shuffled(table, [table.names[i] for i in pixels])
    views = _views(table, filled, labels, named)
    rows = slice(None) if len(views) == len(table.rows) else views
    columns = slice(pixels[0], pixels[-1] + 1) if pixels[-1] - pixels[0] < len(pixels) else np.array(pixels)
    values = table.numbers(rows, columns, strict=True)
    lost = "missing (empty cells)" if (table.kinds[rows][:, columns] == EMPTY).any() else None
    return Frames(InMemory(values[None], (path,)), 2, angles=lambda: _listed(table, filled, named), lost=lost)


def _recognizes(path: Path, start: bytes) -> bool:
    text = str(decoded(start))
    printable = sum(sign.isprintable() or sign.isspace() for sign in text) > 0.98 * len(text)
    return printable and (path.suffix.lower() in SUFFIXES or len(re.findall(r"\d[\d.e+-]*", text)) > 4 * WIDE)


FORMAT = Format("a table of numbers", _recognizes, _frames)
