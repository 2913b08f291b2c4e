import pandas as pd
import pytest

from tests.claims.verdicts import tells_apart
from torusct.claims import phase_contrast


def test_the_rules():
    tells_apart(phase_contrast._as_good, (0.11, 0.1, 1), (0.12, 0.1, 1), (0.1, 0.1, 0.15))
    tells_apart(phase_contrast._alike, (1, 0.05, 2), (3, 0.05, 2), (3, 0.5, 2), (0, 0, 0))


def test_a_search_that_gives_up_fails_and_says_why(chapter):
    phase_contrast.length_from_fringes(chapter, 1, 0.1, 0.11)
    phase_contrast.length_from_fringes(chapter, 1, 0.1, 1, "The search gave up.")
    found, refused = chapter.claims
    assert (found["verdict"], refused["verdict"]) == ("Yes", "No") and refused["evidence"].endswith("gave up.")


@pytest.mark.parametrize(("length", "verdict"), [(3, "Yes"), (0.4, "Not tested")])
def test_the_two_orders_are_judged_at_the_faintest_fringes(chapter, length, verdict):
    phase_contrast.either_order(chapter, pd.DataFrame({"fringe": [0.05, 2], "apart": [1, 40]}), length)
    assert chapter.claims[0]["verdict"] == verdict
