"""figures/verdicts.csv: the verdicts of the full run, which `make` writes and `make check` compares.

A chapter that looks for measured data has its rows twice, with those data and without them. A run replaces only the
rows of its own kind, so the file comes out the same on every machine.
"""

import csv
import io
import re
from pathlib import Path

from torusct._support import atomic
from torusct.tables import data_file

from . import fetch
from .notebooks import Result

NAME, FORMAT_VERSION = "verdicts.csv", "1"
COLUMNS = ["notebook", "data", "section", "claim", "verdict", "format_version"]
MEASURED, ABSENT, PARTIAL = "measured", "absent", "partial"

Run = tuple[str, str]  # a notebook's name, and the data with which it ran
Verdicts = dict[Run, list[tuple[str, str, str]]]  # each with its claims' sections, sentences and verdicts


def data(notebook: Path) -> str:
    """Whether the measured data that a notebook names are at hand, or "" if it looks for none."""
    text = notebook.read_text(encoding="utf-8")
    if "data_file(" not in text:
        return ""
    names = (source["name"] for source in fetch.sources())
    found = [data_file(name) is not None for name in names if re.sub("/.*", "/", name) in text]
    return "" if not found else MEASURED if all(found) else PARTIAL if any(found) else ABSENT


def of(results: list[Result], folder: Path) -> Verdicts:
    """Those of the chapters in `folder` that succeeded. With only a part of its data, a chapter has none to keep."""
    runs = {(result.name, data(folder / f"{result.name}.ipynb")): result for result in results if not result.error}
    return {
        run: [(one["section"], " ".join(one["claim"].split()), one["verdict"]) for one in result.claims]
        for run, result in runs.items()
        if run[1] != PARTIAL
    }


def read(folder: Path) -> Verdicts:
    path, found = folder / NAME, Verdicts()
    for row in csv.DictReader(io.StringIO(path.read_text(encoding="utf-8") if path.exists() else "")):
        if list(row) != COLUMNS or row["format_version"] != FORMAT_VERSION:
            raise ValueError(f"{path} is damaged or from a newer torusct; restore it, or delete it and run make")
        found.setdefault((row["notebook"], row["data"]), []).append((row["section"], row["claim"], row["verdict"]))
    return found


def update(folder: Path, fresh: Verdicts, chapters: list[Path]) -> None:
    """Replace the rows of these runs, and drop those that none of the `chapters` can give."""
    kinds = {path.stem: (MEASURED, ABSENT) if data(path) else ("",) for path in chapters}
    merged = sorted((read(folder) | fresh).items())
    rows = [(*run, *one, FORMAT_VERSION) for run, some in merged if run[1] in kinds.get(run[0], ()) for one in some]
    if rows or (folder / NAME).exists():
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([COLUMNS, *rows])
        atomic.write_text(folder / NAME, text.getvalue())


def _by_claim(claims: list[tuple[str, str, str]]) -> dict[tuple[str, str], str]:
    found: dict[tuple[str, str], list[str]] = {}
    for section, claim, verdict in claims:
        found.setdefault((section, claim), []).append(verdict)
    return {key: ", ".join(verdicts) for key, verdicts in found.items()}


def differences(committed: Verdicts, fresh: Verdicts) -> list[str]:
    """A message for each claim of the `fresh` runs whose verdict has changed, or that is new or gone."""
    found = []
    for (notebook, kind), claims in fresh.items():
        old, new = _by_claim(committed.get((notebook, kind), [])), _by_claim(claims)
        name = notebook + {MEASURED: " with measured data", ABSENT: " without measured data"}.get(kind, "")
        for key in old | new:
            if old.get(key) != new.get(key):
                before, now = (one.get(key, "no such claim") for one in (old, new))
                found.append(f"{name}, “{key[1]}”:\n  committed: {before}\n  made now:  {now}")
    return found
