"""The report's pages, as MyST: a chapter from an executed notebook, and the verdict from all of them."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_markdown_cell, new_output

from torusct.tables import grid

from . import notebooks

SET_UP = {"parameters", "injected-parameters", "papermill-error-cell-tag"}


def literal(text: str) -> str:
    """A block in which users' text stays text."""
    fence = "`" * (3 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}text\n{text}\n{fence}\n"


def _label(name: str, section: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", f"at-{name}-{section}".lower()).strip("-")


@dataclass(frozen=True)
class Chapter:
    """A notebook as it last ran; `run` is None if it never did."""

    name: str
    notebook: Any
    run: dict[str, Any] | None

    @classmethod
    def of(cls, source: Path, executed: Path) -> "Chapter":
        try:
            notebook = nbformat.read(executed, 4)
        except (OSError, ValueError):
            return cls(source.stem, nbformat.read(source, 4), None)
        passed = notebooks.defaults(source) | notebook.metadata.get("papermill", {}).get("parameters", {})
        plain = {"parameters": {name: value for name, value in passed.items() if name not in notebooks.INTERNAL}}
        return cls(source.stem, notebook, notebook.metadata.get("torusct", plain))

    @property
    def title(self) -> str:
        heading = (
            re.match(r"# (.+)", self.notebook.cells[0].source)
            if self.notebook.cells[0].cell_type == "markdown"
            else None
        )
        return heading[1] if heading else self.name

    @property
    def claims(self) -> list[dict[str, str]]:
        outputs = (output for cell in self.notebook.cells for output in cell.get("outputs", []))
        return [claim for output in outputs for claim in output.get("metadata", {}).get("claims", [])]

    def status(self) -> str:
        if self.run is None:
            return f"Not run yet; `python run_all.py --only {self.name}` runs it.\n"
        settings = ", ".join(f"{name} = {value!r}" for name, value in self.run["parameters"].items())
        failure = f"\n**It failed:**\n\n{literal(self.run['error'])}" if self.run.get("error") else ""
        return f"`{self.name}` ran with:\n\n{literal(settings)}{failure}"

    def page(self) -> Any:
        notebook = nbformat.from_dict(self.notebook)
        cells = [cell for cell in notebook.cells if not SET_UP & set(cell.metadata.get("tags", []))]
        if self.title == self.name:
            cells.insert(0, new_markdown_cell(f"# {self.name}"))
        cells.insert(1, new_markdown_cell(self.status()))
        for cell in cells:
            cell.metadata = {"tags": ["hide-input"]} if cell.cell_type == "code" else {}
            if cell.cell_type == "markdown":
                cell.source = re.sub(
                    r"(?m)^## (.+)", lambda found: f"({_label(self.name, found[1])})=\n{found[0]}", cell.source
                )
                cell.source = cell.source.replace("](../docs/", "](docs/")
            elif cell.cell_type == "code":
                _caption(cell)
        notebook.cells = cells
        notebook.metadata = {
            key: notebook.metadata[key] for key in ("kernelspec", "language_info") if key in notebook.metadata
        }
        return notebook


def _caption(cell: Any) -> None:
    """A figure gets the caption that follows it, and an explorer's picture its numbers."""
    for output in list(cell.outputs):
        data = output.get("data", {})
        if "caption" in output.get("metadata", {}):
            caption = data["text/markdown"]
            cell.metadata["mystnb"] = {"figure": {"caption": caption}, "image": {"alt": caption.replace("*", "")}}
            cell.outputs.remove(output)
        elif "image/png" in data and output.output_type == "execute_result":
            cell.metadata["mystnb"] = {"image": {"alt": "an explorer, as it starts"}}
            cell.outputs.append(new_output("display_data", {"text/plain": data["text/plain"]}))


def _contents(caption: str, names: list[str]) -> str:
    return "\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *names, "```\n"]) if names else ""


def index(chapters: list[Chapter], manual: list[str]) -> str:
    parts = [
        "# The verdict\n",
        "An independent implementation of *Torus computed tomography* (Ilmavirta, Koskela and Railo, SIAM J. Appl. "
        "Math. 80(4), 2020). Each claim was judged by a notebook when it ran, and links to its evidence.\n",
    ]
    for chapter in chapters:
        rows = [
            [f"[{one['claim']}](#{_label(chapter.name, one['section'])})", one["verdict"]] for one in chapter.claims
        ]
        failed = chapter.run is None or chapter.run.get("error")
        if rows or failed:
            parts += [f"## {chapter.title}\n", chapter.status() if failed else grid(["claim", "verdict"], rows)]
    parts += [
        "## The runs\n",
        *(chapter.status() for chapter in chapters if chapter.run and not chapter.run.get("error")),
    ]
    return "\n".join([*parts, _contents("Notebooks", [c.name for c in chapters]), _contents("Manual", manual)])
