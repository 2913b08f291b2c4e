"""Our numbers beside the published ones, for the notebooks. Published numbers only ever get displayed."""

import math
import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Integral, Real
from os import PathLike
from pathlib import Path

from ._support import atomic, latex
from ._support.needs import needed

with needed("torusct.tables"):
    import pandas as pd

NAMES = {"shepp_logan": "Shepp–Logan", "flag": "Flag", "flag_30": "Rotated Flag"}
NAMES |= {"own": "Your object", "own_30": "Your object, rotated"}
NORMS = {"l1": "L¹", "l2": "L²", "linf": "L∞"}
CASES = {
    "torus_noiseless": "A_T2, no noise",
    "torus_noisy": "A_T2, noisy",
    "torus_regularized": "A_T2, noisy, regularized",
    "fbp_torus_angles": "FBP, torus angles",
    "fbp_even_angles": "FBP, even angles",
}
CAPTIONS = {
    1: "Errors without the multiplier, and with the α and s that are best in each norm (an oracle).",
    2: "Errors of Torus CT on projected Radon data (A_T2) and of FBP.",
    3: "Errors of the average over 1, 2, … rotations, and over as many repeats of one orientation.",
}
CLOSE = 0.15  # the relative difference that the choices which the paper leaves open may explain
SIGMAS = 2  # standard deviations of one run that chance may add, since the published value is one run too
DIGITS = 3  # significant ones, of a number that the author of a table has not rounded
KEYS = ["phantom", "case", "quantity"]
PACKAGE = Path(__file__).parent
SHIPPED = PACKAGE / "_support" / "shipped"  # A wheel has copies of data/published.csv and data/spread.csv here.

Grid = tuple[Sequence[str], Sequence[Sequence[object]]]  # a header, and rows


def data_file(name: str) -> Path | None:
    """A file in the folder TORUSCT_DATA, or in `data` of the checkout that we are in or were installed from.

    TORUSCT_OBJECTS may stand for the subfolder `objects`, and TORUSCT_HELSINKI for `helsinki`. The published numbers
    and our spread also come with the package.
    """
    subfolder, _, rest = name.partition("/")
    given = (
        (os.environ.get(f"TORUSCT_{subfolder.upper()}"), rest),
        *((os.environ.get("TORUSCT_DATA"), n) for n in (name, rest)),
    )
    paths = [Path(folder, inner) for folder, inner in given if folder and inner]
    homes = [Path(), Path(".."), PACKAGE.parent]
    if name in ("published.csv", "spread.csv"):  # Outside a checkout, a file of such a name is the user's own.
        homes = [home for home in homes if (home / "data" / "sources.csv").is_file()]
    paths += [*(home / "data" / name for home in homes), SHIPPED / name]
    return next((path for path in paths if path.is_file()), None)


def beside_paper(number: int, ours: Mapping[tuple[str, str], Mapping[str, float]]) -> pd.DataFrame:
    """Every published row of a table, with ours[phantom, case][quantity] beside it where there is one."""
    if (path := data_file("published.csv")) is None:
        raise ValueError("this copy of torusct lacks data/published.csv; install it again with pip")
    table = pd.read_csv(path).query("table == @number").drop(columns="table").reset_index(drop=True)
    rows = zip(table["phantom"], table["case"], table["quantity"], strict=True)
    return table.assign(ours=[ours.get((phantom, case), {}).get(q, float("nan")) for phantom, case, q in rows])


def alone(ours: Mapping[tuple[str, str], Mapping[str, float]]) -> pd.DataFrame:
    """The same columns for an experiment that is not the paper's, with no published value."""
    rows = [(*key, quantity, float("nan"), value) for key, values in ours.items() for quantity, value in values.items()]
    return pd.DataFrame(rows, columns=["phantom", "case", "quantity", "paper", "ours"])


def rounded(cell: object) -> str:
    """A table's cell as text. A float keeps `DIGITS` significant digits, or below a million all its whole ones."""
    if isinstance(cell, Integral) or not isinstance(cell, Real):
        return str(cell)
    number = float(cell) + 0.0  # The sum has no negative zero.
    if math.isnan(number):
        return "–"
    short = f"{number:.{DIGITS}g}"
    if 10 ** (DIGITS - 1) <= abs(float(short)) < 1e6:
        return f"{number:.0f}"
    # The zeros of 25.0 are digits that a rounded number has, and that an exact 0.02 does without.
    return short if math.isclose(float(short), number, rel_tol=1e-7) else f"{number:#.{DIGITS}g}"


def _line(row: Sequence[object]) -> str:
    return f"| {' | '.join(latex.without_bars(rounded(cell)) for cell in row)} |\n"


