"""`torusct info`: what a scan holds, what `reconstruct` would assume, and what it would repair."""

import math
import warnings
from collections import Counter
from pathlib import Path

from .._support import checks
from ..scan.corrections.step import ScanWarning
from ..scan.geometry import geometry, in_words
from ..scan.lines import Lines
from ..scan.lines import in_words as repairs_in_words
from ..scan.options import Options
from ..scan.physics import Setup
from ..scan.pipeline import Pipeline, Survey, normalization
from ..scan.read.scan import ANGLES_HELP, Scan
from ..scan.read.source import open_with
from ..scan.write.output import check_picture
from .printed import axis_in_words, report

SMALL = 2**27  # values, up to which every row is read


def _repairs(scan: Scan, survey: Survey) -> list[str]:
    """What `reconstruct` would repair. Any row may have zingers or bad pixels, so a large scan leaves that open."""
    stack, found = scan.data, Counter[str]()
    if math.prod(stack.shape) > SMALL and survey.surveyed < stack.shape[1]:
        seen = repairs_in_words(survey.repairs) or "no value needs a repair"
        return [f"in the {survey.surveyed} surveyed rows, {seen}; `reconstruct` also searches all other rows"]
    lines = Lines(survey.correction, stack, stack.rows, stack.rows, found)
    for row in stack.rows:
        lines(row)
    words = repairs_in_words(found)
    return [words] if words else []


def _report_contents(scan: Scan) -> None:
    count, rows, columns = scan.data.shape
    report(
        data=scan.found["data"],
        shape=f"{count} angles × {rows} rows × {columns} columns, {scan.data.dtype.name}",
    )
    for role, stack in (("flats", scan.flats), ("darks", scan.darks)):
        report(**{role: f"{stack.shape[0]} from {scan.found[role]}" if stack else "none"})
    if (theta := scan.theta) is None:
        report(angles=f"missing; {ANGLES_HELP}")
    else:
        report(angles=f"{theta.min():g}° to {theta.max():g}°, from {scan.found['angles']}")
    if scan.pixel:
        report(pixel=f"{scan.pixel:g} µm{' at the sample' if scan.magnified else ''}, as the file states")


def _report_assumptions(scan: Scan, options: Options) -> tuple[Survey | None, Pipeline | None]:
    """As far as the data decide them."""
    theta = scan.theta
    survey = pipeline = None
    with warnings.catch_warnings(action="ignore", category=ScanWarning):  # they are listed with the findings
        try:
            survey = Survey.take(scan, options, None if theta is None else geometry(scan, options)[0])
            report(values=f"{survey.correction.values} (normalization: {normalization(survey.correction)})")
            if theta is not None:
                pipeline = Pipeline.aligned(scan, survey, options)
                center = axis_in_words(scan.file_column(pipeline.axis.center), pipeline.axis.tilt)
                report(beam=in_words(scan, options), center=center)
                if pipeline.phase:
                    report(phase=Setup.of(scan, options).words(pipeline.phase * scan.bin))
        except ValueError as problem:
            report(undecided=str(problem))
    return survey, pipeline


def describe(file: Path, options: Options, output: Path | None, overwrite: bool) -> None:
    checks.unused("there is no --output", 2, **{"--overwrite": overwrite and not output})
    scan = open_with(file, options)
    if output:
        check_picture(output, scan.files, overwrite)
    _report_contents(scan)
    survey, pipeline = _report_assumptions(scan, options)
    _, rows, columns = scan.data.shape
    side = pipeline.size if pipeline else columns
    report(volume=f"{rows} × {side} × {side} float32, {rows * side**2 * 4 / 2**20:.1f} MiB")
    if survey:
        for finding in [*survey.findings, *_repairs(scan, survey)] or ["none"]:
            report(finding=finding)
    if output:
        from .. import plots
        from .overview import page

        plots.write(page(scan, survey, pipeline), output)
        report(wrote=str(output))
