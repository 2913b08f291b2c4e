"""A kernel that notes which of the user's files a notebook imports and reads, so that a sweep can follow them."""

import glob
import json
import os
import runpy
import sys
import threading
from contextlib import suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from . import ROOT
from .fingerprint import PACKAGE, stamp

LOG = "TORUSCT_READ"  # the variable that names the log, in a scratch folder that is itself not followed
SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/lib", "/usr/share", "/usr/local/share", "/System", "/Library")
# Caches and settings at home, on Linux, macOS and Windows.
HOME = (".*", "Library/Caches", "Library/Fonts", "Library/Jupyter", "AppData/Roaming", "AppData/Local/matplotlib")


def _not_the_users(scratch: Path) -> tuple[str, ...]:
    """The beginnings of the paths that are not followed, in one case on Windows and with links resolved too."""
    settings = [path for pattern in HOME for path in Path.home().glob(pattern)]
    settings = [path for path in settings if not any(work.is_relative_to(path) for work in (ROOT, Path.cwd()))]
    system = [*SYSTEM, *filter(None, [os.environ.get("SYSTEMROOT")]), sys.prefix, sys.base_prefix]
    folders = [*map(Path, system), *settings, PACKAGE, ROOT / "compendium", scratch]
    return tuple(_as_folder(spelling) for folder in folders for spelling in (folder, os.path.realpath(folder)))


def _as_folder(path: str | Path) -> str:
    return os.path.normcase(os.path.join(path, ""))


def follow(log: Path, connection: str) -> None:
    """From now on, add to `log` each file when it is first read, and each folder when it is first listed.

    The kernel's `connection` file is not the user's.
    """
    starts, seen = _not_the_users(log.parent), {str(ROOT / "data" / "spread.csv"), connection}
    lock = threading.Lock()

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "os.listdir", "os.scandir") or not isinstance(arguments[0], str | os.PathLike):
            return
        name = os.path.abspath(arguments[0])
        if name.endswith(".pyc") and "__pycache__" in name:
            name = source_from_cache(".".join(name.split(".")[:-2]) + f".{sys.implementation.cache_tag}.pyc")
        if name in seen or _as_folder(name).startswith(starts):
            return
        if event != "open" and (name in map(os.path.abspath, sys.path) or name == str(ROOT)):
            return  # the search for modules
        seen.add(name)
        if not (event == "open" and arguments[2] & (os.O_WRONLY | os.O_CREAT)):
            line = json.dumps([name, stamp(Path(name))])
            with lock, log.open("a", encoding="utf-8") as file:
                print(line, file=file)

    sys.addaudithook(note)
    with suppress(ImportError):
        _announce_hdf5()


def _named_in(file: Any) -> list[str]:
    """The files that an open HDF5 file names: in external links, in virtual datasets and as raw storage."""
    import h5py

    found: list[str] = []

    def visit(name: str, link: Any) -> None:
        if isinstance(link, h5py.ExternalLink):
            found.append(link.filename)
        elif isinstance(link, h5py.HardLink) and isinstance(dataset := file[name], h5py.Dataset):
            found.extend(part[0] for part in dataset.external or [])
            layout = dataset.id.get_create_plist()
            found.extend(
                map(layout.get_virtual_filename, range(layout.get_virtual_count() if dataset.is_virtual else 0))
            )

    file.visititems_links(visit)
    return [name for name in dict.fromkeys(found) if name != "."]


def _places(name: str, folder: Path) -> set[str]:
    """Where the HDF5 library looks for a linked file. A missing one counts too, since it may turn up."""
    places = {os.path.abspath(place) for place in (folder / name, folder / Path(name).name, name)}
    series = (glob.glob(glob.escape(place).replace("%b", "*")) for place in places if "%b" in place)
    return places.union(*series)


def _announce_hdf5() -> None:
    """The HDF5 library opens its files past Python, and the files that they link to past h5py."""
    import h5py

    opened, searched = h5py.File.__init__, set()

    def announced(self: Any, name: Any, mode: str = "r", *arguments: Any, **options: Any) -> None:
        sys.audit("open", name, mode, os.O_RDONLY if mode == "r" else os.O_CREAT)
        opened(self, name, mode, *arguments, **options)
        if mode == "r" and isinstance(name, str | os.PathLike) and os.path.abspath(name) not in searched:
            searched.add(path := os.path.abspath(name))
            folders = {Path(path).parent, Path(path).resolve().parent}
            with suppress(OSError, RuntimeError, KeyError, ValueError):  # the notebook meets the damage itself
                for place in {place for one in _named_in(self) for at in folders for place in _places(one, at)}:
                    with suppress(OSError):
                        h5py.File(place).close()  # which announces it, and the files that it links to

    h5py.File.__init__ = announced


def read(log: Path) -> dict[str, str]:
    return dict(map(json.loads, log.read_text(encoding="utf-8").splitlines())) if log.exists() else {}


if __name__ == "__main__":
    sys.dont_write_bytecode = True  # Python would trust it for a helper that was changed within the same second
    follow(Path(os.environ[LOG]), sys.argv[sys.argv.index("-f") + 1])
    runpy.run_module("ipykernel_launcher", run_name="__main__", alter_sys=True)
