"""The workbench's text fields: what they offer, and the options of a scan that they stand for."""

import os
import re
import shlex
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import ipywidgets as w

from ..scan.options import Options, flag

# For each field, the words that leave it unset, and an example. The placeholder offers both.
TEXTS = {
    "dataset": ("the only one", "a name"),
    "angles": ("from the file", "0:180"),
    "flats": ("from the scan", "a file"),
    "darks": ("from the scan", "a file"),
    "views": ("all", "0:900:2"),
    "drop_views": ("none", "30:34"),
    "columns": ("all", "100:900"),
    "phase": ("off", "auto, or a length"),
    "more": ("none", "--endpoint --tilt 0"),
}
MORE = "more flags"


def text(description: str, placeholder: str, value: str = "", **layout: str) -> Any:
    return w.Text(value, description=description, placeholder=placeholder, continuous_update=False, layout=layout)


def field(name: str, value: str = "") -> Any:
    return text(MORE if name == "more" else name.replace("_", " "), ", or ".join(TEXTS[name]), value)


def path_of(typed: str) -> Path | None:
    """From the root, so that the printed command works in any folder."""
    return Path(os.path.expanduser(typed.strip().strip('"'))).absolute() if typed.strip() else None


def _words(typed: str) -> list[str]:
    """As a shell would split them. On Windows a backslash belongs to a path."""
    lexer = shlex.shlex(typed, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", "" if os.name == "nt" else "\\"
    return list(lexer)


def _flags(typed: str) -> dict[str, Any]:
    """Options from their flags, as the command takes them."""
    kinds, found = {flag(option.name): option for option in fields(Options)}, dict[str, Any]()
    words = iter(part for word in _words(typed) for part in (word.split("=", 1) if word[:2] == "--" else [word]))
    for word in words:
        if word not in kinds:
            raise ValueError(f"{word} in the field '{MORE}' is no flag of a scan; `torusct info --help` lists them")
        kind = kinds[word].metadata["kind"]
        try:
            found[kinds[word].name] = True if kind is bool else kind(next(words))
        except (ValueError, StopIteration):
            raise ValueError(
                f"{word} in the field '{MORE}' needs a {'word' if kind in (str, Path) else 'number'}"
            ) from None
    return found


def remove_flag(field: Any, name: str) -> None:
    """Take an option's flag and its value out of the field of more flags."""
    value = "" if name == "endpoint" else r"(=|\s+)\S+"
    field.value = re.sub(rf"(^|\s+){flag(name)}{value}(?!\S)", "", field.value).strip()


def options_of(given: Mapping[str, str]) -> dict[str, Any]:
    """Those that the text fields set."""
    typed = {name: given[name].strip() for name in TEXTS}
    found: dict[str, Any] = {name: one for name, one in typed.items() if one.lower() not in ("", TEXTS[name][0])}
    found |= _flags(found.pop("more", ""))
    for name in ("flats", "darks", "angles"):
        if name in found and (path := path_of(str(found[name]))) and (name != "angles" or path.is_file()):
            found[name] = str(path) if name == "angles" else path
    return found


def with_hint(message: str, controls: Mapping[str, Any]) -> str:
    """A message names flags. Those that have no control of their own get a pointer to the field that takes them."""
    others = {flag(option.name) for option in fields(Options) if option.name not in controls}
    named = [word for word in dict.fromkeys(re.findall("--[a-z-]+", message)) if word in others]
    return f"{message} (type {' and '.join(named)} into the field '{MORE}')" if named else message
