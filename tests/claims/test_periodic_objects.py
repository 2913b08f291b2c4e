import numpy as np
import pandas as pd
import pytest

from tests.claims.verdicts import tells_apart
from torusct.claims import periodic_objects as claims
from torusct.rods import Rod, motif

WIDE, NARROW = Rod(motif(), 64, 20.3), Rod(motif(), 12, 20.3)
# The chapter's own rod and dose, then a rod that is too narrow, and then too few photons.
SCANS = [(WIDE, 8, 3e8), (NARROW, 8, 3e8), (WIDE, 8, 1e7)]
RULES = {
    claims._within_a_percent: ((0.9, 64), (1.1, 64), (1.1, 4)),
    claims._on_the_line: (([0.5, 16], [0.43, 13.8], 788), ([0.5, 7], [0.43, 13.8], 788), ([0.5, 7], [0.43, 13.8], 52)),
    claims._level: ((1.02, 1.4), (4, 600)),
    claims._out_of_reach: ((11.5, 13.8, 16, 14), (2, 13.8, 9, 14)),
    claims._as_predicted: (([[9, 60], [1.5]], [[10, 50], [0.5]]), ([[9, 70], [2]], [[10, 50], [0.5]])),
    claims._told: (([1, 5, 20], [False, False, True]), ([1, 5, 20], [True, True, False])),
    claims._eightfold: ((8,), (7.9,)),
}


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.__name__)
def test_a_rule(rule):
    tells_apart(rule, *RULES[rule])


def verdicts(chapter):
    return [claim["verdict"] for claim in chapter.claims]


@pytest.mark.parametrize(
    ("claim", "results"),
    [
        (claims.control, (pd.Series({"noise": 12, "bias": 0.3}), pd.Series({"noise": 12.2, "bias": 1.4}))),
        (claims.even_angles, (pd.DataFrame({"views": [60, 800, 1608], "factor": [160, 11.5, 14]}), 16)),
        (claims.survey, ([15], 48)),
    ],
)
def test_a_claim_on_the_dose_needs_a_wide_rod_and_enough_photons(chapter, claim, results):
    for scan in SCANS:
        claim(chapter, *results, *scan)
    assert verdicts(chapter) == ["Yes", "Not tested", "Not tested"]
    assert "too few for a fair test" in chapter.claims[2]["evidence"]


def test_even_angles_are_not_tested_at_a_small_radius(chapter):
    claims.even_angles(chapter, pd.DataFrame({"views": [4, 402], "factor": [0.9, 57]}), 60, WIDE, 2, 3e8)
    assert verdicts(chapter) == ["Not tested"]


def test_the_formula_needs_enough_draws_and_photons(chapter):
    savings = pd.DataFrame({"across": [2, 64], "measured": [0.5, 16], "predicted": [0.43, 13.8]})
    for photons, draws in ((3e8, 4), (3e8, 3), (1e7, 4)):
        claims.formula(chapter, savings, WIDE, 8, photons, draws)
    assert verdicts(chapter) == ["Yes", "Not tested", "Not tested"]


def test_a_survey_that_errs_or_finds_no_lattice_fails_the_headline(chapter):
    for errors in ([16], [12, 24], [12, np.inf]):
        claims.survey(chapter, errors, 48, *SCANS[0])
    assert verdicts(chapter) == ["Yes", "No", "No"]
    assert "factor 9.0" in chapter.claims[0]["evidence"] and "no lattice" in chapter.claims[2]["evidence"]
    assert "factor 6.4" in chapter.claims[1]["evidence"]  # The squared errors are averaged, and not the factors.


def test_the_faults_of_a_narrow_rod_are_not_tested(chapter):
    kinds, errors = ["cut cells", "disorder", "angles", "angles"], [9, 17, 1, 20]
    faults = pd.DataFrame({"fault": kinds, "size": 1.0, "measured": errors, "predicted": errors})
    faults["warning"] = ["", "", "", "the peaks are off"]
    for across in (16, 8, 7):
        claims.limits(chapter, faults, across)
        claims.warning(chapter, faults, across)
    assert verdicts(chapter) == ["Yes", "Yes", "Not tested", "Yes", "Not tested", "Not tested"]
