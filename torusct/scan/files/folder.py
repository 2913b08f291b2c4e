"""Folders and patterns of image files: which are the projections, and which the fields."""

import glob
import re
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np

from .formats import FORMATS
from .scan import Frames, Scan
from .stack import Stack

SUFFIXES = {suffix: one for one in FORMATS for suffix in one.suffixes}


def is_series(path: Path) -> bool:
    return path.is_dir() or (not path.exists() and glob.has_magic(str(path)))


def frames_of(paths: list[Path]) -> Frames:
    read = SUFFIXES[paths[0].suffix.lower()].frames
    assert read is not None
    return read(paths)


def _numbers(path: Path) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", path.stem)]


def series(folder: Path) -> dict[str, list[Path]]:
    """The image files, by their names with # for each number, in natural order."""
    groups = defaultdict(list)
    for path in folder.iterdir() if folder.is_dir() else map(Path, glob.glob(str(folder))):
        if path.suffix.lower() in SUFFIXES and not path.name.startswith(".") and not path.is_dir():
            groups[re.sub(r"\d+", "#", path.stem.lower())].append(path)
    if not groups:
        raise ValueError(f"{folder} holds no .tif or .tiff files; name the folder of the images, or one file")
    return {name: sorted(groups[name], key=lambda path: (_numbers(path), path.name)) for name in sorted(groups)}


def check_numbering(paths: list[Path]) -> None:
    """A doubled or a missing projection would shift the angles of all others."""
    if len(paths) < 2:
        return
    steps = np.diff(np.array([_numbers(path) for path in paths], float), axis=0)
    if (same := np.flatnonzero(~steps.any(axis=1))).size:
        raise ValueError(f"{paths[same[0]]} and {paths[same[0] + 1].name} have the same number; take one out")
    for step in steps.T[steps.any(axis=0)][:1]:
        if np.mean(step == 1) > 0.7 and (jumps := np.flatnonzero(step != 1)).size:
            warnings.warn(
                f"the numbering jumps after {paths[jumps[0]].name}; if projections are missing, list the "
                "angles of the others with --angles FILE",
                stacklevel=2,
            )


def files_of(sources: list[object]) -> set[Path]:
    """The files that some paths, folders and patterns stand for."""
    paths = [source for source in sources if isinstance(source, Path)]
    groups = (series(path).values() if is_series(path) else [[path]] for path in paths)
    return {file.resolve() for group in groups for files in group for file in files}


def open_folder(path: Path, layout: str, taken: set[Path]) -> Scan:
    """One series of names is the projections; those with flat, white or dark in them are the fields."""
    roles: dict[str, dict[str, list[Path]]] = {"flats": {}, "darks": {}, "data": {}}
    for name, paths in series(path).items():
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
    check_numbering(paths)
    scan = Scan(frames_of(paths).stack(layout))
    scan.found["data"] = f"{path} ({paths[0].name} … {paths[-1].name})"
    for role in ("flats", "darks"):
        if paths := [p for group in roles.get(role, {}).values() for p in group]:
            setattr(scan, role, Stack(frames_of(paths).storage))
            scan.found[role] = f"{paths[0].name} … {paths[-1].name} in the folder"
    return scan
