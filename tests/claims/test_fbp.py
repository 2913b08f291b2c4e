import pandas as pd
import pytest

from tests.claims.verdicts import tells_apart
from torusct import tables
from torusct.claims import fbp

PUBLISHED = tables.beside_paper(2, {})
TUNED = {name: {"l2": 10, "linf": 40} for name in PUBLISHED["phantom"]}


def cases(times):
    """The published errors times a factor, as a notebook holds them."""
    groups = PUBLISHED.groupby(["phantom", "case"])
    return {key: (times * part.set_index("quantity")["paper"]).to_dict() for key, part in groups}


def test_the_rules():
    tells_apart(fbp._behind, ([1.1, 2],), ([1.04, 0.5],))
    tells_apart(fbp._as_good, ([60, 52], [70, 50]), ([80, 54], [70, 50]))
    tells_apart(fbp._explained, (0, 45), (23, 45))
    tells_apart(fbp._due_to_the_angles, (3, 2, 0), (3, 2, 1), (0.2, 0.2, 0))
    tells_apart(fbp._made_level, ([1.7, 1.2], [1.05, 1.15]), ([2, 1.3], [1.5, 1.11]), ([1.2], [1.0]))


def test_the_published_table_bears_out_the_papers_own_claims(chapter):
    table = tables.beside_paper(2, cases(1))
    fbp.table_2(chapter, table, graded=True)
    fbp.table_2(chapter, table, graded=False)
    fbp.fbp_is_ahead(chapter, table, TUNED, papers=True)
    fbp.largest_error(chapter, table, TUNED, papers=False)
    assert [one["verdict"] for one in chapter.claims] == ["Reproduced", "Not tested", "Reproduced", "Partly"]
    assert "3.0 to 3.8 times" in chapter.claims[2]["evidence"]  # 162 / 54 and 172 / 45


@pytest.mark.parametrize(
    ("upright", "reduced", "expected"),
    [
        ([15, 15, 12], False, "Yes"),
        ([15, 12, 12], False, "No"),
        ([15, 15, 12], True, "Not tested"),
        ([12, 12, 12], False, "Not tested"),
    ],
)
def test_the_upright_object(chapter, upright, reduced, expected):
    errors = pd.DataFrame([upright, [12, 12, 12]], columns=["as_in_table_2", "more_starts", "ideal"])
    fbp.upright_object(chapter, errors, papers=False, reduced=reduced)
    assert chapter.claims[0]["verdict"] == expected


@pytest.mark.parametrize(("unshared", "shared", "expected"), [(25, 13, "Yes"), (25, 14, "No"), (13, 13, "Not tested")])
def test_sharing_is_judged_against_fbp_on_the_same_frequencies(chapter, unshared, shared, expected):
    errors = pd.DataFrame({"more_starts": unshared, "and_shared": shared, "fbp_cut": 12, "fbp": 30}, ["flag"])
    fbp.shared_views(chapter, errors, TUNED)
    assert chapter.claims[0]["verdict"] == expected and len(chapter.results) == 4


@pytest.mark.parametrize(
    ("times", "graded", "expected"), [(1.1, True, "Yes"), (1.2, True, "No"), (1, False, "Not tested")]
)
def test_wrong_scales(chapter, times, graded, expected):
    fbp.wrong_scales(chapter, cases(2), cases(times), graded=graded)
    assert chapter.claims[0]["verdict"] == expected


def test_the_table_of_scales_shifts_only_fbp(chapter):
    fbp.table_of_scales(chapter, cases(2), cases(3))
    text = (chapter.folder / "table_2_explained.md").read_text("utf-8")
    assert "| Flag | predicted | 300 / 172 / 125 | 600 / 344 / 250 | – |" in text
    assert "| Flag | fitted | 55 / 45 / 93 | 110 / 90 / 186 | 165 / 135 / 279 |" in text
