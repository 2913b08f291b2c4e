"""The folders to which a run may write, and which only one run writes at a time."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any

from torusct._support import atomic


def outside_the_book(output: Path, root: Path, what: str) -> Path:
    for kept in ("figures", "notebooks", "build/report", "build/notebooks"):
        if output.resolve().is_relative_to((root / kept).resolve()):
            raise ValueError(f"{what} leaves {root / kept} as it is; choose another --output")
    return output.resolve()


def lock(folder: Path) -> AbstractContextManager[Any]:
    """Make the folder and hold it, or refuse if a run or a sweep already does."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        busy = f"another sweep or run is writing {folder}; wait for it, or choose another --output"
        return atomic.locked(folder / ".lock", busy)
    except OSError as error:
        raise OSError(f"cannot write to {folder} ({error.strerror}); choose another place with --output") from error


def locked(folders: Iterable[Path], root: Path) -> ExitStack:
    """Hold all these folders or none. The lock of build/ stands for figures/, where no stray file belongs."""
    figures, build = ((root / name).resolve() for name in ("figures", "build"))
    with ExitStack() as held:
        for folder in sorted({build if one.resolve() == figures else one.resolve() for one in folders}):
            held.enter_context(lock(folder))
        return held.pop_all()
