"""A sweep's figures: each main result against each swept parameter, with the table of what is drawn."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker

from torusct import plots, tables
from torusct._support import latex

from .results import NAMES, TAKEN

PANELS = 12  # in one figure; more panels make more figures
DECADES = 20  # values that span this factor get a logarithmic axis
FLAT = 1.5  # results that span less than this factor would look linear on any axis, and get a linear one
MOST_TICKS = 7  # so many labels fit under a panel
# A curve is straight if no point is further from its fitted line than this share of the line's rise, both in
# logarithms. That lets the slope change by about a fifth from end to end. A level curve may stray by LEVEL.
STRAY, LEVEL = 0.015, 0.01
SLOPES = " Where both axes are logarithmic, a legend gives the slope of a straight curve, and calls any other bent."
VARIANT, SETTING = "swept words", "swept numbers"  # columns whose names no parameter can have
MARKS = (("o", "-"), ("s", "--"), ("^", ":"), ("D", "-."), ("v", (0, (6, 2))), ("P", (0, (1, 3))))
WORDS = {norm: f"{sign} error (%)" for norm, sign in tables.NORMS.items()} | tables.NAMES | tables.CASES
WORDS |= {f"best_{norm}": f"best α and s in {sign} (oracle)" for norm, sign in tables.NORMS.items()}


@dataclass(frozen=True)
class Plot:
    """`table` has a row for each point. If both axes are logarithmic, it has each straight curve's slope.

    `subject` says what is drawn against what, and `texts` are the users' values, in which no dollar is mathematics.
    """

    notebook: str
    name: str
    caption: str
    figure: plots.Figure
    table: pd.DataFrame
    subject: str
    texts: list[str]


def texts(table: pd.DataFrame) -> list[str]:
    """The notebooks' names, and every value of a parameter that is a text."""
    columns = ["notebook", *(name for name in table if name not in TAKEN)]
    return list({value for name in columns for value in table[name] if isinstance(value, str)})


def words(name: str) -> str:
    if "$" in name:  # An underscore in a formula is a subscript.
        return name
    kind, _, count = name.rpartition("_")
    if kind in ("rotations", "repeats") and count.isdigit():
        return f"{count} {kind[:-1] if count == '1' else kind}"
    return WORDS.get(name, name.removeprefix("parameter_").replace("_", " "))


def short(value: Any) -> str:
    """A swept value in a short form: a file by its name, and a float by few digits if they are exact."""
    if isinstance(value, float) and float(f"{value:g}") == value:
        return f"{value:g}"
    if isinstance(value, str) and Path(value).is_absolute():
        return Path(value).name
    return str(value) or "default"


def _labels(values: Any) -> dict[Any, str]:
    """A file is called by its name, unless two have the same."""
    names = {value: short(value) for value in values}
    return names if len(set(names.values())) == len(names) else {value: str(value) for value in names}


def _numeric(values: Any) -> bool:
    return all(type(value) in (int, float) for value in values)


def _logarithmic(values: Any) -> bool:
    """For values over decades, and for three or more that grow by one factor."""
    values = np.unique(np.asarray(values, float))
    if not values[0] > 0:
        return False
    factors = values[1:] / values[:-1]
    return bool(values[-1] >= DECADES * values[0] or (len(factors) > 1 and np.ptp(factors) < 0.02 < factors[0] - 1.5))


def _slope(points: pd.DataFrame) -> tuple[float, str]:
    """The slope of a straight curve on logarithmic axes, or NaN, and words for its legend."""
    x, y = np.log(points.index.to_numpy(float)), np.log(points["mean"].to_numpy(float))
    if len(x) < 3:  # two points cannot show a bend
        return np.nan, ""
    slope, offset = np.polyfit(x, y, 1)
    chance = 2 * (points["sd"].fillna(0) / points["mean"] / np.sqrt(points["runs"])).to_numpy(float)
    if np.all(np.abs(y - slope * x - offset) <= LEVEL + STRAY * abs(slope) * np.ptp(x) + chance):
        return slope, f"slope {round(slope, 2) + 0.0:.2f}".replace("-", "−")
    return np.nan, "bent"


