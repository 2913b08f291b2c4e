"""What an HDF5 file notes beside its frames: the pixel size, a flipped detector, and stand-ins for what it lacks."""

import warnings

import h5py
import numpy as np

from ..options import UNITS, Options
from .contents import Contents, text_attribute
from .scan import AS_PARALLEL, FAN_HELP, WAVELENGTH, Listed, Scan, micrometers, unread_fan

AT_THE_SAMPLE = (
    "sample/x_pixel_size|x_magnified_pixel_size|objective/resolution|x_actual_pixel_size|actual_pixel_size_x"
)
ON_THE_CAMERA = "x_pixel_size|pixel_size_x|pixel_size"
SOURCE, DETECTOR = "source/distance", "detector/distance|(sample_)?detector_distance|camera_distance"
MAGNIFIES = 1.05  # A beam that magnifies less may come from a source that is a thousand times as far as it seems.


def _value(dataset: h5py.Dataset) -> float:
    return float(np.ravel(dataset[()])[0])


def unit_of(dataset: h5py.Dataset) -> str:
    return next(filter(None, (text_attribute(dataset, name) for name in ("units", "unit", "angle_unit"))), "")


def length(contents: Contents, data: str, names: str) -> float | None:
    """In micrometers."""
    return next(filter(None, (micrometers(_value(one), unit_of(one)) for one in contents.settings(data, names))), None)


def pixel(contents: Contents, data: str) -> tuple[float | None, bool]:
    """Its size, and whether that is the size at the sample. An objective's magnification is taken out."""
    if size := length(contents, data, AT_THE_SAMPLE):
        return size, True
    size, lenses = length(contents, data, ON_THE_CAMERA), contents.settings(data, "(objective|detector)/magnification")
    return size and size / next((power for power in map(_value, lenses) if 0 < power < np.inf), 1), False


def energy(contents: Contents, data: str) -> float | None:
    """In keV."""
    for one in contents.settings(data, "incident_energy|(monochromator|beam|source)/energy"):
        factor = {"kev": 1, "ev": 1e-3}.get(unit_of(one))
        if factor and 0.1 < _value(one) * factor < 1000:  # a source's energy may be that of its electrons
            return _value(one) * factor
    wavelength = length(contents, data, "incident_wavelength|monochromator/wavelength")
    return wavelength and WAVELENGTH / wavelength


def distances(contents: Contents, data: str) -> list[float | None]:
    """From the sample to the source, which NeXus counts as negative, and to the detector; then the distance of
    propagation, which NXtomo has already divided by the magnification. All are in micrometers."""
    names = SOURCE, DETECTOR, "propagation_distance"
    sizes = ((micrometers(abs(_value(one)), unit_of(one)) for one in contents.settings(data, name)) for name in names)
    return [next(filter(None, found), None) for found in sizes]


def _without_units(scan: Scan, contents: Contents, data: str, options: Options) -> None:
    """Lengths with no unit get that of the others, or the user's, if the fan is then one that could be built."""
    found = [
        next((one for one in contents.settings(data, names) if 0 < abs(_value(one)) < np.inf), None)
        for names in (SOURCE, DETECTOR, AT_THE_SAMPLE if scan.magnified else ON_THE_CAMERA)
    ]
    stated = [one for one in found if one is not None]
    if found[0] is None or found[1] is None:
        return
    unit = next(filter(None, map(unit_of, stated)), options.unit)
    source, behind, size = [*(micrometers(abs(_value(one)), unit_of(one) or unit) for one in stated), None][:3]
    magnification = (source + behind) / source if source and behind else 1
    unclear = ", ".join(one.name for one in stated if not micrometers(1, unit_of(one)))
    size = scan.pixel or size
    used = size or (options.pixel_size or np.inf) * UNITS[options.unit]
    width = used * scan.data.shape[2] / (1 if scan.magnified else magnification)
    if magnification > MAGNIFIES and source and source > 0.55 * width:  # The source is outside the field of view.
        scan.source_distance, scan.detector_distance, scan.pixel = source, behind, size
        if unclear and options.source_distance is None and "fan" not in options.skipped:
            assumed = f"{contents.path} gives no unit for {unclear}, so {unit} is assumed"
            warnings.warn(f"{assumed}; if that is wrong, pass {FAN_HELP}", stacklevel=2)
    elif magnification > MAGNIFIES or not (scan.source_distance and scan.detector_distance):
        lack = f"no known unit for {unclear}" if unclear else "no pixel size"
        scan.doubt = f"{contents.path} states the distances of a fan but {lack}, {AS_PARALLEL}"


def add_beam(scan: Scan, contents: Contents, data: str, options: Options) -> None:
    scan.pixel, scan.magnified = pixel(contents, data)
    scan.energy = energy(contents, data)
    scan.source_distance, scan.detector_distance, scan.propagation = distances(contents, data)
    if not (scan.source_distance and scan.detector_distance and scan.pixel):
        _without_units(scan, contents, data, options)
    if not (scan.source_distance or scan.doubt):
        scan.doubt = unread_fan(contents.path, [*contents.single, *contents.datasets[data].attrs])


def _has_esrf_axes(file: h5py.File, data: str) -> bool:
    """NXtomo had the beam along x and z upwards before its version 2, and has the beam along z and y upwards since."""
    entry = file[data.split("/")[1]]
    if system := text_attribute(entry, "NeXus_Coordinate_System"):
        return "esrf" in system
    return text_attribute(entry, "version").split(".")[0] in ("0", "1")


def flips(contents: Contents, data: str) -> tuple[bool, bool]:
    """Whether rows and columns are stored backwards, by nxtomo's flags or half turns, or by CIL's panel origin."""
    rows, columns = (any(map(_value, contents.settings(data, f"detector/{axis}_flipped"))) for axis in "yx")
    columns |= "right" in text_attribute(contents.datasets[data], "panel_origin")
    turned = np.zeros(3, bool)
    for one in contents.settings(data, "detector/transformations/[^/]+"):
        vector = np.abs(np.ravel(one.attrs.get("vector", ())))
        degrees = np.degrees(_value(one)) if unit_of(one).startswith("rad") else _value(one)
        is_rotation = text_attribute(one, "transformation_type") == "rotation" and len(vector) == 3
        if is_rotation and abs(abs(degrees) - 180) < 0.01:
            turned ^= vector > 0.999
    if _has_esrf_axes(contents.file, data):
        turned = turned[[1, 2, 0]]
    return bool(rows or turned[0] ^ turned[2]), bool(columns or turned[1] ^ turned[2])


def level(contents: Contents, data: str, role: str) -> float | None:
    """The value that tomoscan notes for a field that was not taken."""
    return next(map(_value, contents.settings(data, f"{role[:-1]}_field_value")), None)


def stepped(contents: Contents, data: str, count: int) -> Listed | None:
    """Angles from a start and a step."""
    starts, steps, counts = (
        contents.settings(data, names)
        for names in (
            "(rotation|theta|angle)_start|start_angle",
            "(rotation|theta|angle|angular)_step|step_angle",
            "num_angles",
        )
    )
    if len(starts) != 1 or len(steps) != 1:
        return None
    if counts and _value(counts[0]) != count:
        raise ValueError(
            f"{contents.path} holds {count} projections, but {counts[0].name} is {_value(counts[0]):g}; pass --angles"
        )
    return Listed(
        _value(starts[0]) + _value(steps[0]) * np.arange(count), unit_of(steps[0]), f"{starts[0].name} and its step"
    )
