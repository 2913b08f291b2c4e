"""Whole jobs from a file to a file, each in a fresh process: growth with the slices, and Algotom's pipeline."""

import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from torusct.regularize import resolve
from torusct.scan.files.source import open_scan
from torusct.scan.options import Options
from torusct.scan.pipeline import Pipeline, Survey
from torusct.scan.simulated import simulate_scan
from torusct.sinogram.threads import cores

from .report import peak_mib, seconds, table, verdict

WIDTH, ANGLES, ROWS = 512, 402, 32


def _write(path: Path, rows: int, compressed: bool) -> Path:
    scan = simulate_scan(WIDTH, ANGLES, 4)
    with h5py.File(path, "w") as file:
        file["exchange/theta"] = scan.pop("theta")
        options = {"chunks": (1, rows, WIDTH), "compression": "gzip"} if compressed else {}
        for name, values in scan.items():
            file.create_dataset(f"exchange/{name}", data=np.tile(values, (1, rows // 4, 1)), **options)
    return path


def algotom_job(scan: str, output: str) -> None:
    """The same steps with Algotom's FBP, which at this size is faster than its direct Fourier inversion."""
    import tifffile
    from algotom.prep import calculation, correction
    from algotom.rec.reconstruction import fbp_reconstruction

    with h5py.File(scan) as file, tifffile.TiffWriter(output) as tiff:
        data, theta = file["exchange/data"], np.radians(file["exchange/theta"][()])
        flat, dark = (file["exchange"][name][()].mean(axis=0) for name in ("data_white", "data_dark"))

        def corrected(rows: slice) -> np.ndarray:
            return correction.flat_field_correction(data[:, rows], flat[rows], dark[rows])

        center = calculation.find_center_vo(corrected(slice(len(flat) // 2, len(flat) // 2 + 1))[:, 0], ncore=cores())
        for first in range(0, len(flat), ROWS):
            images = fbp_reconstruction(corrected(slice(first, first + ROWS)), center, theta, gpu=False, ncore=cores())
            for image in np.asarray(images, np.float32).swapaxes(0, 1):
                tiff.write(image, contiguous=True)


def _job(call: str, scan: Path) -> tuple[float, float]:
    output, start = scan.with_suffix(".tif"), time.perf_counter()
    module = call.rpartition(".")[0]
    memory = peak_mib(f"import {module}; {call}({str(scan)!r}, {str(output)!r})")
    elapsed = time.perf_counter() - start
    for suffix in (".tif", ".json", ".png"):
        scan.with_suffix(suffix).unlink(missing_ok=True)
    return elapsed, memory


def core_rate() -> None:
    """What one core does with a 2048³ scan when nothing waits for a disk."""
    raw = simulate_scan(2048, 2048, 2)
    scan = open_scan(raw["data"], angles=raw["theta"], flats=raw["data_white"], darks=raw["data_dark"])
    survey, rows = Survey.of(scan), []
    for regularizer in ("none", "sobolev", "tv"):
        pipeline = Pipeline.aligned(scan, survey, Options()).regularized(resolve(regularizer), scan.data, survey)
        run = partial(lambda p: next(p.slices(scan.data, range(1), Counter())), pipeline)
        (time_taken,) = seconds(run, rounds=1 if regularizer == "tv" else 9)
        rows.append([regularizer, time_taken, 2048**2 * (2 + 4) / 1e6 / time_taken])
    table("core_rate", ["2048² from 2048 angles, one core", "seconds a slice", "MB/s read and written"], rows)


def main() -> None:
    core_rate()
    targets, jobs = [], []
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("uncompressed", "one gzip chunk a projection"):
            few, many = (_write(Path(folder, f"{rows}.h5"), rows, kind != "uncompressed") for rows in (ROWS, 10 * ROWS))
            _job("torusct.reconstruct", few)
            small, large = (_job("torusct.reconstruct", scan) for scan in (few, many))
            peer = _job("benchmarks.volumes.algotom_job", many)
            targets.append(verdict(f"time for ten times the slices, {kind}", large[0] / small[0], at_most=11))
            targets.append(verdict(f"peak memory for them, {kind}", large[1] / small[1], at_most=1.3))
            jobs.append([kind, *large, *peer, peer[0] / large[0]])
    table("volume_targets", ["work", "measured", "target", ""], targets)
    header = [f"{10 * ROWS} slices of {WIDTH}²", "ours, s", "MiB", "Algotom, s", "MiB", "ratio of times"]
    table("volume_jobs", header, jobs)
