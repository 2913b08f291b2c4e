"""Text files in whatever encoding they were saved."""

import math
import re
import unicodedata
from itertools import islice
from pathlib import Path

from charset_normalizer import CharsetMatch, from_bytes

ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
ODD = re.compile("[^\t-~]")  # all but the printable signs of ASCII
PLAIN = str.maketrans("−–‐‑’º˚", "----'°°", "\ufeff\u200b\u200e\u200f\x1a")
MAX_LINES = 2**21

Lines = dict[int, str]  # by their numbers, from 1


def decoded(data: bytes) -> CharsetMatch:
    """The reading with the fewest odd signs. The library's own choice suits prose, and garbles a list of −60°, −58°."""
    readings = from_bytes(data, cp_isolation=ENCODINGS, threshold=math.inf)
    return min(readings, key=lambda one: (ODD.subn("", str(one))[1], one.encoding))


def _plain(line: str) -> str:
    line = line.rstrip("\n\x1a")
    return (line if line.isascii() else unicodedata.normalize("NFKC", line.translate(PLAIN))).lower()


def lines_of(path: Path, most: int, what: str) -> Lines:
    """In lower case, with plain minus signs and spaces, and with no invisible marks."""
    if path.stat().st_size > most:
        raise ValueError(f"{path} is over {most} bytes, too large for {what}")
    with path.open(encoding=decoded(path.read_bytes()).encoding) as file:
        lines = dict(enumerate(map(_plain, islice(file, MAX_LINES + 1)), 1))
    if len(lines) > MAX_LINES:
        raise ValueError(f"{path} has over {MAX_LINES} lines, too many for {what}")
    return lines
