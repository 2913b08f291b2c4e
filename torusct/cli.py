"""The `torusct` command."""

import logging
import signal
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from tqdm import tqdm

from . import __version__, checks
from .regularize import TV, Regularizer, resolve

# The commands import what they need, so that --help and --version answer at once.
app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=False)


File = Annotated[Path, typer.Argument(help="HDF5, NeXus, TIFF or .npy file, folder of TIFFs, or quoted pattern.")]
Dataset = Annotated[str | None, _option("The projections' path inside an HDF5 file.", "PATH")]
Angles = Annotated[
    str | None, _option("Degrees with STOP left out, a list in a file, or an HDF5 path.", "START:STOP|FILE")
]
Endpoint = Annotated[bool, typer.Option("--endpoint", help="The last projection is at STOP.")]
Flats = Annotated[Path | None, _option("Images of the beam without the sample.")]
Darks = Annotated[Path | None, _option("Images without the beam.")]
Layout = Annotated[str | None, _option("The order of the axes.", "projections|sinograms|transposed")]
Values = Annotated[str | None, _option("What the data hold.", "counts|transmission|line-integrals")]
Rings = Annotated[bool, typer.Option("--rings", help="Remove the stripes that cause rings.")]
Center = Annotated[float | None, _option("The detector column of the axis, from 0.")]
SourceDistance = Annotated[float | None, _option("Fan beam: from the source to the axis.")]
DetectorDistance = Annotated[float | None, _option("Fan beam: from the axis to the detector.")]
PixelSize = Annotated[float | None, _option("Of the detector; without it, lengths are in detector pixels.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an existing output.")]
Picture = Annotated[Path, typer.Option("--output", "-o", help="The picture, a PNG file.")]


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


def _regularizer(name: str, **given: Any) -> Regularizer | None:
    options = resolve(name.lower())
    given = {key: value for key, value in given.items() if value is not None}
    if wrong := [key for key in given if not hasattr(options, key)]:
        flag = "allow-negative" if wrong[0] == "positive" else wrong[0]
        raise ValueError(f"--{flag} does not go with --regularizer {name}; leave it out")
    return options and replace(options, **given)


@app.command()
def reconstruct(
    file: File,
    output: Annotated[Path, typer.Option("--output", "-o", help="The volume: .tif, .h5, .npy or .zarr.")],
    dataset: Dataset = None,
    angles: Angles = None,
    endpoint: Endpoint = False,
    flats: Flats = None,
    darks: Darks = None,
    layout: Layout = None,
    values: Values = None,
    rings: Rings = False,
    center: Center = None,
    regularizer: Annotated[str, typer.Option(metavar="none|sobolev|tv", help="How to suppress noise.")] = "sobolev",
    strength: Annotated[float | None, _option("Above 1 smooths more than the automatic choice.")] = None,
    alpha: Annotated[float | None, _option("sobolev: α, instead of the automatic one.")] = None,
    s: Annotated[float | None, typer.Option("--s", help="sobolev: s, likewise.")] = None,
    weight: Annotated[float | None, _option("tv: the weight, likewise.")] = None,
    allow_negative: Annotated[bool, typer.Option("--allow-negative", help="tv: no positivity.")] = False,
    source_distance: SourceDistance = None,
    detector_distance: DetectorDistance = None,
    pixel_size: PixelSize = None,
    unit: Annotated[str, typer.Option(metavar="nm|um|mm|cm|m", help="Of the pixel size and distances.")] = "mm",
    slices: Annotated[str | None, _option("Only the rows from A up to, not including, B.", "A:B")] = None,
    overwrite: Overwrite = False,
    resume: Annotated[bool, typer.Option("--resume", help="Continue an unfinished Zarr output.")] = False,
    scheduler: Annotated[str | None, _option("Run on this Dask scheduler.", "ADDRESS")] = None,
    workers: Annotated[int | None, _option("Threads; by default one for each core.")] = None,
) -> None:
    """Reconstruct a scan into a volume, with a preview and a JSON record beside it."""
    from .scan import volume

    positive = False if allow_negative else None
    record = volume.reconstruct(
        file,
        output,
        dataset=dataset,
        angles=angles,
        endpoint=endpoint,
        flats=flats,
        darks=darks,
        layout=layout,
        values=values,
        rings=rings,
        center=center,
        regularizer=_regularizer(regularizer, strength=strength, alpha=alpha, s=s, weight=weight, positive=positive),
        source_distance=source_distance,
        detector_distance=detector_distance,
        pixel_size=pixel_size,
        unit=unit,
        slices=slices,
        overwrite=overwrite,
        resume=resume,
        scheduler=scheduler,
        workers=workers,
    )
    chosen = [f"{key} = {value:.3g}" for key, value in record["parameters"].items() if key in ("alpha", "s", "weight")]
    _report(
        angles=record["input"]["angles"],
        values=f"{record['values']} (normalization: {record['normalization']})",
        center=f"{record['center']:g}",
        regularizer=", ".join([record["regularizer"], *chosen]),
        wrote=f"{output}, {' × '.join(map(str, record['shape']))} float32",
    )


def _report(**lines: str) -> None:
    for name, text in lines.items():
        print(f"{name + ':':13}{text}")


