"""The summary of agreement with the paper, and the HTML report. Its pages load nothing from elsewhere."""

import re
import shutil
from html import escape
from pathlib import Path

import nbformat
import pandas as pd
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbconvert.filters import markdown2html
from pygments.formatters import HtmlFormatter

from torusct import tables
from torusct.scan.files import atomic

from .notebooks import Result

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 1100px; margin: 2em auto; padding: 0 1em; color: #222 }
img { max-width: 100% } figure { margin: 2em 0 } figcaption { font-weight: bold }
table { border-collapse: collapse; margin: 1em 0; font-size: 14px; border: 0 }
td, th { border: solid #ccc; border-width: 0 0 1px; padding: 3px 10px; text-align: right }
td:first-child, th:first-child { text-align: left }
pre { font-size: 13px; overflow-x: auto } .input_area pre { background: #f6f6f6; padding: 0.7em }
.prompt, .anchor-link { display: none } .failed { color: #D55E00 }
""" + HtmlFormatter().get_style_defs(".highlight")


def _missed(number: int, table: pd.DataFrame) -> pd.Series:
    """Our targets for L¹ and L²: within 15 % where the experiment is the same, else at most 2 points above."""
    rows = table[table["quantity"].isin(["l1", "l2"])]
    same = rows["case"] == "unregularized" if number == 1 else rows["phantom"] == "shepp_logan"
    close = (rows["ours"] / rows["paper"] - 1).abs() <= tables.CLOSE
    return ~close.where(same, rows["ours"] <= rows["paper"] + 2)


def summary(output: Path, files: list[str]) -> list[str]:
    """A line for each table that this run wrote."""
    lines = []
    for number in (n for n in (1, 2, 3) if f"table_{n}.csv" in files):
        table = pd.read_csv(output / f"table_{number}.csv")
        if number == 2:
            verdict = "No target: see docs/reproduction.md on the published A_T2 errors."
        else:
            missed = _missed(number, table)
            verdict = f"{len(missed) - missed.sum()} of {len(missed)} L¹ and L² errors meet their target."
        lines.append(f"Table {number}: {tables.agreement(table)} {verdict}")
    return lines or ["This run made none of the paper's tables."]


def _page(title: str, body: str) -> str:
    head = f'<meta charset="utf-8"><link rel="icon" href="data:,"><title>{escape(title)}</title><style>{STYLE}</style>'
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'


def _notebook_page(path: Path) -> str:
    """Formulas become MathML, which browsers draw without a script."""
    notebook, formulas = nbformat.read(path, 4), []

    def set_aside(match: re.Match[str]) -> str:
        formulas.append(convert(match[2], display="block" if match[1] == "$$" else "inline"))
        return f"FORMULA{len(formulas) - 1}END"

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"(\$\$?)(.+?)\1", set_aside, cell.source, flags=re.DOTALL)
            cell.source = re.sub(r"\]\((\w+)\.ipynb\)", r"](\1.html)", cell.source)
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                output.metadata["image/png"] = {"alt": "figure"}
    body = HTMLExporter(template_name="basic").from_notebook_node(notebook)[0]
    body = re.sub(r"FORMULA(\d+)END", lambda match: formulas[int(match[1])], body)
    return _page(path.stem, f'<p><a href="index.html">← the report</a></p>\n{body}')


def write(folder: Path, output: Path, executed: Path, results: list[Result], lines: list[str]) -> Path:
    """The report of this run, with its own copies of the figures; returns its index."""
    draft = folder.with_name(folder.name + ".partial")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    items, shown = [], []
    for result in results:
        name, notebook = escape(result.name), executed / f"{result.name}.ipynb"
        if notebook.exists():
            (draft / f"{result.name}.html").write_text(_notebook_page(notebook), encoding="utf-8")
            name = f'<a href="{name}.html">{name}</a>'
        settings = escape(", ".join(f"{key} = {value!r}" for key, value in result.parameters.items()))
        failure = f'<pre class="failed">{escape(result.error)}</pre>' if result.error else ""
        items.append(f"<li>{name}, {result.seconds:.0f} s<br><small>{settings}</small>{failure}</li>")
    files = sorted(
        (file for result in results for file in result.files), key=lambda file: (not file.startswith("figure_"), file)
    )
    for file in files:
        shutil.copyfile(output / file, draft / file)
        if file.endswith(".png"):
            caption = escape(re.sub("_0?", " ", Path(file).stem).capitalize())
            shown.append(
                f'<figure><figcaption>{caption}</figcaption><img src="{escape(file)}" alt="{caption}"></figure>'
            )
    written = [markdown2html((output / file).read_text(encoding="utf-8")) for file in files if file.endswith(".md")]
    body = [
        "<h1>Torus computed tomography, reproduced</h1>",
        "<p>An independent implementation of Ilmavirta, Koskela and Railo, SIAM J. Appl. Math. 80(4), 2020.</p>",
        "<h2>Agreement with the paper</h2><ul>",
        *(f"<li>{escape(line)}</li>" for line in lines),
        "</ul><h2>Notebooks</h2><ul>",
        *items,
        "</ul><h2>Tables</h2>",
        *written,
        "<h2>Figures</h2>",
        *shown,
    ]
    (draft / "index.html").write_text(_page("torusct report", "\n".join(body)), encoding="utf-8")
    atomic.publish(draft, folder)
    return folder / "index.html"
