"""The user's own settings reach their notebook and pip, and neither our chapters nor the book."""

import json
import os
import subprocess
import sys

import pytest

from compendium import ROOT, batch, install
from tests.compendium import small

# A kernel's matplotlib may have been imported before it was forked, so it is asked which file it would read.
TELL = """import json, os, pathlib, matplotlib
rc = matplotlib.rc_params_from_file(matplotlib.matplotlib_fname())
seen = [get_ipython().ast_node_interactivity, "started" in dir(), "begun" in dir(), rc["image.origin"]]
seen.append(os.environ["MPLBACKEND"] == "svg")
pathlib.Path(output_dir, "seen.json").write_text(json.dumps(seen))"""


@pytest.mark.usefixtures("warmed")
@pytest.mark.parametrize("more", [[], ["--sweep", "seed", "0:1"]], ids=["once", "sweep"])
def test_a_chapter_has_none_of_the_users_settings_and_their_own_notebook_has_all(root, monkeypatch, more):
    (startup := root / "ipython" / "profile_default" / "startup").mkdir(parents=True)
    (startup / "mine.py").write_text("started = True")
    (startup.parent / "ipython_config.py").write_text('c.InteractiveShell.ast_node_interactivity = "all"')
    (root / "begin.py").write_text("begun = True")
    (root / "rc").write_text("image.origin: lower")
    for name, file in {"IPYTHONDIR": "ipython", "PYTHONSTARTUP": "begin.py", "MATPLOTLIBRC": "rc"}.items():
        monkeypatch.setenv(name, str(root / file))
    monkeypatch.setenv("MPLBACKEND", "svg")
    small.write(root / "notebooks" / "01_sum.ipynb", TELL)
    mine = small.write(root / "mine.ipynb", TELL)
    assert batch.main(["--only", "01", "--only", str(mine), "--output", str(root / "out"), *more], root) == 0
    seen = {path.parent.name[:4] == "mine": json.loads(path.read_bytes()) for path in root.glob("out/**/seen.json")}
    assert seen == {False: ["last_expr", False, False, "upper", False], True: ["all", True, True, "lower", True]}


def test_the_command_starts_with_a_backend_that_matplotlib_refuses():
    command = [sys.executable, ROOT / "run_all.py", "--list", "--only", "template"]
    assert "dose" in subprocess.check_output(command, env=os.environ | {"MPLBACKEND": "nonsense"}, encoding="utf-8")


@pytest.fixture
def pip(tmp_path, monkeypatch):
    """Write pip's file of settings. The machine's variables for pip and uv are gone."""
    for name in [name for name in os.environ if name.startswith(("PIP_", "UV_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", str(tmp_path / "pip.conf"))
    return (tmp_path / "pip.conf").write_text


def test_uv_gets_the_settings_that_pip_would_use(pip, monkeypatch):
    pip(
        "[install]\nindex-url = file:///install\nextra-index-url = file:///install\n"
        "[global]\nindex-url = file:///global\nfind-links =\n  /a\n  /b\n"
        "[download]\nindex-url = file:///download\nfind-links = /download\n"
    )
    monkeypatch.setenv("PIP_EXTRA_INDEX_URL", "file:///one file:///two")
    handed = install.environment()
    assert (handed["UV_DEFAULT_INDEX"], handed["UV_INDEX"]) == ("file:///install", "file:///one file:///two")
    assert handed["UV_FIND_LINKS"] == "/a,/b"


@pytest.mark.parametrize(("no_index", "installer"), [("yes", "pip"), ("no", "uv")])
def test_with_no_index_pip_itself_installs(pip, monkeypatch, no_index, installer):
    pip(f"[install]\nno-index = {no_index}\nproxy =\n")
    options, commands = install.settings(), []
    monkeypatch.setattr(install, "settings", lambda: options)
    monkeypatch.setattr(
        subprocess, "run", lambda words, **more: commands.append(words) or subprocess.CompletedProcess(words, 0)
    )
    assert install.main(["wanted"]) == 0 and commands[-1][2] == installer
    assert any("uv" in words for words in commands) == (installer == "uv")
