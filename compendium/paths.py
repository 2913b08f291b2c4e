"""Whether the value of a parameter names a file. A notebook runs in its own folder, so a file needs its whole path."""

import os
import re
import warnings
from pathlib import Path
from typing import Any

# A parameter with one of these words in its name takes a folder, as `scan` takes a folder of projections.
FOR_FOLDERS = {"scan", "folder", "directory", "dir", "path", "source", "input", "data"}
FOR_FILES = FOR_FOLDERS | {"file", "filename", "image", "angles"}


def _spelled_as_path(text: Any) -> bool:
    return isinstance(text, str) and bool(re.search(r"[/\\]|\.\w*[A-Za-z]\w*$|^\.\.?$", text))


def _takes_path(name: str, word: str, default: Any, folder: Path) -> bool:
    """A bare word such as `data` may be a path by chance, so the parameter's name and its default decide."""
    if _spelled_as_path(default) or (default and isinstance(default, str) and os.path.exists(folder / default)):
        return True
    words = {part.removesuffix("s") for part in name.lower().split("_")} | {name}
    if os.path.isdir(word):
        return bool(words & FOR_FOLDERS)
    return bool(words & FOR_FILES) or not default


def resolved(name: str, value: Any, default: Any, folder: Path) -> Any:
    """The value for a notebook in `folder`: a file's name from where the user stands, and anything else as it is."""
    if isinstance(value, list):
        example = default[0] if isinstance(default, list) and default else None
        return [resolved(name, item, example, folder) for item in value]
    if not (isinstance(value, str) and os.path.exists(value)):
        return value
    if _spelled_as_path(value) or _takes_path(name, value, default, folder):
        return str(Path(value).resolve())
    if not folder.samefile("."):
        kind = "folder" if os.path.isdir(value) else "file"
        warnings.warn(
            f"{name} = {value!r} is taken as a word; for the {kind} of that name, write ./{value}", stacklevel=1
        )
    return value
