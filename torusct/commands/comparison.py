"""`compare`: one slice of a scan by every method, each scored on projections that it did not see."""

import textwrap
import time
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .. import peers, plots
from .._support import checks
from .._support.checks import Array
from .._support.progress import late_bar
from .._support.threads import cores
from ..regularize import REGULARIZERS, score
from ..scan.options import Options, Source, command_line
from ..scan.pipeline import Pipeline, Survey, geometry
from ..scan.read.source import open_with
from ..scan.write.output import check_picture
from ..sinogram import fbp
from ..sinogram.data import Sinogram

FBP = "fbp"
NEAR = 6  # rows to each side that FBP's blur along the axis may reach
SURE = 2  # standard errors from which on a difference counts


@dataclass(frozen=True, eq=False)
class Comparison:
    """By method: `images` of the slice, `seconds`, and `misfits`, the score of each left-out angle.

    The methods are "fbp" and the regularizers. FBP has the settings that score best: a `window`, the sharpness of
    `cubic` interpolation or not, a Gaussian `blur` in pixels, views interpolated `between` the measured ones or not,
    and a blur `along` the axis in slices.
    With too few angles to leave any out, `misfits` is empty. Printed, it is a table; in a notebook, the picture.
    `sinogram` is the corrected one of that `row`, (detector, angle), and `findings` are the scan's troubles.
    """

    row: int
    sinogram: Array
    center: float
    findings: list[str]
    images: dict[str, Array]
    seconds: dict[str, float]
    misfits: dict[str, Array]
    window: str
    words: list[str]
    blur: float = 0
    between: bool = False
    along: float = 0
    cubic: bool = False

    @property
    def scores(self) -> dict[str, float]:
        """Relative to FBP's; lower is better. The noise of the left-out projections is a part of each."""
        return {name: float(misfit.mean() / self.misfits[FBP].mean()) for name, misfit in self.misfits.items()}

    @property
    def best(self) -> str:
        """The regularizer with the lowest score, or the default if there are no scores."""
        ours = {name: value for name, value in self.scores.items() if name != FBP}
        return min(ours, key=ours.__getitem__, default="sobolev")

    @property
    def doubts(self) -> dict[str, float]:
        """The standard error of each score's distance from the best, from its spread over the left-out angles."""
        behind = {name: misfit - self.misfits[self.best] for name, misfit in self.misfits.items()}
        return {name: float(d.std(ddof=1) / np.sqrt(len(d)) / self.misfits[FBP].mean()) for name, d in behind.items()}

    @property
    def command(self) -> str:
        """The one that reconstructs the whole scan with the best regularizer."""
        return command_line([*self.words, "--regularizer", self.best])

    def _label(self, name: str) -> str:
        settings = fbp.Smoothing(self.window, self.blur, self.between, self.along, self.cubic)
        return f"FBP, {settings}" if name == FBP else name

    def _title(self, name: str) -> str:
        """A line breaks only between two settings."""
        settings = (words.replace(" ", "\N{NO-BREAK SPACE}") for words in self._label(name).split(", "))
        return textwrap.fill(", ".join(settings), 28)

    def __str__(self) -> str:
        scores, doubts, best = self.scores, self.doubts, self.best
        width = max(len(self._label(FBP)) + 1, 27)
        lines = [f"{'slice ' + str(self.row):{width}}{'score':>7}{'behind the best':>20}{'seconds':>10}"]
        for name, seconds in self.seconds.items():
            value = f"{scores[name]:.4f}" if scores else "–"
            behind = f"{scores[name] - scores[best]:.4f} ± {doubts[name]:.4f}" if scores and name != best else "–"
            lines.append(f"{self._label(name):{width}}{value:>7}{behind:>20}{seconds:10.2f}")
        if not scores:
            return "\n".join([*lines, "", "No score: the slice is empty, or has too few angles. Judge by eye."])
        others = [name for name in scores if name != best]
        tied = [name for name in others if abs(scores[name] - scores[best]) <= SURE * doubts[name]]
        lines += [
            "",
            f"A score is the misfit to {len(self.misfits[FBP])} projections that the method did not see; FBP has 1.",
            "Their own noise is in every score, so only differences count. ± is one standard error over those angles.",
            f"Too close to {best} to tell: {', '.join(tied).replace(FBP, 'FBP')}."
            if tied
            else f"Every difference from {best} is over {SURE} of them.",
        ]
        if scores[best] - 1 > SURE * doubts[FBP]:
            lines.append("FBP scores better here than any of our regularizers.")
        return "\n".join([*lines, f"The best of ours is {best}:", f"  {self.command}"])

    def figure(self) -> plots.Figure:
        scores = {name: f"\nscore {value:.3f}" for name, value in self.scores.items()}
        titled = {self._title(name) + scores.get(name, ""): image for name, image in self.images.items()}
        return plots.with_details(titled, self.images[self.best])

    def _repr_png_(self) -> bytes:
        return self.figure()._repr_png_()


