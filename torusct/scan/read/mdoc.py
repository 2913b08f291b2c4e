"""SerialEM's .mdoc files: a section [ZValue = i] for each view, with its TiltAngle."""

import re
from pathlib import Path

import numpy as np

from .angle_list import MAX_BYTES
from .scan import Listed
from .stack import reading
from .text import decoded, lines_of

SECTION = r"(?i)(?<![^\r\n])[ \t]*\[\s*zvalue\s*=\s*(\d+)\s*\]"
ANGLE = r"(?m)^\s*tiltangle\s*=\s*([-+]?[\d.,]*\d\.?(?:e[-+]?\d+)?)\s*$"


def is_mdoc(path: Path) -> bool:
    with reading(path), path.open("rb") as file:
        return path.suffix.lower() == ".mdoc" or bool(re.search(SECTION, str(decoded(file.read(2**14)))))


def read_mdoc(path: Path) -> Listed:
    """In the order of the ZValues, which is that of the stack."""
    with reading(path):
        _, *parts = re.split(SECTION, "\n".join(lines_of(path, MAX_BYTES, "a list of angles").values()))
    angles = {}
    for number, section in zip(map(int, parts[::2]), parts[1::2], strict=True):
        found = re.findall(ANGLE, re.split(r"(?m)^\s*\[.*=.*\]", section)[0])  # It ends at any [type = name].
        if len(found) != 1 or number in angles:
            raise ValueError(f"in {path}, ZValue {number} must stand once and have one TiltAngle; repair the file")
        with reading(path):
            angles[number] = float(found[0].replace(",", "."))
    if not angles or max(angles) - min(angles) >= len(angles):
        raise ValueError(f"{path} lacks the section [ZValue = …] of some or all views; give the angles as a list")
    return Listed(np.array([angles[number] for number in sorted(angles)]), "deg", str(path), (path,))
