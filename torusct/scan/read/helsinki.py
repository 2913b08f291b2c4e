"""The struct of the Finnish Inverse Problems Society's data sets, which states its fan beside the sinogram."""

import math
from dataclasses import replace

from ..options import Reading
from .scan import Frames, Scan, micrometers, warn_of_cone
from .variables import Variables

DISTANCES = ("distanceSourceOrigin", "distanceSourceDetector")


def _upright(variables: Variables) -> Variables:
    """A struct of the type 3D holds (column, angle, row), which no --layout names. It becomes projections."""
    cones = [name for name, text in variables.texts.items() if name.endswith("/type") and text.strip().lower() == "3d"]
    sinograms = (name.removesuffix("type") + "sinogram" for name in cones)
    names = [name for name in sinograms if len(variables.shapes.get(name, ())) == 3]
    if not names:
        return variables
    warn_of_cone(variables.path)

    def opened(name: str) -> Frames:
        frames = variables.opened(name)
        return replace(frames, order=(*frames.order[1:], frames.order[0])) if name in names else frames

    shapes = {name: (*shape[1:], shape[0]) if name in names else shape for name, shape in variables.shapes.items()}
    return replace(variables, shapes=shapes, opened=opened, usual="projections")


def _parameters(variables: Variables, data: str) -> str | None:
    """How the names of the parameters begin. A file of several scans has a struct for each."""
    found = [name.removesuffix(end) for name in variables.shapes for end in DISTANCES if name.endswith(end)]
    return max(found, key=lambda prefix: prefix.startswith(data.rpartition("/")[0] + "/"), default=None)


def _pixel(stated: dict[str, float], magnification: float) -> float:
    """That of the sinogram, or 0. `pixelSize` is after the binning in the older structs, and before it in the newer."""
    binning, pixel = stated.get("binningPost", 1), stated.get("pixelSize", 0)
    older = {"pixelSizeRaw", "effectivePixelSize", "numDetectors"} & set(stated)
    sizes = (
        stated.get("pixelSizePost"),
        stated.get("effectivePixelSizePost", 0) * magnification,
        pixel if older or binning == 1 else pixel * binning * ("numDetectorsPost" in stated),
        stated.get("effectivePixelSize", 0) * magnification,
        stated.get("pixelSizeRaw", 0) * binning,
    )
    return next(filter(None, sizes), 0)


def _add_geometry(scan: Scan, variables: Variables, prefix: str) -> None:
    """As much as the file states. The format has the axis in the detector's middle, and ASTRA's sense."""
    single = [name for name, shape in variables.shapes.items() if name.startswith(prefix) and max(shape) == 1]
    stated = {name.removeprefix(prefix): float(variables.numbers(name)[0]) for name in single}
    stated = {name: value for name, value in stated.items() if math.isfinite(value)}  # NaN stands for unknown.
    source, unit = stated.get(DISTANCES[0], 0), variables.texts.get(f"{prefix}distanceUnit", "mm")
    whole = stated.get(DISTANCES[1], source * stated.get("geometricMagnification", 0))
    scan.source_distance, scan.is_fan = micrometers(source, unit), True
    if scan.source_distance and whole >= source:
        scan.detector_distance = micrometers(whole - source, unit) or 0
    scan.pixel = micrometers(_pixel(stated, whole / source if source else 0), unit)
    scan.center, scan.sense, scan.doubt = (scan.data.shape[2] - 1) / 2, 1, None


def scan_of(variables: Variables, options: Reading) -> Scan:
    """Of any Matlab file, with what such a struct adds."""
    if _parameters(variables, "") is not None:
        variables = replace(variables, square="projections")
    scan = (variables if options.layout else _upright(variables)).scan(options)
    if (prefix := _parameters(variables, scan.found["data"].partition(" in ")[0])) is not None:
        _add_geometry(scan, variables, prefix)
    return scan
