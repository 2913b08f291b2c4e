"""The one set of choices that serves a whole volume, and how it is applied to some rows."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from .._support.checks import Array
from ..regularize import Regularizer, resolve, risk
from ..regularize.least_squares import are_dense
from ..sinogram import angles, gap, paganin, rim
from ..sinogram.data import Sinogram, missing_columns
from ..sinogram.fan import Fan
from ..sinogram.hardening import corrected
from . import physics
from .axis import Axis, oriented, settle, slice_size
from .corrections import STEPS, Correction, normalization
from .corrections.step import Review
from .geometry import geometry
from .lines import Lines, around
from .options import Options
from .read.scan import Scan
from .read.stack import Stack
from .survey import Survey
from .write.encoding import Encoding

__all__ = ["Pipeline", "Survey", "geometry", "normalization"]  # users' notebooks import two of them from here

OFFSET = 1.2  # times the detector: a wider field comes from an axis near its edge


class _Sinograms(Sequence[Sinogram]):
    def __init__(self, height: int, make: Callable[[int], Sinogram]) -> None:
        self.height, self.make = height, lru_cache(maxsize=1)(make)

    def __len__(self) -> int:
        return self.height

    def __getitem__(self, row: Any) -> Any:
        return self.make(range(self.height)[row])


@dataclass(frozen=True, eq=False)
class Pipeline:
    """For `height` × `width` pixels and slices of `size`². `voxel` is a pixel's side in the user's unit, or 1."""

    correction: Correction
    theta: Array
    axis: Axis
    height: int
    width: int
    size: int
    regularizer: Regularizer
    fan: Fan | None = None
    voxel: float = 1
    thinned: Callable[[Sinogram], Sinogram] | None = None  # keeps projections back for a score
    encoding: Encoding | None = None
    trust: float = gap.TRUST  # see `Sinogram`
    phase: float = 0  # Paganin's length, in pixels
    depth: float = 1  # the line integral that stands for an attenuation of 1 in Paganin's filter
    hardening: float = 0
    scratch: Path | None = None  # a folder for what does not fit into memory

    @classmethod
    def aligned(cls, scan: Scan, survey: Survey, options: Options) -> "Pipeline":
        """With the axis and the beam settled on the rows of the survey, and no regularizer yet."""
        theta, (_, height, width), correction = scan.degrees(), scan.data.shape, survey.correction
        fan, voxel = geometry(scan, options)
        physics.warn_of_idle_options(scan, options, fan)
        if not fan:
            angles.warn_if_incomplete(theta)
        axis = settle(scan, survey, options, fan)
        if fan:
            fan = oriented(fan, scan, survey, options, axis.center)
            angles.warn_if_incomplete(fan.directions(width, theta, axis.center)[0])
        seen = correction.values, correction.fields, survey.sinograms, axis.center, axis.tilt, fan, survey.steady
        for kind in STEPS:
            if not {kind.name, "all"} & set(options.skipped) and (
                sentence := kind.review(Review(scan, options, *seen))
            ):
                survey.findings.say(sentence)
        shape = height, width, slice_size(scan, survey, options, axis.center)
        plain = cls(correction, theta, axis, *shape, resolve(None), fan, voxel)
        first = plain.measured(survey.sinograms[0], survey.workers)
        if first.has_wedge:
            parallel = first.parallel
            plain = replace(plain, trust=gap.best_trust(parallel.values, parallel.theta, parallel.center))
        depth = physics.depth(survey)
        phase = physics.phase_length(scan, survey, options, first, depth)
        if phase and depth != 1:
            survey.findings.say(physics.NO_ATTENUATION)
        if phase and options.hardening is not None:
            first = plain.measured(paganin.of_row(survey.sinograms[0].T, phase, depth).T, survey.workers)
        return replace(plain, phase=phase, depth=depth, hardening=physics.hardening(survey, options, first))

    def regularized(self, regularizer: Regularizer, stack: Stack, survey: Survey, workers: int = 1) -> "Pipeline":
        """With the regularizer's parameters chosen on the fullest row of the survey."""
        row, pipeline = survey.rows[0], replace(self, regularizer=regularizer)
        lines = cache(lambda: self.lines(stack, range(row, row + 1), regularizer.context, Counter()))
        as_surveyed = not (self.axis.tilt or self.phase or self.hardening)

        def sinogram(wanted: int) -> Sinogram:
            whole = pipeline.sinogram(survey.full[row] if wanted == row and as_surveyed else lines()(wanted).T, workers)
            values, theta = angles.sorted_views(whole.values, whole.theta)  # a choice samples the views by their place
            return whole if values is whole.values else replace(whole, values=values, theta=theta)

        if self.fan and regularizer.direct and not self.fan.directions(self.width, self.theta, self.axis.center)[1]:
            survey.findings.say(
                f"these angles leave some of the fan's rays unmeasured, which {regularizer.name} can only guess; "
                "--regularizer tv fits the measured ones, and does better"
            )
        return replace(self, regularizer=regularizer.choose(_Sinograms(self.height, sinogram), row))

    def encoded(self, dtype: str, limits: tuple[float, float] | None, survey: Survey) -> "Pipeline":
        """With no `limits`, the surveyed rows set them, so that they do not depend on which slices are asked for."""
        if dtype == "float32":
            return self
        if limits:
            return replace(self, encoding=Encoding(dtype, *limits))
        quick = self.regularizer if self.regularizer.direct else resolve("sobolev")
        rows = (paganin.of_row(one.T, self.phase, self.depth).T if self.phase else one for one in survey.full.values())
        sinograms = (self.measured(corrected(values, self.hardening), survey.workers).parallel for values in rows)
        quick = quick.choose([first := next(sinograms)], 0)
        images = (quick.apply(one) / self.voxel for one in chain([first], sinograms))
        return replace(self, encoding=Encoding.fitting(dtype, images))

    def rim(self) -> str:
        """A sentence, if the angles are so few that the direct path smears the rim."""
        given = self.regularizer.parameters()
        if not self.regularizer.direct or len(self.theta) < 2:
            return ""
        alpha, s = given.get("alpha") or 0, given.get("s") or 0
        radius = min(self.size, self.field_width) / 2
        theta = self.fan.directions(self.width, self.theta, self.axis.center)[0] if self.fan else self.theta
        return rim.advice(
            theta, len(self.theta), radius, lambda f: risk.multiplier(alpha, s, (f * self.field_width) ** 2)
        )

    @property
    def dtype(self) -> str:
        return self.encoding.dtype if self.encoding else "float32"

    @property
    def margin(self) -> int:
        """How many rows to each side a slice may need; one is for repairing a dead row."""
        turned = self.axis.margin(self.height, self.width)
        return self.regularizer.margin(self.field_width) + turned + paganin.margin(self.phase) + 1

    @property
    def field_width(self) -> int:
        """Of a sinogram once it is completed."""
        return self.width + missing_columns(self.width, self.theta, self.axis.center)

    def retrieved(self, stack: Stack, rows: range, margin: int, repairs: Counter[str]) -> Callable[[int], Array]:
        """Corrected (angle, column) with no fringes, for the detector's rows that these rows and a margin need."""
        needed = around(rows, margin + self.axis.margin(self.height, self.width), stack.rows)
        span = around(needed, paganin.margin(self.phase), stack.rows)
        lines = Lines(self.correction, stack, span, rows, repairs)
        return paganin.Retrieved(lines, needed, span, self.phase, self.scratch, self.depth) if self.phase else lines

    def _upright(self, retrieved: Callable[[int], Array]) -> Callable[[int], Array]:
        upright = self.axis.upright(retrieved, self.height, self.width)
        return (lambda row: corrected(upright(row), self.hardening)) if self.hardening else upright

    def lines(self, stack: Stack, rows: range, margin: int, repairs: Counter[str]) -> Callable[[int], Array]:
        """Corrected and upright (angle, column), for these rows and a margin."""
        return self._upright(self.retrieved(stack, rows, margin, repairs))

    def measured(self, values: Array, workers: int = 1) -> Sinogram:
        """From corrected line integrals (detector, angle). A fan keeps its own rays, unless rebinning loses nothing
        or is needed to join the two sides of an offset detector."""
        whole = Sinogram(
            values, self.theta, self.axis.center, self.size, workers=workers, trust=self.trust, voxel=self.voxel
        )
        if not self.fan:
            return whole.completed()
        whole = replace(whole, fan=self.fan)
        lossless, offset = are_dense(self.theta, self.width, 360), self.field_width > OFFSET * self.width
        return whole.parallel if (lossless or offset) and angles.is_full_turn(self.theta) else whole

    def sinogram(self, values: Array, workers: int = 1) -> Sinogram:
        """As the regularizer takes it."""
        whole = self.measured(values, workers)
        whole = self.thinned(whole) if self.thinned else whole
        return whole.parallel if self.regularizer.direct else whole

    def images(self, retrieved: Callable[[int], Array], rows: range, workers: int = 1) -> Iterator[Array]:
        """The slices in the user's unit, as floats."""
        lines = self._upright(retrieved)
        sinograms = _Sinograms(self.height, lambda row: self.sinogram(lines(row).T, workers))
        for image in self.regularizer.slices(sinograms, rows):
            yield image if self.voxel == 1 else image / np.float32(self.voxel)

    def slices(self, stack: Stack, rows: range, repairs: Counter[str], workers: int = 1) -> Iterator[Array]:
        retrieved = self.retrieved(stack, rows, self.regularizer.margin(self.field_width), repairs)
        for image in self.images(retrieved, rows, workers):
            yield self.encoding.encoded(image, repairs) if self.encoding else image
