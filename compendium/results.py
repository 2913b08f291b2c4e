"""A sweep's numbers in tidy form, and their spread over seeds. docs/reproduction.md describes both files."""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

from torusct._support import atomic

from . import ROOT

FORMAT_VERSION = 1
NAMES = ["result", "phantom", "case", "quantity"]
TAKEN = {"notebook", *NAMES, "value", "main", "measure", "format_version"}
FEWEST_SEEDS = 20


def column(parameter: str) -> str:
    """A parameter's column. One's own notebook may well have a parameter `phantom`, which names another column."""
    return f"parameter_{parameter}" if parameter in TAKEN else parameter


def _cell(value: Any) -> Any:
    return str(value) if isinstance(value, list | dict) else value


def tidy(records: list[dict[str, Any]]) -> pd.DataFrame:
    """One row for each number. A notebook that lacks a parameter leaves its column empty."""
    parameters = list(dict.fromkeys(column(name) for record in records for name in record["parameters"]))
    rows = [
        {"notebook": record["notebook"]}
        | {column(name): _cell(value) for name, value in record["parameters"].items()}
        | {"measure": ""}
        | number
        for record in records
        for number in record["results"]
    ]
    table = pd.DataFrame(rows, columns=["notebook", *parameters, *NAMES, "value", "main", "measure"], dtype=object)
    return table.astype({"value": float, "main": bool})


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run a cell that begins like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def as_csv(table: pd.DataFrame) -> str:
    texts = table.select_dtypes(exclude="number")
    safe = table.assign(**{name: pd.Series(map(_as_text, texts[name]), table.index, object) for name in texts})
    return str(safe.to_csv(index=False, lineterminator="\n"))


def write(records: list[dict[str, Any]], path: Path) -> None:
    table = tidy(records)
    atomic.write_text(path, as_csv(table.drop(columns=["main", "measure"]).assign(format_version=FORMAT_VERSION)))


def spread(results: Path) -> pd.DataFrame:
    """The mean and the standard deviation of what the notebooks show with error bars."""
    table = pd.read_csv(results, keep_default_na=False, dtype=str).query("result.str.match('table_|equal_budget')")
    others = table.drop(columns=["seed", "value"])
    if others.drop_duplicates().duplicated(NAMES).any() or table["seed"].nunique() < FEWEST_SEEDS:
        raise ValueError(f"{results} must be from a sweep of the seed alone, over {FEWEST_SEEDS} values or more")
    values = table.astype({"value": float}).groupby(NAMES, sort=False)["value"]
    return values.agg(mean="mean", sd="std", seeds="count").round(6).reset_index().assign(format_version=FORMAT_VERSION)


if __name__ == "__main__":
    try:
        text = spread(Path(sys.argv[1])).to_csv(index=False, float_format="%.4g", lineterminator="\n")
    except (ValueError, OSError) as error:
        sys.exit(f"error: {error}")
    atomic.write_text(ROOT / "data" / "spread.csv", text)