def _plain(value: float, position: Any = None) -> str:
    return np.format_float_positional(value, 6, fractional=False, trim="-")


def _log_ticks(axis: Any, places: Any = ()) -> None:
    """Plain numbers, and the swept values themselves where they have room. Extreme values stay powers of ten."""
    low, high = axis.get_view_interval()
    if low < 1e-5 or high > 1e7:
        return
    ticks = np.sort(np.asarray(places, float))
    if len(ticks) < 2 or np.diff(np.log(ticks)).min() < np.log(high / low) / MOST_TICKS:
        if high / low < 5:
            ticks = np.asarray(ticker.MaxNLocator(5).tick_values(low, high))
        else:
            ticks = np.outer(10.0 ** np.arange(-5, 8), (1, 2, 5) if high / low < 200 else (1,)).ravel()
        ticks = ticks[(low <= ticks) & (ticks <= high)]
        ticks = ticks[:: 1 + len(ticks) // (MOST_TICKS + 1)]
    axis.set_ticks(ticks, list(map(_plain, ticks)))
    axis.set_minor_formatter(ticker.NullFormatter())


def _label(name: str, logarithmic: bool) -> str:
    """The ticks are plain numbers, which alone would hardly show that an axis is logarithmic."""
    return f"{words(name)}, log scale" if logarithmic else words(name)


def _typeset(ax: Any, users: list[str]) -> None:
    """Let the formulas in a panel's label and legend be mathematics, as those in its title are."""
    legend = ax.get_legend()
    for text in [ax.yaxis.label, *(legend.get_texts() if legend else [])]:
        text.set(text=latex.for_matplotlib(text.get_text(), users), parse_math=True)


def _panel(ax: Any, rows: pd.DataFrame, along: str, places: list[Any], styles: dict[Any, Any]) -> list[pd.DataFrame]:
    numeric, names = _numeric(places), _labels(places)
    heading = f"parameter_{along}" if along in ("panel", "mean", "sd", "runs", "slope") else along
    log_x = numeric and along != "seed" and _logarithmic(places)
    curves = {
        key: curve.groupby(curve[along].astype(float) if numeric else curve[along].map(places.index))["value"].agg(
            mean="mean", sd="std", runs="count"
        )
        for key, curve in rows.groupby(["case", VARIANT], sort=False)
    }
    means = np.concatenate([points["mean"] for points in curves.values()])
    log_y = bool(means.min() > 0 and means.max() >= (FLAT if log_x else DECADES) * means.min())
    for number, ((case, variant), points) in enumerate(curves.items()):
        name, remark = ", ".join(filter(None, [words(str(case)), str(variant)])), ""
        if log_x and log_y:
            points["slope"], remark = _slope(points)
        style, x = styles[case, variant], points.index.to_numpy(float)
        if not numeric:  # nothing lies between two words, so no line joins them
            style, x = style | {"ls": ""}, x + 0.5 * ((number + 0.5) / len(curves) - 0.5)
        label = ", ".join(filter(None, [name, remark]))
        ax.errorbar(x, points["mean"], points["sd"].fillna(0), ms=4, capsize=3, label=label, **style)
        points.insert(0, heading, points.index if numeric else [names[places[i]] for i in points.index])
        points.insert(0, "case", name)
    ax.set(xlabel=_label(along, log_x), ylabel=_label(rows["quantity"].iloc[0], log_y))
    ax.set(xscale="log" if log_x else "linear", yscale="log" if log_y else "linear")
    if not numeric:
        ax.set_xticks(range(len(places)), list(names.values()), parse_math=False, rotation=20)
        ax.set_xlim(-0.5, len(places) - 0.5)
    elif log_x:
        _log_ticks(ax.xaxis, places)
    else:
        ax.locator_params("x", nbins=6, integer=all(type(place) is int for place in places))
    if log_y:
        _log_ticks(ax.yaxis)
    if ax.get_legend_handles_labels()[1]:
        ax.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.2), frameon=False)
    return list(curves.values())


