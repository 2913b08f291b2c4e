"""What makes a notebook a chapter: figures and tables that say how they were made, numbers, and verdicts."""

import os
import re
import tempfile
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from ._support import checks, latex

# A chapter imports this module first, so one message names all that a light installation still lacks.
try:
    import pandas as pd
    import skimage  # noqa: F401
    from IPython.display import Image, Markdown, display

    from . import plots, tables
    from ._support.parameters import LAB, Parameters, in_words, typed
except ModuleNotFoundError as error:
    _NEEDS = {"matplotlib": "matplotlib", "skimage": "scikit-image", "pandas": "pandas", "ipywidgets": "ipywidgets"}
    if not (_missing := " ".join(package for module, package in _NEEDS.items() if not find_spec(module))):
        raise
    _message = f"the book's chapters need more packages; install them with: pip install {_missing}"
    raise ModuleNotFoundError(_message, name=error.name) from None

Value = TypeVar("Value")

NOT_TESTED = "Not tested"
# The verdicts if all, some or none of a claim's tests pass. Only the paper's own experiment can reproduce the paper.
REPRODUCTION, EXPERIMENT = ("Reproduced", "Partly", "Not reproduced"), ("Yes", "Partly", "No")


def _is_writable(folder: Path) -> bool:
    """Whether files can be made in this folder, which need not exist yet."""
    existing = next(place for place in (folder, *folder.parents) if os.path.exists(place))
    return os.access(existing, os.W_OK)