@app.command()
def info(
    file: File,
    dataset: Dataset = None,
    angles: Angles = None,
    endpoint: Endpoint = False,
    flats: Flats = None,
    darks: Darks = None,
    layout: Layout = None,
    values: Values = None,
) -> None:
    """Print what is found in a scan and what `reconstruct` would assume."""
    from .scan.angles import warn_if_incomplete
    from .scan.files.scan_angles import ANGLES_HELP
    from .scan.files.source import open_scan
    from .scan.pipeline import Survey, normalization

    scan = open_scan(file, dataset=dataset, angles=angles, endpoint=endpoint, flats=flats, darks=darks, layout=layout)
    count, rows, columns = scan.data.shape
    _report(
        data=scan.found["data"],
        shape=f"{count} angles × {rows} rows × {columns} columns, {scan.data.storage.dtype.name}",
    )
    for role, stack in (("flats", scan.flats), ("darks", scan.darks)):
        _report(**{role: f"{stack.shape[0]} from {scan.found[role]}" if stack else "none"})
    if (theta := scan.theta) is None:
        _report(angles=f"missing; {ANGLES_HELP}")
    else:
        _report(angles=f"{theta[0]:g}° to {theta[-1]:g}°, from {scan.found['angles']}")
        warn_if_incomplete(theta)
    try:
        survey = Survey.of(scan, values)
        _report(values=f"{survey.correction.values} (normalization: {normalization(survey.correction)})")
        if theta is not None:
            _report(center=f"{survey.center(theta):g}, for a parallel beam")
    except ValueError as problem:
        _report(undecided=str(problem))
    _report(volume=f"{rows} × {columns} × {columns} float32, {rows * columns**2 * 4 / 2**20:.1f} MiB")


def _check_picture(output: Path, inputs: list[Path], overwrite: bool) -> None:
    from .scan.files.output import refuse_inputs

    if output.suffix.lower() != ".png":
        raise ValueError(f"the picture is a PNG; end {output} in .png")
    refuse_inputs(output, inputs)
    if output.exists() and not overwrite:
        raise ValueError(f"{output} exists; pass --overwrite to replace it")


@app.command("center")
def sweep(
    file: File,
    output: Picture = Path("sweep.png"),
    dataset: Dataset = None,
    angles: Angles = None,
    endpoint: Endpoint = False,
    flats: Flats = None,
    darks: Darks = None,
    layout: Layout = None,
    values: Values = None,
    rings: Rings = False,
    center: Annotated[float | None, _option("The middle of the sweep; by default the axis found.")] = None,
    step: Annotated[float | None, _option("Pixels between candidates; by default 1.")] = None,
    source_distance: SourceDistance = None,
    detector_distance: DetectorDistance = None,
    pixel_size: PixelSize = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw one slice for nine positions of the axis. The right one has no arcs or doubled edges."""
    from . import plots
    from .scan.files.source import open_scan
    from .scan.pipeline import Survey, choose, geometry

    scan = open_scan(file, dataset=dataset, angles=angles, endpoint=endpoint, flats=flats, darks=darks, layout=layout)
    theta, width = scan.degrees(), scan.data.shape[2]
    _check_picture(output, scan.files, overwrite)
    fan, _ = geometry(scan, pixel_size, source_distance, detector_distance)
    survey = Survey.of(scan, values, rings)
    spacing = 1 if step is None else checks.positive("--step", step)
    if center is None:
        try:
            center = survey.center(theta, fan)
            _report(center=f"{center:g}")
        except ValueError:
            warnings.warn(
                "the data cannot tell where the axis is; narrow this sweep with --center and --step", stacklevel=1
            )
            center, spacing = (width - 1) / 2, step or width / 16
    pipeline = choose(survey, theta, center, "sobolev", fan)
    candidates = [c for c in center + spacing * np.arange(-4, 5) if 0 <= c <= width - 1]
    tiles = {f"--center {c:g}": replace(pipeline, center=c).reconstruct(survey.sinograms[0])[0] for c in candidates}
    figure = plots.images(tiles, label="attenuation per pixel", pixels=True)
    figure.set_dpi(np.clip(width / 2.3, 100, 350))
    plots.write(figure, output)
    _report(wrote=str(output))


@app.command()
def demo(output: Picture = Path("torusct-demo.png"), overwrite: Overwrite = False) -> None:
    """Simulate a noisy scan, reconstruct it with each regularizer and draw the result."""
    from . import plots
    from .scan import simulated, volume

    _check_picture(output, [], overwrite)
    with tempfile.TemporaryDirectory() as folder:
        scan = simulated.write_exchange(Path(folder) / "scan.h5", simulated.simulate_scan(rows=1, photons=3000))
        named: dict[str, Regularizer | str] = {"no regularizer": "none", "sobolev": "sobolev", "tv": TV(progress=False)}
        tiles = {name: volume.reconstruct(scan, regularizer=r, progress=False)[0] for name, r in named.items()}
    limits = (0, 0.6 * float(tiles["tv"].max()))
    plots.write(plots.images(tiles, limits=limits, label="attenuation per pixel", pixels=True), output)
    _report(wrote=str(output))


def _say(kind: str, message: object) -> None:
    tqdm.write(f"{kind}: {' '.join(str(message).split())}", file=sys.stderr)


def main() -> None:
    """Run the command, with every warning and error as one line."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a console's code page may lack α and ×
    logging.getLogger("tifffile").disabled = True  # what matters of its complaints becomes our error
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
    warnings.showwarning = lambda message, *args, **kwargs: _say("warning", message)
    try:
        app(prog_name="torusct")
    except (ValueError, OSError, ImportError) as error:
        _say("error", error)
        sys.exit(1)
    except MemoryError:
        _say("error", "out of memory; lower --workers, or bin the scan")
        sys.exit(1)
