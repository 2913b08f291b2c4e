"""A block of numbers in a text file, as people and spreadsheets save it. Sinograms and lists of angles are read so."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._support.checks import Array
from .headings import WIDE, Row, column_names, first_data
from .numerals import EMPTY, UNSURE, parsed_row, parts_thousands
from .separators import cells_of, separator_of
from .text import Lines

HEAD = 2**12  # Titles, settings and headings are sought in so many cells, and in at least the first 16 lines.
MAX_CELLS = 2**27
COMMENT = re.compile(r"\s*(?:#(?!div/0!|n/a|name\?|null!|num!|ref!|value!|#{2,}[,;\t])|%|//)+\s*")
DECORATION = re.compile(r"\s*(?:\"?sep=.*|```.*|[|+: ]*[-=]{3}[-=|+: ]*)")


def _bare(line: str) -> str:
    """Without a remark at its end, and without the brackets or the frame around its cells."""
    line = line.partition(" # ")[0]
    inner = line.strip()
    if len(inner) > 1 and inner[0] == inner[-1] == "|":
        return inner[1:-1]
    if re.match(r"\[+\s*([-+.\d]|$)", inner) or (inner.endswith(("]", "],")) and "[" not in inner):
        return inner.removesuffix(",").strip("[] ")
    return line


def _joined(lines: Lines) -> Lines:
    """A spreadsheet puts a cell that holds a line break in quotes."""
    lines = dict(lines)
    for number in [n for n, line in lines.items() if line.count('"') % 2]:
        ends = [n for n in range(number + 1, number + 9) if lines.get(n, "").count('"') % 2]
        if ends and re.search(r'(^|[,;\t])"[^"]*$', lines.get(number, "")):
            lines[number] = " ".join([lines[number], *(lines.pop(n, "") for n in range(number + 1, ends[0] + 1))])
    return lines


@dataclass(frozen=True, eq=False)
class Table:
    """Every row from the first with numbers to the last. A cell that holds no number is NaN in `values`."""

    path: Path
    separator: str
    lines: Lines  # those that are no comments, also the blank ones
    rows: list[int]  # the line of each row
    lengths: Array  # how many cells each row has
    values: Array
    kinds: Array  # of the cells, as `numerals` tells them apart
    names: list[str]  # of the columns
    titles: str

    def cell(self, row: int, column: int) -> str:
        cells = cells_of(self.lines[self.rows[row]], self.separator)
        return cells[column] if column < len(cells) else ""

    def numbers(self, rows: Array | slice, columns: Array | slice, strict: bool = False) -> Array:
        """Cells that are written alike, as those of a column. A `strict` caller cannot tell 20.000 from 20 000."""
        values, kinds = self.values[rows][:, columns], self.kinds[rows][:, columns]
        for mark, kind in UNSURE.items():
            if not (unsure := kinds == kind).any():
                continue
            thousands = parts_thousands(mark, values, kinds)
            # Semicolons go with decimal commas, and the other separators mostly with points.
            if thousands is None and strict and (mark == ",") != (self.separator == ";"):
                example = f"{values.flat[unsure.argmax()]:.3f}".replace(".", mark)
                raise ValueError(
                    f"in {self.path}, the {mark!r} in numbers like {example} may be a thousands separator or the "
                    "decimal mark; save the table with no thousands separators, or with four decimals"
                )
            if thousands:
                values = values.copy()
                np.rint(np.multiply(values, 1000, out=values, where=unsure), out=values, where=unsure)
        return values


def _usual(rows: list[int], lines: Lines, separator: str) -> Row | None:
    """A row of data: the one with the most numbers among some from the later half, and the last of those."""
    with_digits = [n for n in rows if re.search(r"\d", lines[n])]
    later = with_digits[len(with_digits) // 2 :]
    some = (Row.of(cells_of(lines[n], separator)) for n in later[:: -max(len(later) // 8, 1)])
    return max((row for row in some if row.count), key=lambda row: row.count, default=None)


def _head(rows: list[int], lines: Lines, separator: str) -> list[Row]:
    head, cells = list[Row](), 0
    for number in rows[:1024]:
        head.append(Row.of(cells_of(lines[number], separator)))
        cells += len(head[-1].cells)
        if cells > HEAD and len(head) >= 16:
            break
    return head


def _is_footnote(row: Row, usual: Row) -> bool:
    """Words below a table, with far fewer numbers than its rows."""
    worded = re.match(r"\W*[^\W\d]{3}", row.cells[0]) and not row.numeric[0] and not row.is_labeled_like(usual)
    if len(set(row.cells)) == 1 < len(row.cells):  # One word stands for every value of a lost view.
        return False
    return bool(worded) and (row.count < WIDE <= usual.count / 2 or (row.filled == 1 and not row.count))


def _block(path: Path, texts: list[str], separator: str) -> tuple[Array, Array, Array]:
    """The lengths, values and kinds of the rows. Only one row's cells are held as text at a time."""
    lengths = np.array([len(cells_of(text, separator)) for text in texts])
    if len(texts) * lengths.max() > MAX_CELLS:
        raise ValueError(f"{path} has {len(texts)} rows of up to {lengths.max()} cells, past the limit of {MAX_CELLS}")
    values = np.full((len(texts), lengths.max()), np.nan)
    kinds = np.full(values.shape, EMPTY, np.uint8)
    for i, text in enumerate(texts):
        values[i, : lengths[i]], kinds[i, : lengths[i]] = parsed_row(cells_of(text, separator))
    return lengths, values, kinds


