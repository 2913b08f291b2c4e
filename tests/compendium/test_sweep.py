import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from threading import Thread

import h5py
import nbformat
import pandas as pd
import psutil
import pytest
from filelock import FileLock

from compendium import ROOT, batch, grid, launch, notebooks, results
from tests.compendium import small
from tests.compendium.small import BARE, BODY, sweep, values

pytestmark = pytest.mark.usefixtures("warmed")


def write(root, body):
    small.write(root / "notebooks" / "01_sum.ipynb", body)


def test_every_combination_is_gathered_and_a_failure_is_named(root, capsys):
    assert sweep(root, "--sweep level 0,0.25 --sweep seed 1:3 -p label =1+<b> --formats pdf,SVG") == 1
    assert capsys.readouterr().err.count("failed: ZeroDivisionError") == 2
    assert values(root) == {(0.25, 1): 5, (0.25, 2): 6}
    table = pd.read_csv(root / "out" / "results.csv")
    assert list(table)[:3] == ["notebook", "seed", "quick"] and set(table["label"]) == {"'=1+<b>"}
    page, (run,) = (root / "out" / "index.html").read_text("utf-8"), (root / "out" / "runs").glob("*0.25-seed=2*")
    assert page.count("<img") == 1 and "means over 2 seeds" in page and "<b>" not in page
    assert run.name.replace("=", "%3D") in page and "level = 0.25" in (run / "panel.svg").read_text("utf-8")
    assert (run / "panel.pdf").read_bytes().startswith(b"%PDF") and (run / "01_sum.ipynb").exists()
    assert all(
        part in (run / "table_own.tex").read_text("utf-8") for part in (r"Values \& $\alpha$.", "Made with seed = 2")
    )
    assert not (root / "build").exists() and not (root / "figures").exists()
    page = (run / "index.html").read_text("utf-8")
    assert "<title>01_sum, level = 0.25, seed = 2</title>" in page and 'href="../../index.html"' in page


def test_runs_whose_value_was_raised_are_said_to_be_merged_and_count_once(root, capsys):
    write(
        root, BODY.replace("time.sleep(pause)", 'level = chapter.instead("level", max(level, 2), "Less would not do")')
    )
    assert sweep(root, "--sweep level 1,2") == 0
    (warning,) = capsys.readouterr().err.splitlines()
    assert "asked for level = 1. Less would not do, so it uses level = 2." in warning and "merge" in warning
    page, (table,) = (root / "out" / "index.html").read_text("utf-8"), (root / "out" / "plots").glob("*.csv")
    assert "1 of them the same as another run" in page and "01_sum, level = 1<" in page
    assert pd.read_csv(table)[["level", "runs"]].to_numpy().tolist() == [[2, 1]]


