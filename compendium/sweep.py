"""Many runs into one folder, on threads or on Dask. Only this process writes there, and a run appears whole."""

import glob
import hashlib
import json
import re
import shutil
import sys
import tempfile
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import nbformat
from tqdm import tqdm

from torusct import tables
from torusct._support import atomic

from . import edits, fetch, fingerprint, notebooks, outputs, results, sweep_page, watched

FORMAT, FORMAT_VERSION = "torusct-sweep", 1
RECORD, FAILED = "result.json", "failed"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Files = dict[str, bytes]


def _code() -> str:
    return fingerprint.of_code(Path(notebooks.__file__))


_stamp = cache(fingerprint.stamp)


@dataclass(frozen=True)
class Run:
    """`source` is the notebook as it was when the sweep began, and `code` stands for the package then.

    `title` is what the results call the notebook, if that is not its file's name. A `chapter` is one of the book's.
    """

    notebook: Path
    source: str
    parameters: dict[str, Any]
    swept: list[str]
    formats: list[str]
    code: str
    title: str = ""
    chapter: bool = False

    @property
    def stem(self) -> str:
        return self.title or self.notebook.stem

    @property
    def name(self) -> str:
        """Of its folder: the swept values for people, and a hash of all parameters to keep runs apart."""
        values = {name: self.parameters[name] for name in self.swept if name in self.parameters}
        words = (f"{name}={Path(value).name if isinstance(value, str) else value}" for name, value in values.items())
        readable = re.sub(r"[^\w.=-]+", "_", "-".join([self.stem, *words]), flags=re.ASCII)[:100]
        return f"{readable}-{hashlib.sha256(repr(sorted(self.parameters.items())).encode()).hexdigest()[:8]}"

    @cached_property
    def key(self) -> str:
        """What is known beforehand: the code, the parameters, the files that they name, and the data.

        A file that would be found by its name, such as the angles beside a scan, counts before it is ever read.
        The notebook's folder counts, since it decides which helpers and files the same code finds.
        """
        named = [
            path for value in self.parameters.values() if isinstance(value, str) and (path := Path(value)).is_absolute()
        ]
        named += [
            file for path in named for file in sorted(path.parent.glob(f"{glob.escape(path.stem)}*")) if file.is_file()
        ]
        data = [tables.data_file(source["name"]) for source in fetch.sources()] if "data_file(" in self.source else []
        stamps = [_stamp(path) for path in [*named, *filter(None, data)]]
        cells = ["".join(cell["source"]) for cell in json.loads(self.source)["cells"] if cell["cell_type"] == "code"]
        known = [self.code, [cell for cell in map(str.strip, cells) if cell], sorted(self.parameters.items())]
        return hashlib.sha256(repr([*known, str(self.notebook.parent), stamps]).encode()).hexdigest()

    def execute(self) -> tuple[dict[str, Any], Files]:
        """Its record and its files. On a Dask worker too, where it leaves nothing behind."""
        if _code() != self.code:
            remedy = "run the command again, and on a cluster use one checkout everywhere"
            raise ValueError(f"the code differs from that with which the sweep began; {remedy}")
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
            scratch = Path(name)
            (folder := scratch / "run").mkdir()
            (source := scratch / self.notebook.name).write_text(self.source, encoding="utf-8")
            environment = notebooks.kernel_environment(scratch, self.formats, watched.__name__, chapter=self.chapter)
            environment |= ONE_THREAD | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), name)
            environment[watched.LOG] = str(log := scratch / "read")
            executed, parameters = folder / self.notebook.name, self.parameters | {"output_dir": str(folder)}
            result = notebooks.execute(source, executed, parameters, environment, self.notebook.parent)
            record: dict[str, Any] = {
                "parameters": result.parameters,
                "error": result.error,
                "results": [],
                "read": watched.read(log),
            }
            if not result.error:
                notebook = nbformat.read(executed, 4)
                record |= {key: notebooks.gathered(notebook, key) for key in ("results", "claims")}
                record |= {"captions": notebooks.captions(notebook), "remarks": notebooks.remarks(notebook)}
            files = (file for file in folder.rglob("*") if file.is_file())
            return record, {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


Finished = Generator[tuple[Run, Any], None, None]  # each run with its future


def _on_threads(runs: list[Run], jobs: int) -> Finished:
    pool = ThreadPoolExecutor(jobs)
    try:
        futures = {pool.submit(run.execute): run for run in runs}
        for future in as_completed(futures):
            yield futures.pop(future), future
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(runs: list[Run], address: str) -> Finished:
    from torusct.scan.cluster import connected

    with connected(address) as client:
        from distributed import as_completed as arriving

        futures = {client.submit(Run.execute, run, pure=False): run for run in runs}
        for future in arriving(futures, loop=client.loop):
            yield futures.pop(future), future


def _read(path: Path) -> dict[str, Any]:
    """Our record in that file, or an empty one."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        return {}
    if record.get("format_version") != FORMAT_VERSION:
        raise ValueError(f"a newer torusct wrote {path}; upgrade, or choose another --output")
    return record


def _finished(run: Run, folder: Path) -> dict[str, Any] | None:
    key, record = run.key, _read(folder / RECORD)
    if record.get("key") != key or record["error"] or _changed(record) or edits.altered(record):
        return None
    return record if all((folder / name).is_file() for name in record["files"]) else None


def _changed(record: dict[str, Any]) -> list[str]:
    """The files that a run read, and that are no longer as they were."""
    return [name for name, stamp in record.get("read", {}).items() if _stamp(Path(name)) != stamp]


def _carry_over(folder: Path, made: Path) -> None:
    """Copy what is the user's in a run's folder, and in the `failed` inside it."""
    ours: dict[Path, edits.State] = {}
    for place in (folder, folder / FAILED):
        if record := _read(place / RECORD):
            ours |= edits.states(place, record, RECORD)
    edits.carry_over(folder, made, ours)


def _keep(run: Run, future: Any, folder: Path, work: Path) -> dict[str, Any]:
    """Put a run into its folder. One that failed goes beside an earlier good one, and does not replace it."""
    try:
        found, files = future.result()
    except Exception as error:  # such as a run that keeps killing its workers; the others go on
        found, files = {"parameters": run.parameters, "error": f"{type(error).__name__}: {error}", "results": []}, {}
    about = {"format": FORMAT, "format_version": FORMAT_VERSION, "notebook": run.stem, "key": run.key}
    about |= {"asked": run.parameters, "chapter": run.chapter}
    if found["error"] and _read(folder / RECORD).get("error", "none yet") is None:
        folder, about["folder"] = folder / FAILED, f"{run.name}/{FAILED}"
    for name in set(files) & {RECORD, "index.html"}:  # One's own notebook may write files with our names.
        files[f"notebook-{name}"] = files.pop(name)
    files["index.html"] = sweep_page.of_run(about | found, files, run.swept)
    digests = {name: edits.digest(content) for name, content in sorted(files.items())}
    record = edits.sealed(about | found | {"files": sorted(files), "digests": digests})
    made = work / run.name
    for name, content in (files | {RECORD: json.dumps(record, indent=1).encode()}).items():
        (made / name).parent.mkdir(parents=True, exist_ok=True)
        (made / name).write_bytes(content)
    _carry_over(folder, made)
    atomic.publish(made, folder)
    return record


def _report(records: dict[str, dict[str, Any]]) -> int:
    """Name the runs that are missing from the plots, and count those that failed."""
    _stamp.cache_clear()
    for name, record in records.items():
        if record["error"]:
            kept = " The earlier result is still in its folder." if "folder" in record else ""
            print(f"\n{name} failed: {record['error']}\n{kept}".rstrip(), file=sys.stderr)
        for remark in filter(None, [sweep_page.replaced(record), sweep_page.unplotted(record)]):
            print(f"warning: {name}: {remark}", file=sys.stderr)
    for name in sorted({name for record in records.values() for name in _changed(record)}):
        print(
            f"warning: {name} changed during the sweep; the same command redoes the runs that read it", file=sys.stderr
        )
    return sum(bool(record["error"]) for record in records.values())


def _note_formats(done: dict[str, dict[str, Any]], formats: list[str]) -> None:
    """A finished run is not repeated for the sake of a format, so say where that format is lacking."""
    lacking = any(
        any(f"{figure}.{kind}" not in record["files"] for figure in record.get("captions", {}) for kind in formats)
        for record in done.values()
    )
    if lacking:
        print(
            f"The sweep's plots will be written as {' and '.join(formats)}. The finished runs' own figures keep their "
            "formats; to have those too, choose another --output."
        )


def plan(planned: list[tuple[Path, dict[str, Any]]], folder: Path, swept: list[str], formats: list[str]) -> list[Run]:
    """The runs, with the notebooks and the package as they are now. The chapters are in `folder`."""
    titles = notebooks.names([path for path, _ in planned], folder)
    code, sources = _code(), {path: path.read_text(encoding="utf-8") for path in titles}
    return [
        Run(path, sources[path], parameters, swept, formats, code, titles[path], notebooks.is_chapter(path, folder))
        for path, parameters in planned
    ]


def _gather(records: dict[str, dict[str, Any]], about: dict[str, Any], output: Path, formats: list[str]) -> None:
    """Write the table, the page and the plots. The user's edit of one of them is first moved aside."""
    for path in [output / "results.csv", output / "index.html", *output.glob("plots/*")]:
        if written := about["digests"].get(path.relative_to(output).as_posix()):
            edits.set_aside(path, written)
    results.write(list(records.values()), output / "results.csv")
    plots = sweep_page.write(records, about["swept"], output, formats)
    for name in set(about["plots"]) - set(plots):
        (output / "plots" / Path(name).name).unlink(missing_ok=True)
    names = ["results.csv", "index.html", *(f"plots/{name}" for name in plots)]
    now = {"plots": plots, "digests": {name: edits.digest((output / name).read_bytes()) for name in names}}
    atomic.write_text(output / "sweep.json", json.dumps(about | now, indent=1) + "\n")


def run_all(
    runs: list[Run], swept: list[str], output: Path, formats: list[str], jobs: int, scheduler: str | None
) -> int:
    """Do the runs that `output` lacks, and gather all. Returns how many failed."""
    _stamp.cache_clear()
    for name in ("sweep.json", "results.csv", "index.html", "runs", "plots"):
        if (output / name).exists() and not _read(output / "sweep.json"):
            raise ValueError(f"{output / name} is in the way and is not from a sweep; choose another --output")
    with outputs.lock(output):
        about = {"format": FORMAT, "format_version": FORMAT_VERSION, "swept": swept, "runs": [r.name for r in runs]}
        earlier = _read(output / "sweep.json")
        about |= {"plots": earlier.get("plots", []), "digests": earlier.get("digests", {})}
        atomic.write_text(output / "sweep.json", json.dumps(about, indent=1) + "\n")
        (output / "runs").mkdir(exist_ok=True)
        shutil.rmtree(work := output / "runs" / ".work", ignore_errors=True)
        records = {run.name: record for run in runs if (record := _finished(run, output / "runs" / run.name))}
        todo = [run for run in runs if run.name not in records]
        print(f"The sweep has {len(runs)} runs, of which {len(records)} are already done.", flush=True)
        _note_formats(records, formats)
        with closing(_on_cluster(todo, scheduler) if scheduler and todo else _on_threads(todo, jobs)) as finished:
            for run, future in tqdm(finished, total=len(todo), unit="run", disable=None):
                records[run.name] = record = _keep(run, future, output / "runs" / run.name, work)
                tqdm.write(f"[{len(records)}/{len(runs)}] {run.name}: {'FAILED' if record['error'] else 'done'}")
                sys.stdout.flush()
        shutil.rmtree(work, ignore_errors=True)
        records = {run.name: records[run.name] for run in runs}
        _gather(records, about, output, formats)
    print(f"\nresults: {output / 'results.csv'}\nplots: {output / 'index.html'}")
    return _report(records)
