"""`torusct center`: one slice for several positions of the axis."""

import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from .. import plots
from .._support import checks
from ..regularize import resolve
from ..scan.axis import Axis
from ..scan.options import Options
from ..scan.pipeline import Pipeline, Survey, geometry
from ..scan.read.source import open_with
from ..scan.write.output import check_picture
from .printed import report


def draw(file: Path, options: Options, step: float | None, output: Path, overwrite: bool) -> None:
    scan = open_with(file, options)
    scan.degrees()
    check_picture(output, scan.files, overwrite)
    checks.unused("this command draws one row as it was measured", 2, **{"--tilt": options.tilt})
    fan, _ = geometry(scan, options)
    survey, center = Survey.take(scan, options, fan), options.center
    theta, (left, right) = scan.degrees(), map(scan.file_column, (0, scan.data.shape[2] - 1))
    spacing = scan.bin if step is None else checks.positive("--step", step)
    if center is None:
        try:
            center = scan.file_column(survey.center(theta, fan))
            report(center=f"{center:g}")
        except ValueError:
            warnings.warn(
                "the data cannot tell where the axis is; narrow this sweep with --center and --step", stacklevel=1
            )
            center, spacing = (left + right) / 2, step or (right - left + 1) / 16
    pipeline = Pipeline.aligned(scan, survey, replace(options, center=center, tilt=0))
    smooth = pipeline.regularized(resolve("sobolev"), scan.data, survey).regularizer
    lines = pipeline.lines(scan.data, range(row := survey.rows[0], row + 1), 0, Counter())(row)
    candidates = [c for c in center + spacing * np.arange(-4, 5) if left <= c <= right]
    tiles = {
        f"--center {c:g}": smooth.apply(replace(pipeline, axis=Axis(scan.own_column(c))).sinogram(lines.T))
        for c in candidates
    }
    figure = plots.images(tiles, label="attenuation per pixel", pixels=True)
    figure.set_dpi(np.clip(pipeline.width / 2.3, 100, 350))
    plots.write(figure, output)
    report(wrote=str(output))
