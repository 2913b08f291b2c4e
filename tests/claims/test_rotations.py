from itertools import product

import pandas as pd
import pytest

from tests.claims.verdicts import tells_apart
from torusct import tables
from torusct.claims import rotations

PUBLISHED = tables.beside_paper(3, {})


def table(times):
    return PUBLISHED.assign(ours=times * PUBLISHED["paper"])


def draws(count, on_support, name="flag"):
    """Rotating has the error 12 on the support and 19 on the whole grid, where repeating has 21."""
    rows = [[name, "support", 12, on_support], [name, "whole grid", 19, 21]]
    return pd.DataFrame(rows * count, columns=["phantom", "region", "rotating", "repeating"])


def test_the_rules():
    tells_apart(rotations._beyond_chance, ([1, 2], [0.4, 0.1]), ([1, -2, 0.1], [0.6, 0.1, 0]))
    tells_apart(rotations._from_the_measures, (12, 1), (12, 4), (0.4, -1))
    tells_apart(rotations._halved, (2, 0.9), (2, 1.1), (-0.3, -0.4))
    tells_apart(rotations._clearly_lower, (20, 22, 0.5), (20, 22, 1.5))


def test_table_3(chapter):
    for one in (table(1), table(2), tables.alone({("own", "rotations_1"): {"l2": 9}})):
        rotations.table_3(chapter, one)
    assert [one["verdict"] for one in chapter.claims] == ["Reproduced", "Not reproduced", "Not tested"]


def test_the_prediction_can_fail_and_names_its_misses(chapter, monkeypatch):
    one_miss = table(1)
    one_miss.loc[0, "ours"] *= 1.2
    for predicted in (table(1), one_miss, table(1.2)):
        rotations.wrong_mean(chapter, {1: table(0.8), 0.7: predicted, 1.3: table(1)}, [0.7, 1.3])
    rotations.wrong_mean(chapter, {}, [])
    assert [one["verdict"] for one in chapter.claims] == ["Yes", "Partly", "No", "Not tested"]
    said = []
    monkeypatch.setattr(chapter, "claim", lambda *words, **options: said.append(words[3]))
    rotations.wrong_mean(chapter, {1: table(0.8), 0.7: one_miss, 1.3: table(1)}, [0.7, 1.3])
    assert (
        "33 of 34 cases" in said[0] and "L¹ error of Shepp–Logan (rotations: 1) is predicted 20.0 % too high" in said[0]
    )


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (draws(4, 11), ["No", "Yes"]),
        (draws(4, 18), ["Yes", "No"]),
        (draws(3, 18), ["Not tested", "No"]),
        (draws(4, 11, "own"), ["Yes", "Not tested"]),  # Any other object is measured on the whole grid.
    ],
)
def test_rotating_against_repeating(chapter, found, expected):
    rotations.beats_repeating(chapter, found, papers=False)
    rotations.mixed_measures(chapter, found, table(1))
    assert [one["verdict"] for one in chapter.claims] == expected


@pytest.mark.parametrize(("gains", "expected"), [([2, 0.3], "Yes"), ([2, 1.5], "No"), ([0.1, 0], "Not tested")])
def test_the_start_points(chapter, gains, expected):
    causes = pd.DataFrame({"phantom": "flag", "case": ["noiseless", "more_starts"], "whole_grid": gains})
    rotations.from_start_points(chapter, causes)
    assert chapter.claims[0]["verdict"] == expected


def budgets(rotating, repeating, counts=(1, 2, 4, 8)):
    """One orientation has the error 30, and several have these."""
    rows = []
    for name, sigma, m, method in product(["shepp_logan", "flag"], [0, 0.02], counts, rotations._RECORDED):
        if sigma or "damped" not in method:
            rows.append([name, sigma, m, method, *((30, 30) if m == 1 else (rotating, repeating))])
    return pd.DataFrame(rows, columns=["phantom", "sigma", "m", "method", "rotating", "repeating"])


@pytest.mark.parametrize(
    ("found", "papers", "expected"),
    [
        (budgets(20, 30), True, "Yes"),
        (budgets(20, 20), True, "No"),  # Repeating does as well.
        (budgets(29.49, 30), False, "Yes"),
        (budgets(29.49, 30), True, "Partly"),  # With noise, the gain lies within the spread over seeds.
        (budgets(20, 30, [1]), True, "Not tested"),
    ],
)
def test_the_equal_budget(chapter, found, papers, expected):
    rotations.equal_budget(chapter, found, papers=papers)
    assert chapter.claims[0]["verdict"] == expected


def test_the_errors_are_recorded_under_the_names_of_the_committed_spread(chapter):
    rotations.equal_budget(chapter, budgets(20, 30), papers=True)
    recorded = pd.DataFrame(chapter.results)[tables.KEYS].to_numpy().tolist()
    assert sorted(recorded) == sorted(tables.spread("equal_budget")[tables.KEYS].to_numpy().tolist())