def grid(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table, in which floats are rounded to three significant digits."""
    return "".join(map(_line, [header, ["---"] * len(header), *rows]))


def literal(text: str) -> str:
    """Markdown in which users' text stays text."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {' '.join(text.splitlines())} {fence}"


def spread(result: str) -> pd.DataFrame:
    """The committed `mean`, `sd` and number of `seeds` of a result, for the notebooks' default parameters."""
    columns = [*KEYS, "mean", "sd", "seeds"]
    if (path := data_file("spread.csv")) is None:
        return pd.DataFrame(columns=columns)
    table = pd.read_csv(path, keep_default_na=False)
    return table.loc[table["result"] == result, columns]


def with_spread(number: int, table: pd.DataFrame) -> pd.DataFrame:
    """The paper's own experiment with our mean and standard deviation over seeds."""
    return table.merge(spread(f"table_{number}"), how="left", on=KEYS).astype({"mean": float, "sd": float})


def _label(number: int, case: str, quantity: str) -> list[str]:
    name = NORMS.get(quantity, "α" if quantity == "alpha" else quantity)
    if number == 1:
        return [case if case == "unregularized" else f"best in {NORMS[case.removeprefix('best_')]}", name]
    return [CASES.get(case, case).replace("rotations_", "rotations: ").replace("repeats_", "repeats: "), name]


def _grids(number: int, table: pd.DataFrame) -> list[Grid]:
    """One narrow part for each object."""
    published, scattered = table["paper"].notna().any(), "mean" in table and table["mean"].notna().any()
    parts: list[Grid] = []
    for phantom, part in table.groupby("phantom", sort=False):
        rows, last = [], None
        for row in part.itertuples():
            digits = ".1f" if row.quantity in NORMS else ".2g"
            case, quantity = _label(number, row.case, row.quantity)
            cells = ["" if case == last else case, quantity, f"{row.ours:{digits}}"]
            cells += [f"{row.mean:{digits}} ± {row.sd:{digits}}"] if scattered else []
            cells += [f"{row.paper:g}"] if published else []
            rows.append([cell.replace("nan", "–") for cell in cells])
            last = case
        more = [name for name, shown in (("mean ± sd", scattered), ("paper", published)) if shown]
        parts.append(([NAMES[str(phantom)], "", "this run", *more], rows))
    return parts


def _caption(number: int, table: pd.DataFrame) -> str:
    caption = CAPTIONS[number]
    if number == 3 and (table["phantom"] == "flag").any():
        caption += " Only the Flag's rotations count the support alone."
    if table["paper"].isna().all():
        return f"{caption} Errors are in percent. The experiment was changed, so ours stand alone."
    seeds = table["seeds"].max() if "seeds" in table else float("nan")
    over = f" The mean and the standard deviation (sd) are over {seeds:.0f} seeds." if seeds > 1 else ""
    return f"{caption} Errors are in percent.{over}"


def save(number: int, table: pd.DataFrame, folder: str | PathLike[str], parameters: str = "") -> str:
    """Write table_N.csv, table_N.md and table_N.tex, each with the `parameters`, and return the Markdown."""
    rows = table.assign(parameters=parameters) if parameters else table
    text = rows.to_csv(index=False, float_format="%.4g", lineterminator="\n")
    atomic.write_text(Path(folder) / f"table_{number}.csv", text)
    caption, parts = _caption(number, table), _grids(number, table)
    return save_grids(caption, parts, folder, f"table_{number}", parameters, f"**Table {number}.** ")


def save_grids(
    caption: str,
    parts: list[Grid],
    folder: str | PathLike[str],
    name: str,
    parameters: str,
    title: str = "",
    *,
    values: Collection[object] = (),
) -> str:
    """Write name.md and name.tex, and return the Markdown. Formulas are mathematics, and the users' `values` text."""

    def written(row: Sequence[object]) -> list[str]:
        return [latex.protected(rounded(cell), values) for cell in row]

    caption = latex.protected(caption, values)
    parts = [(written(header), list(map(written, rows))) for header, rows in parts]
    tabulars = [latex.tabular(*part) for part in parts]
    atomic.write_text(Path(folder) / f"{name}.tex", latex.table(name, caption, tabulars, parameters))
    text = f"{title}{caption}\n\n" + "\n".join(grid(*part) for part in parts)
    if parameters:
        text += f"\n<details><summary>The parameters of this table</summary>\n\n{literal(parameters)}\n\n</details>\n"
    return save_text(text, folder, name)


def save_text(text: str, folder: str | PathLike[str], name: str) -> str:
    """Write name.md, and return the text."""
    atomic.write_text(Path(folder) / f"{name}.md", text)
    return text


def sides(table: pd.DataFrame, norms: Iterable[str] = ("l1", "l2")) -> pd.Series:
    """For each error in these norms: 0 where it agrees with the published one, −1 if ours is lower, 1 if higher.

    The mean over seeds is compared where the table has one and this run lies within its scatter.
    """
    rows = table[table["quantity"].isin(list(norms))].dropna(subset=["paper", "ours"])
    mean, sd = rows.get("mean", rows["ours"]).fillna(rows["ours"]), rows.get("sd", 0 * rows["ours"]).fillna(0)
    typical = (rows["ours"] - mean).abs() <= 5 * sd + 1e-3 * mean
    gap, allowed = mean.where(typical, rows["ours"]) - rows["paper"], CLOSE * rows["paper"] + SIGMAS * sd
    return (gap > allowed).astype(int) - (gap < -allowed).astype(int)


RULE = (
    f"an L¹ or L² error agrees if our mean over seeds lies within {100 * CLOSE:.0f} % of the published value, plus "
    f"{SIGMAS} of our standard deviations. A run over five standard deviations from that mean is judged by its own "
    "value. L∞ hangs on one pixel and is not graded. All errors must agree for Reproduced, and half for Partly."
)


def agreement(table: pd.DataFrame) -> str:
    """One sentence on how the L¹ and L² errors compare."""
    if (side := sides(table)).empty:
        return "This is not the paper's experiment, so it is not graded against the paper."
    counts = {"agree with the paper's": side == 0, "are lower than published": side < 0, "are higher": side > 0}
    found = [f"{mask.sum()} {words}" for words, mask in counts.items() if mask.any()]
    return f"Of our {len(side)} errors in L¹ and L², {' and '.join(found)}."


def verdict(number: int, table: pd.DataFrame) -> str:
    """The verdict on a table by the `RULE`, which is the same for every `number`."""
    if (side := sides(table)).empty:
        return "Not tested"
    return "Reproduced" if not side.any() else "Partly" if (side == 0).mean() >= 0.5 else "Not reproduced"
