"""What the Core Imaging Library's NeXus files state beside their data: the geometry, and a scale of whole numbers."""

from dataclasses import dataclass, replace

import numpy as np

from ..._support.checks import Array
from ..options import UNITS
from .contents import Contents, text_attribute
from .hdf5 import Dataset
from .scan import Scan, micrometers, warn_of_cone
from .stack import Box


@dataclass(frozen=True)
class Scaled(Dataset):
    """A dataset whose values were stored as `scale` · value + `offset`."""

    scale: float = 1
    offset: float = 0

    def read(self, box: Box) -> Array:
        return (super().read(box).astype(self.dtype) - self.offset) / self.scale


def _distances(contents: Contents, data: str) -> tuple[float, float]:
    """From the axis to the source and to the detector, along the beam; 0 and NaN for what is not there."""
    about, config = contents.datasets[data].attrs, data.removesuffix("data/data") + "config"
    if "dist_source_center" in about:  # The library's first versions wrote these.
        return float(about["dist_source_center"]), float(about.get("dist_center_detector", np.nan))
    names = [f"{config}/{part}/position" for part in ("source", "rotation_axis", "detector")]
    source, axis, detector = (contents.numbers(name) if name in contents.datasets else None for name in names)
    if source is None:
        return 0, np.nan
    axis = 0 * source if axis is None else axis
    distance = float(np.linalg.norm(axis - source))
    behind = np.nan if detector is None or not distance else (detector - axis) @ (axis - source) / distance
    return distance, float(behind)


def complete(scan: Scan, contents: Contents, data: str, unit: str) -> None:
    """Its lengths share a unit that it does not store, so they are taken in the user's."""
    dataset = contents.datasets[data]
    if not {"dim0", "geom_type"} & set(dataset.attrs):
        return
    if text_attribute(dataset, "data_type") == "imagedata":
        raise ValueError(f"{contents.path} holds a reconstructed image; give the file of the acquisition")
    if "scale" in dataset.attrs:
        scale, offset = (float(dataset.attrs.get(name, 0)) for name in ("scale", "offset"))
        scaled = Scaled(**vars(scan.data.storage), scale=scale, offset=offset)
        scan.data = replace(scan.data, storage=replace(scaled, dtype=np.dtype(np.float32)))
    source, behind = _distances(contents, data)
    pixel = float(dataset.attrs.get("pixel_size_h", 0))
    scan.pixel = scan.pixel if pixel in (0, 1) else micrometers(pixel, unit)  # The library's default of 1 says nothing.
    if source or "cone" in (text_attribute(dataset, "geometry"), text_attribute(dataset, "geom_type")):
        scan.source_distance = micrometers(source, unit)
        scan.detector_distance = behind * UNITS[unit] if behind >= 0 else None
        scan.doubt = None
        scan.pixel, scan.is_fan = micrometers(pixel, unit), True
        if "vertical" in contents.labels(data) and scan.data.shape[1] > 1:
            warn_of_cone(contents.path)
