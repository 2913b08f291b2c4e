"""Explorers of ordinary sinograms: simulated ones beside FBP, and a scan from a file."""

import os
import shlex
import subprocess
import tempfile
import time
import warnings
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import ipywidgets as w
import numpy as np
from skimage import transform

from .. import plots
from ..checks import Array
from ..noise import gaussian
from ..regularize import REGULARIZERS, TV, resolve
from ..scan import simulated
from ..scan.files.scan import Scan
from ..scan.files.source import open_with
from ..scan.options import Options
from ..scan.pipeline import Pipeline, Survey
from ..scan.values import VALUES
from ..sinogram.direct.filters import WINDOWS
from ..sinogram.threads import cores
from ..slices import iradon
from .explorer import PHANTOMS, SIZE, Explorer, View, errors_text, menu, noise_slider, slider


def torus_vs_fbp() -> Explorer:
    """Our `iradon` and scikit-image's on the same sinogram; noise is a fraction of its maximum."""

    @lru_cache(maxsize=3)
    def truth(phantom: str) -> Array:
        return PHANTOMS[phantom].image(SIZE, oversample=4)

    @lru_cache(maxsize=1)
    def sinogram(phantom: str, angles: int, noise: float) -> Array:
        clean = PHANTOMS[phantom].sinogram(SIZE, np.arange(angles) * 180 / angles, oversample=4)
        return gaussian(clean, noise, 0, relative=True)

    @lru_cache(maxsize=4)
    def timed(method: str, phantom: str, angles: int, noise: float) -> tuple[Array, str]:
        data, start = sinogram(phantom, angles, noise), time.perf_counter()
        if method in WINDOWS:
            image = transform.iradon(data, filter_name=method)
        else:
            image = iradon(data, regularizer=TV(progress=False) if method == "tv" else method)
        seconds = time.perf_counter() - start
        return image, f"{errors_text(truth(phantom), image)}, {1000 * seconds:.0f} ms"

    def draw(phantom: str, angles: int, noise: float, regularizer: str, window: str) -> View:
        (ours, first), (fbp, second) = (timed(method, phantom, angles, noise) for method in (regularizer, window))
        tiles = {"truth": truth(phantom), f"torusct, {regularizer}": ours, f"FBP, {window}": fbp}
        return plots.images(tiles, limits=(-0.1, 1.1)), f"torusct: {first}\nFBP:     {second}"

    iradon(np.zeros((8, 8)))  # loading the kernels is no part of the first time shown
    return Explorer(
        "torus-vs-fbp",
        draw,
        phantom=menu("phantom", PHANTOMS),
        angles=slider("angles", 90, 10, 400),
        noise=noise_slider(),
        regularizer=menu("regularizer", REGULARIZERS, "sobolev"),
        window=menu("FBP window", WINDOWS, "hann"),
    )


class _Viewer:
    """Keeps the open scan and the last slice, and fits the sliders to each new file."""

    def __init__(self, file: str | os.PathLike[str] | None, angles: str) -> None:
        if file is None:
            self.folder = tempfile.TemporaryDirectory()
            file = simulated.write_exchange(Path(self.folder.name) / "simulated.h5", simulated.simulate_scan())
        self.controls = {
            "file": w.Text(str(file), description="file", continuous_update=False, layout={"width": "604px"}),
            "angles": w.Text(
                angles, description="angles", placeholder="from the file, or 0:180", continuous_update=False
            ),
            "values": menu("values", ["automatic", *VALUES]),
            "row": slider("slice", 0, 0, 0),
            "center": slider("center", 0, 0, 1, 0.25, layout={"width": "908px"}),
            "regularizer": menu("regularizer", REGULARIZERS, "sobolev"),
            "strength": w.FloatLogSlider(1, min=-1, max=1, step=0.1, description="strength", continuous_update=False),
            "gray": w.IntRangeSlider(value=(0, 100), min=-25, max=150, description="gray (%)", continuous_update=False),
        }
        self.open, self.image = lru_cache(maxsize=1)(self._open), lru_cache(maxsize=1)(self._image)

    def _open(self, path: Path, options: Options) -> tuple[Scan, Survey]:
        scan = open_with(path, options)
        theta, survey = scan.degrees(), Survey.take(scan, options)
        _, rows, columns = scan.data.shape
        row, center = self.controls["row"], self.controls["center"]
        row.max, center.max = rows - 1, columns - 1
        row.value, center.value = rows // 2, (columns - 1) / 2
        try:
            center.value = survey.center(theta)
        except ValueError as problem:
            warnings.warn(str(problem), stacklevel=1)
        return scan, survey

    def _image(self, source: tuple[Path, Options], row: int, center: float, regularizer: str, strength: float) -> Array:
        (scan, survey), settings = self.open(*source), resolve(regularizer)
        settings = settings if regularizer == "none" else replace(settings, strength=strength)  # type: ignore[call-arg]
        pipeline = Pipeline.aligned(scan, survey, replace(source[1], center=center))
        pipeline = pipeline.regularized(settings, scan.data, survey)
        return next(pipeline.slices(scan.data, range(row, row + 1), Counter(), cores()))

    def draw(
        self, file: str, angles: str, values: str, regularizer: str, strength: float, gray: tuple[int, int], **_: float
    ) -> View:
        path = Path(os.path.expanduser(file.strip().strip('"'))).absolute()
        source = path, Options(angles=angles.strip() or None, values=None if values == "automatic" else values)
        self.open(*source)
        row, center = (self.controls["row"].value, round(self.controls["center"].value, 2))  # opening may move them
        strength = float(f"{strength:.3g}")
        image = self.image(source, row, center, regularizer, strength)
        low, high = plots.window(image)
        limits = (low + (high - low) * gray[0] / 100, low + (high - low) * max(gray[1], gray[0] + 1) / 100)
        figure = plots.images({f"slice {row}": image}, limits=limits, label="attenuation per pixel", pixels=True)
        figure.set_size_inches(6.4, 5.2)

        words = ["torusct", "reconstruct", str(path), "-o", "slice.tif", "--slices", f"{row}:{row + 1}"]
        words += ["--center", str(center), "--regularizer", regularizer]
        words += ["--strength", str(strength)] * (regularizer != "none" and strength != 1)
        words += source[1].words()
        return figure, subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def your_scan(file: str | os.PathLike[str] | None = None, angles: str = "") -> Explorer:
    """One slice of a scan, by default a simulated one, and the command that gives the same slice."""
    viewer = _Viewer(file, angles)
    return Explorer("your-scan", viewer.draw, **viewer.controls)
