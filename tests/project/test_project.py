"""The files around the code: environments, the docs' examples, and the installed package."""

import ast
import inspect
import os
import pkgutil
import re
import shlex
import subprocess
import sys
import tomllib

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

import torusct
from compendium import ROOT, install, manual

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PAGES = [ROOT / folder / "README.md" for folder in (".", "notebooks")] + sorted((ROOT / "docs").glob("*.md"))
if (ROOT / ".git").exists():  # The book's archive leaves this page's figures to `make`.
    PAGES.append(ROOT / "figures" / "README.md")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def test_conda_gets_what_pyproject_asks_for():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    wanted = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["notebooks"]]
    assert sorted(conda + pip["pip"]) == sorted([*wanted, f"python{PROJECT['requires-python']}", "pip", "--editable ."])


def test_everything_is_pinned_within_its_range():
    lines = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if not line.startswith("#")]
    pins = {pin.name: next(iter(pin.specifier)).version for pin in map(Requirement, lines)}
    for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        assert all(pins[wanted.name] in wanted.specifier for wanted in map(Requirement, group))


@pytest.mark.parametrize("minor", range(10, 16))
def test_make_takes_the_pythons_that_pip_takes(minor):
    (check,) = re.findall(r"-c '(.*)'", (ROOT / "Makefile").read_text(encoding="utf-8"))
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as stop:
        patch.setattr(sys, "version_info", (3, minor, 1))
        exec(check, {})
    assert (not stop.value.code) == SpecifierSet(PROJECT["requires-python"]).contains(f"3.{minor}.1")


def test_the_citation_has_this_version_and_the_paper():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert (citation["version"], citation["references"][0]["doi"]) == (torusct.__version__, "10.1137/19M1268070")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_examples_run_and_links_lead_somewhere(page, exchange, tmp_path, monkeypatch, cli):
    """Examples find a scan.h5. A `text` block is one that needs more than that, and is not run."""
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("torusct "):
            assert cli(*shlex.split(line, comments=True)[1:]).returncode == 0, line
    for link in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / link).exists(), link


@pytest.mark.pytorch
def test_the_layer_for_pytorch_passes_gradcheck():
    (code,) = blocks(ROOT / "docs" / "operators.md", "python3")
    exec(code, {"Radon": torusct.operators.Radon})


def test_the_notebooks_import_only_public_names():
    public = set(manual.public_names((ROOT / "docs" / "api.md").read_text(encoding="utf-8")))
    for path in (ROOT / "notebooks").glob("*.ipynb"):
        tree = ast.parse("\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"))
        imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and "torusct" in node.module]
        names = {alias.name: f"{node.module}.{alias.name}" for node in imports for alias in node.names}
        modules = {short for short, name in names.items() if inspect.ismodule(pkgutil.resolve_name(name))}
        used = {name for short, name in names.items() if short not in modules}
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in modules:
                used.add(f"{names[node.value.id]}.{node.attr}")
        assert used <= public, path.name


def test_every_public_name_and_flag_is_in_the_docs(cli):
    api, scans = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "scans.md"))
    assert [name for name in torusct.__all__ if f"`{name}" not in api] == []
    flags = set(re.findall(r"--[a-z-]+", cli("reconstruct", "--help").stdout)) - {"--help", "--output"}
    assert [flag for flag in flags if f"`{flag}" not in scans] == []


@pytest.mark.package
@pytest.mark.parametrize("source", ["wheel", "lowest"])
def test_it_installs_and_works_outside_the_checkout(source, exchange, tmp_path):
    def run(*command, check=True):
        done = subprocess.run(command, cwd=tmp_path, env=clean, capture_output=True, encoding="utf-8")
        assert not check or done.returncode == 0, done.stderr
        return done

    clean = {
        name: value
        for name, value in install.environment().items()
        if name not in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    }
    run(sys.executable, "-m", "venv", "--without-pip", "env")
    folder = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    python, command = folder / "python", folder / "torusct"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
        wanted = list(tmp_path.glob("*.whl"))
    else:  # the last commit, with the lowest version that each dependency declares
        wanted = [f"git+{ROOT.as_uri()}", *(name.replace(">=", "==") for name in PROJECT["dependencies"])]
    run(sys.executable, "-m", "uv", "pip", "install", "--quiet", "--python", python, *wanted)

    assert (
        run(command, "--version").stdout
        == run(python, "-m", "torusct", "--version").stdout
        == f"torusct {torusct.__version__}\n"
    )
    run(command, "demo")
    for name in ("volume.tif", "a.h5", "b.zarr", "c.ome.zarr"):
        run(command, "reconstruct", exchange, "-o", name, "--regularizer", "sobolev3d")
    run(command, "info", exchange, "-o", "page.png")
    assert "--rings" in run(command, "reconstruct", "--help").stdout
    assert "Missing argument" in run(command, "info", check=False).stderr
    run(python, "-c", "\n".join(blocks(ROOT / "README.md", "python")))
    assert all((tmp_path / name).stat().st_size > 100 for name in ("torusct-demo.png", "volume.tif", "volume.json"))
    assert run(python, "-c", "import jupyterlab", check=False).returncode
    assert "[notebooks]" in run(python, "-c", "import torusct.widgets", check=False).stderr
    assert (
        "[cluster]"
        in run(command, "reconstruct", exchange, "-o", "v.zarr", "--scheduler", "unused", check=False).stderr
    )
