"""The parameters of each run, from `-p` and `--sweep`."""

import math
import os
import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from torusct import pictures
from torusct._support.parameters import INTERNAL, typed

from . import notebooks
from .paths import resolved

MAX_RUNS = 10_000
RANGE = re.compile(r"(-?\d{1,18}):(-?\d{1,18})")


def _refuse_unknown(names: Sequence[str], defaults: dict[Path, dict[str, Any]]) -> None:
    valid = sorted({name for known in defaults.values() for name in known} - INTERNAL)
    for name in names:
        if name not in valid:
            remedy = "use --output" if name == "output_dir" else f"choose from {', '.join(valid)}"
            if not valid:
                remedy = "declare it in a cell with the tag `parameters`"
            raise ValueError(f"cannot set the parameter {name!r} in these notebooks; {remedy}")


def parameters(paths: list[Path], given: list[list[str]], quick: bool) -> dict[Path, dict[str, Any]]:
    """What each notebook gets of the names and texts of `-p`."""
    defaults = {path: notebooks.defaults(path) for path in paths}
    _refuse_unknown([name for name, _ in given], defaults)
    return {
        path: ({"quick": quick} if "quick" in known else {})
        | {name: _value(name, text, known[name], path) for name, text in given if name in known}
        for path, known in defaults.items()
    }


def _value(name: str, text: str, default: Any, notebook: Path) -> Any:
    """The text as a value of the default's kind. It is never run as code."""
    if name == "image" and text:
        pictures.load(text)  # one line now, and not a failure in each notebook
    return resolved(name, typed(name, text, default), default, notebook.parent)


def _spaced(name: str, text: str, default: Any) -> list[float]:
    """A:B:N is N values from A to B, and A:B:N:log spaces them by equal factors."""
    try:
        first, last, count, *kind = text.lower().split(":")
        ends = float(first), float(last)
        if kind not in ([], ["log"]) or not np.isfinite(ends).all() or (kind and min(ends) <= 0) or int(count) < 2:
            raise ValueError
    except ValueError:
        remedy = "write 0:5 for whole numbers, 0:0.1:5 for five even steps, or 0.001:0.1:5:log, with ends above 0"
        raise ValueError(f"--sweep {name} {text} is no range; {remedy}") from None
    if int(count) > MAX_RUNS:
        raise ValueError(f"--sweep {name} {text} is past the limit of {MAX_RUNS} runs; give fewer values")
    values = (np.geomspace if kind else np.linspace)(*ends, int(count))
    return [round(value) if type(default) is int else float(f"{value:.6g}") for value in values.tolist()]


def _parts(name: str, text: str, default: Any) -> list[Sequence[Any]]:
    """The values between commas. A:B stays a range, so that a huge one is counted and not made."""
    if isinstance(default, str):
        return [[part] for part in ([text] if os.path.exists(text) else text.split(","))]
    parts: list[Sequence[Any]] = []
    for part in re.findall(r"\[[^\]]*\]|[^,\s]+", text):
        ends = RANGE.fullmatch(part)
        parts.append(
            range(int(ends[1]), int(ends[2])) if ends else _spaced(name, part, default) if ":" in part else [part]
        )
    if not parts or not all(parts):
        raise ValueError(
            f"--sweep {name} {text} has an empty part; give values as in 0.01,0.02 or 0:5, with 5 left out"
        )
    return parts


def runs(
    paths: list[Path], given: list[list[str]], swept: list[list[str]], quick: bool
) -> list[tuple[Path, dict[str, Any]]]:
    """Each notebook with every combination of the swept parameters that it has."""
    defaults, names = {path: notebooks.defaults(path) for path in paths}, [name for name, _ in swept]
    _refuse_unknown(names, defaults)
    for name in names:
        if names.count(name) > 1 or any(name == fixed for fixed, _ in given):
            raise ValueError(f"{name} is set twice; give all its values to one --sweep")
    parts = {
        path: {name: _parts(name, text, known[name]) for name, text in swept if name in known}
        for path, known in defaults.items()
    }
    total = sum(math.prod(sum(map(len, some)) for some in axes.values()) for axes in parts.values())
    if total > MAX_RUNS:
        raise ValueError(f"this sweep has {total} runs, past the limit of {MAX_RUNS}; split it, or give fewer values")
    found = []
    for path, fixed in parameters(paths, given, quick).items():
        axes = {}
        for name, some in parts[path].items():
            values = (_value(name, str(text), defaults[path][name], path) for part in some for text in part)
            axes[name] = list({repr(value): value for value in values}.values())
        found += [(path, fixed | dict(zip(axes, values, strict=True))) for values in product(*axes.values())]
    return found
