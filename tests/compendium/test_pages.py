"""The parts of the book's pages that need neither a kernel nor Sphinx."""

import re

import nbformat
import pytest
from bs4 import BeautifulSoup
from hypothesis import given
from hypothesis import strategies as st
from latex2mathml.converter import convert
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from compendium import ROOT, contents, formulas, front, notebooks, pages, summary


def chapter(name, said="", claims=()):
    output = new_output("display_data", {"text/markdown": said}, metadata={"claims": list(claims)})
    cells = [new_markdown_cell("# Title\n\n## The filter"), new_markdown_cell("## The tooth")]
    return pages.Chapter(name, new_notebook(cells=[*cells, new_code_cell(outputs=[output])]), {}, ROOT)


def claim(verdict, kind="experiment", source="paper", section="Table 1"):
    return {"section": section, "claim": "It is so.", "verdict": verdict, "kind": kind, "source": source}


def pieces(tex, block=True):
    return [math.text for math in BeautifulSoup(formulas.html(tex, block), "html.parser").select("math")]


def test_a_formula_breaks_between_statements_before_relations_and_before_terms():
    assert pieces(r"\|f - g\| \le -a + (b - c)^2, \quad C(x) = x^{1-x}") == [
        "‖f−g‖",
        "≤−a",
        "+(b−c)2,",
        "C(x)",
        "=x1−x",
    ]
    assert pieces(r"w = 1 + \alpha\!k", block=False) == ["w=1+αk"]


def test_punctuation_stays_on_the_line_of_its_formula():
    for tex in ("x", " + ".join("x" * 20)):
        last = BeautifulSoup(formulas.html(tex, False, ")."), "html.parser").select(".unbroken")[-1]
        assert last.text.endswith("x).") and len(last.select("math")) == 1


WORDS = ["a", "(", ")", "|", "=", "-", "+", "<", r"\quad", "x^2", r"\frac{a+b}{c}", r"\le", ","]


@given(st.lists(st.sampled_from(WORDS), min_size=1, max_size=30))
def test_the_pieces_are_the_whole_formula(words):
    tex = " ".join(words)
    assert "".join(pieces(tex)) == BeautifulSoup(convert(tex), "html.parser").text


def test_theorems_and_experiments_are_counted_apart():
    claims = [claim("Reproduced", "theorem"), claim("Yes", "theorem"), claim("No", source="ours")]
    claims += map(claim, ["Reproduced", "Partly", "Partly", "Not reproduced", "No", "Not tested"])
    assert summary.tally(claims) == (
        "Both proved statements hold. Of 6 experiments, 1 reproduces, 2 hold in part, 1 does not reproduce, "
        "1 ran with other parameters and 1 was not tested."
    )
    assert summary.tally([claim("No", "theorem"), claims[0]]) == "Of 2 proved statements, 1 holds and 1 fails."


def test_the_front_page_names_what_failed_and_states_the_findings_of_the_chapters_that_it_has():
    table = claim("Not reproduced", section="Table 2") | {"claim": "Table 2 gives the errors."}
    chapters = [chapter("04_torus_vs_fbp", claims=[table, claim("Partly"), claim("Not reproduced")])]
    text = front.page(chapters, ["docs/api"], False)
    assert "**What did not:** [Table 2](#at-04-torus-vs-fbp-table-2); [“It is so”](" in text
    assert "periodic" not in text
    text = front.page([*chapters, chapter("13_periodic_objects"), chapter("14_few_directions")], ["docs/api"], False)
    assert "(13_periodic_objects.ipynb)" in text and "(14_few_directions.ipynb)" in text


def test_the_contents_list_every_page_and_have_room_for_an_added_one():
    chapters = [path.stem for path in notebooks.select(ROOT / "notebooks", [])]
    manual = [f"docs/{path.stem}" for path in ROOT.glob("docs/*.md")]
    assert set(contents.ORDER) <= {*chapters, *manual} and set(front.FINDINGS) <= set(chapters)
    *_, directions, added, last = contents.parts(["14_few_directions", "02b_mine"], ["docs/mine", "docs/api"])
    assert (directions.pages, added.pages, last.pages) == (
        ("14_few_directions",),
        ("02b_mine",),
        ("docs/api", "docs/mine"),
    )


@pytest.mark.parametrize(
    ("said", "target", "note"),
    [
        ("**This page shows a simulated scan,**", "../notebooks/07_a.ipynb", " (simulated in this copy of the book)"),
        ("**This page shows a measured scan:**", "07_a.ipynb#the-tooth", ""),
        ("No scan, so this section is empty.", "07_a.ipynb#the-tooth", " (not in this copy of the book)"),
        ("No scan, so this section is empty.", "07_a.ipynb#the-filter", ""),
    ],
)
def test_a_link_says_when_its_measured_scan_is_missing(said, target, note):
    link = f"[a tooth]({target})"
    assert pages.announced([chapter("07_a", said)], f"On {link}.") == f"On {link}{note}."


@pytest.mark.parametrize("number", ["07", "10", "11"])
def test_a_chapter_with_a_measured_scan_has_the_words_that_the_book_looks_for(number):
    (path,) = notebooks.select(ROOT / "notebooks", [number])
    assert re.search(f"{pages.SIMULATED}|{pages.EMPTY}", "".join(cell.source for cell in nbformat.read(path, 4).cells))


def test_only_a_picture_is_set_as_a_figure_and_each_has_its_own_caption():
    def shown(kind, content, **metadata):
        return new_output("display_data", {kind: content}, metadata=metadata)

    def figure(name):
        return [shown("image/png", name), shown("text/markdown", f"About {name}.", caption=name)]

    before, verdict, table = (shown("text/markdown", text) for text in ("before", "verdict", "table"))
    result = new_output("execute_result", {"image/png": "c", "text/plain": "<a series>"})
    cell = new_code_cell("draw()", outputs=[before, *figure("a"), verdict, table, *figure("b"), result])
    notebook = new_notebook(cells=[new_markdown_cell("# Title"), cell])
    page = pages.Chapter("07_a", notebook, None, ROOT / "README.md").page(str)
    nbformat.validate(page)
    cells = page.cells[2:]
    assert [[next(iter(output.data.values())) for output in cell.outputs] for cell in cells] == [
        ["before"],
        ["a"],
        ["verdict", "table"],
        ["b"],
        ["c"],
    ]
    captions = [cell.metadata.get("mystnb", {}).get("figure", {}).get("caption") for cell in cells]
    assert captions == [None, "**Figure 7.1.** About a.", None, "**Figure 7.2.** About b.", None]
    assert [cell.metadata.tags for cell in cells] == [["hide-input"], *[["remove-input"]] * 4]
    assert all(cell.source == "draw()" for cell in cells) and cells[-1].metadata.mystnb.image.alt == "<a series>"
