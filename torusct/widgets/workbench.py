"""The explorer of a scan from a file: its corrections, its axis, and one slice beside FBP."""

import os
import tempfile
import time
import warnings
from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import ipywidgets as w
import numpy as np
from matplotlib.patches import Rectangle

from .. import peers, plots
from .._support import checks
from .._support.checks import Array
from .._support.threads import cores
from ..regularize import REGULARIZERS, resolve
from ..scan import simulated
from ..scan.corrections import SKIPPABLE
from ..scan.geometry import stated
from ..scan.lines import in_words
from ..scan.options import LAYOUTS, Options, command_line
from ..scan.pipeline import Pipeline
from ..scan.quality.wording import listed, symbol
from ..scan.values import VALUES
from . import fields
from .explorer import Explorer, View, menu, slider
from .opened import Opened, current, held_by, without

QUICK_FBP = 2e8  # pixels times angles up to which FBP is shown unasked
QUICK = 0.3  # seconds for a slice, up to which it follows a dragged slider
REPAIRS = [("all that are needed", "none"), *((f"skip {name}", name) for name in SKIPPABLE)]
STEP = 0.05  # of the axis, in pixels; a browser rounds the slider to it
APART = 1  # pixel; an axis that was set by hand gets a word if the data show one this far away
SPOTS = ("detail_x", "detail_y")
PARTS = ("angles", "flats", "darks")  # fields that stand in for what a file may hold itself


@dataclass(frozen=True, eq=False)
class _Row:
    number: int
    pipeline: Pipeline
    lines: Array
    repaired: str


@lru_cache(maxsize=1)
def _row(opened: Opened, number: int, center: float) -> _Row:
    skip = ",".join([*opened.options.skipped, "rings"])  # they were named once, and not again for every center
    options, repairs = replace(opened.options, center=center, tilt=opened.axis.tilt, skip=skip), Counter[str]()
    pipeline = Pipeline.aligned(opened.scan, opened.survey, options)
    lines = pipeline.lines(opened.scan.data, range(number, number + 1), 0, repairs)(number)
    return _Row(number, pipeline, lines, in_words(repairs))


@lru_cache(maxsize=1)
def _fbp(row: _Row) -> tuple[str, Array]:
    """With its title. Left-out projections tune it, if there are enough of them."""
    sinogram = row.pipeline.sinogram(row.lines.T, cores()).parallel
    smoothing = peers.smoothing_of(sinogram)
    return f"FBP, {smoothing}", smoothing.image(sinogram) / np.float32(row.pipeline.voxel)


@lru_cache(maxsize=1)
def _ours(opened: Opened, row: _Row, regularizer: str, strength: float) -> Array:
    settings: Any = resolve(regularizer).quiet()
    settings = settings if regularizer == "none" else replace(settings, strength=strength)
    pipeline = row.pipeline.regularized(settings, opened.scan.data, opened.survey, cores())
    return next(pipeline.slices(opened.scan.data, range(row.number, row.number + 1), Counter(), cores()))


