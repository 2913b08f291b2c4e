"""notebooks/template.ipynb, from which one's own experiment starts."""

import os
import shutil
from zipfile import ZipFile

import nbformat
import numpy as np
import pandas as pd
import pytest
from PIL import Image

from compendium import ROOT, archive, batch, launch, notebooks
from torusct import book

TEMPLATE = ROOT / "notebooks" / "template.ipynb"


def run(monkeypatch, **given):
    """Its variables after a run in this process."""
    monkeypatch.setattr(book.Chapter, "figure", lambda *arguments: None)
    parameters, *cells = (cell.source for cell in nbformat.read(TEMPLATE, 4).cells if cell.cell_type == "code")
    exec(parameters, scope := {})
    scope |= {"size": 64, "radius": 8} | given
    exec("\n".join(cells), scope)
    return scope


def test_both_scans_have_the_same_dose_and_the_same_absorber(monkeypatch):
    """The variance of −log(counts / photons) / 2 is exp(2 · integral) / (4 · photons)."""
    ran = run(monkeypatch, dose=1e8)
    f, n = ran["f"], ran["n"]
    torus = ran["data"].values, ran["simulate"](f, ran["sampling"]).values
    for noisy, exact in (torus, (ran["sinogram"] / n, f.sinogram(n, ran["theta"]) / n)):
        photons = 1 / np.mean(4 * (noisy - exact) ** 2 * np.exp(-2 * exact))
        assert photons * noisy.size == pytest.approx(1e8, rel=0.08)


def test_it_takes_a_picture_and_any_directions(monkeypatch, tmp_path):
    Image.radial_gradient("L").save(tmp_path / "mine.png")
    ran = run(monkeypatch, image=str(tmp_path / "mine.png"), pairs=[[1, k] for k in range(-7, 8)] + [[0, 1]])
    assert len(ran["theta"]) == 16 and ran["truth"][~ran["disc"]].sum() < 1e-3 * ran["truth"].sum()
    assert [(one["case"], 0 < one["value"] < 100) for one in ran["chapter"].results] == [("torus", True), ("FBP", True)]


@pytest.mark.usefixtures("warmed")
def test_it_is_no_chapter_and_sweeps_as_it_is(root):
    shutil.copy(TEMPLATE, folder := root / "notebooks")
    assert [path.stem for path in notebooks.select(folder, [])] == ["01_sum"]
    assert batch.main(["--only", "template", "--quick", "-p", "radius", "8", "--sweep", "dose", "1e5,1e9"], root) == 0
    errors = pd.read_csv(root / "build" / "sweep" / "results.csv").set_index(["case", "dose"])["value"]
    assert all(errors[case, 1e9] < errors[case, 1e5] for case in ("torus", "FBP"))
    assert "dose & torus & FBP" in (root / "build" / "sweep" / "plots" / "template-error-dose.tex").read_text("ascii")


@pytest.mark.usefixtures("warmed")
def test_a_copy_runs_under_papermill_alone(tmp_path):
    (here := tmp_path / "mine").mkdir()
    shutil.copy(TEMPLATE, here)
    notebooks.kernel_environment(tmp_path)
    given = "-p dose 1e7 -p size 32 -p pairs [[1,0],[0,1],[1,1]]"
    command = launch.module("papermill", TEMPLATE.name, "out.ipynb", "--kernel", notebooks.KERNEL, *given.split())
    done = launch.run(command, os.environ | {"JUPYTER_PATH": str(tmp_path)}, here)
    assert done.returncode == 0, done.stderr
    assert "from 3 directions" in (here / "out.ipynb").read_text("utf-8")
    assert len(list(here.glob("torusct-results/*/comparison.png"))) == 1 and not (tmp_path / "build").exists()


def test_the_books_archive_has_the_template_the_indexes_and_no_figure_of_the_gallery_alone(tmp_path, monkeypatch):
    wanted = [
        "figures/README.md",
        "figures/a.png",
        "notebooks/README.md",
        "notebooks/ruff.toml",
        "notebooks/template.ipynb",
    ]
    for name in [*wanted, "figures/b.png", "figures/scan.png", "notebooks/mine.ipynb"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("![A](../figures/a.png), ![B](b.png) and [mine](../notebooks/mine.ipynb)")
    monkeypatch.setattr(archive, "ROOT", tmp_path.resolve())
    archive.write(tmp_path / "all.zip")
    assert ZipFile(tmp_path / "all.zip").namelist() == [f"torusct/{name}" for name in wanted]
