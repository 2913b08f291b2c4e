"""A quick run of every notebook, and the book that is built from it."""

import re
import shutil
from pathlib import Path
from zipfile import ZipFile

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from matplotlib.image import imread

from compendium import ROOT, batch, contents, fingerprint, frames, launch, notebooks, verdicts
from tests.compendium import warm
from torusct import book
from torusct.widgets.explorer import Explorer

pytestmark = pytest.mark.xdist_group("batch")

# A quick run is not the paper's experiment, so it says Yes and No where the full run speaks of reproducing.
PLAIN = dict(zip(book.REPRODUCTION, book.EXPERIMENT, strict=True))
# By notebook and section, the verdicts of a quick run where its smaller grids give others than the full run's.
QUICK = {
    ("03_error_surfaces", "Table 1"): ["Not tested", "Yes"],
    ("03_error_surfaces", "Noise or aliasing?"): ["Not tested"],
    ("03_error_surfaces", "Why are our errors lower?"): ["Not tested", "Not tested"],
    ("04_torus_vs_fbp", "Table 2"): ["Not tested", "Partly", "Partly"],
    ("04_torus_vs_fbp", "Is the upright object harder?"): ["Not tested"],
    ("04_torus_vs_fbp", "Sharing the views"): ["Not tested"],
    ("04_torus_vs_fbp", "Can the published table be explained?"): ["Not tested"],
    ("05_rotational_averaging", "Rotating against repeating, on equal terms"): ["Not tested", "Yes"],
    ("06a_torus_projection", "Table 2 again"): ["Not tested"],
    ("08_beyond_the_paper", "Tables 1 and 2 with automatic parameters"): ["Not tested", "Not tested", "Not tested"],
    ("08_beyond_the_paper", "Your own regularizer"): ["Partly"],
    ("08_beyond_the_paper", "Evenly spaced angles"): ["Not tested", "Not tested"],
    ("11_experimental_data", "Taking directions away"): ["Yes", "No"],
    ("13_periodic_objects", "From a survey to the cell"): ["Not tested"],
    ("14_few_directions", "Even views"): ["No"],
}


def _draw_corners(cache, patch):
    """All explorers but the last get only the ends of their sliders here. The browser's tests have every frame."""
    declare = Explorer.in_the_book

    def ends(self, hint, main=0, **grid):
        grid = declare(self, hint, main, **grid).grid
        self.grid = {key: all_ if isinstance(all_[0], str) else [all_[0], all_[-1]] for key, all_ in grid.items()}
        return self

    patch.setattr(Explorer, "in_the_book", ends)
    for name in frames.MOVING[:-1]:
        (folder := cache / fingerprint.of_code(Path(frames.__file__))[:16] / name).mkdir(parents=True)
        frames.draw(name, folder)


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    """The build folder of a quick run of every notebook, with no measured data at hand."""
    root = tmp_path_factory.mktemp("compendium")
    shutil.copytree(ROOT / "notebooks", root / "notebooks")
    for name in ("docs", "figures"):
        shutil.copytree(ROOT / name, root / name)
    with pytest.MonkeyPatch.context() as patch, warm.started():
        for name in ("TORUSCT_DATA", "TORUSCT_HELSINKI", "TORUSCT_OBJECTS"):
            patch.delenv(name, raising=False)
        _draw_corners(root / "build" / "frames", patch)
        assert batch.main(["--quick"], root) == 0
    return root / "build"


def test_a_quick_run_makes_every_figure_and_row(quick):
    assert all(imread(quick / "figures" / f"figure_{i:02}.png").std() > 0.05 for i in range(1, 13))
    published = pd.read_csv(ROOT / "data" / "published.csv")
    for number, rows in published.groupby("table"):
        table = pd.read_csv(quick / "figures" / f"table_{number}.csv")
        assert list(table)[:5] == ["phantom", "case", "quantity", "paper", "ours"] and table["ours"].notna().all()
        assert table.iloc[:, :4].to_numpy().tolist() == rows.drop(columns="table").to_numpy().tolist()


def test_the_same_seed_gives_the_committed_table(quick):
    ours, committed = (pd.read_csv(folder / "figures" / "table_3.csv")["ours"] for folder in (quick, ROOT))
    assert list(ours) == pytest.approx(list(committed), rel=2e-3)


