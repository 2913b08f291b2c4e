"""Finding the notebooks, reading their parameters, and executing one with papermill."""

import ast
import hashlib
import json
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
import yaml

from torusct._support.parameters import INTERNAL, declared

from . import launch, settings

KERNEL = "torusct-batch"
TEMPLATE = "template.ipynb"  # It lies among the chapters, and runs like one's own notebook.
PYTHON = {"name": "python3", "display_name": "Python 3", "language": "python"}
WIDGET = "application/vnd.jupyter.widget-view+json"
EXPLORER = "application/vnd.torusct.explorer+json"


def _chosen(name: str, folder: Path, paths: list[Path]) -> list[Path]:
    """The notebooks that one `--only` names. A mistyped path must not run the chapter of the same name."""
    given = Path(name).expanduser()
    if given.suffix == ".ipynb" and given.is_file():
        return [path for path in paths if path.samefile(given)] or [given.parent.resolve() / given.name]
    ours = given.parent in (Path(), Path(folder.name)) or given.parent.resolve() == folder.resolve()
    found = [path for path in paths if ours and given.name in (path.name, path.stem, *path.stem.split("_", 1))]
    if not found:
        choices = ", ".join(path.stem for path in paths)
        raise ValueError(f"there is no notebook {name!r}; choose from {choices}, or give the path of an .ipynb file")
    return found


def is_chapter(path: Path, folder: Path) -> bool:
    return path.parent == folder and path.name != TEMPLATE


def select(folder: Path, wanted: list[str]) -> list[Path]:
    """All notebooks of the book, or those named in full, by number or without it. A path names one's own."""
    paths = sorted(folder.glob("*.ipynb"))
    chosen = dict.fromkeys(path for name in wanted for path in _chosen(name, folder, paths))
    chapters = [path for path in paths if is_chapter(path, folder) and (path in chosen or not wanted)]
    return chapters + [path for path in chosen if path not in chapters]


def unique_name(path: Path) -> str:
    """A name that no notebook in another folder has."""
    return f"{path.stem}-{hashlib.sha256(os.fsencode(path.parent)).hexdigest()[:6]}"


def names(paths: list[Path], folder: Path) -> dict[Path, str]:
    """What the results call each notebook. One's own gets a suffix if a chapter or another one has its name."""
    stems = [path.stem.lower() for path in {*paths, *select(folder, [])}]
    return {
        path: path.stem if path.parent == folder or stems.count(path.stem.lower()) == 1 else unique_name(path)
        for path in paths
    }


def defaults(path: Path) -> dict[str, Any]:
    """The `name = literal` lines of the cell tagged `parameters`. A value that is computed there cannot be set."""
    try:
        cells = [cell for cell in nbformat.read(path, 4).cells if "parameters" in cell.metadata.get("tags", [])]
    except (ValueError, AttributeError, TypeError, KeyError, nbformat.ValidationError) as error:
        raise ValueError(f"{path} is no Jupyter notebook; open and save it in JupyterLab") from error
    try:
        expressions = {name: value for cell in cells for name, value in declared(cell.source).items()}
    except SyntaxError as error:
        raise ValueError(
            f"cannot read the parameters of {path.name} ({error}); write each as name = literal"
        ) from error
    found = {}
    for name, expression in expressions.items():
        with suppress(ValueError, TypeError):
            found[name] = json.loads(json.dumps(ast.literal_eval(expression)))  # as a run's record will hold it
    return found


def kernel_environment(
    folder: Path, formats: Sequence[str] = (), kernel: str = "ipykernel_launcher", *, chapter: bool = False
) -> dict[str, str]:
    """An environment in which KERNEL is this very Python, whatever the machine has registered.

    One's own notebook runs with one's own settings, as in JupyterLab. A `chapter` gets none of them.
    """
    spec = folder / "kernels" / KERNEL
    spec.mkdir(parents=True)
    command = launch.module(kernel, "-f", "{connection_file}", "--HistoryManager.hist_file=:memory:")
    about = {"argv": command, "display_name": KERNEL, "language": "python"}
    (spec / "kernel.json").write_text(json.dumps(about), encoding="utf-8")
    environment = os.environ | {"JUPYTER_PATH": str(folder)}
    if chapter:
        (profiles := folder / "ipython").mkdir()
        environment = settings.neutral(environment) | {"IPYTHONDIR": str(profiles)}
    if formats:
        environment["TORUSCT_FORMATS"] = ",".join(formats)
    for name in ("TORUSCT_DATA", "TORUSCT_OBJECTS", "TORUSCT_HELSINKI"):
        if data := environment.get(name):
            environment[name] = str(Path(data).resolve())
    return environment


