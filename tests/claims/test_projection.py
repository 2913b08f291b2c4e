import numpy as np
import pandas as pd
import pytest

from tests.claims.verdicts import tells_apart
from torusct.claims import projection
from torusct.data import Sampling

RULES = {
    "_level_with_the_fit": (([0.99, 1.08],), ([1.09, 2],)),
    "_one_power_less": ((3.9, 3.1), (3, 4)),
    "_exact": ((1e-9,), (1e-5,)),
    "_on_the_curve": ((1e-4,), (2e-3,)),
    "_as_predicted": (([0.9, 1.2],), ([0.7, 1.3],)),
    "_the_same": ((0.007, 0.12), (0.03, 0.12)),
    "_level_with_fbp": (([23, 10.2], [23, 10.5]), ([25, 9], [23, 10.5])),
    "_two_rates": ((-0.2, -0.25, -0.25), (-0.25, -0.2, -0.2)),
    "_explained": ((1e-12, 0.004), (1e-4, 0.3)),
    "_apart": (([13, 16, 17], [0.1, 0.01, 1e-15], 8), ([13, 16, 17], [1e-15, 0.01, 0.01], 8)),
    "_noisier": ((11.1, 11.4), (0.9, 11.4)),
    "_as_good": ((105, 100, [10, 9], [10, 10]), (130, 100, [10, 11], [10, 10])),
}


def verdicts(chapter):
    return [claim["verdict"] for claim in chapter.claims]


@pytest.mark.parametrize("name", RULES)
def test_a_rule_tells_right_from_wrong(name):
    tells_apart(getattr(projection, name), *RULES[name])


def test_one_scan_that_falls_behind_the_fit_spoils_the_verdict(chapter):
    for shared in ([27, 12.5], [27, 24], [46, 24]):
        projection.level_with_the_fit(chapter, pd.DataFrame({"shared": shared, "fit": [26, 12]}))
    assert verdicts(chapter) == ["Yes", "Partly", "No"]


def test_sharing_that_leaves_the_growth_of_own_views_is_found_out(chapter):
    r = pd.Series([5.0, 10, 20, 40], index=[5, 10, 20, 40])
    for shared in (r**3, r**4 / 10):
        projection.noise_growth(chapter, r**4, shared)
    assert verdicts(chapter) == ["Yes", "Partly"]


def test_the_variances_are_judged_with_enough_coefficients_and_rays(chapter):
    rings = pd.DataFrame({"papers": 1.5, "dense": 1.27, "fit": [0.03, 0.06]}, index=[10, 20])
    for radius, size in ((20, 60), (19, 256), (50, 128)):
        projection.variances(chapter, rings, 1000, radius, size)
    projection.variances(chapter, 2 * rings, 1000, 50, 256)
    assert verdicts(chapter) == ["Yes", "Not tested", "Not tested", "No"]


def test_the_fit_is_held_against_fbp_only_at_the_same_resolution(chapter):
    for radius in (128, 50):
        projection.level_with_fbp(chapter, [23, 10], [23, 10], radius, 256)
    assert verdicts(chapter) == ["Yes", "Not tested"] and "23.0 and 10.0 %" in chapter.claims[0]["evidence"]


@pytest.mark.parametrize(
    ("radius", "samples", "band", "noise", "wanted"),
    [
        (20, 128, 128, 0.02, ["Yes", "Yes"]),
        (20, 128, 128, 0, ["Yes", "Not tested"]),
        (12, 128, 128, 0.02, ["Yes", "Not tested"]),
        (20, 128, 50, 0.02, ["Not tested"] * 2),  # The band is under 3r.
        (20, 16, 128, 0.02, ["Not tested"] * 2),  # Tapering saves under half.
    ],
)
def test_tapering_is_judged_only_where_it_saves(chapter, radius, samples, band, noise, wanted):
    errors = pd.DataFrame({"case": ["no noise", "the same σ"], "usual": [10, 20], "tapered": [10, 50]})
    projection.tapering(chapter, errors, Sampling(radius, samples), band)
    projection.tapering_with_noise(chapter, errors, Sampling(radius, samples), band, noise, rise=9)
    assert verdicts(chapter) == wanted


def test_the_border_does_not_count_in_the_comparison_with_fbp(chapter):
    clean = np.ones((20, 20))
    for inside in (0, 0.05):
        fbp = np.pad(np.full((16, 16), 1.1 + inside), 2)
        projection.low_pass(chapter, 1.1 * clean, fbp, clean)
    assert verdicts(chapter) == ["Yes", "No"] and chapter.results[0]["value"] == pytest.approx(0)
