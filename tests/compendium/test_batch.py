import json
import os
import pkgutil
import re
import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from PIL import Image

from compendium import ROOT, batch, frames, jobs, manual, notebooks
from tests.compendium import small
from torusct import tables

pytestmark = pytest.mark.usefixtures("warmed")

WRITE = """import pathlib, sys
pathlib.Path(output_dir, name).write_text(repr([sys.executable, size, level, radii, quick]), "utf-8")"""


@pytest.fixture
def root(tmp_path):
    """A compendium of two tiny notebooks; the second fails after writing its file."""
    for name, extra in (("01_good", "pass"), ("02_bad", "1 / (size - 3)")):
        parameters = f'quick = False\noutput_dir = ""\nsize = 3\nlevel = 0.5\nradii = [1]\nname = "{name}.txt"'
        small.write(tmp_path / "notebooks" / f"{name}.ipynb", WRITE, extra, parameters=parameters)
    return tmp_path


def test_a_failure_is_named_spares_old_figures_and_lets_others_finish(root, capsys, monkeypatch):
    (wrong := root / "jupyter" / "kernels" / "python3").mkdir(parents=True)
    (wrong / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "x", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(root / "jupyter"))
    monkeypatch.setenv("LC_ALL", "xx_XX.UTF-8")  # Sphinx stops at a locale that is not installed.
    (root / "figures").mkdir()
    (root / "figures" / "02_bad.txt").write_text("old")
    assert batch.main([], root) == 1
    assert re.search(r"02_bad failed: ZeroDivisionError.*in cell 3:\s+1 / \(size", capsys.readouterr().err, re.DOTALL)
    assert (root / "figures" / "02_bad.txt").read_text("utf-8") == "old"
    assert (root / "figures" / "01_good.txt").read_text("utf-8") == repr([sys.executable, 3, 0.5, [1], False])
    assert "ZeroDivisionError" in (root / "build" / "report" / "index.html").read_text("utf-8")


def test_parameters_arrive_as_values_and_keep_away_from_the_committed_figures(root):
    name = "a'&b\".txt" if os.name == "posix" else "a'&b.txt"
    arguments = ["--only", "bad", "-p", "size", "-4", "-p", "level", "1e-5", "-p", "radii", "2,3", "-p", "name", name]
    assert batch.main(arguments, root) == 0
    assert (root / "build" / "figures" / name).read_text("utf-8") == repr([sys.executable, -4, 1e-5, [2, 3], False])
    assert not (root / "figures").exists()
    record = json.loads((root / "build" / "run.json").read_text("utf-8"))
    assert record["notebooks"][0]["parameters"]["size"] == -4 and "numpy" in record["versions"]
    assert "&amp;b" in (root / "build" / "report" / "02_bad.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--only nothing", "choose from 01_good, 02_bad"),
        ("-p sise 3", "choose from level, name, quick, radii, size"),
        ("-p size 2.5", "a value like 3"),
        ("-p radii open('x')", "a value like [1]"),
        ("-p output_dir x", "--output"),
        ("--jobs 0", "--jobs must be"),
    ],
)
def test_refusals(root, capsys, arguments, message):
    assert batch.main(arguments.split(), root) == 2
    assert message in capsys.readouterr().err and not (root / "build").exists()


def test_only_keeps_the_other_pages_and_each_says_how_it_ran(root):
    pages = root / "build" / "report"
    assert batch.main(["--only", "good", "-p", "size", "7"], root) == 0
    assert "Not run yet" in (pages / "02_bad.html").read_text("utf-8")
    name, escaped = ("```<b>.txt", "```&lt;b&gt;.txt") if os.name == "posix" else ("```&lt.txt", "```&amp;lt.txt")
    assert batch.main(["--only", "bad", "-p", "size", "8", "-p", "name", name], root) == 0
    good, bad = ((pages / name).read_text("utf-8") for name in ("01_good.html", "02_bad.html"))
    assert "size = 7" in good and "size = 8" in bad and escaped in bad


