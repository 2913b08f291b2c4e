"""TIFF files."""

import math
import struct
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tifffile

from ...checks import Array
from .scan import Format, Frames
from .stack import Box, read_rows, reading


class Page(NamedTuple):
    path: Path
    number: int
    plane: int  # within the page: tifffile stores three or four frames as one page of planes
    offset: int | None  # of the values, if they can be read as they are
    shape: tuple[int, int]
    dtype: np.dtype[Any]


def _pages(path: Path) -> list[Page]:
    truncated = ValueError(f"{path} is truncated, or its header declares more than it holds; copy it again")
    pages = []
    with reading(path), tifffile.TiffFile(path) as tiff:
        for number, frame in enumerate(tiff.pages):
            page = frame.aspage()
            if page.is_reduced:
                continue
            planes, depth, height, width, colors = page.shaped
            if colors > 1 or (planes > 1 and not tiff.is_shaped) or page.dtype is None:
                raise ValueError(f"{path} is a color image or of an unknown type; save it as gray values")
            dtype = page.dtype.newbyteorder(tiff.byteorder)
            size, count = height * width * dtype.itemsize, planes * depth
            if page.is_final and len(tiff.pages) == 1:  # ImageJ describes only the first image of a large stack
                described = (
                    math.prod(tiff.shaped_metadata[0]["shape"]) // (height * width) if tiff.shaped_metadata else 1
                )
                count = max(count, described, (tiff.imagej_metadata or {}).get("images", 1))
            start = page.dataoffsets[0]
            end = start + count * size if page.is_final else max(np.add(page.dataoffsets, page.databytecounts))
            if end > tiff.filehandle.size or 0 in page.databytecounts:
                raise truncated
            offsets = [start + i * size if page.is_final else None for i in range(count)]
            pages += [Page(path, number, i, at, (height, width), dtype) for i, at in enumerate(offsets)]
        if not pages:
            raise truncated
        # tifffile only logs a chain of pages that breaks off; a whole one ends in a zero.
        tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
        if struct.unpack(tiff.tiff.offsetformat, tiff.filehandle.read(tiff.tiff.offsetsize))[0]:
            raise truncated
    return pages


@dataclass(frozen=True)
class Pages:
    """The pages of one or more TIFF files, as a storage."""

    pages: tuple[Page, ...]

    @classmethod
    def of(cls, paths: list[Path]) -> "Pages":
        pages = tuple(page for path in paths for page in _pages(path))
        first = pages[0]
        for page in pages:
            if (page.shape, page.dtype.name) != (first.shape, first.dtype.name):
                raise ValueError(
                    f"{page.path} holds a {page.dtype.name} image of {page.shape}, but {first.path.name} starts "
                    f"with {first.dtype.name} of {first.shape}; take the odd one out"
                )
        return cls(pages)

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.pages), *self.pages[0].shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.pages[0].dtype.newbyteorder("=")

    @property
    def grain(self) -> tuple[int, ...]:
        return 1, self.shape[1] if any(page.offset is None for page in self.pages) else 1, self.shape[2]

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(page.path for page in self.pages))

    def read(self, box: Box) -> Array:
        _, height, width = self.shape
        planes: list[Array] = []
        for path, group in groupby(self.pages[box[0]], key=lambda page: page.path):
            pages = list(group)
            offsets = [page.offset for page in pages if page.offset is not None]
            if len(offsets) == len(pages):
                planes.extend(read_rows(path, offsets, range(height)[box[1]], width, pages[0].dtype))
                continue
            with reading(path), tifffile.TiffFile(path) as tiff:
                for page in pages:
                    image = tiff.pages[page.number].asarray().reshape(-1, height, width)[page.plane]
                    planes.append(image[box[1]].copy())
        return np.array(planes, self.dtype)[..., box[2]]


def _frames(paths: list[Path]) -> Frames:
    pages = Pages.of(paths)
    return Frames(pages, 3 if len(pages.pages) > 1 else 2)


MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
FORMAT = Format("TIFF", lambda path, start: start.startswith(MAGIC), _frames, (".tif", ".tiff"))
