import pandas as pd
import pytest

from tests.claims.verdicts import tells_apart
from torusct import directions
from torusct.claims import few_directions as claims

RULES = {
    claims._lines_only: ((1e-15, 0.094, 0.095), (1e-6, 0.05, 0.095)),
    claims._thanks_to_the_prior: (([6, 20], [1, 4]), ([1.5, 20], [0.8, 4])),
    claims._as_well: (([1, 0.7], [2, 0.7]), ([3, 1.3], [2, 0.7])),
    claims._only_if_unshared: ((14, 13, 28), (14, 20, 12)),
    claims._twice_the_error: ((16, 2), (3, 2)),
    claims._ahead: (([[2, 9]], [[3, 10]]), ([[2, 11]], [[3, 10]])),
    claims._determined: ((102, 101, 1e-9), (101, 101, 1e-3)),
    claims._fragile: (([8, 80], [7.5, 75], 1800, 350, 101), ([8, 80], [7.5, 40], 9, 5, 101), ([8], [8], 9, 5, 7)),
    claims._katz: (([4, 0], [4, 0], 0), ([4, 1], [4, 0], 1)),
}


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.__name__)
def test_a_rule(rule):
    tells_apart(rule, *RULES[rule])


def verdicts(chapter):
    return [claim["verdict"] for claim in chapter.claims]


def test_the_share_of_the_lines_is_tested_only_for_middling_lengths(chapter):
    for longest in (8, 3, 30):
        claims.lines(chapter, 0, 0.095, directions(longest), 100)
    assert verdicts(chapter) == ["Yes", "Not tested", "Not tested"]


def errors(few, filled):
    rows = [(few, "none", 50), (few, "tv", filled), (2388, "none", 9), (2388, "tv", 1)]
    table = pd.DataFrame(rows, columns=["directions", "prior", "error"])
    return table.assign(phantom="flag", radius=100)


def test_few_directions_are_compared_with_a_disc_that_has_the_same_prior(chapter):
    for few, filled in ((60, 3), (60, 0.5), (1000, 3), (2388, 1)):
        claims.like_with_like(chapter, errors(few, filled))
    assert verdicts(chapter) == ["Yes", "Partly", "Not tested", "Not tested"]
    assert "3.0 times" in chapter.claims[0]["evidence"]


def test_even_views_are_judged_on_each_phantom_and_only_if_they_are_fewer(chapter):
    for views, even in ((24, [0.9, 0.4]), (24, [0.9, 0.6]), (24, [2, 0.6]), (60, [0.9, 0.4])):
        claims.even_views(chapter, pd.DataFrame({"even": even, "lattice": [0.9, 0.4]}), views, 60, 255)
    assert verdicts(chapter) == ["Yes", "Partly", "No", "Not tested"]


def curves(noisy):
    rows = []
    for case, few, many in ((claims.CLEAN, 3, 1), (claims.NOISY, noisy, noisy - 1), (claims.TEXTURE, 16, 2)):
        rows += [(case, "torus data", 60, few), (case, "torus data", 2388, many), (case, "whole projections", 60, 2)]
    return pd.DataFrame(rows, columns=["case", "data", "directions", "error"])


def test_the_dose_is_tested_only_with_noise_that_matters_and_enough_photons(chapter):
    for noisy, photons in ((14, 1e8), (4, 1e8), (14, 1e7)):
        claims.at_one_dose(chapter, curves(noisy), 28, photons)
    assert verdicts(chapter) == ["Yes", "Not tested", "Not tested"]


def test_whole_projections_are_tested_only_with_enough_photons(chapter):
    for photons in (1e6, 1e5):
        claims.whole_projections(chapter, curves(14), photons)
    assert verdicts(chapter) == ["Yes", "Not tested"]
