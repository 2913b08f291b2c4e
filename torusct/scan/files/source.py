"""Opening a scan: its projections, flats, darks and angles, from any of the formats."""

import glob
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ... import checks
from ...checks import Array
from . import nexus, tiff
from .hdf5 import open_file
from .npy import open_npy
from .scan_angles import ANGLES_HELP, Listed, in_degrees, list_angles
from .stack import LAYOUTS, InMemory, Stack, Storage, reading

Source = Any  # a path, or a NumPy or Dask array


@dataclass
class Scan:
    """`found` says in words where each part came from. `theta` is in degrees, or None if there is none."""

    data: Stack
    flats: Stack | None = None
    darks: Stack | None = None
    theta: Array | None = None
    found: dict[str, str] = field(default_factory=dict)
    other_files: list[Path] = field(default_factory=list)

    @property
    def files(self) -> list[Path]:
        stacks = [stack for stack in (self.data, self.flats, self.darks) if stack]
        return list(dict.fromkeys([file for stack in stacks for file in stack.storage.files] + self.other_files))

    def degrees(self) -> Array:
        if self.theta is None:
            raise ValueError(f"{self.found['data']} comes with no angles; {ANGLES_HELP}")
        return self.theta


def _absolute(source: Source) -> Source:
    """Workers of a cluster may run in another folder."""
    return Path(source).absolute() if isinstance(source, str | PathLike) else source


def _kind(path: Path) -> str:
    """The format, by the first bytes."""
    if path.is_dir() or (not path.exists() and glob.has_magic(str(path))):
        return "folder"
    if not path.is_file():
        raise ValueError(f"there is no file {path}; check the name")
    with reading(path), path.open("rb") as file:
        start = file.read(8)
    if start.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        return "tiff"
    if start.startswith(b"\x93NUMPY"):
        return "npy"
    return "hdf5" if h5py.is_hdf5(path) else "unknown" if start else "empty"


def _series(path: Path) -> dict[str, list[Path]]:
    paths = list(path.iterdir()) if path.is_dir() else [Path(name) for name in glob.glob(str(path))]
    if not (series := tiff.series(paths)):
        raise ValueError(f"{path} holds no .tif or .tiff files; name the folder of the images, or one file")
    return series


def _arranged(storage: Storage, ndim: int, layout: str, order: Sequence[int] = (0, 1, 2)) -> Stack:
    if ndim < 3 and layout == "projections":  # one image is one sinogram
        layout = "sinograms"
    return Stack(storage, tuple(order[axis] for axis in LAYOUTS[layout]))


def _plain(source: Source) -> tuple[Storage, int, Sequence[int]]:
    """The storage, dimensions and order of axes of an array, a TIFF or an .npy file."""
    if not isinstance(source, Path):
        array: Any = source if hasattr(source, "dtype") else np.asarray(source)
        if not 1 <= array.ndim <= 3:
            raise ValueError(f"need a file, or an array of 2 or 3 dimensions; got shape {array.shape}")
        return InMemory(array[(None,) * (3 - array.ndim)]), array.ndim, (0, 1, 2)
    kind = _kind(source)
    if kind == "npy":
        raw, order, ndim = open_npy(source)
        return raw, ndim, order
    if kind in ("tiff", "folder"):
        pages = tiff.Pages.of([source] if kind == "tiff" else [p for paths in _series(source).values() for p in paths])
        return pages, 3 if len(pages.pages) > 1 else 2, (0, 1, 2)
    problem = "is empty; copy it again" if kind == "empty" else "is not HDF5, TIFF or .npy; convert it to one of them"
    raise ValueError(f"{source} {problem}")


def _field(storage: Storage, ndim: int, order: Sequence[int], data: Stack, layout: str = "projections") -> Stack:
    """Flats or darks. A single image is one frame or, beside a single sinogram, a frame in each line."""
    if ndim == 3 or data.shape[1] > 1:
        return _arranged(storage, 3, layout if ndim == 3 else "projections", order)
    return _arranged(storage, ndim, "projections", order)


def _given_field(source: Source, data: Stack, role: str) -> Stack:
    if not (isinstance(source, Path) and _kind(source) == "hdf5"):
        return _field(*_plain(source), data)
    with reading(source), open_file(source) as file:
        contents = nexus.Contents(source, file)
        name = contents.beside("/", nexus.FLATS if role == "flats" else nexus.DARKS, (2, 3)) or contents.projections()
        storage = contents.storage(name)
        stack = _field(storage, storage.ndim, (0, 1, 2), data)
        if (key := contents.beside(name, nexus.KEY, (1,))) is None:
            return stack
        marks = contents.numbers(key)
        if (wanted := marks == (nexus.FLAT if role == "flats" else nexus.DARK)).any():
            return stack.only(np.flatnonzero(wanted))
        if marks.any():  # a file of nothing but fields may leave every key at 0
            raise ValueError(f"{key} in {source} marks no frame as {role}; pass another file as --{role}")
        return stack


