"""`make paper`: as much of the chapters as the paper's 12 figures and 3 tables need."""

import re
from pathlib import Path

import nbformat

# Figures 1, 2 and 8 are in the lecture, and the other figures and the tables in the four experiments.
CHAPTERS = ["01", "02", "03", "04", "05"]
FILES = re.compile(r"(figure_\d\d|table_\d)\.\w+")
MAKES = re.compile(r'"figure_\d\d"|chapter\.table\(\d')


def abridge(chapter: Path, target: Path) -> Path:
    """Copy a chapter up to its last cell that makes one of the paper's files, and without its explorers."""
    notebook = nbformat.read(chapter, 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code" and not cell.source.startswith("widgets.")]
    last = max((i for i, cell in enumerate(cells) if MAKES.search(cell.source)), default=len(cells))
    notebook.cells = cells[: last + 1]
    nbformat.write(notebook, target)
    return target
