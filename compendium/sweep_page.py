"""A sweep's pages: one with the plots and the list of runs, and one for each run."""

import re
from base64 import b64encode
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from torusct import plots
from torusct._support import atomic
from torusct._support.parameters import in_words
from torusct.book import NOT_TESTED

from . import results, sweep_plots, sweep_tables

STYLE = """body { font-family: sans-serif; max-width: 70em; margin: auto; padding: 1em; overflow-wrap: anywhere }
img { max-width: 100% } figure { margin: 1em 0 } td, th { padding: 0.1em 0.6em; text-align: left }"""
IN_JUPYTERLAB = (
    "<p>JupyterLab shows this page in a sandbox, where its links give the error 403. There, open the folders "
    "<code>plots</code> and <code>runs</code> in the file browser. In a web browser the links work.</p>"
)


def _page(title: str, parts: list[str]) -> str:
    head = '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    return "\n".join(
        [head, f"<title>{escape(title)}</title><style>{STYLE}</style><h1>{escape(title)}</h1>", *parts, ""]
    )


def _picture(png: bytes, caption: str) -> str:
    image = f'<img alt="{escape(caption)}" src="data:image/png;base64,{b64encode(png).decode()}">'
    return f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>"


def _links(folder: str, names: list[str]) -> str:
    return ", ".join(f'<a href="{quote(folder + name)}">{escape(name)}</a>' for name in names)


def _table(table: pd.DataFrame) -> str:
    return str(table.to_html(index=False, float_format="{:.4g}".format, na_rep="", border=0))


