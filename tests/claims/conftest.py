import pytest

from torusct import book

pytest.register_assert_rewrite("tests.claims.verdicts")


@pytest.fixture
def chapter(monkeypatch, tmp_path):
    """A chapter that shows nothing. Its `claims` and `results` hold what it was given."""
    monkeypatch.setattr(book, "display", lambda *args, **options: None)
    return book.Chapter(tmp_path)
