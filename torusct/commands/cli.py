"""The `torusct` command."""

import inspect
import logging
import os
import signal
import sys
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Annotated, Any

import typer
from tqdm import tqdm

from .._support.needs import needed
from .._support.version import __version__
from ..regularize import REGULARIZERS, Regularizer, resolve
from ..scan.options import Options, flag
from .grouped import Grouped
from .printed import report, report_choices

# The commands import the file formats and matplotlib only when they need them.
app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=False)


File = Annotated[Path, typer.Argument(help="A scan: a file, a folder of images, or a quoted pattern.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an existing output.")]
Picture = Annotated[Path, typer.Option("--output", "-o", help="The picture, a PNG file.")]


def _scan_command(name: str) -> Callable[[Callable[..., None]], Any]:
    """Register a command that gets every option of a scan in its `**given`."""

    def register(command: Callable[..., None]) -> Any:
        *own, _ = inspect.signature(command).parameters.values()
        for option in fields(Options):
            about = option.metadata
            declared = typer.Option(flag(option.name), help=about["help"], metavar=about["metavar"])
            kind = about["kind"] | None if option.default is None else about["kind"]
            keyword = inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=option.default)
            own.append(keyword.replace(annotation=Annotated[kind, declared]))
        command.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
        return app.command(name, cls=Grouped)(command)

    return register


