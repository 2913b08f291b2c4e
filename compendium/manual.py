"""The pages of docs/ as the book shows them: with numbered figures, and the API from the docstrings."""

import inspect
import pkgutil
import re
import shutil
from collections.abc import Callable
from itertools import count
from pathlib import Path

from .contents import ORDER

PICTURE = r"(?m)^!\[(.+)\]\((.+)\)$"


def figure_of(picture: re.Match[str], number: str) -> str:
    """A numbered figure for a `PICTURE` in Markdown, whose text becomes its caption."""
    return f"```{{figure}} {picture[2]}\n:alt: {picture[1]}\n\n**Figure {number}.** {picture[1]}\n```"


def public_names(api: str) -> list[str]:
    """Those in the table of docs/api.md, whose rows are a module and its names."""
    lines = [line for line in api.splitlines() if re.match(r"\| `torusct[\w.]*` \|", line)]
    rows = (re.findall(r"`([\w.]+)`", line) for line in lines)
    return [f"{module}.{name}" for module, *names in rows for name in names]


def _reference(api: str) -> str:
    parts, last = [], ""
    for name in public_names(api):
        found = pkgutil.resolve_name(name)
        if not callable(found):
            continue
        if (module := name.rpartition(".")[0]) != last:
            parts.append(f"## {module}\n")
        kind = "autoclass" if inspect.isclass(found) else "autofunction"
        # The methods of the regularizers are not public.
        methods = kind == "autoclass" and module not in ("torusct", "torusct.regularize")
        members = "\n   :members:\n   :special-members: __call__, __getitem__" if methods else ""
        parts.append(f"```{{eval-rst}}\n.. {kind}:: {name}{members}\n```\n")
        last = module
    return "\n" + "\n".join(parts)


def copy(root: Path, source: Path, announce: Callable[[str], str]) -> list[str]:
    """Copy the manual with the committed tables and pictures that it links to, and return its pages in order.

    `announce` amends each page's links to the chapters.
    """
    if not (root / "docs").is_dir():
        return []
    shutil.copytree(root / "docs", source / "docs")
    (source / "figures").mkdir(exist_ok=True)
    found = sorted(f"docs/{page.stem}" for page in source.glob("docs/*.md"))
    names, numbers = sorted(found, key=[*ORDER, *found].index), count(1)
    for page in (source / f"{name}.md" for name in names):
        text = announce(page.read_text(encoding="utf-8")).replace("](../notebooks/", "](../")
        for name in re.findall(r"\]\(\.\./figures/([^)]+)\)", text):
            if name.endswith(".md"):
                title = Path(name).stem.replace("_", " ").capitalize()
                table = (root / "figures" / name).read_text(encoding="utf-8")
                orphan = f"---\norphan: true\n---\n# {title}, as committed\n\n{table}"
                (source / "figures" / name).write_text(orphan, encoding="utf-8")
            else:
                shutil.copyfile(root / "figures" / name, source / "figures" / name)
        text = re.sub(PICTURE, lambda picture: figure_of(picture, f"M.{next(numbers)}"), text)
        page.write_text(text + (_reference(text) if page.stem == "api" else ""), encoding="utf-8")
    return names
