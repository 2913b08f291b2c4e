"""figures/README.md shows the committed tables, and leads to every committed figure."""

import re
import shutil

from compendium import ROOT, gallery

FIGURES = ROOT / "figures"
PAGE = (FIGURES / "README.md").read_text(encoding="utf-8")


def test_it_shows_the_papers_figures_in_order_and_the_committed_tables():
    assert re.findall(r"^!\[.*\]\((.+)\)$", PAGE, re.MULTILINE) == [f"figure_{i:02}.png" for i in range(1, 13)]
    assert all((FIGURES / f"table_{i}.md").read_text(encoding="utf-8").strip() in PAGE for i in (1, 2, 3))


def test_it_links_to_every_figure_and_table():
    # The figures of a simulated stand-in for a scan are not committed.
    kept = {path.name for path in FIGURES.iterdir() if path.suffix in (".png", ".md") and path.name[:4] != "scan"}
    assert kept - set(re.findall(r"[( ](\w+\.(?:png|md))", PAGE)) == {"README.md"}


def test_a_new_table_replaces_the_old_one_and_nothing_else(tmp_path):
    for path in FIGURES.glob("*.md"):
        shutil.copy(path, tmp_path)
    old, new = (FIGURES / "table_2.md").read_text(encoding="utf-8").strip(), r"| $\alpha$ | \1 |"
    (tmp_path / "table_2.md").write_text(new, encoding="utf-8")
    gallery.refresh(tmp_path)
    assert (tmp_path / "README.md").read_text(encoding="utf-8") == PAGE.replace(old, new)