def test_a_killed_sweep_goes_on_but_other_code_starts_over(root, capsys):
    write(root, BARE)
    words = "--sweep seed 0:2 -p pause 1 --jobs 1"
    code = "import sys, pathlib; from compendium import batch; batch.main(sys.argv[2:], pathlib.Path(sys.argv[1]))"
    command = [sys.executable, "-c", code, root, *words.split(), "--output", root / "out"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8") as process:
        assert any("[1/2]" in line for line in process.stdout)
        for one in [sweeping := psutil.Process(process.pid), *sweeping.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                one.kill()
    assert sweep(root, words) == 0 and "1 are already done" in capsys.readouterr().out
    assert values(root) == {(0.5, 0): 2, (0.5, 1): 3}
    write(root, BARE.replace("1 / level", "2 / level"))
    assert sweep(root, "--sweep seed 0:1 -p pause 1") == 0 and values(root) == {(0.5, 0): 4}


def test_what_a_run_imported_or_read_is_followed_and_nothing_else(root, capsys):
    folder, words = root / "notebooks", "--sweep seed 0:1"
    write(root, "import helper\n" + BODY.replace("1 / level", "helper.A + float(open('../b.txt').read())"))
    (folder / "helper.py").write_text("A = 1"), (root / "b.txt").write_text("10")
    assert sweep(root, words) == 0 and values(root) == {(0.5, 0): 11}
    notebook = nbformat.read(folder / "01_sum.ipynb", 4)
    notebook.cells[1].execution_count, notebook.metadata["language_info"] = 7, {"name": "python"}
    nbformat.write(notebook, folder / "01_sum.ipynb"), (folder / "notes.txt").write_text("unread")
    assert sweep(root, words) == 0 and "1 are already done" in capsys.readouterr().out
    (folder / "helper.py").write_text("A = 2")
    assert sweep(root, words) == 0 and values(root) == {(0.5, 0): 12}
    (root / "b.txt").write_text("20")
    assert sweep(root, words) == 0 and values(root) == {(0.5, 0): 22}


@pytest.mark.parametrize("kind", ["external link", "virtual dataset"])
def test_a_change_in_a_file_that_a_scan_links_to_is_seen(root, capsys, kind):
    def store(value):
        with h5py.File(root / "frames.h5", "w") as file:
            file["counts"] = [value]

    store(10.0)
    with h5py.File(root / "scan.h5", "w") as file:
        if kind == "external link":
            file["entry/data"] = h5py.ExternalLink("frames.h5", "counts")
        else:
            layout = h5py.VirtualLayout((1,), float)
            layout[:] = h5py.VirtualSource("frames.h5", "counts", (1,))
            file.create_virtual_dataset("entry/data", layout)
    write(root, "import h5py\n" + BARE.replace("1 / level", "float(h5py.File(label)['entry/data'][0])"))
    for value, done in ((10, 0), (10, 1), (20.0, 0)):
        if value == 20:
            store(value)
        assert sweep(root, "--sweep seed 0:1 -p label", root / "scan.h5") == 0 and values(root) == {(0.5, 0): value}
        assert f"{done} are already done" in capsys.readouterr().out


def test_another_format_repeats_no_run(root, capsys):
    assert sweep(root, "--sweep seed 0:1") == 0 and sweep(root, "--sweep seed 0:1 --formats pdf") == 0
    assert "1 are already done" in (said := capsys.readouterr().out) and "own figures keep their formats" in said
    assert [path.read_bytes()[:4] for path in (root / "out" / "plots").glob("*.pdf")] == [b"%PDF"]


def test_edits_are_known_by_their_content_after_a_copy_and_in_failed(root):
    assert sweep(root, "--sweep seed 0:1") == 0
    write(root, "1 / 0")
    assert sweep(root, "--sweep seed 0:1") == 1
    (run,) = (root / "out" / "runs").iterdir()
    for path in (run / "table_own.md", run / "failed" / "index.html", root / "out" / "results.csv"):
        path.write_bytes(b"mine")
    shutil.copytree(root / "out", root / "copy", copy_function=shutil.copyfile)
    for path in (root / "copy").rglob("*"):
        os.utime(path, (1e9, 1e9 + 100 * (path.name == "table_own.tex")))  # Only an untouched file looks newer.
    write(root, BODY.replace("Values", "Numbers"))
    assert sweep(root, "--sweep seed 0:1", output="copy") == 0 and values(root, "copy") == {(0.5, 0): 2}
    kept = {path.name: path.read_bytes() for path in (root / "copy").rglob("*-yours.*")}
    assert kept == dict.fromkeys(["table_own-yours.md", "index-yours.html", "results-yours.csv"], b"mine")


def test_nothing_is_lost_from_a_release_that_noted_no_digests(root):
    assert sweep(root, "--sweep seed 0:1") == 0
    (run,) = (root / "out" / "runs").iterdir()
    record = {
        key: value for key, value in json.loads((run / "result.json").read_text("utf-8")).items() if "digest" not in key
    }
    (run / "result.json").write_bytes(json.dumps(record | {"key": "other code"}).encode())
    (run / "table_own.md").write_bytes(b"mine")
    assert sweep(root, "--sweep seed 0:1") == 0 and "0.50" in (run / "table_own.md").read_text("utf-8")
    assert (run / "table_own-earlier.md").read_text("utf-8") == "mine" and not (run / "table_own-earlier.tex").exists()


def test_a_named_file_and_the_angles_beside_it_count_before_they_are_read(root):
    from compendium.sweep import Run, _stamp

    path, keys = root / "notebooks" / "01_sum.ipynb", set()
    for name, content in (("a.png", "one"), ("a.png", "two"), ("a.tlt", "0"), ("a.tlt", "1")):
        (root / name).write_text(content)
        _stamp.cache_clear()
        keys.add(Run(path, path.read_text("utf-8"), {"label": str(root / "a.png")}, [], [], "").key)
    assert len(keys) == 4


def test_a_sweep_keeps_the_code_with_which_it_began(root):
    write(root, BODY + "\nopen('01_sum.ipynb', 'w').write('{}')")
    assert sweep(root, "--sweep seed 0:2 --jobs 1") == 0 and values(root) == {(0.5, 0): 2, (0.5, 1): 3}


def test_a_rerun_keeps_the_users_notes_and_a_failed_one_the_earlier_result(root):
    output = ["--sweep", "seed", "0:1", "--output", str(root / "run{a}")]
    assert batch.main(output, root) == 0
    (run,) = (root / "run{a}" / "runs").iterdir()
    (run / "notes.md").write_text("mine")
    write(root, "1 / 0")
    assert batch.main(output, root) == 1 and "ZeroDivision" in (run / "failed" / "index.html").read_text("utf-8")
    assert 'href="../../../index.html"' in (run / "failed" / "index.html").read_text("utf-8")
    assert json.loads((run / "result.json").read_text("utf-8"))["results"][0]["value"] == 2
    assert pd.read_csv(root / "run{a}" / "results.csv").empty
    write(root, BODY.replace("1 / level", "3 / level"))
    assert batch.main(output, root) == 0 and not (run / "failed").exists()
    assert (run / "notes.md").read_text("utf-8") == "mine" and "A panel." in (run / "index.html").read_text("utf-8")


@pytest.mark.parametrize(("given", "wanted"), [("0.001:0.1:3:log", [0.001, 0.01, 0.1]), ("0:1:3,2", [0, 0.5, 1, 2])])
def test_ranges_with_a_count(root, given, wanted):
    runs = grid.runs([root / "notebooks" / "01_sum.ipynb"], [], [["level", given]], False)
    assert [parameters["level"] for _, parameters in runs] == wanted


def test_the_closing_summary_is_of_this_run(root, capsys, monkeypatch):
    monkeypatch.setattr(batch.report, "write", lambda root: root)
    table = """from torusct import tables
ours = {("flag", "unregularized"): {"l2": 41.0}}
table = tables.alone(ours).assign(paper=41.0 if level == 0.5 else float("nan"))
chapter.table(1, table)
chapter.claim("Table 1", "It agrees.", book.grade(True, papers=level == 0.5), "So it does.")
chapter.claim("Proof", "It is so.", "Reproduced", "So it is.", kind="theorem")
chapter.verdict()"""
    write(root, BODY.replace("chapter.verdict()", table))
    assert batch.main([], root) == 0
    said = capsys.readouterr().out
    assert "Table 1: Reproduced" in said and f"figures and tables: {root / 'figures'}\n" in said
    assert "The one proved statement holds. The one experiment reproduces." in said
    path = root / "notebooks" / "01_sum.ipynb"
    path.write_bytes(path.read_bytes().replace(b"level = 0.5", b"level = 0.25"))
    assert batch.main(["--only", "01"], root) == 0
    said = capsys.readouterr().out
    assert "Table 1: Not tested" in said and f"figures and tables: {root / 'build' / 'figures'}\n" in said
    assert "The one experiment ran with other parameters." in said and "reproduce" not in said.lower()


def test_an_edited_parameter_spares_the_committed_figures(root, capsys, monkeypatch):
    monkeypatch.setattr(batch.report, "write", lambda root: root)
    path, table = root / "notebooks" / "01_sum.ipynb", root / "figures" / "table_own.md"
    assert batch.main([], root) == 0
    path.write_bytes(path.read_bytes().replace(b"level = 0.5", b"level = 0.25"))
    assert batch.main([], root) == 0 and "level = 0.25, not 0.5" in capsys.readouterr().err
    assert "0.50" in table.read_text("utf-8") and "0.25" in (root / "build" / "figures" / table.name).read_text("utf-8")
    assert batch.main(["--replace-figures"], root) == 0 and "0.25" in table.read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--sweep seed 0:999999999999 --sweep level 1,2", "past the limit of 10000"),
        ("--sweep level 0:1:5:log", "ends above 0"),
        ("--sweep seed 3:3", "empty part"),
        ("--sweep sede 0:3", "choose from"),
        ("--sweep seed 0.5,1", "a value like 0"),
        ("--sweep seed 0:3 -p seed 1", "set twice"),
        ("--sweep seed 0:3 --formats gif", "--formats must be"),
    ],
)
def test_refusals(root, capsys, words, message):
    assert sweep(root, words) == 2 and message in capsys.readouterr().err and not (root / "out").exists()


