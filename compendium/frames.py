"""The explorers' pictures, drawn ahead by their own code, so that the book's sliders need no kernel.

A picture is cut into its panels, and a panel that recurs is stored once. style/static/book.js swaps them.
"""

import hashlib
import json
import re
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from html import escape
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from torusct._support.threads import cores

from . import ROOT, fingerprint, launch

# The slowest come first.
MOVING = (
    "few-directions",
    "regularization",
    "torus-vs-fbp",
    "geodesics",
    "projection",
    "crystal",
    "wedge",
    "cutoff",
    "rotations",
    "fringes",
    "posterior",
)


def _written(value: float) -> str:
    """With no exponent, which a reader would meet as 1e-05."""
    return np.format_float_positional(value, 6, trim="-")


def _control(widget: Any, values: list[Any]) -> dict[str, Any]:
    """It starts where the explorer's own control does, or as near as the grid allows."""
    if isinstance(values[0], str):
        return {"label": widget.description, "values": values, "start": values.index(widget.value), "menu": True}
    start = int(np.abs(np.subtract(values, widget.value)).argmin())
    return {"label": widget.description, "values": list(map(_written, values)), "start": start, "menu": False}


def draw(name: str, folder: Path) -> None:
    """Write an explorer's panels, and frames.json with a frame for each point of its grid, in C order."""
    from torusct import widgets
    from torusct.widgets.stage import HEIGHT, WIDTH

    explorer = getattr(widgets, name.replace("-", "_"))()
    fixed = {key: control.value for key, control in explorer.controls.items()}
    numbers: dict[bytes, int] = {}

    def stored(panel: np.ndarray) -> int:
        if (key := hashlib.sha1(panel.tobytes()).digest()) not in numbers:
            numbers[key] = len(numbers)
            Image.fromarray(panel).convert("RGB").save(folder / f"{numbers[key]}.webp", quality=85, method=0)
        return numbers[key]

    frames = []
    for values in product(*explorer.grid.values()):
        picture, text = explorer.draw(**fixed | dict(zip(explorer.grid, values, strict=True)))
        frames.append([text, *map(stored, np.split(picture, picture.shape[1] // WIDTH, axis=1))])
    controls = [_control(explorer.controls[key], values) for key, values in explorer.grid.items()]
    about = {"hint": explorer.hint, "size": [WIDTH, HEIGHT], "controls": controls, "frames": frames}
    about["main"] = explorer.main
    (folder / "frames.json").write_text(json.dumps(about), encoding="utf-8")


def ensure(names: set[str], cache: Path) -> dict[str, Path]:
    """The folder of each of these explorers that moves. It is drawn only if the code has changed."""
    current = cache / fingerprint.of_code(Path(__file__))[:16]
    for old in set(cache.glob("*")) - {current}:
        shutil.rmtree(old, ignore_errors=True)
    folders = {name: current / name for name in MOVING if name in names}

    def make(some: list[str]) -> None:
        current.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=current) as scratch:
            done = launch.run(launch.module(__name__, scratch, *some), folder=ROOT)
            if done.returncode:
                raise OSError(f"could not draw the explorers {', '.join(some)}: {done.stderr.strip()[-400:]}")
            for name in some:
                if not folders[name].exists():
                    Path(scratch, name).rename(folders[name])

    # Each process takes several, since its start costs as much as a small explorer.
    missing = [name for name, folder in folders.items() if not folder.exists()]
    with ThreadPoolExecutor(cores()) as pool:
        list(pool.map(make, [missing[first :: cores()] for first in range(min(cores(), len(missing)))]))
    return folders


def _html(name: str, folder: Path, number: str) -> str:
    """The explorer as it starts. It shows its first frame without a script too."""
    about = json.loads((folder / "frames.json").read_text(encoding="utf-8"))
    index, fields = 0, []
    for control in about["controls"]:
        values, start, label = control["values"], control["start"], escape(control["label"])
        index = index * len(values) + start
        if control["menu"]:
            options = "".join(f"<option{' selected' * (i == start)}>{escape(v)}</option>" for i, v in enumerate(values))
            fields.append(f"<label><span>{label}</span><select>{options}</select></label>")
        else:
            slider = f'<input type="range" aria-label="{label}" min="0" max="{len(values) - 1}" value="{start}">'
            fields.append(f"<label><span>{label}</span>{slider}<output>{values[start]}</output></label>")
    (text, *panels), (width, height) = about["frames"][index], about["size"]
    # On a phone one panel is large: the explorer's choice, unless another has over twice as many pictures.
    pictures = [len(set(column)) for column in list(zip(*about["frames"], strict=True))[1:]]
    main = 1 + max(range(len(panels)), key=lambda i: 2 * pictures[i] + 1 if i == about["main"] else pictures[i])
    images = "".join(
        f'<img class="{"main" if i == main else "side"}" src="frames/{name}/{panel}.webp" loading="lazy" '
        f'width="{width}" height="{height}" alt="Panel {i} of the explorer; the text below gives its numbers">'
        for i, panel in enumerate(panels, 1)
    )
    table = escape(
        json.dumps({"values": [control["values"] for control in about["controls"]], "frames": about["frames"]})
    )
    return (
        f'<figure class="explorer" data-name="{name}" data-table="{table}">'
        f'<div class="controls">{"".join(fields)}</div>'
        f'<div class="panels">{images}</div><p class="numbers" aria-live="polite">{escape(text)}</p>'
        f"<figcaption><p><strong>Figure {number}. Try it.</strong> {escape(about['hint'])}</p></figcaption></figure>"
    )


def place(name: str, number: str) -> str:
    """Stands for an explorer in a page, so that Sphinx can run while the frames are drawn."""
    return f"<!--explorer {name} {number}-->"


def fill(book: Path, folders: dict[str, Path]) -> None:
    """Put the explorers into their places in the built `book`."""
    for name, folder in folders.items():
        shutil.copytree(folder, book / "frames" / name, ignore=shutil.ignore_patterns("*.json"))
    pattern = place(f"({'|'.join(folders)})", r"(\S+)")
    for page in book.glob("*.html"):
        text = re.sub(pattern, lambda at: _html(at[1], folders[at[1]], at[2]), page.read_text(encoding="utf-8"))
        page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for wanted in sys.argv[2:]:
        Path(sys.argv[1], wanted).mkdir()
        draw(wanted, Path(sys.argv[1], wanted))
