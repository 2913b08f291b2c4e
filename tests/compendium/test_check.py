"""`make check`, the committed verdicts, and `make paper`."""

import json

import nbformat
import pytest

from compendium import ROOT, batch, check, notebooks, paper, verdicts
from compendium.notebooks import Result
from tests.compendium import small

pytestmark = pytest.mark.usefixtures("warmed")

# A claim and a file as a chapter hands them over, with no import of ours.
JUDGE = """import pathlib
verdict = pathlib.Path("../verdict").read_text()
claim = dict(section="Sum", claim="It is, as we say, true.", verdict=verdict, evidence="")
display("done", metadata={"claims": [claim]})"""
WRITE = """import pathlib
for name in {}:
    pathlib.Path(output_dir, name).write_text("made")"""


def judged(name, verdict):
    return Result(name, {}, 0, None, [], claims=[{"section": "Sum", "claim": "It is so.", "verdict": verdict}])


def test_check_names_what_differs(root, capsys):
    assert batch.main(["--output", str(root / "figures")], root) == 0 and not (root / "build" / "report").exists()
    assert batch.main(["--check"], root) == 0
    table = root / "figures" / "table_own.md"
    table.write_bytes(table.read_bytes().replace(b"0.50", b"0.53"))
    assert batch.main(["--check"], root) == 1 and "table_own.md, line 5" in capsys.readouterr().out
    assert json.loads((root / "build" / "run.json").read_text("utf-8"))["format_version"] == 1


def test_the_tolerance(tmp_path):
    for folder, text in (("old", "flag,l2,100.0\nflag,s,0.6"), ("new", "flag,l2,100.4\nflag,s,0.7")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "table_1.csv").write_text(text)
    (tmp_path / "old" / "table_2.md").touch()
    first, second = check.differences(tmp_path / "old", {"table_1.csv": tmp_path / "new" / "table_1.csv"}, True)
    assert first.startswith("table_1.csv, line 2") and second == "table_2.md was not made"


def test_a_verdict_that_flips_fails_the_check_until_a_full_run_commits_it(root, capsys, monkeypatch):
    monkeypatch.setattr(batch.report, "write", lambda root: root)
    small.write(root / "notebooks" / "01_sum.ipynb", JUDGE)
    kept = root / "figures" / "verdicts.csv"
    (root / "verdict").write_text("Yes")
    assert batch.main([], root) == 0
    assert kept.read_text("utf-8").splitlines()[1:] == ['01_sum,,Sum,"It is, as we say, true.",Yes,1']
    (root / "verdict").write_text("Partly")
    assert batch.main(["--quick"], root) == 0 and ",Yes," in kept.read_text("utf-8")
    assert batch.main(["--check"], root) == 1 and "committed: Yes\n  made now:  Partly" in capsys.readouterr().out
    assert batch.main([], root) == 0 and "a verdict has changed" in capsys.readouterr().err
    assert ",Partly," in kept.read_text("utf-8") and [path.name for path in kept.parent.iterdir()] == [kept.name]


def test_verdicts_with_measured_data_and_without_them_stand_side_by_side(root, monkeypatch, capsys):
    folder, figures, at_hand = root / "notebooks", root / "figures", []
    path = small.write(folder / "01_sum.ipynb", 'tables.data_file("tooth.h5"), tables.data_file(f"helsinki/{name}")')
    monkeypatch.setattr(verdicts, "data_file", lambda name: root if name.startswith(tuple(at_hand)) else None)
    cases = [([], "No"), (["tooth", "helsinki"], "Yes"), (["tooth"], "Partly")]
    for at_hand[:], verdict in cases:
        verdicts.update(figures, verdicts.of([judged("01_sum", verdict)], folder), [path])
    written = (figures / "verdicts.csv").read_text("utf-8")
    assert written.splitlines()[1:] == ["01_sum,absent,Sum,It is so.,No,1", "01_sum,measured,Sum,It is so.,Yes,1"]
    for at_hand[:], verdict in cases[:2]:
        verdicts.update(figures, verdicts.of([judged("01_sum", verdict)], folder), [path])
        assert (figures / "verdicts.csv").read_text("utf-8") == written
        assert [check.judge([judged("01_sum", one)], figures, folder) for one in (verdict, "Partly")] == [True, False]
    at_hand[:] = ["tooth"]
    assert check.judge([judged("01_sum", "No")], figures, folder) and "were not compared" in capsys.readouterr().out


def test_a_claim_that_is_new_or_gone_fails_the_check(root):
    folder, figures, results = root / "notebooks", root / "figures", [judged("01_sum", "Yes")]
    assert not check.judge(results, figures, folder)
    chapters = [folder / "01_sum.ipynb", gone := small.write(folder / "02_gone.ipynb")]
    verdicts.update(figures, verdicts.of([*results, judged("02_gone", "Yes")], folder), chapters)
    assert check.judge(results, figures, folder)
    assert not check.judge([Result("01_sum", {}, 0, None, [])], figures, folder)
    gone.unlink()
    assert not check.judge(results, figures, folder)
    verdicts.update(figures, {}, chapters[:1])
    assert check.judge(results, figures, folder)


@pytest.mark.parametrize("row", ["01_sum,,Sum,It is so.,Yes,2", "<<<<<<< HEAD"])
def test_verdicts_of_another_format_are_refused(root, capsys, row):
    (root / "figures").mkdir()
    (root / "figures" / "verdicts.csv").write_text(f"{','.join(verdicts.COLUMNS)}\n{row}\n")
    assert batch.main(["--check"], root) == 2 and "damaged or from a newer torusct" in capsys.readouterr().err


def test_paper_makes_the_papers_files_and_nothing_else(root, monkeypatch):
    monkeypatch.setattr(paper, "CHAPTERS", ["01"])
    names = ["figure_01.png", "table_1.tex", "table_2_explained.tex", "torus.png"]
    small.write(root / "notebooks" / "01_sum.ipynb", "widgets.cutoff()", WRITE.format(names), '"figure_01"', "1 / 0")
    small.write(root / "notebooks" / "06_later.ipynb", "1 / 0")
    assert batch.main(["--paper"], root) == 0 and not (root / "build" / "report").exists()
    assert sorted(path.name for path in (root / "figures").iterdir()) == names[:2]
    assert batch.main(["--paper", "--only", "06"], root) == 2


def test_the_abridged_chapters_make_every_figure_and_table_of_the_paper(tmp_path):
    paths = [paper.abridge(path, tmp_path / path.name) for path in notebooks.select(ROOT / "notebooks", paper.CHAPTERS)]
    code = "\n".join(cell.source for path in paths for cell in nbformat.read(path, 4).cells)
    wanted = [f'"figure_{i:02}"' for i in range(1, 13)] + [f"chapter.table({i}" for i in (1, 2, 3)]
    assert set(paper.MAKES.findall(code)) == set(wanted) and "chapter.verdict()" not in code
