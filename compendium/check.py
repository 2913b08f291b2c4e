"""`run_all.py --check`: tables and verdicts that were made anew, against the committed ones.

`python -m compendium.check FOLDER` judges the last `make` instead, against a copy of figures/ from before it.
"""

import json
import re
import sys
from itertools import zip_longest
from pathlib import Path

from . import ROOT, launch, notebooks, verdicts
from .notebooks import Result

TOLERANCE = 0.005  # relative; processors round differently, and total variation stops an iteration sooner or later
NUMBER = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
SUFFIXES = (".csv", ".md", ".tex")
RULE = f"{100 * TOLERANCE:g} %, and in a rounded table one unit of the last digit"


def _alike(old: str, new: str, rounded: bool) -> bool:
    before, after = NUMBER.split(old), NUMBER.split(new)
    if before[::2] != after[::2]:
        return False
    for a, b in zip(before[1::2], after[1::2], strict=True):
        unit = 1.001 * 10.0 ** -max(len(one.partition(".")[2]) for one in (a, b)) if rounded else 0
        if abs(float(a) - float(b)) > max(TOLERANCE * float(a), unit):
            return False
    return True


def differences(committed: Path, made: dict[str, Path], everything: bool) -> list[str]:
    """A message for each line that differs. With `everything`, a committed table that was not `made` counts too."""
    kept = {path.name: path for path in committed.glob("*")}
    found = []
    for name in sorted({*made, *kept} if everything else made):
        if not (name.startswith("table_") and name.endswith(SUFFIXES)):
            continue
        if name not in kept or name not in made:
            found.append(f"{name} was not {'made' if name in kept else 'committed'}")
            continue
        old, new = (files[name].read_text(encoding="utf-8", errors="replace").splitlines() for files in (kept, made))
        for number, (a, b) in enumerate(zip_longest(old, new, fillvalue=""), 1):
            if not _alike(a, b, rounded=not name.endswith(".csv")):
                found.append(f"{name}, line {number}:\n  committed: {a[:100]}\n  made now:  {b[:100]}")
    return found


def judge(results: list[Result], committed: Path, folder: Path) -> bool:
    """Print how these runs of the chapters in `folder` differ from what is `committed`. Returns whether they agree."""
    everything = len(results) == len(notebooks.select(folder, []))
    made = {name: Path(result.folder, name) for result in results for name in result.files}
    before, now = verdicts.read(committed), verdicts.of(results, folder)
    if everything:  # The verdicts of a chapter that is gone count too.
        now |= {run: [] for run in before if not (folder / f"{run[0]}.ipynb").exists()}
    found = [*differences(committed, made, everything), *verdicts.differences(before, now)]
    print("", *found, sep="\n")
    for name in sorted({result.name for result in results if not result.error} - {name for name, _ in now}):
        print(f"The verdicts of {name} were not compared, since a part of its measured data is missing: run make data.")
    if found or any(result.error for result in results):
        print(f"This run differs from the tables or the verdicts in {committed}. The tables' tolerance is {RULE}.")
        print("If the change is meant, run make and commit figures/.")
        return False
    count = sum(map(len, now.values()))
    print(f"The tables agree with the committed ones, within {RULE}. So do the verdicts, of which there are {count}.")
    return True


if __name__ == "__main__":
    launch.print_utf8()
    last = json.loads((ROOT / "build" / "run.json").read_bytes())
    sys.exit(not judge([Result(**one) for one in last["notebooks"]], Path(sys.argv[1]), ROOT / "notebooks"))