def _print_version(asked: bool) -> None:
    if asked:
        print(f"torusct {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Reconstruct CT scans by torus computed tomography."""


def _regularizer(name: str, **given: Any) -> Regularizer:
    settings = resolve(name.lower())
    given = {key: value for key, value in given.items() if value is not None}
    if wrong := [key for key in given if not hasattr(settings, key)]:
        named = "--allow-negative" if wrong[0] == "positive" else flag(wrong[0])
        raise ValueError(f"{named} does not go with --regularizer {name}; leave it out")
    return replace(settings, **given)


@_scan_command("reconstruct")
def reconstruct(
    file: Annotated[
        list[Path], typer.Argument(help="One or more scans: files, folders of images, or quoted patterns.")
    ],
    output: Annotated[
        str,
        typer.Option("--output", "-o", help="A .tif, .h5, .npy, .zarr, .ome.zarr or FOLDER/; {name} is the scan's."),
    ],
    regularizer: Annotated[
        str, typer.Option(metavar="|".join(REGULARIZERS), help="How to suppress noise.")
    ] = "sobolev",
    strength: Annotated[float | None, _option("Above 1 smooths more than the automatic choice.")] = None,
    alpha: Annotated[float | None, _option("sobolev, sobolev3d: α, instead of the automatic one.")] = None,
    s: Annotated[float | None, typer.Option("--s", help="sobolev, sobolev3d: s, likewise.")] = None,
    ratio: Annotated[
        float | None, _option("sobolev3d: smoothing along the axis over that across it, likewise.")
    ] = None,
    weight: Annotated[float | None, _option("tv, adaptive: the weight, likewise.")] = None,
    maximum: Annotated[float | None, _option("tv, adaptive: the largest value, in the volume's unit.", "VALUE")] = None,
    allow_negative: Annotated[bool, typer.Option("--allow-negative", help="tv, adaptive: no positivity.")] = False,
    slices: Annotated[str | None, _option("Only the rows from A up to, not including, B.", "A:B")] = None,
    dtype: Annotated[str, typer.Option(metavar="float32|uint16|uint8", help="The volume's type.")] = "float32",
    range: Annotated[
        str | None, _option("The values that whole numbers span; by default from the data.", "LOW:HIGH")
    ] = None,
    zarr_format: Annotated[int, typer.Option(metavar="2|3", help="2 gives OME-Zarr 0.4, for Fiji.")] = 3,
    overwrite: Overwrite = False,
    resume: Annotated[bool, typer.Option("--resume", help="Continue an unfinished Zarr output or folder.")] = False,
    scheduler: Annotated[str | None, _option("Run on this Dask scheduler.", "ADDRESS")] = None,
    workers: Annotated[int | None, _option("Threads; by default one for each core.")] = None,
    **given: Any,
) -> None:
    """Reconstruct a scan into a volume, with a preview and a JSON record beside it."""
    from ..scan import several, volume

    positive = False if allow_negative else None
    settings = _regularizer(
        regularizer, strength=strength, alpha=alpha, s=s, ratio=ratio, weight=weight, maximum=maximum, positive=positive
    )
    given |= {"regularizer": settings, "slices": slices, "dtype": dtype, "range": range, "zarr_format": zarr_format}
    given |= {"overwrite": overwrite, "resume": resume, "scheduler": scheduler, "workers": workers}

    def one(scan: Path, named: str) -> None:
        if len(file) > 1:
            report(scan=str(scan))
        record = volume.reconstruct(scan, named, **given)
        report_choices(record, settings.shown, given)
        report(wrote=f"{named}, {' × '.join(map(str, record['shape']))} {dtype}")

    several.each(one, file, output)


@_scan_command("info")
def info(
    file: File,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Also draw a page, a PNG file.")] = None,
    overwrite: Overwrite = False,
    **given: Any,
) -> None:
    """Print what is found in a scan, its troubles, and what `reconstruct` would assume."""
    from .info import describe

    describe(file, Options(**given), output, overwrite)


@_scan_command("compare")
def compare(
    file: File,
    output: Picture = Path("comparison.png"),
    row: Annotated[int | None, typer.Option("--slice", help="The detector row; by default a full one.")] = None,
    overwrite: Overwrite = False,
    **given: Any,
) -> None:
    """Draw one slice by FBP and by each regularizer, and score them on projections that they did not see."""
    from . import comparison

    print(comparison.compare(file, output, slice=row, overwrite=overwrite, **given))
    report(wrote=str(output))


@_scan_command("center")
def sweep(
    file: File,
    output: Picture = Path("sweep.png"),
    step: Annotated[float | None, _option("Pixels between candidates; by default 1.")] = None,
    overwrite: Overwrite = False,
    **given: Any,
) -> None:
    """Draw one slice for nine positions of the axis, around --center. The right one has no arcs or doubled edges."""
    from . import axis_sweep

    axis_sweep.draw(file, Options(**given), step, output, overwrite)


@app.command()
def quality(
    record: Annotated[Path, typer.Argument(help="The .json file beside a volume, or the volume itself.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The page, a PNG, PDF or SVG file.")] = Path(
        "quality.png"
    ),
    row: Annotated[
        int | None, typer.Option("--slice", help="The detector row; by default the volume's middle.")
    ] = None,
    scan: Annotated[Path | None, _option("The scan, if it has moved.")] = None,
    flats: Annotated[Path | None, _option("The flats, likewise.")] = None,
    darks: Annotated[Path | None, _option("The darks, likewise.")] = None,
    angles: Annotated[str | None, _option("The angles, likewise.", "START:STOP|FILE")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw the noise and the resolution of one slice of a volume, and print its method with the sources."""
    from .quality_page import describe

    describe(record, row, output, overwrite, scan=scan, flats=flats, darks=darks, angles=angles)


@app.command()
def demo(output: Picture = Path("torusct-demo.png"), overwrite: Overwrite = False) -> None:
    """Simulate a noisy scan, reconstruct it with each regularizer for slices, and draw the result."""
    from .. import plots
    from ..scan import simulated, volume
    from ..scan.write.output import check_picture

    check_picture(output, [], overwrite)
    with tempfile.TemporaryDirectory() as folder:
        scan = simulated.write_exchange(Path(folder) / "scan.h5", simulated.simulate_scan(rows=1, photons=3000))
        named = {"no regularizer": "none", "sobolev": "sobolev", "tv": "tv", "adaptive": "adaptive"}
        tiles = {name: volume.reconstruct(scan, regularizer=r, progress=False)[0] for name, r in named.items()}
    limits = (0, 0.6 * float(tiles["tv"].max()))
    plots.write(plots.images(tiles, 2, limits=limits, label="attenuation per pixel", pixels=True), output)
    report(wrote=str(output))


def _say(kind: str, message: object) -> None:
    tqdm.write(f"{kind}: {' '.join(str(message).split())}", file=sys.stderr)


def main() -> None:
    """Run the command, with every warning and error as one line."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A terminal keeps its own encoding. For a file or a pipe, Windows would choose a code page with no α.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    for library in ("tifffile", "fabio", "torusct"):
        logging.getLogger(library).setLevel(logging.CRITICAL)  # what matters of their words is in our own
    os.environ.pop("MPLBACKEND", None)  # matplotlib would refuse an unknown one, and no command opens a window.
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
    warnings.showwarning = lambda message, *args, **kwargs: _say("warning", message)
    try:
        with needed("this command"):
            app(prog_name="torusct")
    except (ValueError, OSError, ImportError) as error:
        _say("error", error)
        sys.exit(1)
    except MemoryError:
        _say("error", "out of memory; lower --workers, or pass --bin 2")
        sys.exit(1)
