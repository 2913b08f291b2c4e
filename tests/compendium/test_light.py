"""A chapter of the paper runs by itself: in a folder of its own, with the wheel's files and few other packages."""

import ast
import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from torusct import tables

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(ROOT.glob("notebooks/0[1-6]*.ipynb"))
HEAVY = {"numba", "llvmlite", "finufft", "tqdm", "typer", "h5py", "hdf5plugin", "zarr", "imagecodecs", "filelock"}


def test_the_papers_chapters_and_explorers_need_no_heavy_package_and_no_checkout(tmp_path):
    site, folder = tmp_path / "site", tmp_path / "empty"
    shutil.copytree(ROOT / "torusct", site / "torusct")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    for source, target in project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"].items():
        (site / target).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / source, site / target)
    folder.mkdir()
    environment = {name: value for name, value in os.environ.items() if not name.startswith("TORUSCT_")}
    done = subprocess.run(
        [sys.executable, Path(__file__).with_name("light.py"), *CHAPTERS],
        cwd=folder,
        env=environment | {"PYTHONPATH": str(site), "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr

    found = json.loads((folder / "found.json").read_text(encoding="utf-8"))
    assert len(found["claims"]) == 8 and all(found["claims"].values()) and len(found["explored"]) >= 6
    assert set(found["hidden"]) >= HEAVY and HEAVY.isdisjoint(found["loaded"])
    assert not [name for name in found["loaded"] if name.startswith(("torusct.scan", "torusct.commands"))]
    assert Path(found["package"]).is_relative_to(site)
    published, spread = (pd.read_csv(ROOT / "data" / name) for name in ("published.csv", "spread.csv"))
    assert found["rows"] == [sum(published["table"] == 1), sum(spread["result"] == "table_1")]


@pytest.mark.parametrize(
    ("absent", "wanted"),
    [(["pandas"], "pandas"), (["skimage", "pandas", "ipywidgets"], "scikit-image pandas ipywidgets")],
)
def test_a_chapter_names_every_package_to_install(absent, wanted, monkeypatch):
    for name in absent:
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ModuleNotFoundError, match=f"pip install {wanted}$"):
        exec((ROOT / "torusct" / "book.py").read_text(encoding="utf-8"), {"__package__": "torusct"})


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_chapter_asks_for_the_book_before_anything_that_may_be_missing(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    imports = [line for line in ast.parse(code).body if isinstance(line, ast.Import | ast.ImportFrom)]
    for line in imports:
        module = (getattr(line, "module", None) or line.names[0].name).partition(".")[0]
        if module == "torusct" and "book" in [one.name for one in line.names]:
            return
        if ast.unparse(line) == "import torusct":  # Importing the book does this first anyway.
            continue
        assert module in {"numpy", "scipy", *sys.stdlib_module_names}, f"import torusct.book before {module}"
    pytest.fail("it does not import torusct.book")


def test_a_file_of_the_users_is_not_taken_for_our_table(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "spread.csv").write_text("bid,ask\n1,2\n", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    assert set(tables.spread("table_1")["seeds"]) == {20}