def _styles(rows: pd.DataFrame) -> dict[Any, Any]:
    """A color for each case and a mark for each variant. With one case, the variants take the colors too."""
    cases, variants = (list(dict.fromkeys(rows[name])) for name in ("case", VARIANT))
    styles = {}
    for case, variant in zip(rows["case"], rows[VARIANT], strict=True):
        color = cases.index(case) if len(cases) > 1 else variants.index(variant)
        marker, line = MARKS[variants.index(variant) % len(MARKS)]
        styles[case, variant] = {"color": plots.COLORS[color % len(plots.COLORS)], "marker": marker, "ls": line}
    return styles


def _settings(rows: pd.DataFrame, names: list[str]) -> list[str]:
    """For each row, its values of these parameters in words."""
    labels = {name: _labels(rows[name]) for name in names}
    columns = [[f"{name.removeprefix('parameter_')} = {labels[name][one]}" for one in rows[name]] for name in names]
    return [", ".join(parts) for parts in zip(*columns, strict=True)] or [""] * len(rows)


def _without_echoes(rows: pd.DataFrame, swept_words: list[str]) -> pd.DataFrame:
    """Drop an object's or a case's name that only repeats a swept word, since it would keep the words apart."""
    for word in swept_words:
        for name in ("phantom", "case"):
            if rows[name].nunique() > 1 and rows.groupby(word, sort=False)[name].nunique().max() == 1:
                rows = rows.assign(**{name: ""})
    return rows


def _figures(
    rows: pd.DataFrame, along: str, others: list[str], users: list[str]
) -> Iterator[tuple[plots.Figure, pd.DataFrame]]:
    """A panel for each object, measure and other swept number, with a curve for each case and other swept word."""
    numbers = [name for name in others if _numeric(rows[name])]
    variants = _settings(rows, [name for name in others if name not in numbers])
    rows = rows.assign(**{VARIANT: variants, SETTING: _settings(rows, numbers)})
    panels = list(rows.groupby(["phantom", "quantity", "measure", SETTING], sort=False))
    places, styles = list(dict.fromkeys(rows[along])), _styles(rows)
    for first in range(0, len(panels), PANELS):
        page, parts = panels[first : first + PANELS], []
        titles = [", ".join(filter(None, [words(phantom), *rest])) for (phantom, _, *rest), _ in page]
        fig, axes = plots.panels(
            [latex.protected(title, users) for title in titles], size=(4.2, 3.4 + 0.17 * len(styles))
        )
        for ax, title, ((_, quantity, *_), panel) in zip(axes, titles, page, strict=True):
            points = pd.concat(_panel(ax, panel, along, places, styles), ignore_index=True)
            _typeset(ax, users)
            parts.append(
                pd.concat([pd.DataFrame({"panel": title, "quantity": words(quantity)}, points.index), points], axis=1)
            )
        yield fig, pd.concat(parts, ignore_index=True)


def drawn(table: pd.DataFrame, swept: list[str]) -> Iterator[Plot]:
    """The plots of a tidy table of results. Swept words are an axis only where no number is swept."""
    shown, users = table[table["main"] & table["value"].notna()], texts(table)
    for (notebook, result), rows in shown.groupby(["notebook", NAMES[0]], sort=False):
        own = [name for name in swept if rows[name].notna().all()]
        varied = [name for name in own if name != "seed"]
        numbers = [name for name in varied if _numeric(rows[name])]
        rows = _without_echoes(rows, [name for name in varied if name not in numbers])
        seeds = rows["seed"].nunique() if varied and "seed" in own else 1
        bars = f" Points are means over {seeds} seeds, and bars one standard deviation." if seeds > 1 else ""
        for along in numbers or varied or own or ["notebook"]:
            pages = list(_figures(rows, along, [name for name in varied if name != along], users))
            for number, (figure, points) in enumerate(pages, 1):
                name, subject = f"{notebook}-{result}-{along}", f"{notebook}: {words(result)} against {words(along)}"
                if len(pages) > 1:
                    name, subject = f"{name}-{number}", f"{subject}, part {number} of {len(pages)}"
                caption = f"{subject}.{bars}{SLOPES if 'slope' in points else ''}"
                yield Plot(notebook, name, caption, figure, points, subject, users)
