"""A sweep's means and spreads as tables for LaTeX. Each panel of a plot is one table, so that it fits a page."""

import math

import pandas as pd

from torusct import tables
from torusct._support import latex

from .sweep_plots import Plot, short, words

CASES = 4  # So many columns of means fit across a page. More cases go on below.


def _cell(mean: float, sd: float) -> str:
    """The spread has two digits, and the mean as many decimals."""
    if not (sd > 0 and math.isfinite(mean + sd)):
        return tables.rounded(mean)
    decimals = max(0, 1 - math.floor(math.log10(sd)))
    if decimals > 6 or abs(mean) >= 1e6:
        return f"{tables.rounded(mean)} ± {sd:.2g}"
    return f"{mean:.{decimals}f} ± {sd:.{decimals}f}"


def _spread(runs: pd.Series) -> str:
    if runs.max() < 2:
        return "Each number is from one run."
    over = runs.max() if runs.nunique() == 1 else f"up to {runs.max()}"
    return f"Each number is the mean ± one standard deviation over {over} runs."


def _tabular(rows: list[list[str]], texts: list[str]) -> str:
    header, *body = ([latex.protected(cell, texts) for cell in row] for row in rows)
    return latex.tabular(header, body)


def _of_panel(points: pd.DataFrame, texts: list[str]) -> list[str]:
    """A row for each swept value, and a column for each curve."""
    along = points.columns[points.columns.get_loc("case") + 1]
    cells = {(row["case"], row[along]): _cell(row["mean"], row["sd"]) for _, row in points.iterrows()}
    cases, places = (list(dict.fromkeys(points[name])) for name in ("case", along))
    slopes = points.groupby("case")["slope"].first().dropna() if "slope" in points else pd.Series()
    tabulars = []
    for first in range(0, len(cases), CASES):
        some = cases[first : first + CASES]
        rows = [[words(along), *(case or "mean" for case in some)]]
        for place in places:
            rows.append(
                [place if isinstance(place, str) else short(place), *(cells.get((case, place), "–") for case in some)]
            )
        if any(case in slopes for case in some):
            rows.append(["slope, log–log", *(f"{slopes[case]:.2f}" if case in slopes else "–" for case in some)])
        tabulars.append(_tabular(rows, texts))
    return tabulars


def of_plot(plot: Plot, name: str, parameters: str) -> str:
    """The tables of a plot's panels, labelled tab:`name`-1 and so on. A comment has the fixed `parameters`."""
    parts = []
    for number, (titles, points) in enumerate(plot.table.groupby(["panel", "quantity"], sort=False), 1):
        subject = ", ".join(filter(None, [plot.subject, *titles]))
        caption = latex.protected(f"{subject}. {_spread(points['runs'])}", plot.texts)
        parts.append(latex.table(f"{name}-{number}", caption, _of_panel(points, plot.texts), parameters))
    return "\n".join(parts)


def over_seeds(means: pd.DataFrame, fixed: dict[str, str], texts: list[str]) -> str:
    """A table for each result of a sweep of the seed alone. `fixed` has each notebook's other parameters."""
    parts = []
    for number, ((notebook, result), some) in enumerate(means.groupby(["notebook", "result"], sort=False), 1):
        names = [name for name in ("phantom", "case", "quantity", "measure") if some[name].any()]
        rows = [[*names, "mean ± sd"]]
        rows += [[*map(words, row[names]), _cell(row["mean"], row["sd"])] for _, row in some.iterrows()]
        caption = latex.protected(f"{notebook}: {words(result)} over the seeds. {_spread(some['seeds'])}", texts)
        parts.append(latex.table(f"seeds-{number}", caption, [_tabular(rows, texts)], fixed.get(notebook, "")))
    return "\n".join(parts)
