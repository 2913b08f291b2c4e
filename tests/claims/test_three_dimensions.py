import pandas as pd
import pytest

from tests.claims.verdicts import tells_apart
from torusct.claims import three_dimensions


def test_the_rules():
    tells_apart(three_dimensions._converges, (0.02, 0.01), (0.01, 0.015))
    tells_apart(three_dimensions._covered, ([0, 0], [2.0, 1.8]), ([0, 2], [2.0, 1.8]))
    tells_apart(three_dimensions._lowered, (0.5, 0.4), (0.5, 0.499))


@pytest.mark.parametrize(
    ("radius", "samples", "verdict"), [(12, 30, "Yes"), (12, 29, "Not tested"), (2, 15, "Not tested")]
)
def test_too_few_geodesics_test_nothing(chapter, radius, samples, verdict):
    three_dimensions.recovery(chapter, 0.02, 0.01, radius, samples)
    assert chapter.claims[0]["verdict"] == verdict


@pytest.mark.parametrize(("directions", "missed", "verdict"), [(140, 0, "Yes"), (141, 0, "No"), (100, 1, "No")])
def test_the_count_of_directions_is_held_to_its_bound(chapter, directions, missed, verdict):
    counts = {"radius": 16, "directions_2d": 240, "directions_3d": directions, "missed": missed}
    three_dimensions.covering(chapter, pd.DataFrame([counts]))  # The bound is 2.2 · 64 = 140.8.
    assert chapter.claims[0]["verdict"] == verdict


@pytest.mark.parametrize("claim", [three_dimensions.against_slices, three_dimensions.against_fbp])
def test_the_first_error_is_the_one_across_slices(chapter, claim):
    claim(chapter, 0.1, 0.2)
    claim(chapter, 0.2, 0.1)
    assert [one["verdict"] for one in chapter.claims] == ["Yes", "No"]