def test_the_report_is_whole_and_needs_no_network(quick):
    pages = {
        page: page.read_text("utf-8") for page in (quick / "report").rglob("*.html") if "_static" not in page.parts
    }
    named = {page.name: text for page, text in pages.items()}
    assert {"09_three_dimensions.html", "scans.html", "search.html"} <= set(named)
    assert "<math" in named["06_theorems.html"] and not re.search(r"<mi>\\", "".join(pages.values()))
    assert named["00_playground.html"].count('class="explorer"') == 5 and "make lab" in named["00_playground.html"]
    assert (
        "shows a simulated scan" in named["07_measured_scan.html"] and (quick / "figures" / "scan_counts.png").exists()
    )
    assert "shows a simulated disc" in named["11_experimental_data.html"]
    assert "Not tested" in named["index.html"].split("Table 1 gives", 1)[1].split("</tr>")[0]
    assert not re.search(
        r"\w\^-?\d|\b1x\b|[+-]0y",
        re.sub("<pre>.*?</pre>", "", named["06_theorems.html"] + named["01_geometry.html"], flags=re.S),
    )
    assert "The detector pixel, from 0, onto which" in named["api.html"]
    assert re.search(r"<figcaption>.*?Figure 2\.1\..*?Figure 3\.", named["02_cutoff_error.html"], re.DOTALL)
    evidence = re.findall(r'href="(0\w+\.html)#(at-[^"]+)"', named["index.html"])
    assert len(evidence) > 20 and all(f'id="{anchor}"' in named[page] for page, anchor in evidence)
    for page, text in pages.items():
        loaded = re.findall(r'<(?:script|img|link)[^>]*?(?:src|href)="(?!data:|#)([^"?#]+)', text)
        loaded += re.findall(r'<a [^>]*?href="([^"]+)"[^>]* download', text)
        assert loaded and all((page.parent / link).exists() for link in loaded), page


def test_the_contents_are_the_listed_ones_and_a_link_to_the_tooth_says_what_it_leads_to(quick):
    front, concordance = (
        BeautifulSoup((quick / "report" / name).read_bytes(), "html.parser")
        for name in ("index.html", "docs/concordance.html")
    )
    menu = front.select_one("nav.bd-docs-nav")
    assert [link["href"] for link in menu.select(".toctree-l1 > a")] == [f"{name}.html" for name in contents.ORDER]
    assert "(simulated here)" in menu.select_one('a[href^="07_"]').text
    links = concordance.article.select('a[href*="07_measured"], a[href*="11_experimental"]')
    assert links and all(link.next_sibling.startswith(" (simulated in this copy of the book)") for link in links)
    assert re.search(r"\d+ proved statements.*Of \d+ experiments", front.article.text, re.DOTALL)


def test_every_claim_has_a_fixed_word_and_a_sentence_and_every_chapter_a_number(quick):
    for path in (quick / "notebooks").glob("*.ipynb"):
        notebook = nbformat.read(path, 4)
        assert notebooks.gathered(notebook, "results"), path.name
        for one in notebooks.gathered(notebook, "claims"):
            assert one["verdict"] in {*book.REPRODUCTION, *book.EXPERIMENT, book.NOT_TESTED}
            assert re.fullmatch(r"[A-Z0-9].{20,}\.", one["evidence"], re.DOTALL)
            assert not path.name.startswith(("06a", "06b")) or one["verdict"] not in ("No", "Partly"), one


def test_a_quick_run_has_the_committed_verdicts_unless_it_is_known_to_differ(quick):
    def by_section(claims):
        found = {}
        for section, verdict in claims:
            found.setdefault(section, []).append(PLAIN.get(verdict, verdict))
        return found

    committed, differing = verdicts.read(ROOT / "figures"), {}
    for path in sorted((quick / "notebooks").glob("*.ipynb")):
        rows = committed.get((path.stem, verdicts.ABSENT)) or committed.get((path.stem, ""), [])
        full = by_section((section, verdict) for section, _, verdict in rows)
        claims = notebooks.gathered(nbformat.read(path, 4), "claims")
        light = by_section((one["section"], one["verdict"]) for one in claims)
        differing |= {
            (path.stem, name): light.get(name, []) for name in full | light if light.get(name) != full.get(name)
        }
    assert differing == QUICK, differing


def test_the_book_hands_out_the_project_and_no_data(quick):
    names = ZipFile(quick / "report" / "torusct.zip").namelist()
    assert {"torusct/Makefile", "torusct/torusct/fitting.py", "torusct/notebooks/01_geometry.ipynb"} <= set(names)
    beside = ("notebooks/template.ipynb", "notebooks/README.md", "notebooks/ruff.toml", "figures/README.md")
    assert {f"torusct/{name}" for name in beside} <= set(names) and not list(quick.rglob("template.*"))
    assert "torusct/figures/figure_05.png" not in names
    assert all(name.endswith(".csv") for name in names if name.startswith("torusct/data/"))


def test_frames_are_drawn_once_for_the_same_code(quick, monkeypatch):
    monkeypatch.setattr(launch, "run", None)
    assert len(frames.ensure({*frames.MOVING, "your-scan"}, quick / "frames")) == len(frames.MOVING)
