"""What makes a notebook a chapter: captioned figures, a verdict for the report's first page, and quick runs."""

import re
from os import PathLike
from pathlib import Path
from typing import TypeVar

from IPython.display import Image, Markdown, display

from . import plots

Value = TypeVar("Value")


class Chapter:
    """`given` are the names of parameters that were set on purpose, which a `quick` run leaves alone."""

    def __init__(self, output_dir: str | PathLike[str], quick: bool = False, given: str = "") -> None:
        self.folder, self.quick, self.given = Path(output_dir), quick, given.split()
        self.claims: list[dict[str, str]] = []

    def lighter(self, name: str, value: Value, light: Value) -> Value:
        """A parameter's value for this run."""
        if not self.quick or name in self.given or light == value:
            return value
        display(Markdown(f"*This is a quick run, with `{name} = {light}`.*"), metadata={"lighter": {name: light}})
        return light

    def figure(self, figure: plots.Figure, name: str, caption: str) -> None:
        """Write name.png and show it. One named figure_NN is that figure of the paper."""
        plots.write(figure, path := self.folder / f"{name}.png")
        if number := re.fullmatch(r"figure_0?(\d+)", name):
            caption = f"**Figure {number[1]}.** {caption}"
        display(Image(path.read_bytes()))
        display(Markdown(caption), metadata={"caption": name})

    def claim(self, section: str, claim: str, verdict: str, evidence: str) -> None:
        """Show what a section found, and keep it for the verdict. `section` is its heading."""
        self.claims.append({"section": section, "claim": claim, "verdict": verdict, "evidence": evidence})
        display(Markdown(evidence))

    def verdict(self) -> None:
        lines = (f"- {one['claim']} **{one['verdict'][0].upper()}{one['verdict'][1:]}.**" for one in self.claims)
        display(Markdown("\n".join(lines)), metadata={"claims": self.claims})


def holds(truth: object, papers: bool = True) -> str:
    """A verdict. Only the paper's own experiment can reproduce the paper."""
    if papers:
        return "reproduced" if truth else "not reproduced"
    return "true in this experiment" if truth else "false in this experiment"
