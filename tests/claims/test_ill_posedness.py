import numpy as np
import pandas as pd
import pytest

from tests.claims.verdicts import tells_apart
from torusct.claims import ill_posedness

FALLING = (np.arange(1, 40) / np.pi) ** -0.25
RULES = {
    "_flat_and_falling": ((FALLING**0, FALLING), (FALLING, FALLING**0)),
    "_half": (([1.001, 0.999], 0.51), ([1, 1.05], 1)),
    "_near": (([1.1, 20], [1, 21]), ([1.1, 30], [1, 21])),
    "_under_the_bound": (([0.5, 1],), ([1.01],), ([],)),
    "_attained": (
        ([0.2, 0.4], [0.6, 0.99], [1, 1], [0.6, 0.6], 0.49, 0.5),
        ([0.2, 1.1], [0.5, 0.99], [1, 1], [0.6, 0.6], 0.33, 0.5),
    ),
    "_three_rates": (([-0.33, -0.26, -0.2],), ([-0.25, -0.2, -0.25],)),
    "_never_below": ((np.array([[4.4, 3], [4.6, 5]]), [-0.2, -0.21]), (np.array([[4.4, 3], [8, 0.9]]), [-0.2, -0.25])),
    "_breaks_through": ((0.1,), (10,)),
}


def verdicts(chapter):
    return [claim["verdict"] for claim in chapter.claims]


@pytest.mark.parametrize("name", RULES)
def test_a_rule_tells_right_from_wrong(name):
    tells_apart(getattr(ill_posedness, name), *RULES[name])


def test_few_singular_values_give_no_slope(chapter):
    for values in (FALLING, FALLING[:25]):
        ill_posedness.singular_values(chapter, values**0, values)
    assert verdicts(chapter) == ["Yes", "Not tested"] and "{-0.25}" in chapter.claims[0]["evidence"]


@pytest.mark.parametrize(
    ("s", "delta", "q", "extent", "verdict"),
    [
        (1, 1, 1, 40, "Yes"),
        (1, 1, 1, 31, "Not tested"),
        (1, 2, 1, 40, "Not tested"),
        (1, 1, 0, 40, "Not tested"),
        (0.1, 0.05, 0.15, 40, "Not tested"),  # The terms' peaks lie beyond the extent.
    ],
)
def test_the_sharper_bound_is_judged_only_where_its_hypotheses_hold(chapter, s, delta, q, extent, verdict):
    epsilons = np.geomspace(10, 4, 9) ** -2
    errors = pd.DataFrame({"paper": epsilons**0.3, "ours": epsilons**0.5 / 2, "worst": epsilons**0.5}, index=epsilons)
    ill_posedness.sharper_bound(chapter, errors, s, delta, q, extent)
    assert verdicts(chapter) == [verdict]


def test_a_plan_with_the_rate_of_radon_data_would_refute_the_lower_bound(chapter):
    doses = pd.Series([1e4, 1e8, 1e20], index=[1e4, 1e8, 1e20])
    bound = 0.146 * doses**-0.2
    for clever in (0.5 * doses**-0.2, 0.5 * doses**-0.25):
        ill_posedness.lower_bound(chapter, pd.DataFrame({"even": 0.65 * doses**-0.2, "clever": clever}), bound)
        ill_posedness.shared_views(chapter, clever, bound)
    assert verdicts(chapter) == ["Yes", "No", "Partly", "Yes"]
