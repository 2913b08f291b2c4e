import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.claims.verdicts import tells_apart, verdict
from torusct import relative_error, tables
from torusct.claims import regularization

PUBLISHED = tables.beside_paper(1, {})


def table(times):
    return PUBLISHED.assign(ours=times * PUBLISHED["paper"])


def test_the_rules():
    tells_apart(regularization._lowered, ([(50, 40)], [20]), ([(50, 49.9)], [20]), ([(50, 50)], [49]))
    tells_apart(
        regularization._mostly_noise,
        ([40, 55, 20], 25, [30, 40, 1], [20, 30, 9]),
        ([50, 99], 25, [30, 40], [35, 90]),
        ([20, 26], 25, [9, 12], [1, 2]),
    )
    tells_apart(regularization._explained, ([-0.2, -0.1], [0.05, -0.02]), ([-0.09, -0.05], [0.08, -0.02]))
    assert verdict(regularization._explained, [-0.3, -0.3], [0.11, 0]) == "Partly"
    paper, near, far = [(0.05, 0.69)], [(0.05, 0.72)], [(0.15, 0.69)]
    tells_apart(regularization._nearer, (paper, near, far), (paper, far, near))
    assert verdict(regularization._nearer, paper, near, near) == "No"


@pytest.mark.parametrize(
    ("times", "quick", "expected"), [(1, False, "Reproduced"), (2, False, "Not reproduced"), (1, True, "Not tested")]
)
def test_table_1_is_graded_in_a_full_run_only(chapter, times, quick, expected):
    chapter.quick = quick
    regularization.table_1(chapter, table(times), papers=True)
    assert chapter.claims[0]["verdict"] == expected


@pytest.mark.parametrize(("noiseless", "expected"), [(12, "Yes"), (44, "Not tested")])
def test_the_multiplier_is_judged_only_where_noise_does_harm(chapter, noiseless, expected):
    regularization.lowers_the_error(chapter, table(1), {"flag": noiseless}, papers=False)
    assert chapter.claims[0]["verdict"] == expected


@pytest.mark.parametrize(
    ("larger", "wanted", "expected"),
    [
        ([5, 10, 60, 61], [100], "Yes"),
        ([5, 60, 10, 61], [100], "No"),
        ([5, 1, 30, 31], [100], "Not tested"),  # The error has not grown.
        ([5, 10, 60, 61], [100, 200], "Not tested"),  # A quick run has not reached the radii.
    ],
)
def test_noise_or_aliasing(chapter, larger, wanted, expected):
    rows = {("flag", 50): [10, 1, 30, 32], ("flag", 100): larger}
    split = pd.DataFrame(rows, index=["cutoff", "aliasing", "noise", "all"]).T
    regularization.noise_or_aliasing(chapter, split, 50, wanted)
    assert chapter.claims[0]["verdict"] == expected
    assert {(one["case"], one["quantity"]): one["value"] for one in chapter.results}["r = 100", "all"] == larger[3]


def test_the_misfit_counts_the_errors_in_l1_and_l2_alone():
    times = PUBLISHED["quantity"].map({"l1": 1.1, "l2": 0.3}).fillna(9)
    assert dict(regularization.misfit({0.7: table(times), 1: table(1)})) == pytest.approx({0.7: 50, 1: 0})


@pytest.mark.parametrize(("low", "high", "expected"), [(0.98, 0.5, "Yes"), (0.8, 1, "No")])
def test_the_factor_below_one_is_graded(chapter, low, high, expected):
    regularization.wrong_mean(chapter, {0.7: table(low), 1: table(0.8), 1.3: table(high)}, [0.7, 1.3])
    regularization.wrong_mean(chapter, {}, [])
    assert [one["verdict"] for one in chapter.claims] == [expected, "Not tested"]


@pytest.mark.parametrize(("near", "far", "expected"), [(0.7, 1.3, "Yes"), (1.3, 0.7, "No")])
def test_the_sign_follows_the_published_alpha_and_s(chapter, near, far, expected):
    regularization.mean_too_small(chapter, table(1), {(near, "flag"): (0.025, 0.72), (far, "flag"): (0.2, 0.4)})
    regularization.mean_too_small(chapter, table(1), {})
    assert [one["verdict"] for one in chapter.claims] == [expected, "Not tested"]


@given(st.integers(0, 999), st.floats(0, 3), st.floats(0, 2))
def test_the_proposition_on_a_wrong_mean(seed, c, sigma):
    rng = np.random.default_rng(seed)
    f, error = rng.random((6, 6)), rng.normal(0, sigma, (6, 6))
    g = f + error - error.mean()
    wrong = g + (c - 1) * g.mean()
    added = (c - 1) ** 2 * f.mean() ** 2 / np.mean(f**2)
    assert relative_error(f, wrong) ** 2 == pytest.approx(relative_error(f, g) ** 2 + added)
    assert relative_error(f, wrong, 1) >= abs(c - 1) - 1e-12