@Options.in_signature
def compare(
    path: Source,
    output: str | PathLike[str] | None = None,
    *,
    slice: int | None = None,
    overwrite: bool = False,
    progress: bool = True,
    **options: Any,
) -> Comparison:
    """Reconstruct one slice by FBP and by each regularizer, and score them with no truth at hand.

    Each method runs twice: on all projections for its image and its time, and without every eighth for
    its score. The regularizers choose their parameters without that eighth. FBP's settings are tuned on it.

    Parameters
    ----------
    path : file, folder, pattern, or an array (angle, row, column)
    output : PNG file, optional
        For the picture.
    slice : int, optional
        The detector row; by default the surveyed one with the most in it.
    **options
        Those of `reconstruct` that describe the scan.

    Returns
    -------
    Comparison
        By method, it has the `images`, `scores`, `doubts` and `seconds`. It names the `best` regularizer and its
        `command`, draws a `figure()`, and keeps the `row`, `sinogram`, `center` and `findings`. Printed, it is a table.
    """
    given, workers = Options(**options), cores()
    checks.unused("there is no output", overwrite=overwrite and output is None)
    scan = open_with(path, given)
    scan.degrees()
    if output is not None:
        check_picture(Path(output), scan.files, overwrite)
    height, tall = scan.data.shape[1], scan.file_height or scan.data.shape[1]
    row = (
        None if slice is None else min(checks.integer("--slice", slice, -tall, tall - 1) % tall // scan.bin, height - 1)
    )
    survey = Survey.take(scan, given, geometry(scan, given)[0])
    row = survey.rows[0] if row is None else row
    rows, whole = range(row, row + 1), Pipeline.aligned(scan, survey, given)
    near = range(max(row - NEAR, 0), min(row + NEAR + 1, height))
    lines_of = whole.lines(scan.data, rows, NEAR, Counter())
    neighbors, middle = [whole.measured(lines_of(i).T, workers) for i in near], near.index(row)
    lines, sinogram = lines_of(row).T, neighbors[middle]
    along = peers.axial_blur(neighbors, [middle])
    blurred = peers.blurred(neighbors, along)[middle]

    def image(pipeline: Pipeline, name: str, dropped: Array | None = None) -> Array:
        if dropped is not None:
            pipeline = replace(pipeline, thinned=partial(Sinogram.without, dropped=dropped))
        pipeline = pipeline.regularized(REGULARIZERS[name]().quiet(), scan.data, survey, workers)
        if dropped is not None and pipeline.regularizer.direct:
            # FBP's very data. Filled from the other half turn, a gap would mirror the stripes, and score worse.
            pipeline = replace(pipeline, thinned=partial(fbp.bridged, dropped=dropped))
        return next(pipeline.slices(scan.data, rows, Counter(), workers))

    names = [name for name in REGULARIZERS if height > 1 or name != "sobolev3d"]  # on one slice that is sobolev
    images, seconds, misfits, smoothing = {}, {}, {}, fbp.Smoothing()
    with late_bar(progress, "comparing", " images", total=2 * len(names) + 2) as bar:
        if (fold := score.fold(sinogram, score.UNSEEN)) and np.ptp(sinogram.values):
            # Every ray must be explained, so the image is the whole field of view.
            field = replace(blurred, size=int(2 * sinogram.reach))
            judge = score.Judge(sinogram, fold.judged, field.size)
            measured = judge.measured(sinogram)
            smoothing, trial = peers.best_by(judge, measured, fbp.bridged(field, fold.dropped).parallel)
            misfits[FBP] = score.misfit(measured, judge.predicted(trial))
            bar.update()
            for name in names:
                trial = image(replace(whole, size=field.size, voxel=1), name, fold.dropped)
                misfits[name] = score.misfit(measured, judge.predicted(trial))
                bar.update()
        for name in [FBP, *names]:
            start = time.perf_counter()
            if name == FBP:
                images[name] = smoothing.image(blurred.parallel) / np.float32(whole.voxel)
            else:
                images[name] = image(whole, name)
            seconds[name] = time.perf_counter() - start
            bar.update()

    source = str(path) if isinstance(path, str | PathLike) else "SCAN"
    result = Comparison(
        row * scan.bin,
        lines,
        scan.file_column(whole.axis.center),
        list(survey.findings),
        images,
        seconds,
        misfits,
        smoothing.window,
        ["reconstruct", source, "-o", "volume.tif", *given.words()],
        smoothing.blur,
        smoothing.between,
        along,
        smoothing.cubic,
    )
    if output is not None:
        plots.write(result.figure(), Path(output))
    return result