def _open_folder(path: Path, layout: str, taken: set[Path]) -> Scan:
    """One series of names is the projections; those with flat, white or dark in them are the fields."""
    roles: dict[str, dict[str, list[Path]]] = {"flats": {}, "darks": {}, "data": {}}
    for name, paths in _series(path).items():
        role = "darks" if "dark" in name else "flats" if "flat" in name or "white" in name else "data"
        if paths := [p for p in paths if p.resolve() not in taken]:
            roles[role][name] = paths
    if not roles["data"]:  # the sample itself may be called flatworm
        roles = {"data": roles["flats"] | roles["darks"]}
    ranked = sorted(roles["data"].items(), key=lambda item: -len(item[1]))
    if not ranked or any(len(paths) > len(ranked[0][1]) / 4 for _, paths in ranked[1:]):
        names = ", ".join(f"{len(paths)} × {name}" for name, paths in ranked[:6]) or "none"
        raise ValueError(
            f"cannot tell which files in {path} are the projections ({names}); give a pattern such as 'dir/p*.tif'"
        )
    for _, paths in ranked[1:]:
        warnings.warn(f"ignored {len(paths)} file(s) named like {paths[0].name}, unlike the projections", stacklevel=2)
    paths = ranked[0][1]
    tiff.check_numbering(paths)
    pages = tiff.Pages.of(paths)
    scan = Scan(_arranged(pages, 3 if len(pages.pages) > 1 else 2, layout))
    scan.found["data"] = f"{path} ({paths[0].name} … {paths[-1].name})"
    for role in ("flats", "darks"):
        if paths := [p for group in roles.get(role, {}).values() for p in group]:
            setattr(scan, role, Stack(tiff.Pages.of(paths)))
            scan.found[role] = f"{paths[0].name} … {paths[-1].name} in the folder"
    return scan


def _open_hdf5(path: Path, dataset: str | None, layout: str | None, angles: Any, given: set[str]) -> tuple[Scan, Any]:
    """The scan, and `angles` or, if the file holds them, their list."""
    with reading(path), open_file(path) as file:
        contents = nexus.Contents(path, file)
        name = contents.named(dataset) if dataset else contents.projections()
        storage = contents.storage(name)
        scan = Scan(
            _arranged(storage, storage.ndim, layout or contents.layout(name)), found={"data": f"{name} in {path}"}
        )
        everything, key = scan.data, contents.image_key(name, scan.data.shape[0])
        if key is not None:
            scan.data = everything.only(np.flatnonzero(key == nexus.PROJECTION))
        for role, mark, pattern in (("flats", nexus.FLAT, nexus.FLATS), ("darks", nexus.DARK, nexus.DARKS)):
            if role in given:
                continue
            if key is not None and mark in key:
                setattr(scan, role, everything.only(np.flatnonzero(key == mark)))
                scan.found[role] = "image_key"
            elif (other := contents.beside(name, pattern, (1, 2, 3))) and contents.datasets[other].size:
                values = contents.storage(other)
                stack = _field(values, values.ndim, (0, 1, 2), scan.data, contents.layout(other))
                if stack.shape[1:] != scan.data.shape[1:] and layout:
                    stack = _field(values, values.ndim, (0, 1, 2), scan.data, layout)
                setattr(scan, role, stack)
                scan.found[role] = other

        listed = contents.beside(name, nexus.ANGLES, (1,)) if angles is None else None
        if isinstance(angles, str) and "/" + angles.strip("/") in {*contents.datasets, *contents.broken}:
            listed = contents.named(angles)
        if listed:
            unit = nexus.text_attribute(contents.datasets[listed], "units") or nexus.text_attribute(
                contents.datasets[listed], "unit"
            )
            angles = Listed(contents.numbers(listed), unit, listed, contents.storage(listed).files)
        if angles is None or (scan.flats is None and "flats" not in given and not dataset):
            contents.refuse_broken()  # what is lacking may be behind it
        contents.warn_of_broken()
    return scan, angles


def open_scan(
    source: Source,
    *,
    dataset: str | None = None,
    angles: Any = None,
    endpoint: bool = False,
    flats: Source | None = None,
    darks: Source | None = None,
    layout: str | None = None,
) -> Scan:
    """Read the headers and the angles; no image is read yet. The options are those of `reconstruct`."""
    checks.choice("layout", layout, [*LAYOUTS, None])
    source, flats, darks = map(_absolute, (source, flats, darks))
    given = {role: value for role, value in (("flats", flats), ("darks", darks)) if value is not None}
    kind = _kind(source) if isinstance(source, Path) else "array"
    if kind == "hdf5":
        scan, angles = _open_hdf5(source, dataset, layout, angles, set(given))
    elif dataset:
        raise ValueError("--dataset goes only with an HDF5 file; leave it out")
    elif kind == "folder":
        taken = {
            file.resolve()
            for value in given.values()
            if isinstance(value, Path) and _kind(value) != "hdf5"
            for file in _plain(value)[0].files
        }
        scan = _open_folder(source, layout or "projections", taken)
    else:
        storage, ndim, order = _plain(source)
        name = "the array" if kind == "array" else str(source)
        if ndim == 1:
            raise ValueError(f"{name} is a single list of numbers; need a sinogram or a stack of projections")
        scan = Scan(_arranged(storage, ndim, layout or "projections", order), found={"data": name})

    for role, value in given.items():
        setattr(scan, role, _given_field(value, scan.data, role))
        scan.found[role] = str(value) if isinstance(value, Path) else "the given array"
    for role, stack in (("flats", scan.flats), ("darks", scan.darks)):
        if stack and stack.shape[1:] != scan.data.shape[1:]:
            raise ValueError(
                f"the {role} ({scan.found[role]}) are {stack.shape[1:]} pixels but the projections "
                f"{scan.data.shape[1:]}; pass matching --{role}, or --layout if the axes are in another order"
            )
    if angles is not None:
        listed = list_angles(angles, endpoint, scan.data.shape[0])
        scan.theta, scan.found["angles"] = in_degrees(listed, scan.data)
        scan.other_files += listed.files
    return scan