def test_a_folder_that_is_busy_or_not_ours_is_left_alone(root, capsys):
    (root / "out").mkdir()
    with FileLock(root / "out" / ".lock"):
        assert sweep(root, "--sweep seed 0:1") == 2 and "another sweep" in capsys.readouterr().err
    (root / "out" / "results.csv").write_text("mine")
    assert sweep(root, "--sweep seed 0:1") == 2 and (root / "out" / "results.csv").read_text("utf-8") == "mine"


def test_lists_ranges_and_notebooks_without_the_parameter():
    paths = [ROOT / "notebooks" / name for name in ("01_geometry.ipynb", "03_error_surfaces.ipynb")]
    runs = grid.runs(paths, [], [["larger_radii", "[60,80],90"], ["image", "flag,random"], ["seed", "0:2,1"]], False)
    assert len(runs) == 2 + 8 and runs[2][1] == {"quick": False, "larger_radii": [60, 80], "image": "flag", "seed": 0}


def test_a_cluster_gives_the_same_numbers_though_a_worker_dies(root):
    from distributed import Client, LocalCluster

    write(root, BARE)
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        address, pid = client.run(os.getpid).popitem()

        def kill():
            deadline = time.monotonic() + 60
            while not client.processing().get(address) and time.monotonic() < deadline:
                time.sleep(0.05)
            time.sleep(1)
            psutil.Process(pid).kill()

        (killer := Thread(target=kill)).start()
        assert sweep(root, f"--sweep seed 0:2 -p pause 1 --scheduler {cluster.scheduler_address}") == 0
        killer.join()
    assert values(root) == {(0.5, 0): 2, (0.5, 1): 3}


