"""The cells of the chapters on Tables 1 to 3, run as a reader would change them."""

import ast
import re
import warnings

import nbformat
import pandas as pd
import pytest

from compendium import ROOT
from torusct import book


def cells(number, kind):
    (path,) = (ROOT / "notebooks").glob(f"{number}_*.ipynb")
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Run the cells that draw nothing, up to the one with these words, and return their variables."""
    monkeypatch.setattr(book, "display", lambda *args, **options: None)

    def run(sources, words, **values):
        exec(sources[0], scope := {})
        scope |= {"output_dir": tmp_path} | values
        with warnings.catch_warnings():
            for source in sources[1:]:
                if "chapter.figure" not in source:
                    exec(source, scope)
                if words in source:
                    return scope
        pytest.fail(f"no cell says {words!r}")

    return run


def test_the_factors_that_predict_table_3_are_those_fitted_to_table_1(run):
    found = run(cells("03", "code"), "fitted = ", larger_radii=[])
    (stated,) = re.findall(r"fitted = (\[.+?\])", "".join(cells("05", "code")))
    assert found["fitted"] == ast.literal_eval(stated)
    assert all(f"{factor:g}" in "".join(cells("05", "markdown")) for factor in found["fitted"])
    committed = pd.read_csv(ROOT / "figures" / "table_1.csv")["ours"]
    assert list(found["table"]["ours"]) == pytest.approx(list(committed), rel=1e-3)


def test_the_stated_change_to_poisson_noise_reaches_every_experiment_and_is_not_graded(run):
    sources = cells("03", "code")
    (poisson,) = re.findall(r"`(return torusct.noise.poisson.+?)`", "".join(cells("03", "markdown")))
    changed = [re.sub(r"return torusct.noise.gaussian.+", poisson, source) for source in sources]
    assert not run(changed, "papers = ", larger_radii=[])["papers"]

    # With the Gaussian σ at zero, all the noise that is left must have come from the changed line.
    small = {"noise": 0, "radius": 6, "samples": 32, "size": 32, "quick": True, "image": "flag"}
    for notebook, is_noisy in ((sources, False), (changed, True)):
        split = run(notebook, "split = ", **small)["split"]
        assert list(split["noise"] > 1) == [is_noisy] * 4