def test_a_figure_that_differs_by_rounding_is_not_replaced(tmp_path):
    old, new = tmp_path / "old.png", tmp_path / "new.png"
    Image.new("L", (4, 4), 100).save(old)
    for level, kept in ((101, 100), (110, 110)):
        Image.new("L", (4, 4), level).save(new)
        jobs.publish(new, old)
        assert Image.open(old).getpixel((0, 0)) == kept


def test_ones_own_picture_is_not_graded_and_p_wins_over_quick(tmp_path, capsys, monkeypatch):
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks", ignore=shutil.ignore_patterns("0[016-9]*", "1*"))
    (tmp_path / "bad.png").write_text("text")
    assert batch.main(["-p", "image", str(tmp_path / "bad.png")], tmp_path) == 2
    assert capsys.readouterr().err.count("\n") == 1
    Image.radial_gradient("L").resize((90, 60)).convert("RGB").save(tmp_path / "mine.jpg")
    only = [word for number in ("02", "03", "04", "05") for word in ("--only", number)]
    given = ["-p", "image", str(tmp_path / "mine.jpg"), "-p", "radius", "26", "-p", "size", "48", "-p", "noise", "0"]
    monkeypatch.setattr(frames, "ensure", lambda names, cache: {})
    assert batch.main(["--quick", *only, *given], tmp_path) == 0
    assert capsys.readouterr().out.count("not graded") == 3
    assert pd.read_csv(tmp_path / "build" / "figures" / "table_2.csv")["paper"].isna().all()
    runs = json.loads((tmp_path / "build" / "run.json").read_text("utf-8"))["notebooks"]
    assert runs[2]["parameters"]["radius"] == 26 and runs[3]["parameters"]["seeds"] == 2
    assert runs[1]["parameters"]["size"] == 54, "a run records the size that it used, not the one that was too small"
    assert not re.search("reproduced", (tmp_path / "build" / "report" / "index.html").read_text("utf-8"))


def test_list_from_any_folder_and_in_any_code_page(tmp_path):
    small.write(tmp_path / "mine.ipynb", parameters="α = 1")
    command = [sys.executable, ROOT / "run_all.py", "--list", "--only", "04", "--only", "mine.ipynb"]
    windows = os.environ | {"PYTHONIOENCODING": "cp1252"}
    listing = subprocess.check_output(command, cwd=tmp_path, env=windows, encoding="utf-8")
    assert "04_torus_vs_fbp" in listing and "relative_noise = False" in listing and "α = 1" in listing


@pytest.mark.parametrize("path", notebooks.select(ROOT / "notebooks", []), ids=lambda path: path.stem)
def test_notebooks_are_clean_and_have_their_parameters(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    assert {"seed", "quick", "output_dir"} <= set(notebooks.defaults(path))
    assert re.match(r"# .*\n\n\*\*[^*]+\?\*\*", notebook.cells[0].source), "it opens with its question"
    assert "## Verdict" in notebook.cells[-2].source + notebook.cells[-1].source


def test_the_committed_tables_have_their_spread_and_a_miss_would_show():
    for number in (1, 2, 3):
        table = pd.read_csv(ROOT / "figures" / f"table_{number}.csv")
        assert table["seeds"].min() >= 20 and ((table["ours"] - table["mean"]).abs() <= 4 * table["sd"] + 0.03).all()
        side = tables.sides(table)
        assert side.max() <= 0, "none of our errors is higher than published"
        assert number == 2 or not side[table["phantom"] == "shepp_logan"].any()
    assert tables.verdict(3, table.assign(ours=2 * table["paper"])) == "Not reproduced"


def test_every_public_name_has_a_docstring():
    names = manual.public_names((ROOT / "docs" / "api.md").read_text("utf-8"))
    assert len(names) > 50 and [name for name in names if not pkgutil.resolve_name(name).__doc__] == []


def test_the_scan_notebook_on_the_tooth(tooth, tmp_path, monkeypatch):
    monkeypatch.setenv("TORUSCT_DATA", str(tooth.parent))
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    assert batch.main(["--quick", "--only", "07", "--output", str(tmp_path / "out")], tmp_path) == 0
    assert (tmp_path / "out" / "tooth.png").exists()
    assert "column 295." in (tmp_path / "out" / "notebooks" / "07_measured_scan.ipynb").read_text("utf-8")
