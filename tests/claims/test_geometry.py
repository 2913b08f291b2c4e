import numpy as np
import pytest

from tests.claims.verdicts import tells_apart, verdict
from torusct.claims import geometry, playground

RULES = {
    playground._lowered: ((0.5, 0.4), (0.5, 0.499)),
    geometry._same_coefficients: ((0.001, 0.1), (0.003, 0.1), (0.001, 0.001)),
    geometry._same_image: ((1e-12,), (1e-9,)),
    geometry._same_values: ((1e-12,), (1e-9,)),
    geometry._same_coefficient: ((0.001,), (0.003,)),
    geometry._near_the_formula: ((1.04, 50), (0.9, 50), (1.0, 49)),
    geometry._same_count: ((3097,), (3099,)),
}


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.__name__)
def test_the_rules(rule):
    tells_apart(rule, *RULES[rule])


def test_a_count_that_is_off_by_one_holds_in_part():
    assert verdict(geometry._same_count, 3096) == "Partly"


def test_the_coefficients_are_compared_as_shares_of_the_mean(chapter):
    picture = np.array([100, 10, 5j])
    geometry.slice_theorem(chapter, picture + 0.1, picture)
    geometry.slice_theorem(chapter, picture.conj(), picture)
    assert [one["verdict"] for one in chapter.claims] == ["Reproduced", "Not reproduced"]
    assert chapter.results[0]["value"] == pytest.approx(0.001)