def outputs(notebook: Any) -> Iterator[Any]:
    return (output for cell in notebook.cells for output in cell.get("outputs", []))


def gathered(notebook: Any, key: str) -> list[dict[str, Any]]:
    """The "claims", "tables" or "results" that an executed notebook's `book.Chapter` handed over."""
    return [dict(one) for output in outputs(notebook) for one in output.get("metadata", {}).get(key, [])]


def captions(notebook: Any) -> dict[str, str]:
    """The caption of each figure, by its name."""
    named = ((output.get("metadata", {}).get("caption"), output) for output in outputs(notebook))
    return {name: output["data"]["text/markdown"] for name, output in named if name}


def remarks(notebook: Any) -> dict[str, str]:
    """For each parameter whose value the run replaced, the sentence in which it said why."""
    replaced = ((output.get("metadata", {}).get("lighter", {}), output) for output in outputs(notebook))
    return {name: output["data"]["text/markdown"] for names, output in replaced for name in names}


@dataclass(frozen=True)
class Result:
    name: str
    parameters: dict[str, Any]
    seconds: float
    error: str | None
    files: list[str]  # what it wrote, if it succeeded
    folder: str = ""  # where those files are
    tables: list[dict[str, Any]] = field(default_factory=list)  # the verdict on each of the paper's that it made
    claims: list[dict[str, Any]] = field(default_factory=list)


def execute(
    path: Path, executed: Path, parameters: dict[str, Any], environment: dict[str, str], folder: Path | None = None
) -> Result:
    """Run the notebook in `folder`, by default its own, and save it, with outputs, as `executed`."""
    executed.unlink(missing_ok=True)
    literal = (str(one).replace("{", "{{").replace("}", "}}") for one in (path, executed))  # papermill formats them
    command = launch.module("compendium.engine", *literal, "--kernel", KERNEL, "--cwd", folder or path.parent)
    for name, value in parameters.items():
        command += ["-r", name, value] if isinstance(value, str) else ["-y", yaml.safe_dump({name: value})]
    start = time.perf_counter()
    command += ["--language", "python", "--no-progress-bar", "--no-request-save-on-cell-execute"]
    done = launch.run(command, environment)
    seconds = time.perf_counter() - start
    error = (done.stderr.strip().splitlines() or ["the kernel stopped"])[-1] if done.returncode else None
    used = {name: value for name, value in (defaults(path) | parameters).items() if name not in INTERNAL}
    tables, claims = [], []
    if executed.exists():
        notebook = nbformat.read(executed, 4)
        tables, claims = gathered(notebook, "tables"), gathered(notebook, "claims")
        error = _failure(notebook) or error
        notebook.metadata.kernelspec = nbformat.read(path, 4).metadata.get("kernelspec", PYTHON)
        notebook.metadata.pop("widgets", None)
        for output in outputs(notebook):
            output.get("data", {}).pop(WIDGET, None)  # with no kernel behind it, an explorer's picture stands in
            used |= output.get("metadata", {}).get("lighter", {})
        notebook.metadata["torusct"] = {"parameters": used, "seconds": seconds, "error": error}
        nbformat.write(notebook, executed)
    output = Path(parameters["output_dir"])
    files = [] if error else sorted(file.relative_to(output).as_posix() for file in output.rglob("*") if file.is_file())
    return Result(path.stem, used, seconds, error, files, str(output), tables, claims)


def _failure(notebook: Any) -> str | None:
    own = [
        c
        for c in notebook.cells
        if not {"injected-parameters", "papermill-error-cell-tag"} & {*c.metadata.get("tags", [])}
    ]
    for number, cell in enumerate(own, 1):
        for output in cell.get("outputs", []):
            if output.output_type == "error":
                source = "".join(f"\n    {line}" for line in cell.source.splitlines())
                return f"{output.ename}: {output.evalue}\n  in cell {number}:{source}"
    return None
