"""Named arrays in an .npz file that states its format and version, and holds no pickle."""

import math
import warnings
import zipfile
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from . import atomic
from .checks import Array

# A file with one of these suffixes would promise what it does not hold.
PICTURES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".gif", ".bmp", ".webp", ".pdf", ".svg", ".eps")
# These only get a warning, since a program may save under them and load the file again.
OTHER_FORMATS = (
    *(".npy", ".mat", ".h5", ".hdf5", ".nxs", ".zarr", ".fits", ".mrc", ".pkl", ".pickle", ".gz"),
    *(".csv", ".tsv", ".txt", ".json", ".xlsx", ".md", ".py", ".ipynb", ".html", ".tex"),
)
MAX_BYTES = 2**32  # of all arrays together; the largest sampling has half as many


def write(path: str | PathLike[str], kind: str, version: int, **arrays: Any) -> None:
    """The file appears whole or not at all, under exactly this name."""
    if (suffix := Path(path).suffix.lower()) in PICTURES + OTHER_FORMATS:
        remedy = "or give series.image(size) or data.values to a writer of that format, such as plt.imsave or np.save"
        message = f"save writes an .npz file, and no {suffix} file; name it {Path(path).stem}.npz, {remedy}"
        if suffix in PICTURES:
            raise ValueError(message)
        warnings.warn(message, stacklevel=3)
    arrays = {name: np.asarray(value) for name, value in arrays.items()}
    if (size := sum(array.nbytes for array in arrays.values())) > MAX_BYTES - 2**16:
        raise ValueError(f"cannot save {size} bytes; the limit is {MAX_BYTES}")
    try:
        with atomic.replacing(Path(path).expanduser()) as temporary, temporary.open("wb") as file:
            np.savez(file, format=kind, format_version=version, **arrays)
    except OSError as error:
        raise OSError(error.errno, f"cannot write {path} ({error.strerror}); {atomic.remedy(error)}") from None


def _array(file: zipfile.ZipFile, member: zipfile.ZipInfo) -> Array:
    """NumPy allocates what a header declares, so the header is first held against the member's size."""
    with file.open(member) as stream:
        old = np.lib.format.read_magic(stream) == (1, 0)
        shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(stream)
        if dtype.hasobject or math.prod(shape) * dtype.itemsize != member.file_size - stream.tell():
            raise ValueError(f"{member.filename} is no plain array")
        stream.seek(0)
        return np.lib.format.read_array(stream, allow_pickle=False)


def read(path: str | PathLike[str], kinds: dict[str, int]) -> dict[str, Any]:
    """The arrays of a file of one of these formats, each with its newest version.

    Arrays with no dimension come as plain numbers and texts.
    """
    source = Path(path).expanduser()
    if not source.is_file():
        raise ValueError(f"there is no file {path}; give one that data.save or series.save wrote")
    foreign = f"{path} was not written by data.save or series.save; a scan goes to torusct.reconstruct"
    with source.open("rb") as stream:
        if stream.read(2) != b"PK":
            raise ValueError(foreign)
    try:
        with zipfile.ZipFile(source) as file:
            members = file.infolist() if "format.npy" in file.namelist() else []
            if (size := sum(member.file_size for member in members)) > MAX_BYTES:
                raise ValueError(f"it unpacks to {size} bytes, past the limit of {MAX_BYTES}")
            arrays = {member.filename.removesuffix(".npy"): _array(file, member) for member in members}
    except Exception as error:  # libraries meet a damaged file with all kinds
        raise ValueError(f"{path} is damaged ({error}); copy or save it again") from None
    found = {name: array if array.ndim else array.item() for name, array in arrays.items()}
    if not isinstance(kind := found.get("format"), str) or kind not in kinds:
        raise ValueError(foreign)
    if not isinstance(version := found.get("format_version"), int) or version < 1:
        raise ValueError(f"{path} is damaged (it states no version of its format); copy or save it again")
    if version > kinds[kind]:
        raise ValueError(f"{path} has version {version} of its format, from a newer torusct; upgrade torusct")
    return found
