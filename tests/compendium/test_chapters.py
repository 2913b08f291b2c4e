"""The form of the chapters, and what they find when the package or their parameters are changed."""

import io
import re
import warnings
from contextlib import redirect_stdout
from itertools import pairwise

import nbformat
import pytest

from compendium import ROOT, notebooks
from torusct import book, lattice, tables, three
from torusct.data import Sampling, TorusData
from torusct.series import FourierSeries

PATHS = {path.stem.split("_")[0]: path for path in notebooks.select(ROOT / "notebooks", [])}


def sources(number, kind):
    return [cell.source for cell in nbformat.read(PATHS[number], 4).cells if cell.cell_type == kind]


@pytest.mark.parametrize("number", PATHS)
def test_a_code_cell_is_short_follows_a_sentence_and_words_no_verdict(number):
    for before, cell in pairwise(nbformat.read(PATHS[number], 4).cells):
        if cell.cell_type == "code" and "parameters" not in cell.metadata.get("tags", []):
            assert before.cell_type == "markdown" and not before.source.splitlines()[-1].startswith("#"), cell.source
            assert len(cell.source.splitlines()) <= 25 and "chapter.claim(" not in cell.source, cell.source
            assert not cell.outputs


tikhonov, harmonics, phi, coefficients = (
    FourierSeries.tikhonov,
    TorusData.harmonics,
    lattice.phi,
    three.Balls.coefficients,
)


def _too_small(data, counts):
    k, values = harmonics(data, counts)
    return k, 0.99 * values


# A fault of the package, and the claim that must then get a worse verdict than "Reproduced" or "Yes".
FAULTS = {
    "left-point rule": ("06", Sampling, "shift", 0.0),
    "adjoint inverts": ("06", TorusData, "harmonics", _too_small),
    "Theorem 2:": ("06", FourierSeries, "tikhonov", lambda f, alpha, s: tikhonov(f, 1.01 * alpha, s)),
    "Theorem 3:": ("06b", FourierSeries, "tikhonov", lambda f, alpha, s: tikhonov(f, 99 * alpha, s)),
    "The box needs": ("01", lattice, "phi", lambda n: 1.1 * phi(n)),
    "carries over": ("09", three.Balls, "coefficients", lambda f, k: 1.05 * coefficients(f, k)),
}


@pytest.fixture
def run_until(monkeypatch, tmp_path):
    """Run a chapter quickly up to the claim with these words. Returns that claim."""
    monkeypatch.setattr(book, "display", lambda *args, **options: None)
    monkeypatch.setattr(book.Chapter, "figure", lambda chapter, figure, name, caption: None)

    def run(number, words, **values):
        parameters, *cells = sources(number, "code")
        exec(parameters, scope := {})
        scope |= {"quick": True, "output_dir": tmp_path} | values
        for cell in (cell for cell in cells if not cell.startswith("widgets.")):
            exec(cell, scope)
            claims = scope["chapter"].claims if "chapter" in scope else []
            if found := [one for one in claims if words in one["claim"]]:
                return found[0]
        pytest.fail(f"no claim says {words!r}")

    return run


@pytest.mark.parametrize("words", FAULTS)
def test_a_fault_in_the_package_reaches_the_verdict(words, monkeypatch, run_until):
    number, *fault = FAULTS[words]
    monkeypatch.setattr(*fault)
    assert run_until(number, words)["verdict"] in ("Not reproduced", "No", "Partly")


SMALL = {"image": "flag", "size": 48, "radius": 5}
# Parameters under which there is nothing for a claim to be about.
NO_PREMISE = {
    "The multiplier lowers": ("03", SMALL | {"noise": 0}),
    "lowers the error": ("03", SMALL),  # At so small a radius, the cutoff's error swamps the noise.
    "What spoils": ("03", SMALL | {"larger_radii": [10], "given": "larger_radii"}),
    "The upright object": ("04", SMALL | {"image": "shepp_logan"}),
    "What rotating gains": ("05", SMALL | {"radius": 3, "samples": 33, "seeds": 1}),
    "The fringes tell": ("10", {"size": 48, "spread": 0}),
}


@pytest.mark.parametrize("words", NO_PREMISE)
def test_a_claim_whose_premise_fails_is_not_tested(words, run_until):
    number, values = NO_PREMISE[words]
    assert run_until(number, words, **values)["verdict"] == "Not tested"


def test_the_intervals_hold_for_objects_with_a_tail_and_only_with_its_variance(run_until):
    claim = run_until("12", "objects from the prior", radius=12, samples=32, noise=0.01)
    with_tail, without = map(float, re.findall(r"([\d.]+) %", claim["evidence"]))
    assert with_tail == pytest.approx(95, abs=1) and without < 80 and claim["kind"] == "theorem"


def test_a_larger_cutoff_does_not_mend_the_intervals_at_edges(run_until):
    claim = run_until("12", "A larger cutoff", radius=20, samples=64, objects=1)
    assert claim["verdict"] == "No"


def test_repeating_one_orientation_gets_every_method_that_rotating_gets():
    cases = set(tables.spread("equal_budget")["case"].str.removeprefix("with noise, "))
    controls = {case for case in cases if case.startswith("control")}
    methods = {case for case in cases - controls if not case.startswith("no noise")}
    assert len(controls) == len(methods) == 4


ANSWERS = {
    number: code
    for number in PATHS
    for code in re.findall("```python\n(.*?)```", "".join(sources(number, "markdown")), re.S)
}


@pytest.mark.parametrize("number", ["01", "02", "03", "04", "05", "06", "06a", "06b"])
def test_an_exercise_to_compute_prints_the_answer_that_it_states(number):
    with redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings(action="ignore"):
        exec(ANSWERS[number], {})
    assert printed.getvalue().strip() == ANSWERS[number].rpartition("  # ")[2].strip()
    assert any("show" in cell.metadata.get("tags", []) for cell in nbformat.read(PATHS[number], 4).cells)
