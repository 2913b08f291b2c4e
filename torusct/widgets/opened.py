"""The scan that the workbench has open. It is surveyed once, and again whenever one of its files changes."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..scan.axis import Axis
from ..scan.options import Options
from ..scan.pipeline import Pipeline, Survey, geometry
from ..scan.read import folder
from ..scan.read.scan import Scan
from ..scan.read.source import open_with


@dataclass(frozen=True, eq=False)
class Opened:
    """A scan with its survey, and the axis that the data show."""

    scan: Scan
    survey: Survey
    options: Options
    axis: Axis
    findings: list[str]
    located: bool  # whether the data could tell the axis
    state: dict[Path, object]  # of its files, when they were read


def _state(path: Path, options: Options, files: list[Path]) -> dict[Path, object]:
    """When each of a scan's files was written. A folder or a pattern may also have gained or lost some."""
    sources = [source for source in (path, options.flats, options.darks) if source]
    state: dict[Path, object] = {}
    matching = folder.files_of([source for source in sources if not source.exists()])
    for file in {*sources, *files, *matching, *(file.parent for file in files if path in file.parents)}:
        with suppress(OSError):
            status = file.stat()
            state[file] = status.st_mtime_ns, status.st_ctime_ns, status.st_size
    return state


def current(path: Path, options: Options) -> Opened:
    """The scan as its files are at this moment."""
    opened = _open(path, options)
    if opened.state != _state(path, options, opened.scan.files):
        _open.cache_clear()
    return _open(path, options)


@lru_cache(maxsize=1)
def _open(path: Path, options: Options) -> Opened:
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        scan = open_with(path, options)
        scan.degrees()
        state = _state(path, options, scan.files)
        survey, notes = Survey.take(scan, options, geometry(scan, options)[0]), []
        try:
            axis = Pipeline.aligned(scan, survey, replace(options, phase=None if options.phase is None else 0)).axis
        except ValueError as problem:
            axis, notes = Axis((scan.data.shape[2] - 1) / 2), [str(problem)]
    return Opened(scan, survey, options, axis, [*(str(one.message) for one in caught), *notes], not notes, state)


def held_by(path: Path, options: Options, parts: list[str]) -> list[str]:
    """Those of the `parts` that this scan has of its own. One that cannot be read does not hide the others."""
    for tried in (parts, *([part] for part in parts)):
        with suppress(ValueError, OSError), warnings.catch_warnings(action="ignore"):
            scan = open_with(path, without(options, tried))
            own = {"angles": scan.theta, "flats": scan.flats, "darks": scan.darks}
            if held := [part for part in tried if own[part] is not None]:
                return held
            if tried is parts:
                break
    return []


def without(options: Options, parts: list[str]) -> Options:
    unset: dict[str, Any] = dict.fromkeys(parts)
    return replace(options, endpoint=options.endpoint and "angles" not in parts, **unset)
