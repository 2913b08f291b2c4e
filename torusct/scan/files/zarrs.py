"""Volumes as a plain Zarr array, or as OME-Zarr 0.4, the version that the most viewers read."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...checks import Array
from ..options import UNITS
from .stack import Box

SMALLEST = 256  # pixels a side, at which the pyramid ends


def is_zarr_volume(path: Path) -> bool:
    """Whether --overwrite may replace this folder: an array, or a group that holds one image."""
    if (path / ".zgroup").exists():
        return (path / ".zattrs").exists() and b"multiscales" in (path / ".zattrs").read_bytes()
    return any((path / name).exists() for name in ("zarr.json", ".zarray"))


def _halved(planes: Array) -> Array:
    """One plane from one or two, in means of 2 × 2; an odd edge is repeated."""
    plane = np.pad(planes.mean(axis=0), (0, planes.shape[1] % 2), "edge")
    return (plane[::2, ::2] + plane[1::2, ::2] + plane[::2, 1::2] + plane[1::2, 1::2]) / 4


@dataclass(frozen=True)
class Zarr:
    """One chunk for each slice, so that no two workers write the same file. `coarser` are a pyramid's levels."""

    path: Path
    coarser: tuple[Path, ...] = ()

    def read(self, box: Box) -> Array:
        import zarr

        return np.asarray(zarr.open_array(self.path, mode="r")[box])

    def write(self, first_plane: int, block: Array) -> None:
        import zarr

        zarr.open_array(self.path, mode="r+")[first_plane : first_plane + len(block)] = block

    def finish(self) -> None:
        import zarr

        finer = zarr.open_array(self.path, mode="r")
        for path in self.coarser:
            level = zarr.open_array(path, mode="r+")
            for i in range(level.shape[0]):
                level[i] = _halved(np.asarray(finer[2 * i : 2 * i + 2]))
            finer = level


def _multiscale(shapes: list[tuple[int, ...]], record: dict[str, Any]) -> dict[str, Any]:
    voxel = record["voxel_size"] * UNITS[record["unit"]] if record["voxel_size"] else 1.0
    unit = {"unit": "micrometer"} if record["voxel_size"] else {}
    datasets, factors = [], np.ones(3)
    for i, shape in enumerate(shapes):
        scale = {"type": "scale", "scale": (voxel * factors).tolist()}
        shift = {"type": "translation", "translation": (voxel * (factors - 1) / 2).tolist()}
        datasets.append({"path": str(i), "coordinateTransformations": [scale, shift]})
        factors *= np.minimum(shape, 2)
    axes = [{"name": name, "type": "space", **unit} for name in "zyx"]
    return {"version": "0.4", "name": record["output"], "type": "mean", "axes": axes, "datasets": datasets}


def create_zarr(path: Path, record: dict[str, Any], ome: bool) -> Zarr:
    """One that is already there is kept as it is: before OME-Zarr, its name too gave a plain array."""
    import zarr

    shapes = [tuple(record["shape"])]
    # Noisy floats do not compress.
    layout: dict[str, Any] = {"dtype": "<f4", "compressors": None, "fill_value": np.nan}
    if (path / "zarr.json").exists():
        return Zarr(path)
    if not ome:
        names = "z", "y", "x"
        zarr.create_array(
            path,
            shape=shapes[0],
            chunks=(1, *shapes[0][1:]),
            dimension_names=names,
            attributes={"torusct": record},
            **layout,
        )
        return Zarr(path)
    while len(shapes) < 2 or shapes[-1][1] > SMALLEST:
        shapes.append(tuple(-(-side // 2) for side in shapes[-1]))
    if not (path / ".zattrs").exists() or not json.loads((path / ".zattrs").read_bytes()):
        group = zarr.open_group(path, mode="w", zarr_format=2)
        for i, shape in enumerate(shapes):
            group.create_array(
                str(i),
                shape=shape,
                chunks=(1, *shape[1:]),
                chunk_key_encoding={"name": "v2", "separator": "/"},
                **layout,
            )
        group.attrs.update({"multiscales": [_multiscale(shapes, record)], "torusct": record})
    return Zarr(path / "0", tuple(path / str(i) for i in range(1, len(shapes))))