class Chapter:
    """A notebook's outputs. `given` are the names of parameters that a `quick` run leaves alone.

    A parameter from papermill that the notebook does not have is a `ValueError`.
    """

    def __init__(self, output_dir: str | PathLike[str], quick: bool = False, given: str = "") -> None:
        self.parameters = Parameters.running()
        self.folder, self.quick = self.parameters.folder(output_dir), quick
        if isinstance(quick, str):  # as papermill gave it, before the line above read it
            self.quick = typed("quick", quick, False)
        self.given, self.used = given.split() + self.parameters.injected, dict(self.parameters.values)
        self.formats = os.environ.get("TORUSCT_FORMATS", "").replace(",", " ").split()
        self.claims: list[dict[str, str]] = []
        self.results: list[dict[str, Any]] = []
        if output_dir == LAB and "output_dir" not in self.parameters.injected and not _is_writable(self.folder):
            asked, self.folder = self.folder, Path(tempfile.mkdtemp(prefix="torusct-"))
            display(Markdown(f"`{asked}` cannot be written, so this run's figures and tables go to `{self.folder}`."))
        elif self.folder != Path(output_dir):
            display(Markdown(f"This run writes its figures and tables to `{self.folder}`."))

    def lighter(self, name: str, value: Value, light: Value) -> Value:
        """A parameter's value for this run."""
        if not self.quick or name in self.given or light == value:
            return value
        return self.instead(name, light, "This is a quick run")

    def instead(self, name: str, value: Value, reason: str) -> Value:
        """Use another value than a parameter has. The run's records then state the value that was used."""
        if value != self.used.get(name):
            self.used[name] = value
            display(Markdown(f"*{reason}, so it uses `{name} = {value}`.*"), metadata={"lighter": {name: value}})
        return value

    def figure(self, figure: plots.Figure, name: str, caption: str) -> None:
        """Write name.png and show it. One named figure_NN is that figure of the paper."""
        for kind in dict.fromkeys(["png", *self.formats]):
            plots.write(figure, self.folder / f"{name}.{kind}", f"Made with {in_words(self.used)}.")
        if number := re.fullmatch(r"figure_0?(\d+)", name):
            caption = f"*The paper's Figure {number[1]}.* {caption}"
        display(Image((self.folder / f"{name}.png").read_bytes()))
        display(Markdown(latex.protected(caption, self.used.values())), metadata={"caption": name})

    def table(self, number: int, table: pd.DataFrame, *, graded: bool = True) -> None:
        """Write and show one of the paper's tables, and record its numbers. It has no verdict unless `graded`."""
        for row in table.dropna(subset="ours").itertuples():
            main = row.quantity == "l2" and row.case not in [f"rotations_{i}" for i in (2, 3, 4, 5, 7, 8)]
            support = number == 3 and row.phantom == "flag" and row.case.startswith("rotations")
            measure = "on its support" if support else ""
            self.record(f"table_{number}", row.ours, row.phantom, row.case, row.quantity, main=main, measure=measure)
        compared = table if graded else table.assign(paper=float("nan"))
        verdict, agreement = tables.verdict(number, compared), tables.agreement(compared)
        judged = {"number": number, "verdict": verdict, "agreement": agreement}
        text = tables.save(number, table, self.folder, in_words(self.used))
        display(Markdown(text), metadata={"tables": [judged]})

    def grid(self, name: str, caption: str, parts: list[tables.Grid]) -> None:
        """Write and show a table of our own, whose parts are each a header and rows."""
        words, values = in_words(self.used), self.used.values()
        display(Markdown(tables.save_grids(caption, parts, self.folder, name, words, values=values)))

    def record(
        self,
        result: str,
        value: float,
        phantom: str = "",
        case: str = "",
        quantity: str = "",
        *,
        main: bool = True,
        measure: str = "",
    ) -> None:
        """Keep a number for sweeps, which plot the `main` ones.

        Numbers share an axis if they agree in `result`, `phantom`, `quantity` and `measure`, such as "on its support".
        """
        names = {"result": result, "phantom": phantom, "case": case, "quantity": quantity, "measure": measure}
        self.results.append(names | {"value": float(value) if pd.notna(value) else None, "main": bool(main)})

    def claim(
        self,
        section: str,
        claim: str,
        verdict: str,
        evidence: str,
        *,
        rule: str | None = "",
        source: str = "paper",
        kind: str = "experiment",
    ) -> None:
        """Show a claim with its verdict, the `evidence` and the `rule` that decided, and keep it for the front page.

        `section` is the heading above it. The evidence's first paragraph stands beside the verdict.
        `source` is "paper" for the paper's claims, and "ours" for our own. `kind` is "theorem" for a proved statement
        that we check numerically, and "experiment" for the rest. The front page counts them apart.
        """
        checks.choice("kind", kind, ("experiment", "theorem"))
        verdict, (finding, _, details) = verdict[0].upper() + verdict[1:], evidence.partition("\n\n")
        kept = {"section": section, "claim": claim, "verdict": verdict, "evidence": finding}
        self.claims.append(kept | {"source": source, "kind": kind})
        whose = "The paper's claim" if source == "paper" else "Our claim"
        parts = (
            f"{whose}: *{claim}*",
            f"**{verdict}.** {finding}",
            details,
            rule and f"The rule: {' '.join(rule.split())}",
        )
        text = "\n\n".join(filter(None, parts))
        display(Markdown("> " + text.replace("\n", "\n> ")))

    def verdict(self) -> None:
        """End the chapter with all its claims, and hand them and its numbers to the book and to sweeps."""
        lines = (f"- *{one['claim']}* **{one['verdict']}.** {one['evidence']}" for one in self.claims)
        display(Markdown("\n".join(lines)), metadata={"claims": self.claims, "results": self.results})


def grade(*tests: object, papers: bool = True) -> str:
    """The verdict on a claim from its tests; "Not tested" if there are none, as when its premise fails.

    `papers` says whether this is the paper's own experiment.

    Parameters
    ----------
    *tests : bool
        Whether each test passed.
    papers : bool

    Returns
    -------
    str
    """
    if not tests:
        return NOT_TESTED
    everything, something, nothing = REPRODUCTION if papers else EXPERIMENT
    return everything if all(tests) else something if any(tests) else nothing


def holds(truth: object, papers: bool = True) -> str:
    """A verdict from one test, in lower case. Released notebooks call it."""
    if papers:
        return "reproduced" if truth else "not reproduced"
    return "true in this experiment" if truth else "false in this experiment"


def power(base: str, exponent: float, digits: int = 2) -> str:
    """Markdown for the base to that power, as a formula.

    Parameters
    ----------
    base : str
    exponent : float
    digits : int
        Decimals of the exponent.

    Returns
    -------
    str
    """
    name = r"\varepsilon" if base == "ε" else base
    return f"${name}^{{{exponent:.{digits}f}}}$"


def agreement(gap: float) -> str:
    """Words for a relative difference, to stand between two plural nouns.

    Parameters
    ----------
    gap : float
        A relative difference, as a fraction.

    Returns
    -------
    str
    """
    return "agree to rounding with" if gap < 1e-9 else f"differ by up to {100 * gap:.2g} % from"
