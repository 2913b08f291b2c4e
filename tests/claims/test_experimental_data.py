import pandas as pd
import pytest

from tests.claims.verdicts import tells_apart
from torusct.claims import experimental_data

RIVALS = ("the fit", "FBP (oracle)", "sobolev", "tv")


def test_the_rules():
    tells_apart(experimental_data._recovered, (1,), (9,))
    tells_apart(experimental_data._keeps_up, ([1, 2.1], [1, 2]), ([2, 3], [1, 2]))


def test_the_full_scan_judges_the_path_and_says_whether_it_was_measured(chapter):
    experimental_data.full_scan(chapter, 1, 9, 9, 9, measured=True)
    experimental_data.full_scan(chapter, 9, 1, 1, 1, measured=False)
    real, simulated = chapter.claims
    assert (real["verdict"], simulated["verdict"]) == ("Yes", "No")
    assert "a measured scan" in real["claim"] and "a simulated scan" in simulated["claim"]


def test_the_path_may_bridge_the_wedge_as_fbp_does(chapter):
    bridged, empty, fbp = pd.Series([1.0, 10]), pd.Series([1.0, 30]), pd.Series([1.0, 10])
    experimental_data.against_fbp(chapter, bridged, empty, fbp)
    assert chapter.claims[0]["verdict"] == "Yes" and chapter.claims[0]["evidence"].endswith("up to 3.0.")


@pytest.mark.parametrize(
    ("changed", "expected"),
    [({}, "Yes"), ({"tv": [1, 4]}, "Partly"), *(({rival: 1}, "No") for rival in RIVALS)],
)
def test_any_other_method_can_outrun_the_bridged_path(chapter, changed, expected):
    path = {"the paper's path": [8, 12], "the path, bridged": 4, "the path, tv": 2}
    experimental_data.against_all(chapter, pd.DataFrame(path | dict.fromkeys(RIVALS, 4) | changed))
    assert chapter.claims[0]["verdict"] == expected
