"""The project's own files as one archive, so that the book can hand them to a reader wherever it is hosted."""

import re
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from . import ROOT

# Named one by one, so that no scan, note or result that lies in the checkout is published with the book.
SOURCES = (
    *("README.md", "LICENSE", "CITATION.cff", "Makefile", "run_all.py"),
    *("pyproject.toml", "constraints.txt", "environment.yml"),
    *("data/published.csv", "data/sources.csv", "data/spread.csv"),
    *("torusct/**/*.py", "torusct/py.typed", "compendium/**/*.py", "compendium/*/*.json", "compendium/style/static/*"),
    *("benchmarks/*.py", "tests/**/*.py", "tests/released/**/*"),
    *("notebooks/[0-9]*.ipynb", "notebooks/template.ipynb", "notebooks/README.md", "notebooks/ruff.toml"),
    *("docs/*.md", "docs/images/*"),
    *("figures/table_*", "figures/torus.png", "figures/README.md", "figures/verdicts.csv"),
)


def _named() -> set[Path]:
    return {path for pattern in SOURCES for path in ROOT.glob(pattern)}


def _linked() -> set[Path]:
    """The committed figures and tables to which the README and the manual link.

    Those of figures/README.md would add a quarter to the book, which shows them anyway. `make` draws them again.
    """
    found = set()
    for page in (path for path in _named() if path.suffix == ".md" and path.parent.name != "figures"):
        links = re.findall(r"(?:\]\(|src=\")([\w./-]+)", page.read_text(encoding="utf-8"))
        found |= {path for link in links if (path := (page.parent / link).resolve()).parent == ROOT / "figures"}
    return found


def write(target: Path) -> None:
    files = {path for path in _named() | _linked() if path.is_file() and path.suffix != ".pyc"}
    with ZipFile(target, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        for path in sorted(files):
            archive.write(path, Path("torusct", path.relative_to(ROOT)))
