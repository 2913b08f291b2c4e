"""The command line of run_all.py."""

import argparse
import json
import platform
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from dataclasses import asdict
from importlib.metadata import distributions
from pathlib import Path

from torusct._support import atomic, checks
from torusct._support.threads import cores

from . import ROOT, check, gallery, grid, launch, notebooks, outputs, paper, report, summary, sweep, verdicts
from .jobs import Job, run
from .notebooks import Result

PAIRS = {"-p": "p", "--sweep": "sweep"}  # the options that take a name and a value, and where argparse keeps them


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="run_all.py", description="Reproduce the paper's figures and tables.")
    parser.add_argument("--quick", action="store_true", help="smaller grids, except where -p sets them")
    parser.add_argument("--paper", action="store_true", help="make only the paper's figures and tables, and no book")
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="NAME",
        help="run this chapter, or your own notebook by its path; repeatable",
    )
    parser.add_argument(
        "-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a parameter wherever it exists"
    )
    parser.add_argument(
        "--sweep",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUES"),
        help="run with each of A,B,C, of A:B, or of N values as in A:B:N and A:B:N:log; repeatable",
    )
    parser.add_argument(
        "--output", type=Path, metavar="DIR", help="write here, and leave figures/ and the book as they are"
    )
    parser.add_argument("--formats", default="", metavar="pdf,svg", help="also write the figures as vector graphics")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run a sweep on this Dask scheduler")
    parser.add_argument(
        "--check", action="store_true", help="make the tables and verdicts anew, and compare with the committed ones"
    )
    parser.add_argument(
        "--replace-figures", action="store_true", help="replace figures/ even if a notebook's parameters were edited"
    )
    parser.add_argument("--jobs", type=int, default=min(cores(), 4), metavar="N", help="notebooks at a time")
    parser.add_argument("--list", action="store_true", help="list the notebooks and their parameters")
    return parser


def _parsed(argv: list[str]) -> argparse.Namespace:
    """argparse would take a value such as -1e-3 or -5:5 for an option, so each value hides behind a space."""
    words = list(argv)
    for i, word in enumerate(argv[:-2]):
        if word in PAIRS and not argv[i + 2].startswith("--"):
            words[i + 2] = f" {argv[i + 2]}"
    arguments = _parser().parse_args(words)
    for kept in PAIRS.values():
        setattr(arguments, kept, [[name, value.removeprefix(" ")] for name, value in getattr(arguments, kept)])
    return arguments


def _formats(text: str) -> list[str]:
    formats = sorted(set(text.lower().replace(",", " ").split()) - {"png"})
    for kind in formats:
        checks.choice("each of --formats", kind, ("png", "pdf", "svg"))
    return formats


def _failed(results: list[Result]) -> bool:
    for result in results:
        if result.error:
            print(f"\n{result.name} failed: {result.error}", file=sys.stderr)
    return any(result.error for result in results)


def _check(arguments: argparse.Namespace, paths: list[Path], root: Path) -> int:
    if arguments.quick or arguments.sweep or arguments.scheduler or arguments.output:
        raise ValueError("--check goes with none of --quick, --sweep, --scheduler and --output; leave them out")
    if not all(notebooks.is_chapter(path, root / "notebooks") for path in paths):
        raise ValueError(
            "--check compares the chapters' tables, and your own notebook has none committed; leave it out"
        )
    verdicts.read(root / "figures")  # A damaged file is refused before the notebooks run.
    with tempfile.TemporaryDirectory() as scratch:
        fresh = Path(scratch)
        given = grid.parameters(paths, arguments.p, False)
        jobs = [Job(path, path.stem, given[path], fresh, fresh / "notebooks" / path.name) for path in paths]
        results = run(jobs, arguments.jobs, [])
        _failed(results)
        return int(not check.judge(results, root / "figures", root / "notebooks"))