def test_papermill_alone_stays_in_its_folder_and_refuses_a_mistyped_name(root):
    (here := root / "mine").mkdir()
    notebooks.kernel_environment(root)

    def papermill(*words):
        environment = os.environ | {"JUPYTER_PATH": str(root)}
        source = root / "notebooks" / "01_sum.ipynb"
        command = launch.module("papermill", source, "out.ipynb", "--kernel", notebooks.KERNEL, "-p", *words)
        return launch.run(command, environment, here)

    assert [papermill("level", level).returncode for level in ("0.1", "0.2")] == [0, 0]
    made = sorted(
        path.read_text("utf-8").split("level = ")[1][:3] for path in here.glob("torusct-results/*/table_own.md")
    )
    assert made == ["0.1", "0.2"] and not (root / "build").exists()
    mistyped = papermill("levle", "0.1")
    assert mistyped.returncode and "did you mean level?" in mistyped.stderr


def test_the_spread_is_of_the_seed_alone(tmp_path):
    number = {"result": "table_1", "phantom": "flag", "case": "a", "quantity": "l2", "main": True}

    def spread(noises):
        runs = [{"seed": seed, "noise": noise} for seed in range(21) for noise in noises]
        records = [{"notebook": "03", "parameters": p, "results": [number | {"value": p["seed"]}]} for p in runs]
        results.write(records, tmp_path / "results.csv")
        return results.spread(tmp_path / "results.csv")

    assert list(spread([0.02]).loc[0, ["mean", "sd", "seeds"]]) == pytest.approx([10, (21 * 22 / 12) ** 0.5, 21])
    with pytest.raises(ValueError, match="seed alone"):
        spread([0.01, 0.02])
