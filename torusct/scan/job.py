"""One reconstruction: the choices for the whole volume, and its slices on their way into memory or into a file."""

import json
import logging
import math
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._support import atomic
from .._support.checks import Array
from .._support.progress import bar as progress_bar
from ..regularize import REGULARIZERS, Regularizer
from . import chunks
from .geometry import geometry
from .lines import around, in_words
from .options import Options, Source
from .pipeline import Pipeline
from .read.scan import Scan
from .read.stack import Stack
from .survey import Survey
from .write import volumes
from .write.output import Finished, Output, Writer
from .write.record import describe, refusal, resumed
from .write.stored import mismatch, stored_slice
from .write.volumes import Record


class Runner(NamedTuple):
    run: Callable[[list[chunks.Chunk], chunks.Write], chunks.Done]
    workers: int


class RepairWarning(UserWarning):
    """Some values of the scan were unusable and were replaced from their neighbors."""


def _scratch_bytes(stack: Stack, rows: range) -> int:
    """What it takes to unpack the rows first, if compressed chunks would otherwise be unpacked over and over."""
    parts = chunks.split(stack, rows)
    if len(parts) <= 2 or stack.grain[1] <= 2 * len(parts[0]):
        return 0
    return math.prod([stack.shape[0], len(rows) + 2, stack.shape[2], *stack.bin, stack.storage.dtype.itemsize])


def _remaining(rows: range, marks: Path) -> list[range]:
    """The runs of rows that no mark covers. A mark is named START-STOP."""
    done = {row for mark in marks.glob("[0-9]*.json") for row in range(*map(int, mark.stem.split("-")))}
    runs = (list(run) for finished, run in groupby(rows, done.__contains__) if not finished)
    return [range(run[0], run[-1] + 1) for run in runs]


