import pandas as pd
import pytest

from tests.claims.verdicts import tells_apart
from torusct.claims import beyond

RULES = [
    (beyond._lower, ([9], [10]), ([11], [10])),
    (beyond._below_the_control, ([9], [10]), ([9.95], [10])),
    (beyond._near_the_best, (1.05,), (1.15,)),
    (beyond._no_tuning_needed, ([0.9, 1.08],), ([1.2],)),
    (beyond._from_the_torus, (0.8, 0.7, 1), (0.8, 0.95, 1)),
    (beyond._stronger, ([0.6, 0.95],), ([1.05],)),
    (beyond._beats_both, ([0.5], [0.9]), ([0.9], [1.2])),
    (beyond._near_the_oracle, ([1.02, 1.09],), ([1.15],)),
    (beyond._star_helps, ([16], [20]), ([24], [22])),
]
STEPS = {"fbp": 20, "more_views": 18, "cubic": 19, "multiplier": 16, "tuned": 16, "clipped": 15, "direct": 18}
STEPS |= {"sobolev": 16, "fit": 16, "tv": 12, "adaptive": 11}


def verdicts(chapter):
    return [one["verdict"] for one in chapter.claims]


@pytest.mark.parametrize(("rule", "right", "wrong"), RULES)
def test_a_rule(rule, right, wrong):
    tells_apart(rule, right, wrong)


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({}, ["Yes", "No", "Yes"]),
        ({"tuned": 14}, ["No", "No", "Yes"]),
        ({"fit": 10}, ["Yes", "Yes", "No"]),
        ({"sobolev": 14}, ["Yes", "Partly", "Yes"]),  # The gridding gains a tenth, but less than the remedies.
    ],
)
def test_the_verdicts_on_the_torus_follow_their_columns(chapter, changed, expected):
    for claim in (beyond.no_tuning, beyond.torus_itself, beyond.stronger_prior):
        claim(chapter, pd.DataFrame([STEPS | changed]))
    assert verdicts(chapter) == expected


def test_the_factors_are_geometric_means(chapter):
    beyond.torus_itself(chapter, pd.DataFrame([STEPS | {"fit": 4}, STEPS | {"fit": 16}]))
    assert "FBP's error by 0.80" in chapter.claims[0]["evidence"] and "the fit by 0.50" in chapter.claims[0]["evidence"]


def test_the_papers_path_is_judged_with_shared_views(chapter):
    own, shared, fbp = (pd.Series({"flag": error}) for error in (20.0, 9.0, 10.0))
    beyond.papers_path(chapter, "tv", own, shared, fbp)
    assert verdicts(chapter) == ["Yes"] and "2.00 to 2.00" in chapter.claims[0]["evidence"]


def test_the_path_with_a_prior_is_judged_against_that_prior_alone(chapter):
    path, control = pd.Series({"flag": 12.0}), pd.Series({"flag": 10.0})
    for chapter.quick in (False, True):
        beyond.same_prior(chapter, path, control)
    assert verdicts(chapter) == ["No", "Not tested"] and "1.20 to 1.20" in chapter.claims[0]["evidence"]


def test_a_quick_run_does_not_judge_what_it_cuts_short(chapter):
    low, high = pd.Series({"flag": 1.0}), pd.Series({"flag": 2.0})
    for chapter.quick in (False, True):
        beyond.papers_path(chapter, "tv", low, low, high)
        beyond.against_peers(chapter, "tv", low, high, high)
    assert verdicts(chapter) == ["Yes", "Yes", "Not tested", "Not tested"]


@pytest.mark.parametrize(("scores", "expected"), [([3, 1, 2], "Yes"), ([3, 2, 1], "No")])
def test_the_score_is_judged_by_the_error_and_not_by_its_square(chapter, scores, expected):
    beyond.left_out_score(chapter, pd.DataFrame({"score": scores, "squared_error": [1, 1.15, 1.3]}))
    assert verdicts(chapter) == [expected]


def test_the_star_and_the_denoisers_can_pass_in_part(chapter):
    rows = [(0, "disc", 20), (0, "star", 16), (0.02, "disc", 22), (0.02, "star", 24)]
    beyond.star(chapter, pd.DataFrame(rows, columns=["noise", "variant", "error"]))
    beyond.denoisers(chapter, pd.Series({"one": 1.0, "other": 1.2}))
    assert verdicts(chapter) == ["Partly", "Partly"] and "from 20.0 % to 16.0 %" in chapter.claims[0]["evidence"]
