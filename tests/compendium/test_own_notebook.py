"""`--only` with the path of a notebook outside the checkout."""

import json
import warnings

import pandas as pd
import pytest
from filelock import FileLock

from compendium import batch, grid, paper
from tests.compendium import small
from tests.compendium.small import BODY, PARAMETERS, sweep, values

pytestmark = pytest.mark.usefixtures("warmed")


@pytest.fixture
def folder(tmp_path_factory):
    (made := tmp_path_factory.mktemp("elsewhere") / "my {work} é").mkdir()
    (made / "helper.py").write_bytes(b"A = 10")
    return made


def test_it_runs_in_its_own_folder_and_leaves_the_book_alone(root, folder, monkeypatch, capsys):
    path = small.write(folder / "mine.ipynb", "import helper\nlevel *= helper.A\n" + BODY)
    before = path.read_bytes()
    monkeypatch.chdir(folder.parent)
    assert batch.main(["--only", f"{folder.name}/mine.ipynb", "-p", "level", "0.25"], root) == 0
    (output,) = (root / "build" / "own").iterdir()
    assert f"figures and tables: {output}" in capsys.readouterr().out
    assert "2.50" in (output / "table_own.md").read_text("utf-8") and (output / "notebooks" / "mine.ipynb").exists()
    assert path.read_bytes() == before and not (root / "figures").exists() and not (root / "build" / "report").exists()


def test_a_plain_notebook_with_computed_defaults_runs(root, folder):
    parameters = "%matplotlib inline\nimport math\nsize: int = 3\nangle = math.pi\nkinds = {1, 2}"
    path = small.write(folder / "plain.ipynb", "open('made.txt', 'w').write(str(size))", parameters=parameters)
    assert batch.main(["--only", str(path), "-p", "size", "4"], root) == 0
    assert (folder / "made.txt").read_bytes() == b"4"
    assert json.loads((root / "build" / "run.json").read_bytes())["notebooks"][0]["parameters"] == {"size": 4}


def test_it_is_swept_beside_a_chapter_of_the_same_name(root, folder, capsys):
    body = BODY.replace("1 / level", "helper.A / level") + "\nopen(output_dir + '/result.json', 'w').write('[1]')"
    path = small.write(folder / "01_sum.ipynb", f"import helper\n{body}", parameters=f'{PARAMETERS}\nphantom = "mine"')
    assert sweep(root, "--sweep seed 0:1 --only 01 --only", path) == 0
    table = pd.read_csv(root / "out" / "results.csv")
    assert list(table["value"]) == [2, 20] and table["notebook"].nunique() == 2
    assert table.loc[1, ["parameter_phantom", "phantom"]].tolist() == ["mine", "flag"]
    assert [file.read_bytes() for file in (root / "out").rglob("notebook-result.json")] == [b"[1]"]
    (folder / "helper.py").write_bytes(b"A = 11")
    assert sweep(root, "--sweep seed 0:1 --only", path) == 0 and values(root) == {(0.5, 0): 22}


@pytest.mark.parametrize(
    ("name", "more", "message"),
    [
        ("missing/01_sum.ipynb", [], "there is no notebook"),
        ("text.ipynb", [], "is no Jupyter notebook"),
        ("notebooks/mine.ipynb", ["--check"], "your own notebook has none committed"),
        ("notebooks/mine.ipynb", ["--output", "."], "would replace"),
    ],
)
def test_refusals(root, folder, capsys, monkeypatch, name, more, message):
    monkeypatch.chdir(folder)
    small.write(folder / "notebooks" / "mine.ipynb")
    (folder / "text.ipynb").write_bytes(b"text")
    assert batch.main(["--only", name, *more], root) == 2
    assert message in capsys.readouterr().err and not (root / "build").exists()


@pytest.mark.parametrize(
    ("name", "default", "value", "is_path"),
    [
        ("label", "a", "data", False),
        ("label", "", "data", False),
        ("label", None, "data", False),
        ("label", "a", "LICENSE", False),
        ("image", "", "flag", False),
        ("label", "a", "./data", True),
        ("label", "a", "data/", True),
        ("label", "a", "scan.h5", True),
        ("label", "", "LICENSE", True),
        ("scan", "", "data", True),
        ("picture_folder", "none", "data", True),
        ("frames", "../frames", "data", True),
        ("frames", "beside", "data", True),
    ],
)
def test_a_word_stays_a_word_and_a_file_is_found(tmp_path, folder, monkeypatch, name, default, value, is_path):
    monkeypatch.chdir(tmp_path)
    for made in (tmp_path / "data", tmp_path / "flag", folder / "beside"):
        made.mkdir()
    (tmp_path / "LICENSE").touch(), (tmp_path / "scan.h5").touch()
    path = small.write(folder / "mine.ipynb", parameters=f"{name} = {default!r}")
    wanted = {name: str((tmp_path / value).resolve()) if is_path else value}
    with warnings.catch_warnings(record=True, action="always") as said:
        assert grid.parameters([path], [[name, value]], False) == {path: wanted}
        assert grid.runs([path], [], [[name, value]], False) == [(path, wanted)]
    assert any(f"write ./{value}" in str(one.message) for one in said) != is_path


def test_files_in_a_list_are_found_too(tmp_path, folder, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (scan := tmp_path / "scan.h5").touch()
    path = small.write(folder / "mine.ipynb", parameters="objects = ['flag']")
    wanted = {"objects": [str(scan.resolve()), "flag"]}
    assert grid.parameters([path], [["objects", "scan.h5,flag"]], False) == {path: wanted}


@pytest.mark.parametrize("value", ["-1e-3", "-1,2", "-5:5", "-.5", "-word", " padded", ""])
def test_a_value_may_begin_with_a_minus(value):
    arguments = batch._parsed(["-p", "a", value, "--quick", "--sweep", "b", value])
    assert (arguments.p, arguments.sweep, arguments.quick) == ([["a", value]], [["b", value]], True)


@pytest.mark.parametrize(
    ("words", "busy"),
    [
        ("", "build"),
        ("--paper", "build"),
        ("--quick", "build"),
        ("--output out", "out"),
        ("--only MINE --output out", "out"),
    ],
)
def test_a_second_run_into_one_folder_is_refused(root, folder, capsys, monkeypatch, words, busy):
    monkeypatch.chdir(root)
    monkeypatch.setattr(paper, "CHAPTERS", ["01"])
    mine = str(small.write(folder / "mine.ipynb"))
    (root / busy).mkdir()
    with FileLock(root / busy / ".lock"):
        assert batch.main([word.replace("MINE", mine) for word in words.split()], root) == 2
    assert "another sweep or run is writing" in capsys.readouterr().err and not list((root / busy).rglob("*.ipynb"))


def test_output_needs_no_place_in_the_checkout(root, folder, capsys):
    (root / "build").touch()  # Permissions do not bind root, but a file in the way does.
    assert batch.main([], root) == 2 and "--output" in capsys.readouterr().err
    assert batch.main(["--output", str(folder)], root) == 0 and (folder / "panel.png").exists()
    assert json.loads((folder / "notebooks" / "run.json").read_bytes())["notebooks"][0]["name"] == "01_sum"