def _plain(markdown: str) -> str:
    return re.sub(r"\\(\$)|[*`$]", r"\1", re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", markdown))


def _title(record: dict[str, Any], swept: list[str]) -> str:
    """A run is known by the values that the sweep asked for, even where it used others."""
    values = record["parameters"] | record.get("asked", {})
    named = (f"{name} = {sweep_plots.short(values[name])}" for name in swept if name in values)
    return ", ".join([record["notebook"], *named])


def _failure(record: dict[str, Any]) -> str:
    return f" <strong>It failed:</strong> <pre>{escape(record['error'])}</pre>" if record["error"] else ""


def of_run(record: dict[str, Any], files: dict[str, bytes], swept: list[str]) -> bytes:
    """A run's verdicts, figures and numbers. The page lies in runs/NAME, or in the record's `folder` within runs/."""
    back = "../" * (2 + record.get("folder", "").count("/"))
    parts = [
        f'<p><a href="{back}index.html">Back to the sweep</a></p>',
        f"<p>It ran with {escape(in_words(record['parameters']))}. {escape(replaced(record))}</p>{_failure(record)}",
    ]
    if claims := record.get("claims"):
        parts += ["<h2>Verdicts</h2><ul>"]
        for one in claims:
            claim, verdict, evidence = (escape(_plain(one[key])) for key in ("claim", "verdict", "evidence"))
            parts.append(f"<li><em>{claim}</em> <strong>{verdict}.</strong> {evidence}</li>")
        parts.append("</ul>")
    captions = record.get("captions", {})
    for stem in dict.fromkeys([*captions, *(name[:-4] for name in files if name.endswith(".png"))]):
        if png := files.get(f"{stem}.png"):
            parts.append(_picture(png, _plain(captions.get(stem, stem))))
    if record["results"]:
        numbers = results.tidy([record])[[*results.NAMES, "measure", "value"]]
        parts += ["<h2>Numbers</h2>", _table(numbers)]
    return _page(_title(record, swept), [*parts, f"<h2>Files</h2><p>{_links('', sorted(files))}</p>"]).encode()


def _fixed(records: list[dict[str, Any]], swept: list[str]) -> dict[str, str]:
    """For each notebook, the parameters that are not swept. A run may adjust one, so it can have several values."""
    used: dict[str, dict[str, dict[str, None]]] = {}
    for record in records:
        for name, value in record["parameters"].items():
            if name not in swept:
                used.setdefault(record["notebook"], {}).setdefault(name, {})[repr(value)] = None
    return {
        notebook: ", ".join(f"{name} = {' or '.join(values)}" for name, values in parameters.items())
        for notebook, parameters in used.items()
    }


def _means(table: pd.DataFrame, tex: str, folder: Path, stem: str) -> list[str]:
    """Write a table of means and spreads for a spreadsheet and for LaTeX. Returns the files' names."""
    rounded = {name: [float(f"{one:.6g}") for one in table[name]] for name in ("mean", "sd", "slope") if name in table}
    atomic.write_text(folder / f"{stem}.csv", results.as_csv(table.assign(**rounded)))
    atomic.write_text(folder / f"{stem}.tex", tex)
    return [f"{stem}.csv", f"{stem}.tex"]


def _plots(
    table: pd.DataFrame, swept: list[str], fixed: dict[str, str], folder: Path, formats: list[str]
) -> tuple[list[str], list[str]]:
    """Write each plot in each format, with its tables. Returns the page's parts, and the files' names."""
    parts, written = [], []
    for plot in sweep_plots.drawn(table, list(map(results.column, swept))):
        stem, parameters = re.sub(r"[^\w.-]+", "_", plot.name), fixed.get(plot.notebook, "")
        names = [f"{stem}.{kind}" for kind in ("png", *formats)]
        for name in names:
            plots.write(plot.figure, folder / name, f"{plot.caption} Fixed: {parameters or 'nothing'}.")
        names += _means(plot.table, sweep_tables.of_plot(plot, stem, parameters), folder, stem)
        parts += [_picture((folder / names[0]).read_bytes(), plot.caption), f"<p>{_links('plots/', names)}</p>"]
        parts.append(f"<details><summary>Means and spreads</summary>{_table(plot.table)}</details>")
        written += names
    if swept == ["seed"] and table["main"].any():
        values = table[table["main"]].groupby(["notebook", *results.NAMES, "measure"], sort=False)["value"]
        means = values.agg(mean="mean", sd="std", seeds="count").reset_index()
        tex = sweep_tables.over_seeds(means, fixed, sweep_plots.texts(table))
        written += (names := _means(means, tex, folder, "over_the_seeds"))
        parts += ["<h2>Over the seeds</h2>", _table(means), f"<p>{_links('plots/', names)}</p>"]
    return parts, written


def replaced(record: dict[str, Any]) -> str:
    """Which values a run was asked for and did not use, and the notebook's reason."""
    asked, used = record.get("asked", {}), record["parameters"]
    return " ".join(
        f"It was asked for {name} = {asked[name]}. {_plain(reason)} The plots merge runs that used the same values."
        for name, reason in record.get("remarks", {}).items()
        if name in asked and asked[name] != used[name]
    )


def _distinct(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Runs that came to use the same parameters are one experiment, and would fake a spread of zero."""
    finished = (record for record in records if not record["error"])
    return list({repr([one["notebook"], sorted(one["parameters"].items())]): one for one in finished}.values())


def unplotted(record: dict[str, Any]) -> str:
    """Why a run that succeeded is missing from the plots, wholly or in part."""
    main, claims = [number for number in record["results"] if number["main"]], record.get("claims", [])
    if record["error"] or (main and all(number["value"] is not None for number in main)):
        return ""
    if main:
        return "Some of its results have no value, and are in no plot."
    if record["results"]:
        return "It recorded no main result, so its numbers are only in results.csv."
    reasons = dict.fromkeys(_plain(one["evidence"]) for one in claims if one["verdict"] == NOT_TESTED)
    if reasons or record.get("chapter"):
        return f"It recorded no number with these parameters. {' '.join(reasons) or 'Its page says why.'}"
    return "It recorded no number. Call chapter.record, and end with chapter.verdict()."


def _run(name: str, record: dict[str, Any], swept: list[str]) -> str:
    folder, title = f"runs/{record.get('folder', name)}/", escape(_title(record, swept))
    links = _links(folder, [file for file in record["files"] if file.endswith((".ipynb", ".png", ".csv"))])
    remarks = escape(f"{replaced(record)} {unplotted(record)}".strip())
    return f'<li><a href="{quote(folder)}index.html">{title}</a>: {links} {remarks}{_failure(record)}</li>'


def _merged(records: list[dict[str, Any]], repeats: int) -> list[str]:
    if not (count := sum(bool(replaced(record)) for record in records)):
        return []
    said = f"In {count} of the runs the notebook replaced a value, as the list says. The plots show the value it used."
    merged = f" That made {repeats} of them the same as another run; such runs are merged, and count once."
    return [f"<p><strong>{said}{merged if repeats else ''}</strong></p>"]


def write(records: dict[str, dict[str, Any]], swept: list[str], output: Path, formats: list[str]) -> list[str]:
    """Write index.html, and the plots as files. Returns their names."""
    failed = sum(bool(record["error"]) for record in records.values())
    missing = sum(bool(unplotted(record)) for record in records.values())
    fixed = _fixed(list(records.values()), swept)
    distinct = _distinct(list(records.values()))
    figures, written = _plots(results.tidy(distinct), swept, fixed, output / "plots", formats)
    parts = [
        f'<p>Of {len(records)} runs, {failed} failed. The numbers are in <a href="results.csv">results.csv</a>.',
        f"The plots lack {missing} of the other runs, wholly or in part, as the list below says.</p>"
        if missing
        else "</p>",
        *_merged(list(records.values()), len(records) - failed - len(distinct)),
        *(f"<p>The fixed parameters of {escape(name)} are {escape(words)}.</p>" for name, words in fixed.items()),
        IN_JUPYTERLAB,
        *figures,
        "<h2>The runs</h2><ul>",
        *(_run(name, record, swept) for name, record in records.items()),
        "</ul>",
    ]
    atomic.write_text(output / "index.html", _page(f"A sweep of {', '.join(swept) or 'nothing'}", parts))
    return written
