"""A chapter that cannot write where it would by default."""

import os
import tempfile

import pytest

from torusct import book, plots


@pytest.fixture
def shown(tmp_path, monkeypatch):
    """What is displayed in a checkout that cannot be written. Permissions would not stop an administrator."""
    (notebooks := tmp_path / "checkout" / "notebooks").mkdir(parents=True)
    monkeypatch.chdir(notebooks)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(os, "access", lambda path, mode: "checkout" not in os.path.abspath(path))
    monkeypatch.setattr(book, "display", lambda thing, **options: things.append(thing.data))
    things = []
    return things


def test_it_shows_its_figures_and_tables_and_says_where_they_are(shown, tmp_path):
    chapter = book.Chapter("../build/lab")
    chapter.figure(plots.Figure(figsize=(1, 1)), "empty", "Nothing.")
    chapter.grid("few", "Two numbers.", [(["a", "b"], [[1, 2]])])
    note, picture, _, table = shown
    assert "cannot be written" in note and str(chapter.folder) in note
    assert picture == (chapter.folder / "empty.png").read_bytes() and "| 1 | 2 |" in table
    assert not (tmp_path / "checkout" / "build").exists()


def test_a_folder_that_the_user_named_is_never_exchanged(shown):
    assert str(book.Chapter("results").folder) == "results" and not shown