def _names(above: Lines, plain: list[int], separator: str, kinds: Array) -> list[str]:
    """From the last lines above the data. NumPy writes its header as a comment; else only the `plain` lines count."""
    width = kinds.shape[1]
    filled = width - int((kinds != EMPTY).any(axis=0)[::-1].argmax())
    for numbers in (sorted(above), plain):
        rows = [cells_of(above[n], separator) for n in numbers[-2:]]
        # Rows may end in separators that their heading lacks.
        if any(names := column_names(rows, max(filled, min(len(rows[-1]), width)) if rows else width)):
            return names + [""] * (width - len(names))
    return [""] * width


def table_in(path: Path, every: Lines) -> Table | None:
    """None if the lines hold no numbers."""
    comments = {n: line[mark.end() :] for n, line in every.items() if (mark := COMMENT.match(line))}
    lines = _joined({n: _bare(line) for n, line in every.items() if not (n in comments or DECORATION.fullmatch(line))})
    if not any(re.search(r"\d", line) for line in lines.values()):
        return None
    separator = separator_of(path, list(lines.values()))
    filled = [n for n, line in lines.items() if line.strip(' \t,;|"')]
    if (usual := _usual(filled, lines, separator)) is None:
        return None
    start = first_data(head := _head(filled, lines, separator), usual)
    if dropped := [str(n) for n, row in zip(filled[:start], head, strict=False) if row.may_be_data(usual)]:
        message = f"in {path}, the numbers in line {' and '.join(dropped[:3])} are taken for a header and left out"
        warnings.warn(f"{message}; if they are measurements, save the table as .npy", stacklevel=2)
    while len(usual.cells) > 1 and _is_footnote(Row.of(cells_of(lines[filled[-1]], separator)), usual):
        filled.pop()
    within = (n for n in lines if filled[start] <= n <= filled[-1])
    rows = [n for n in within if lines[n].strip() or (separator and separator in lines[n])]
    lengths, values, kinds = _block(path, [lines[n] for n in rows], separator)

    above = {n: text for n, text in comments.items() if n < rows[0] and text} | {n: lines[n] for n in filled[:start]}
    names = _names(above, filled[:start], separator, kinds)
    titles = [above[n] for n in sorted(above)][: -1 if any(names) and len(rows) > 1 else None]
    return Table(path, separator, lines, rows, lengths, values, kinds, names, " ".join(titles))
