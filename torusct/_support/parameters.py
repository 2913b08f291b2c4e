"""The parameters of the running notebook, read from the cells that the kernel has executed."""

import ast
import difflib
import hashlib
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.core.inputtransformer2 import TransformerManager

INJECTED = "# Parameters\n"  # how the cell begins that papermill adds
INTERNAL = {"output_dir", "given"}  # these say nothing of the experiment
# IPython turns a cell under %%time or %%capture into such a call, whose last argument is the cell's code.
WRAPPED = tuple(f"get_ipython().run_cell_magic({magic!r}" for magic in ("time", "capture"))
LAB = "../build/lab"
EXPONENT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+")  # YAML 1.1 leaves most such numbers as text.


def declared(source: str) -> dict[str, ast.expr]:
    """The `name = value` and `name: type = value` lines of a cell, which may hold IPython's magics too."""
    found = {}
    for line in ast.parse(TransformerManager().transform_cell(source)).body:
        if isinstance(line, ast.Assign):
            found[ast.unparse(line.targets[0])] = line.value
        elif isinstance(line, ast.AnnAssign) and line.value:
            found[ast.unparse(line.target)] = line.value
        elif ast.unparse(line).startswith(WRAPPED):
            found |= declared(ast.literal_eval(line.value.args[-1]))  # type: ignore[attr-defined]
    return found


def _assigned(source: str) -> list[str]:
    try:
        return list(declared(source))
    except SyntaxError:
        return []


def _literal(text: str) -> Any:
    """The value that a text spells, or the text itself."""
    try:
        return ast.literal_eval(text.title() if text.lower() in ("true", "false") else text)
    except (SyntaxError, ValueError, TypeError):
        return text


def _like(given: Any, default: Any) -> Any:
    """What was given as a value of the default's kind, or a TypeError. A list's items are read one by one."""
    if isinstance(default, str):
        return str(given)
    value = _literal(given) if isinstance(given, str) else given
    if default is None:
        return value
    if isinstance(default, list | tuple):
        if isinstance(value, str) and value == given:  # Words need no quotes, as in tv,sobolev.
            value = [word.strip() for word in value.removeprefix("[").removesuffix("]").split(",")]
        items = value if isinstance(value, list | tuple) else [value]
        if not items:
            raise TypeError
        numbers = all(type(item) in (int, float) for item in default)
        alike = len({type(item) for item in default}) == 1
        example = None if not default else 0.0 if numbers else default[0] if alike else None
        return [_like(item, example) for item in items]
    if type(value) is type(default) or (type(default), type(value)) == (float, int):
        return value
    raise TypeError


def typed(name: str, text: Any, default: Any) -> Any:
    """A text, or a list that holds texts, as a value of the default's kind. It is never run as code."""
    try:
        return _like(text, default)
    except TypeError:
        raise ValueError(f"the parameter {name} takes a value like {default!r}, got {text!r}") from None


def _numbers(value: Any, default: Any = None) -> Any:
    """Where the default does not tell the kind, only what is written like 1e-3 becomes a number."""
    if isinstance(value, list):
        return list(map(_numbers, value))
    if isinstance(value, dict):
        return {
            key: _numbers(item, default.get(key) if isinstance(default, dict) else None) for key, item in value.items()
        }
    spelled = isinstance(value, str) and not isinstance(default, str) and EXPONENT.fullmatch(value)
    return float(value) if spelled else value


def _read_texts(declaration: str, names: list[str], variables: dict[str, Any]) -> None:
    """papermill hands over `false`, `[2, 1]` and YAML's `1e-3` as texts, and one number where a list is wanted."""
    for name, expression in declared(declaration).items():
        try:
            default, value = ast.literal_eval(expression), variables[name]
        except (ValueError, TypeError, KeyError):
            continue
        if name not in names or not isinstance(value, str | int | float | list | dict) or value == []:
            continue
        if default is None or isinstance(default, dict):
            variables[name] = _numbers(value, default)
        elif isinstance(default, list | tuple) or (isinstance(value, str) and isinstance(default, int | float)):
            variables[name] = typed(name, value, default)


def in_words(values: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {value!r}" for name, value in values.items())


@dataclass(frozen=True)
class Parameters:
    """The `values` of the experiment, and the names that papermill `injected`. Outside a notebook both are empty."""

    values: dict[str, Any] = field(default_factory=dict)
    injected: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, cells: list[str], variables: dict[str, Any]) -> "Parameters":
        """papermill only warns of a name that the notebook does not have; here that is an error."""
        declaring = [
            i for i, cell in enumerate(cells) if "output_dir" in _assigned(cell) and not cell.startswith(INJECTED)
        ]
        if not declaring:
            return cls()
        known, later = _assigned(cells[declaring[-1]]), cells[declaring[-1] + 1 :]
        injected = [name for cell in later if cell.startswith(INJECTED) for name in _assigned(cell)]
        for name in injected:
            if name not in known and not name.startswith("PAPERMILL_"):
                close = difflib.get_close_matches(name, known, 1)
                remedy = f"did you mean {close[0]}?" if close else f"choose from {', '.join(known)}"
                raise ValueError(f"this notebook has no parameter {name}; {remedy}")
        _read_texts(cells[declaring[-1]], injected, variables)
        return cls({name: variables[name] for name in known if name in variables and name not in INTERNAL}, injected)

    @classmethod
    def running(cls) -> "Parameters":
        shell = get_ipython()
        return cls.of(shell.user_ns.get("In", []), shell.user_ns) if shell else cls()

    def folder(self, output_dir: str | os.PathLike[str]) -> Path:
        """The default is meant for the checkout's `notebooks`. Anywhere else it would leave the user's folder."""
        if output_dir != LAB or "output_dir" in self.injected or not self.values or Path("../run_all.py").is_file():
            return Path(output_dir)
        return Path("torusct-results", hashlib.sha256(in_words(self.values).encode()).hexdigest()[:10])