@dataclass(frozen=True)
class Job:
    """The `rows` of a scan, as whole numbers of a `dtype` over some `limits`, or as floats. All is already checked."""

    source: Source
    scan: Scan
    options: Options
    regularizer: Regularizer
    rows: range
    dtype: str
    limits: tuple[float, float] | None
    runner: Runner
    threads: int
    progress: bool

    def _chosen(self) -> tuple[Pipeline, Survey]:
        scan, options = self.scan, self.options
        survey = Survey.take(scan, options, geometry(scan, options)[0], workers=self.threads)
        aligned = Pipeline.aligned(scan, survey, options)
        pipeline = aligned.regularized(self.regularizer, scan.data, survey, self.threads)
        if self.progress and (sentence := pipeline.rim()):
            logging.getLogger("torusct").warning(sentence)  # no fault of the scan, so no Python warning
        return pipeline.encoded(self.dtype, self.limits, survey), survey

    def _stream(self, pipeline: Pipeline, work: Path, write: chunks.Write) -> Record:
        """Run the chunks that `work` does not mark as done. Returns the repairs of all, and the clipped share."""
        stack, rows, marks, pipeline = self.scan.data, self.rows, work / "done", replace(pipeline, scratch=work)
        runs, margin = _remaining(rows, marks), pipeline.margin - 1
        todo = [part for run in runs for part in chunks.shared_out(stack, run, margin, self.runner.workers)]
        done = len(rows) - sum(map(len, todo))
        with progress_bar(self.progress, total=len(rows), initial=done, unit="slice") as bar:
            span = range(todo[0].start, todo[-1].stop) if todo else range(0)
            if _scratch_bytes(stack, span):
                bar.set_description("unpacking")
                stack = stack.unpacked(around(span, pipeline.margin, stack.rows), work / "unpacked", self.threads)
            bar.set_description("reconstructing")
            jobs = [chunks.Chunk.of(pipeline, stack, part, part.start - rows.start) for part in todo]
            with closing(self.runner.run(jobs, write)) as finished:
                for part, counts in finished:
                    atomic.write_text(marks / f"{part.start}-{part.stop}.json", json.dumps(counts))
                    bar.update(len(part))
        counted = [Counter[str](json.loads(mark.read_bytes())) for mark in marks.glob("[0-9]*.json")]
        clipped, loss = 0.0, ""
        if pipeline.encoding:
            clipped, loss = pipeline.encoding.loss(counted, len(rows) * pipeline.size**2, given=bool(self.limits))
        repairs = sum(counted, Counter[str]())
        if sentence := in_words(repairs):
            warnings.warn(sentence, RepairWarning, stacklevel=4)
        if loss:
            warnings.warn(loss, stacklevel=4)
        return {"repairs": dict(repairs), "clipped": clipped}

    def in_memory(self) -> Array:
        pipeline, _ = self._chosen()
        volume = np.empty((len(self.rows), pipeline.size, pipeline.size), pipeline.dtype)

        def write(first: int, block: Array) -> None:
            volume[first : first + len(block)] = block

        with tempfile.TemporaryDirectory() as work:
            self._stream(pipeline, Path(work), write)
        return volume

    def lazily(self) -> Any:
        (pipeline, survey), stack = self._chosen(), self.scan.data
        if sentence := in_words(survey.repairs):  # later ones are counted where nobody looks
            warnings.warn(f"in the surveyed rows alone, {sentence}", RepairWarning, stacklevel=3)
        # There is no scratch file, so larger chunks limit how often a compressed one is unpacked.
        parts = chunks.split(stack, self.rows, 64 if _scratch_bytes(stack, self.rows) else 8 * min(pipeline.margin, 4))
        return chunks.as_dask_array([chunks.Chunk.of(pipeline, stack, part, 0) for part in parts])

    def _check_function(self, pipeline: Pipeline, survey: Survey, record: Record, target: Output) -> None:
        """A record holds no code, so the user's own regularizer must give a finished slice again."""
        left = [] if target.finished else _remaining(self.rows, target.work / "done")
        done = set(self.rows).difference(*left)
        if type(self.regularizer) in REGULARIZERS.values() or not done:
            return
        row = min(done, key=lambda row: abs(row - survey.rows[0]))  # An empty slice would tell nothing.
        floats = replace(pipeline, encoding=None)

        def made() -> Array:
            return next(floats.slices(self.scan.data, range(row, row + 1), Counter(), self.threads))

        stored = stored_slice(target.path if target.finished else target.volume, record, row - self.rows.start)
        if stored is None or mismatch(made(), stored, record, made):
            raise refusal(target.path, f"this {self.regularizer.name} does not give the slices that it already holds")

    def into(self, target: Output, zarr_format: int) -> Record:
        """Write the volume, or what is left of it, and return its record."""
        if (record := target.earlier()) is not None:
            form = {"dtype": self.dtype, "range": self.limits and list(self.limits), "zarr_format": zarr_format}
            pipeline, survey = resumed(record, self.scan, self.options, self.regularizer, self.rows, form, target.path)
            if target.finished:
                target.check_whole(record)
            self._check_function(pipeline, survey, record, target)
            if target.finished:
                return Finished(record, target.path)
        else:
            pipeline, survey = self._chosen()
            record = describe(self.source, self.scan, survey, pipeline, self.options, self.rows)
            record["output"] = target.path.name
            record = json.loads(json.dumps(record | ({"zarr_format": zarr_format} if target.is_zarr else {})))
        try:
            with target.working(record, _scratch_bytes(self.scan.data, self.rows)) as badge:
                volume = volumes.create(target.volume, record)
                record |= self._stream(pipeline, target.work, Writer(volume.write, badge))
                volume.finish()
                middle = slice(len(self.rows) // 2, len(self.rows) // 2 + 1)
                target.publish(record, volume.read((middle, slice(None), slice(None)))[0])
        except OSError as error:
            if chunks.COMPUTING in getattr(error, "__notes__", ()):
                raise
            raise OSError(
                f"could not write {target.path} ({error.strerror or error}); {atomic.remedy(error)}, and run again"
            ) from error
        return Finished(record, target.path)
