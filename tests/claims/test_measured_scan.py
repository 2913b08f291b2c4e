import numpy as np
import pytest

from tests.claims.verdicts import tells_apart, verdict
from torusct.claims import measured_scan

NOISY = np.array([1.0, 1.02, 0.98])
CONTESTS = (measured_scan.multiplier, measured_scan.direct_path, measured_scan.best_method)


def test_the_rules():
    tells_apart(measured_scan._ahead, (NOISY / 2, NOISY), (2 * NOISY, NOISY))
    assert verdict(measured_scan._ahead, NOISY[::-1] - 0.001, NOISY) == "Partly"  # The lead is within its scatter.
    tells_apart(measured_scan._gains, (1, 0.9), (1, 0.995))
    assert verdict(measured_scan._gains, 1, 0.97) == "Partly"


@pytest.mark.parametrize(
    ("levels", "verdicts"),
    [
        ({"none": 3, "sobolev": 2, "tv": 0.5}, ["Yes", "No", "Yes"]),
        ({"none": 0.5, "sobolev": 0.7, "tv": 2}, ["No", "Yes", "Yes"]),
        ({"none": 2, "sobolev": 3, "tv": 4}, ["No", "No", "No"]),
    ],
)
def test_each_contest_is_between_its_own_two_methods(chapter, levels, verdicts):
    misfits = {name: level * NOISY for name, level in ({"fbp": 1} | levels).items()}
    for contest in CONTESTS:
        contest(chapter, misfits, "a scan")
    assert [one["verdict"] for one in chapter.claims] == verdicts
    best = min(levels, key=levels.get)
    assert f"`{best}` scores {levels[best]:.3f}" in chapter.claims[2]["evidence"]


@pytest.mark.parametrize(("fit", "expected"), [(2.2, "No"), (1.0, "Yes")])
def test_the_path_is_judged_against_the_fit(chapter, fit, expected):
    measured_scan.papers_path(chapter, {"path": 2.0, "nearest": 3.0, "fit": fit, "direct": 0.1}, "a scan")
    assert chapter.claims[0]["verdict"] == expected
    assert "nearest views has 1.500 times" in chapter.claims[0]["evidence"]


def test_a_scan_with_no_projections_to_spare_tests_nothing(chapter):
    for claim in (*CONTESTS, measured_scan.papers_path):
        claim(chapter, {}, "your scan")
    assert [one["verdict"] for one in chapter.claims] == ["Not tested"] * 4