def _figure(
    opened: Opened, row: _Row, tiles: dict[str, Array], limits: tuple[float, float], spot: list[float]
) -> plots.Figure:
    scan, options = opened.scan, opened.options
    unit = symbol(options.unit) if stated(scan, options).pixel_size else "pixel"
    titles = [*tiles, f"the sinogram of row {row.number * scan.bin}", *["its detail"] * len(tiles)]
    fig, axes = plots.panels(titles, len(tiles) + 1, (3.5, 3.1))
    size = row.pipeline.size
    side = max(size // 5, min(size, 8))
    left, top = (np.clip(round(at / 100 * size - side / 2), 0, size - side) - 0.5 for at in spot)
    for image, whole, detail in zip(tiles.values(), axes, axes[len(tiles) + 1 :], strict=False):
        for ax in (whole, detail):
            shown = ax.imshow(image, cmap="gray", vmin=limits[0], vmax=limits[1])
            ax.set(xlabel="column", ylabel="row")
        whole.add_patch(Rectangle((left, top), side, side, fill=False, color=plots.COLORS[4]))
        detail.set(xlim=(left, left + side), ylim=(top + side, top))
    bar = fig.colorbar(shown, cax=detail.inset_axes((1.06, 0, 0.05, 1)), label=f"attenuation per {unit}")
    bar.ax.set_in_layout(False)
    ax, extent = axes[len(tiles)], (*scan.file_edges, len(row.lines) - 0.5, -0.5)
    fig.colorbar(ax.imshow(row.lines, cmap="gray", aspect="auto", extent=extent), ax=ax, label="line integral")
    ax.axvline(scan.file_column(row.pipeline.axis.center), color=plots.COLORS[1], linewidth=1)
    ax.set(xlabel="column", ylabel="projection")
    return fig


class _Workbench:
    """Fits the sliders to each new file. A center that was set by hand stays until the file changes."""

    def __init__(
        self,
        file: str | os.PathLike[str] | None,
        angles: str,
        values: str | None = None,
        row: int | None = None,
        center: float | None = None,
    ) -> None:
        checks.choice("values", values, (None, *VALUES))
        if file is None:
            self.folder = tempfile.TemporaryDirectory()
            file = simulated.write_exchange(Path(self.folder.name) / "simulated.h5", simulated.simulate_scan())
        self.controls = {
            "file": fields.text("file", "a file, a folder or a pattern", str(file), width="604px"),
            **{name: fields.field(name, angles if name == "angles" else "") for name in fields.TEXTS},
            "layout": menu("layout", ["automatic", *LAYOUTS]),
            "bin": menu("bin", [1, 2, 3, 4, 8]),
            "values": menu("values", ["automatic", *VALUES], values),
            "row": slider("slice", 0, 0, 0),
            "rings": w.Checkbox(False, description="remove rings"),
            "skip": menu("repairs", REPAIRS, "none"),
            "center": slider("center", 0, 0, 1, STEP, layout={"width": "908px"}),
            "regularizer": menu("regularizer", REGULARIZERS, "sobolev"),
            "strength": w.FloatLogSlider(1, min=-1, max=1, step=0.1, description="strength"),
            "fbp": w.Checkbox(True, description="FBP beside it"),
            "gray": w.IntRangeSlider(value=(0, 100), min=-25, max=150, description="gray (%)"),
            "detail_x": slider("detail x (%)", 50, 0, 100),
            "detail_y": slider("detail y (%)", 50, 0, 100),
        }
        self.path: Path | None = None  # the file that the sliders fit
        self.drawn: Path | None = None  # the one in which the detail was chosen
        self.proposed: float | None = None  # the axis that we last put on its slider
        self.wanted = {"row": row, "center": center}  # for their sliders, once the file has given those a range
        self.typed: dict[str, tuple[str, Path]] = {}  # what stands in the field of each part, and for which file

    def _for_this_file(self, path: Path, options: Options) -> Options:
        """Angles, flats and darks that were typed for another file give way to this one's own."""
        for part in PARTS:
            if part not in self.typed or self.typed[part][0] != self.controls[part].value:
                self.typed[part] = self.controls[part].value, path
        kept = [part for part, (text, then) in self.typed.items() if text and then != path and getattr(options, part)]
        if not kept or not (own := held_by(path, options, kept)):
            return options
        for part in own:
            self.controls[part].value, self.typed[part] = "", ("", path)
        if "angles" in own:
            fields.remove_flag(self.controls["more"], "endpoint")
        warnings.warn(f"this file has its own {listed(own)}, which replace those typed for the last one", stacklevel=1)
        return without(options, own)

    def _fit(self, path: Path, opened: Opened) -> None:
        scan, (count, rows, columns), controls = opened.scan, opened.scan.data.shape, self.controls
        rows, last = scan.file_height or rows, scan.file_column(columns - 1)
        controls["center"].max = last if path != self.path else max(last, controls["center"].max)
        controls["row"].max = rows - 1
        if path != self.path:
            controls["row"].value, controls["fbp"].value = rows // 2, count * columns**2 < QUICK_FBP
        by_hand = self.proposed is not None and abs(controls["center"].value - self.proposed) >= 0.6 * STEP
        if path != self.path or not by_hand:
            self.proposed = round(STEP * round(scan.file_column(opened.axis.center) / STEP), 2)
            controls["center"].value = self.proposed
        self.path, self.typed = path, {part: (text, path) for part, (text, _) in self.typed.items()}
        if (row := self.wanted.pop("row", None)) is not None:
            controls["row"].value = checks.integer("row", row, 0, rows - 1)
        if (center := self.wanted.pop("center", None)) is not None:
            controls["center"].value = checks.number("center", center, scan.file_column(0), last)
            self.proposed = -1  # No slider stands there, so this axis counts as set by hand.

    def find_the_axis(self) -> None:
        """Forget an axis that was set by hand."""
        self.proposed = None

    def draw(self, **given: Any) -> View:
        try:
            return self._draw(**given)
        except ValueError as error:
            raise ValueError(fields.with_hint(str(error), self.controls)) from error

    def _draw(self, file: str, regularizer: str, strength: float, gray: tuple[int, int], **given: Any) -> View:
        if (path := fields.path_of(file)) is None:
            raise ValueError("type the name of a scan, and press Enter")
        menus = {"values": VALUES, "layout": LAYOUTS, "skip": SKIPPABLE, "bin": range(2, 9), "rings": [True]}
        chosen = {name: given[name] for name, allowed in menus.items() if given[name] in allowed}
        options = self._for_this_file(path, Options(**chosen | fields.options_of(given)))
        controls = self.controls
        if options.center is not None:  # It moves to its slider, so that the scan is opened with the data's own axis.
            self.wanted["center"], options = options.center, replace(options, center=None)
            fields.remove_flag(controls["more"], "center")
        opened = current(path, options)
        self._fit(path, opened)
        number = controls["row"].value
        center, strength = round(controls["center"].value, 2), float(f"{strength:.3g}")
        row = _row(opened, min(number // opened.scan.bin, opened.scan.data.shape[1] - 1), center)
        start, computed = time.perf_counter(), _ours.cache_info().misses
        tiles = dict([_fbp(row)]) if controls["fbp"].value else {}
        tiles[f"torusct, {regularizer}"] = image = _ours(opened, row, regularizer, strength)
        if _ours.cache_info().misses > computed:
            for name in ("row", "center", "strength"):
                controls[name].continuous_update = time.perf_counter() - start < QUICK
        if path != self.drawn:
            rows, columns = plots.busiest(image)
            for name, part in zip(SPOTS, (columns, rows), strict=True):
                controls[name].value = round(50 * (part.start + part.stop) / len(image))
        self.drawn = path
        length = row.pipeline.phase * opened.scan.bin
        retrieved = f"a filter length of {length:.3g} pixels removes the fringes" if options.phase == "auto" else ""
        found = opened.scan.file_column(opened.axis.center)
        elsewhere = f"the data show the axis at {found:g}, not at {center:g}; the button 'find the axis' goes there"
        far = opened.located and abs(found - center) > APART * opened.scan.bin
        for finding in filter(None, [*opened.findings, row.repaired, retrieved, elsewhere if far else ""]):
            warnings.warn(fields.with_hint(finding, controls), stacklevel=1)

        low, high = plots.window(image)
        limits = (low + (high - low) * gray[0] / 100, low + (high - low) * max(gray[1], gray[0] + 1) / 100)
        words = ["reconstruct", str(path), "-o", "slice.tif", "--slices", f"{number}:{number + 1}"]
        words += [*replace(options, center=center, tilt=opened.axis.tilt or None).words(), "--regularizer", regularizer]
        if regularizer != "none" and strength != 1:
            words += ["--strength", str(strength)]
        return _figure(opened, row, tiles, limits, [controls[name].value for name in SPOTS]), command_line(words)


def your_scan(
    file: str | os.PathLike[str] | None = None,
    angles: str = "",
    *,
    values: str | None = None,
    row: int | None = None,
    center: float | None = None,
) -> Explorer:
    """A workbench for one slice of a scan, by default a simulated one, with the command that gives the same slice.

    Parameters
    ----------
    file : str, optional
    angles : str, optional
        Such as "0:180", in degrees.
    values : "counts", "transmission" or "line-integrals", optional
        What the file holds; by default the data decide.
    row : int, optional
        The detector row to start with; by default the middle one.
    center : float, optional
        The detector column of the axis; by default it is found.
    """
    workbench = _Workbench(file, angles, values, row, center)
    explorer = Explorer("your-scan", workbench.draw, **workbench.controls)
    button = w.Button(description="find the axis", tooltip="From the data, in place of one that was set by hand")
    button.on_click(lambda button: explorer.update(workbench.find_the_axis))
    again = w.Button(description="read again", tooltip="After you have corrected one of the scan's files")
    again.on_click(lambda button: explorer.update())
    explorer.bar.children += (button, again)
    return explorer
