"""HDF5 datasets, checked for the ways in which HDF5 silently gives zeros for data that are not there."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import hdf5plugin  # noqa: F401  (importing it registers the compression filters)
import numpy as np

from ...checks import Array
from .stack import Box, reading


def open_file(path: Path) -> h5py.File:
    # Without a chunk cache, part of an uncompressed chunk is read without the rest.
    return h5py.File(path, "r", rdcc_nbytes=0)


def _locate(name: str, parent: Path) -> Path | None:
    """Where HDF5 finds a virtual dataset's source: as given, by its prefix, beside its parent, or here."""
    given = Path(name)
    relative = Path(given.name) if given.is_absolute() else given
    prefixes = os.environ.get("HDF5_VDS_PREFIX", "").replace("${ORIGIN}", str(parent.parent)).split(os.pathsep)
    places = [given] * given.is_absolute() + [Path(p) / relative for p in prefixes if p]
    return next((p.absolute() for p in [*places, parent.parent / relative, relative] if p.is_file()), None)


def inspect(dataset: h5py.Dataset, depth: int = 0) -> tuple[list[Path], tuple[int, ...]]:
    """The files that hold a dataset's values and the shape of its compressed chunks; an error if any is missing."""
    path = Path(dataset.file.filename).absolute()
    where, files, grain = f"{dataset.name} in {path}", [path], (1,) * dataset.ndim
    if dataset.is_virtual:
        return _inspect_virtual(dataset, path, where, depth)
    if dataset.external:
        files += [Path(name).absolute() for name, _, _ in dataset.external]
        if missing := [str(file) for file in files if not file.is_file()]:
            raise ValueError(f"{where} keeps its values in {missing[0]}, which is missing; put it there")
        stored = sum(min(size, Path(name).stat().st_size - start) for name, start, size in dataset.external)
        complete = stored >= dataset.nbytes
    elif dataset.chunks:
        needed = math.prod(-(-side // chunk) for side, chunk in zip(dataset.shape, dataset.chunks, strict=True))
        complete = dataset.id.get_num_chunks() >= needed
        if dataset.id.get_create_plist().get_nfilters():
            grain = dataset.chunks
    else:
        complete = dataset.id.get_storage_size() >= dataset.nbytes
    if not complete:
        raise ValueError(
            f"{where} declares the shape {dataset.shape}, but not all of it was written; was the scan aborted?"
        )
    return files, grain


def _inspect_virtual(dataset: h5py.Dataset, path: Path, where: str, depth: int) -> tuple[list[Path], tuple[int, ...]]:
    files, grain, covered = [path], np.ones(dataset.ndim, int), np.zeros(len(dataset), bool)
    if depth > 8:
        raise ValueError(f"{where} is a virtual dataset that refers to itself; name its source with --dataset")
    for source in dataset.virtual_sources():
        found = path if source.file_name == "." else _locate(source.file_name, path)
        broken = f"{where} takes its values from {source.dset_name} in {source.file_name}"
        if found is None:
            raise ValueError(f"{broken}, and that file is missing; copy it beside {path.name}")
        with reading(found), open_file(found) as file:
            inner = file.get(source.dset_name)
            if not isinstance(inner, h5py.Dataset):
                raise ValueError(f"{broken}, but {found} has no such dataset; copy the right file")
            (first, *_), (last, *_) = source.vspace.get_select_bounds()
            whole = source.src_space.get_select_type() == h5py.h5s.SEL_ALL
            if inner.size < source.vspace.get_select_npoints() or not (
                whole or np.less(source.src_space.get_select_bounds()[1], inner.shape).all()
            ):
                raise ValueError(f"{broken}, but {found} holds too little of it; was the scan aborted?")
            inner_files, inner_grain = inspect(inner, depth + 1)
        files += inner_files
        grain = np.maximum(grain, ((1,) * dataset.ndim + inner_grain)[-dataset.ndim :])
        covered[first : last + 1] = True
    if not covered.all():
        raise ValueError(f"{where} has no source for frame {covered.argmin()}; was the scan aborted?")
    return files, tuple(grain.tolist())


@dataclass(frozen=True)
class Dataset:
    """A storage; a dataset of under three dimensions gets leading axes of length 1."""

    name: str
    ndim: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    grain: tuple[int, ...]
    files: tuple[Path, ...]

    @classmethod
    def of(cls, path: Path, name: str, dataset: h5py.Dataset) -> "Dataset":
        if not 1 <= dataset.ndim <= 3:
            raise ValueError(f"{name} in {path} has shape {dataset.shape}; name a 2-D or 3-D one with --dataset")
        if max(dataset.shape) > 2**24:
            raise ValueError(f"{name} in {path} declares the absurd shape {dataset.shape}; is its header damaged?")
        files, grain = inspect(dataset)
        pad = (1,) * (3 - dataset.ndim)
        return cls(
            name, dataset.ndim, pad + dataset.shape, dataset.dtype, pad + grain, tuple(dict.fromkeys([path, *files]))
        )

    def read(self, box: Box) -> Array:
        with reading(self.files[0]), open_file(self.files[0]) as file:
            return file[self.name][box[3 - self.ndim :]][(None,) * (3 - self.ndim)]
