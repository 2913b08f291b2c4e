"""A scan in an HDF5 file, found by its structure: Data Exchange, NXtomo, and files with their habits."""

from pathlib import Path

import h5py
import numpy as np

from ..options import Reading
from .contents import ANGLES, DARK, DARKS, FLAT, FLATS, KEY, PROJECTION, Contents, text_attribute
from .hdf5 import open_file
from .scan import Format, Frames, Listed, Scan
from .stack import Stack, reading

FIELDS = {"flats": (FLAT, FLATS), "darks": (DARK, DARKS)}


def _frames(contents: Contents, name: str) -> Frames:
    storage = contents.storage(name)
    return Frames(storage, storage.ndim)


def _field(path: Path, data: Stack, role: str) -> Stack:
    mark, pattern = FIELDS[role]
    with reading(path), open_file(path) as file:
        contents = Contents(path, file)
        name = contents.beside("/", pattern, (2, 3)) or contents.projections()
        stack = _frames(contents, name).field(data)
        if (key := contents.beside(name, KEY, (1,))) is None:
            return stack
        marks = contents.numbers(key)
        if mark in marks:
            return stack.only(np.flatnonzero(marks == mark))
        if marks.any():  # a file of nothing but fields may leave every key at 0
            raise ValueError(f"{key} in {path} marks no frame as {role}; pass another file as --{role}")
        return stack


def _angles(contents: Contents, data: str, given: object) -> Listed | None:
    """Those beside the projections, or those of the dataset that is `given`."""
    name = contents.beside(data, ANGLES, (1,)) if given is None else None
    if isinstance(given, str) and "/" + given.strip("/") in {*contents.datasets, *contents.broken}:
        name = contents.named(given)
    if name is None:
        return None
    dataset = contents.datasets[name]
    unit = text_attribute(dataset, "units") or text_attribute(dataset, "unit")
    return Listed(contents.numbers(name), unit, name, contents.storage(name).files)


def _scan(path: Path, options: Reading) -> Scan:
    with reading(path), open_file(path) as file:
        contents = Contents(path, file)
        name = contents.named(options.dataset) if options.dataset else contents.projections()
        everything = _frames(contents, name).stack(options.layout or contents.layout(name))
        key = contents.image_key(name, everything.shape[0])
        data = everything if key is None else everything.only(np.flatnonzero(key == PROJECTION))
        scan = Scan(data, found={"data": f"{name} in {path}"})
        for role, (mark, pattern) in FIELDS.items():
            if getattr(options, role) is not None:
                continue
            if key is not None and mark in key:
                scan.add(role, everything.only(np.flatnonzero(key == mark)), "image_key")
            elif (other := contents.beside(name, pattern, (1, 2, 3))) and contents.datasets[other].size:
                stack = _frames(contents, other).field(data, contents.layout(other))
                if stack.shape[1:] != data.shape[1:] and options.layout:
                    stack = _frames(contents, other).field(data, options.layout)
                scan.add(role, stack, other)

        scan.listed = _angles(contents, name, options.angles)
        lacks_angles = scan.listed is None and options.angles is None
        lacks_flats = scan.flats is None and options.flats is None and not options.dataset
        if lacks_angles or lacks_flats:
            contents.refuse_broken()  # what is lacking may be behind it
        contents.warn_of_broken()
    return scan


FORMAT = Format("HDF5", lambda path, start: h5py.is_hdf5(path), scan=_scan, field=_field)
