import pandas as pd
import pytest

from tests.claims.verdicts import tells_apart
from torusct.claims import how_sure


def test_the_rules():
    tells_apart(how_sure._as_promised, (0.95, 0.001), (0.928, 0.001), (0.95, 0.01))
    tells_apart(how_sure._fails_at_edges, (0.5,), (0.93,))
    tells_apart(how_sure._mostly_mended, (0.4, 0.75), (0.4, 0.6), (0.94, 0.95))
    tells_apart(how_sure._as_repeated, ([0.9, 1.1],), ([0.8, 1.2],))


@pytest.mark.parametrize(
    ("shares", "verdict"),
    [
        ([0.949, 0.951] * 2, "Yes"),
        ([0.919, 0.921] * 2, "No"),
        ([0.95] * 3, "Not tested"),  # Three objects cannot tell their spread.
        ([0.93, 0.97] * 2, "Not tested"),
    ],
)
def test_objects_from_the_prior_must_be_enough_to_tell(chapter, shares, verdict):
    how_sure.prior_objects(chapter, pd.DataFrame({"with_tail": shares, "without_tail": 0.7}))
    assert chapter.claims[0]["verdict"] == verdict


@pytest.mark.parametrize(
    ("at_edges", "verdicts"), [(0.4, ["Yes", "Yes", "No"]), (0.94, ["No", "Not tested", "Not tested"])]
)
def test_only_intervals_that_fail_can_be_mended(chapter, at_edges, verdicts):
    how_sure.edges(chapter, at_edges, 0.99)
    how_sure.tail(chapter, at_edges, 0.9)
    how_sure.larger_cutoff(chapter, at_edges, 0.5, radius=3, alpha=0.03, s=2)
    assert [one["verdict"] for one in chapter.claims] == verdicts
    assert "keeps 25 %" in chapter.claims[2]["evidence"]  # 1 / (1 + 0.03 · 10²)


def test_one_scan_needs_all_three_figures(chapter):
    how_sure.one_scan(chapter, 1.0, 1.1, 0.9)
    how_sure.one_scan(chapter, 1.0, 1.1, 0.8)
    assert [one["verdict"] for one in chapter.claims] == ["Yes", "Partly"]