def _jobs(arguments: argparse.Namespace, paths: list[Path], root: Path) -> list[Job]:
    """Chapters share one folder. One's own notebook has a folder to itself, since it may use their files' names."""
    build, names, jobs = root / "build", notebooks.names(paths, root / "notebooks"), []
    for path, parameters in grid.parameters(paths, arguments.p, arguments.quick).items():
        aside, chapter = None, notebooks.is_chapter(path, root / "notebooks")
        if not chapter:
            output = build / "own" / notebooks.unique_name(path)
            if arguments.output:
                output = arguments.output / names[path] if len(paths) > 1 else arguments.output
            output = outputs.outside_the_book(output, root, "your own notebook")
            executed = output / "notebooks"
        elif arguments.output:
            output = arguments.output.resolve()
            executed = output / "notebooks"
        else:
            output, executed = (build / "figures").resolve(), build / ("paper" if arguments.paper else "notebooks")
            if not (arguments.quick or arguments.p):
                output, aside = (root / "figures").resolve(), None if arguments.replace_figures else output
        if executed.resolve() in {source.parent.resolve() for source in [*paths, root / "notebooks" / path.name]}:
            raise ValueError(f"with this --output, the executed notebooks would replace {executed}; choose another")
        jobs.append(Job(path, names[path], parameters, output, executed / path.name, aside, chapter, arguments.paper))
    return jobs


def _record(results: list[Result], seconds: float) -> str:
    record = {
        "format": "torusct-run",
        "format_version": 1,
        "python": platform.python_version(),
        "platform": platform.platform(),
        "versions": dict(sorted((package.name, package.version) for package in distributions() if package.name)),
        "seconds": seconds,
        "notebooks": [asdict(result) for result in results],
    }
    return json.dumps(record, indent=1) + "\n"


def _keep_verdicts(results: list[Result], root: Path) -> None:
    """Of the chapters that have just replaced their committed figures."""
    figures, folder = root / "figures", root / "notebooks"
    fresh = verdicts.of(results, folder)
    committed = verdicts.read(figures)
    for change in verdicts.differences(committed, {key: fresh[key] for key in fresh if key in committed}):
        warnings.warn(f"a verdict has changed in {change}", stacklevel=1)
    if fresh:
        verdicts.update(figures, fresh, notebooks.select(folder, []))


def _once(arguments: argparse.Namespace, paths: list[Path], root: Path) -> int:
    jobs, formats, build = _jobs(arguments, paths, root), _formats(arguments.formats), root / "build"
    executed = dict.fromkeys(job.executed.parent for job in jobs)
    with outputs.locked([folder for job in jobs for folder in (job.output, job.executed.parent.parent)], root):
        start = time.perf_counter()
        results = run(jobs, arguments.jobs, formats)
        record = _record(results, time.perf_counter() - start)
        if arguments.output:
            for folder in executed:
                atomic.write_text(folder / "run.json", record)
        with suppress(OSError):  # With --output, the checkout may be read-only.
            atomic.write_text(build / "run.json", record)
        replaced = [one for one in results if Path(one.folder) == (root / "figures").resolve() and not one.error]
        if not (arguments.paper or arguments.output):
            _keep_verdicts(replaced, root)
        if replaced:
            gallery.refresh(root / "figures")
        book = None if arguments.paper else build / "notebooks"
        places = [f"report: {report.write(root)}" if folder == book else f"notebooks: {folder}" for folder in executed]
    print("", *summary.closing(results), *places, sep="\n")
    return int(_failed(results))


def _sweep(arguments: argparse.Namespace, paths: list[Path], root: Path) -> int:
    runs = grid.runs(paths, arguments.p, arguments.sweep, arguments.quick)
    output = outputs.outside_the_book(arguments.output or root / "build" / "sweep", root, "a sweep")
    swept, formats = [name for name, _ in arguments.sweep], _formats(arguments.formats)
    planned = sweep.plan(runs, root / "notebooks", swept, formats)
    return int(sweep.run_all(planned, swept, output, formats, arguments.jobs, arguments.scheduler) > 0)


def _batch(arguments: argparse.Namespace, root: Path) -> int:
    if arguments.paper and (arguments.only or arguments.check or arguments.sweep or arguments.scheduler):
        raise ValueError(
            "--paper goes with none of --only, --check, --sweep and --scheduler; name chapters with --only"
        )
    paths = notebooks.select(root / "notebooks", paper.CHAPTERS if arguments.paper else arguments.only)
    checks.integer("--jobs", arguments.jobs)
    if arguments.list:
        for path in paths:
            known = notebooks.defaults(path)
            print(path.stem, *(f"\n    {name} = {value!r}" for name, value in known.items() if name != "given"))
        return 0
    action = _check if arguments.check else _sweep if arguments.sweep or arguments.scheduler else _once
    return action(arguments, paths, root)


def main(argv: list[str] | None = None, root: Path = ROOT) -> int:
    launch.print_utf8()
    try:
        with launch.stoppable(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *args, **kwargs: print(f"warning: {message}", file=sys.stderr)
            return _batch(_parsed(sys.argv[1:] if argv is None else argv), root)
    except (ValueError, OSError, ImportError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
