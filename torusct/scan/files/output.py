"""Where a volume goes: which names are safe to write, and the work folder in which it grows."""

import json
import math
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from ...checks import Array
from . import atomic
from .volumes import FLOAT, SUFFIXES, Record

FORMAT, FORMAT_VERSION = "torusct-reconstruction", 1


def read_record(path: Path) -> Record:
    """Our record in that file, or an empty one if it holds anything else."""
    try:
        record = json.loads(path.read_bytes()) if path.stat().st_size < 2**26 else None
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and record.get("format") == FORMAT else {}


def refuse_inputs(target: Path, inputs: list[Path]) -> None:
    """Never write over an input, under any of its names."""
    for source in inputs:
        if (target.exists() and target.samefile(source)) or source.resolve().is_relative_to(target.resolve()):
            raise ValueError(f"{target} is or holds an input, which is never replaced; choose another output")


def check_picture(output: Path, inputs: list[Path], overwrite: bool) -> None:
    if output.suffix.lower() != ".png":
        raise ValueError(f"the picture is a PNG; end {output} in .png")
    refuse_inputs(output, inputs)
    if output.exists() and not overwrite:
        raise ValueError(f"{output} exists; pass --overwrite to replace it")


class Output:
    """A volume with its record and preview. All three are made in `work` and move out when finished."""

    def __init__(self, path: Path, inputs: list[Path], overwrite: bool, resume: bool) -> None:
        self.path, self.resume = path.absolute(), resume
        self.is_zarr = path.suffix.lower() == ".zarr"
        if path.suffix.lower() not in SUFFIXES:
            raise ValueError(f"cannot tell the format of {path}; end it in one of {', '.join(SUFFIXES)}")
        # volume.json, unless that is the record of a volume of another format beside this one.
        owner = read_record(self.path.with_suffix(".json")).get("output", path.name)
        stem = path.name if owner != path.name and (self.path.parent / str(owner)).exists() else path.stem
        self.record, self.preview = (self.path.with_name(stem + suffix) for suffix in (".json", ".png"))
        self.work = self.path.with_name(path.name + ".partial")
        self.volume, self.job = self.work / ("volume" + path.suffix), self.work / "job.json"

        for target in (self.path, self.record, self.preview, self.work):
            refuse_inputs(target, inputs)
        unfinished = self.is_zarr and self.job.exists()
        self.finished = resume and not unfinished and self.path.exists() and not overwrite
        for target in (self.path, self.record, self.preview):
            stored = target == self.path and self.is_zarr
            if target.exists() and not (
                any((target / n).exists() for n in ("zarr.json", ".zarray")) if stored else target.is_file()
            ):
                raise ValueError(f"{target} exists and is not an output of this kind; choose another name")
            if target.exists() and not (overwrite or self.finished):
                raise ValueError(f"{target} exists; pass --overwrite to replace it")
        if unfinished and not (resume or overwrite):
            raise ValueError(f"{self.work} holds an unfinished run; pass --resume to continue it, or --overwrite")
        if (
            self.work.exists()
            and not (self.work / "lock").exists()
            and not self.job.exists()
            and any(self.work.iterdir())
        ):
            raise ValueError(f"{self.work} is in the way and is not ours; move it, or choose another output")

    def earlier(self) -> Record | None:
        """The record of the finished or half-done run that `--resume` finds."""
        if self.finished:
            return read_record(self.record)
        return read_record(self.job) if self.resume and self.job.exists() and self.volume.exists() else None

    @contextmanager
    def working(self, record: Record, scratch_bytes: int) -> Iterator[None]:
        """Hold the work folder. After a failure it stays only if it can be resumed."""
        self.work.mkdir(parents=True, exist_ok=True)
        try:
            lock = FileLock(self.work / "lock").acquire(blocking=False)
        except Timeout:
            raise ValueError(f"another run is writing {self.path}; wait for it, or choose another output") from None
        try:
            with lock:
                if self.earlier() != record:
                    self._start(record, scratch_bytes)
                yield
                self.job.unlink()
        finally:
            if not (self.is_zarr and self.job.exists()):
                shutil.rmtree(self.work, ignore_errors=True)

    def _start(self, record: Record, scratch_bytes: int) -> None:
        self.job.unlink(missing_ok=True)
        for old in self.work.iterdir():
            if old.is_dir():
                shutil.rmtree(old)
            elif old.name != "lock":
                old.unlink()
        needed, free = (math.prod(record["shape"]) * FLOAT.itemsize + scratch_bytes, shutil.disk_usage(self.work).free)
        if needed > free:
            raise ValueError(
                f"{self.path} needs {needed / 2**20:,.1f} MiB and its disk has {free / 2**20:,.1f} MiB free; "
                "make room, or pick fewer --slices"
            )
        atomic.write_text(self.job, json.dumps(record))

    def publish(self, record: Record, middle: Array) -> None:
        from matplotlib.image import imsave

        step = -(-len(middle) // 2048)
        low, high = np.quantile(middle[::step, ::step], [0.005, 0.998])
        imsave(self.work / "preview.png", middle[::step, ::step], vmin=low, vmax=high, cmap="gray")
        atomic.write_text(self.work / "record.json", json.dumps(record, indent=1) + "\n")
        for stray in self.volume.rglob("*.partial") if self.is_zarr else ():  # from a worker that died
            stray.unlink()
        atomic.publish(self.volume, self.path)
        atomic.publish(self.work / "record.json", self.record)
        atomic.publish(self.work / "preview.png", self.preview)
