"""`reconstruct`: from a scan's files to a volume."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from os import PathLike
from typing import Any

from .._support import checks
from .._support.threads import cores
from ..regularize import Regularizer, resolve
from ..sinogram import vector
from . import chunks, physics, several
from .cluster import connected
from .geometry import geometry
from .job import Job, Runner
from .job import RepairWarning as RepairWarning
from .options import Options, Source, pick
from .read.scan import Scan
from .read.source import open_with
from .write import encoding
from .write.output import Output


def pick_rows(slices: str | slice | int | None, count: int) -> range:
    try:
        return pick(slices, count)
    except ValueError:
        raise ValueError(
            f"--slices {slices} does not fit this scan's {count} row(s); give A:B within 0:{count}, B left out"
        ) from None


def _own_rows(slices: str | slice | int | None, scan: Scan) -> range:
    """The binned rows that hold some rows of the file."""
    height = scan.data.shape[1]
    rows = pick_rows(slices, scan.file_height or height)
    return range(min(rows.start // scan.bin, height - 1), min(-(-rows.stop // scan.bin), height))


@contextmanager
def _runner(scheduler: Any, threads: int) -> Iterator[Runner]:
    if scheduler is None:
        yield Runner(partial(chunks.on_threads, workers=threads), threads)
    else:
        with connected(scheduler) as client:
            yield Runner(partial(chunks.on_cluster, client=client), max(sum(client.nthreads().values()), 1))


def _refuse_misfits(target: Output | None, lazy: bool, shared: bool, zarr_format: int) -> None:
    """`shared` is a run on a cluster, or one that is resumed."""
    checks.choice("--zarr-format", zarr_format, (2, 3))
    if target and lazy:
        raise ValueError("lazy=True returns a Dask array and writes nothing; leave out the output")
    if shared and not (target and target.in_chunks):
        raise ValueError("--scheduler and --resume need a Zarr output or a folder; end the output in .zarr or in /")
    if zarr_format != 3 and not (target and target.is_zarr):
        raise ValueError("--zarr-format goes only with a Zarr output; end the output in .ome.zarr, or leave it out")


@Options.in_signature
def reconstruct(
    path: Source,
    output: str | PathLike[str] | None = None,
    *,
    regularizer: Regularizer | str | None = "sobolev",
    slices: str | slice | int | None = None,
    dtype: Any = "float32",
    range: str | tuple[float, float] | None = None,
    zarr_format: int = 3,
    overwrite: bool = False,
    resume: bool = False,
    scheduler: Any = None,
    lazy: bool = False,
    workers: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Any:
    """Reconstruct a scan; what `torusct reconstruct` calls. docs/scans.md explains each option.

    Parameters
    ----------
    path : file, folder, pattern, or a NumPy or Dask array (angle, row, column)
        A list of files is several scans, and gives a list of records.
    output : file, optional
        TIFF, HDF5, .npy, Zarr or OME-Zarr, by its suffix, or a folder of TIFFs if it ends in a slash.
        The scan's name takes the place of `{name}`.
    phase, hardening : a number, or "auto"
    dtype, range : "float32", "uint16" or "uint8", and the values that the whole numbers span
    angles : "START:STOP", a file, a dataset's name, or an array of degrees
    flats, darks : like `path`
    regularizer : None, "sobolev", "sobolev3d", "tv", "adaptive", or such settings as `TV(strength=2)`
    scheduler : the address of a Dask scheduler, or a client
    lazy : bool
        With no `output`, return a Dask array that is computed on demand. A Dask `path` implies it.

    Returns
    -------
    dict or array
        With an `output`, its record; otherwise the volume (slice, row, column).
    """
    given, settings, dtype = Options.of(options), resolve(regularizer), encoding.type_name(dtype)
    settings, limits = settings if progress else settings.quiet(), encoding.limits(range, dtype)
    if output is None and dtype != "float32" and not limits:
        raise ValueError("with no output there is no record of the range that the whole numbers span; pass range=")
    checks.unused("there is no output", overwrite=overwrite and output is None)
    threads = cores() if workers is None else checks.integer("workers", workers, 1, 1024)

    def one(source: Source, name: str | None) -> Any:
        scan = open_with(source, given)
        scan.degrees()
        rows = _own_rows(slices, scan)
        for check in (geometry, physics.given_length):  # they refuse bad options before any work is done
            check(scan, given)
        physics.given_hardening(given)
        target = None if name is None else Output(name, scan.files, overwrite, resume)
        _refuse_misfits(target, lazy, scheduler is not None or resume, zarr_format)
        with _runner(scheduler, threads) as runner, vector.sized(scan.data.shape[1] * scan.data.shape[2] ** 2):
            job = Job(source, scan, given, settings, rows, dtype, limits, runner, threads, progress)
            if target:
                return job.into(target, zarr_format)
            return job.lazily() if lazy or hasattr(source, "dask") else job.in_memory()

    if several.is_several(path):
        return several.each(one, path, output)
    return one(path, None if output is None else several.output_of(path, output))
