"""A chapter of the book, as MyST, from an executed notebook."""

import re
from base64 import b64encode
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell

from torusct._support.parameters import INTERNAL, in_words

from . import frames, notebooks
from .manual import PICTURE, figure_of

SET_UP = {"parameters", "injected-parameters", "papermill-error-cell-tag"}
STILL = (
    "The workbench as it starts. It reads files, so it needs a kernel: run `make lab`, open the playground and "
    "choose **Run → Run All Cells**. Then type the name of your scan, and move its sliders."
)
# A chapter says so in these words when the measured scan was not at hand.
SIMULATED, EMPTY = "This page shows a simulated", "this section is empty"
LINK = r"\[[^][]*\]\((?:[\w./]*/)?(\w+)\.ipynb(?:#([\w-]+))?\)"


def literal(text: str, language: str = "text") -> str:
    """A block in which users' text stays text."""
    fence = "`" * (3 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{language}\n{text}\n{fence}\n"


def label(name: str, section: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", f"at-{name}-{section}".lower()).strip("-")


def _explorer(output: Any) -> str | None:
    return output.get("data", {}).get(notebooks.EXPLORER, {}).get("name")


def _says(words: str, cell: Any) -> bool:
    return any(words in output.get("data", {}).get("text/markdown", "") for output in cell.get("outputs", []))


@dataclass(frozen=True)
class Chapter:
    """A notebook as it last ran; `run` is None if it never did."""

    name: str
    notebook: Any
    run: dict[str, Any] | None
    source: Path

    @classmethod
    def of(cls, source: Path, executed: Path) -> "Chapter":
        try:
            notebook = nbformat.read(executed, 4)
        except (OSError, ValueError):
            return cls(source.stem, nbformat.read(source, 4), None, source)
        passed = notebooks.defaults(source) | notebook.metadata.get("papermill", {}).get("parameters", {})
        plain = {"parameters": {name: value for name, value in passed.items() if name not in INTERNAL}}
        return cls(source.stem, notebook, notebook.metadata.get("torusct", plain), source)

    @property
    def number(self) -> str:
        return self.name.split("_")[0].removeprefix("0")

    @property
    def claims(self) -> list[dict[str, str]]:
        return notebooks.gathered(self.notebook, "claims")

    @property
    def explorers(self) -> set[str]:
        return set(filter(None, map(_explorer, notebooks.outputs(self.notebook))))

    @property
    def simulated(self) -> bool:
        """Whether a simulation stands in for the chapter's measured scan."""
        return any(_says(SIMULATED, cell) for cell in self.notebook.cells)

    def lacks(self, anchor: str | None) -> str:
        """What a link to this chapter or section must tell the reader who expects a measured scan."""
        if self.simulated:
            return "simulated in this copy of the book"
        section = ""
        for cell in self.notebook.cells:
            if cell.cell_type == "markdown":
                section = [section, *re.findall(r"(?m)^## (.+)", cell.source)][-1]
            elif anchor and label(self.name, section) == label(self.name, anchor) and _says(EMPTY, cell):
                return "not in this copy of the book"
        return ""

    def trouble(self) -> str:
        """Why the page is not whole, if it is not."""
        if self.run is None:
            return f"Not run yet: `python run_all.py --only {self.name}` runs it.\n"
        return f"**`{self.name}` failed:**\n\n{literal(self.run['error'])}" if self.run.get("error") else ""

    def _preface(self) -> str:
        content, file = b64encode(self.source.read_bytes()).decode(), f"{self.name}.ipynb"
        link = f'<a href="notebooks/{file}" download="{file}" data-notebook="{content}">Download this notebook</a>'
        download = f'<p class="download">{link}</p>'
        if self.run is None:
            return f"{download}\n\n{self.trouble()}"
        settings = literal("\n".join(in_words({name: value}) for name, value in self.run["parameters"].items()))
        folded = f'<details class="parameters"><summary>The parameters of this run</summary>\n\n{settings}\n</details>'
        return f"{download}\n\n{folded}\n\n{self.trouble()}"

    def page(self, announce: Callable[[str], str]) -> Any:
        """The notebook for Sphinx. `announce` amends its links to other chapters."""
        notebook = nbformat.from_dict(self.notebook)
        cells = [cell for cell in notebook.cells if not SET_UP & set(cell.metadata.get("tags", []))]
        if not (cells and cells[0].cell_type == "markdown" and cells[0].source.startswith("# ")):
            cells.insert(0, new_markdown_cell(f"# {self.name}"))
        title, _, rest = cells[0].source[2:].partition("\n")
        cells[0].source = f"# {self.number}. {title}{' (simulated here)' if self.simulated else ''}\n{rest}"
        numbers, pieces = (f"{self.number}.{i}" for i in count(1)), list[Any]()
        for cell in cells:
            shown = "show" in cell.metadata.get("tags", [])
            cell.metadata = {"tags": ["hide-input"]} if cell.cell_type == "code" and not shown else {}
            if cell.cell_type == "markdown":
                cell.source = re.sub(r"(?m)^## (.+)", lambda h: f"({label(self.name, h[1])})=\n{h[0]}", cell.source)
                cell.source = announce(cell.source).replace("](../docs/", "](docs/")
                cell.source = re.sub(PICTURE, lambda found: figure_of(found, next(numbers)), cell.source)
            elif cell.cell_type == "code":
                for data in (output.data for output in cell.outputs if "text/markdown" in output.get("data", {})):
                    data["text/markdown"] = announce(data["text/markdown"])
            pieces += _pieces(cell, numbers) if cell.cell_type == "code" else [cell]
        notebook.cells = [pieces[0], new_markdown_cell(self._preface()), *pieces[1:]]
        notebook.metadata = {
            key: notebook.metadata[key] for key in ("kernelspec", "language_info") if key in notebook.metadata
        }
        return notebook


def announced(chapters: list[Chapter], text: str) -> str:
    """Markdown in which a link to a measured scan says so if this book has none to show there."""
    named = {chapter.name: chapter for chapter in chapters}

    def amended(link: re.Match[str]) -> str:
        lacking = named[link[1]].lacks(link[2]) if link[1] in named else ""
        return f"{link[0]} ({lacking})" if lacking else link[0]

    return re.sub(LINK, amended, text)


def _pieces(cell: Any, numbers: Iterator[str]) -> list[Any]:
    """The cell as several, with each picture in one of its own, since MyST gives a caption to all outputs of a cell."""
    groups: list[tuple[list[Any], dict[str, Any]]] = []  # some outputs, and how MyST is to set them

    def figure(caption: str) -> dict[str, Any]:
        numbered = f"**Figure {next(numbers)}.** {caption}"
        return {"figure": {"caption": numbered}, "image": {"alt": caption.replace("*", "")}}

    for output in cell.outputs:
        name, is_picture = _explorer(output), "image/png" in output.get("data", {})
        if "caption" in output.get("metadata", {}) and groups:
            groups[-1][1].update(figure(output.data["text/markdown"]))
        elif name and name in frames.MOVING:
            output.data = {"text/html": frames.place(name, next(numbers))}
            groups.append(([output], {}))
        elif name and is_picture:
            output.data = {"image/png": output.data["image/png"]}
            groups.append(([output], figure(STILL)))
        elif is_picture:  # With no caption after it, as for a series at the end of a cell, it is no numbered figure.
            words = output.data.get("text/plain", "The cell's result as a picture")
            groups.append(([output], {"image": {"alt": words, "classes": "result"}}))
        elif groups and not groups[-1][1]:
            groups[-1][0].append(output)
        else:
            groups.append(([output], {}))
    # MyST passes over a cell with no source, so each piece has the source, and only the first shows it.
    pieces = [cell, *(new_code_cell(cell.source, metadata={"tags": ["remove-input"]}) for _ in groups[1:])]
    for piece, (outputs, setting) in zip(pieces, groups, strict=False):
        piece.outputs = outputs
        piece.metadata.update({"mystnb": setting} if setting else {})
    return pieces
