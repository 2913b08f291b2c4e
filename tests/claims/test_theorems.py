import numpy as np
import pandas as pd
import pytest

from tests.claims.verdicts import tells_apart
from torusct.claims import theorems

RULES = {
    theorems._fast_enough: (([1, np.inf], [2, np.inf]), ([0.5], [1])),
    theorems._exact: (([0, 1e-9],), ([0, 1e-5],)),
    theorems._at_the_bottom: (([1e-9],), ([1e-6],), ([],)),
}
N = 2 ** np.arange(2, 10)


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.__name__)
def test_the_rules(rule):
    tells_apart(rule, *RULES[rule])


@pytest.mark.parametrize(("errors", "power"), [(3 / N**2, 2), (0.5**N, np.inf), (0 * N, np.inf), (1 + 0 * N, 0)])
def test_the_law_of_a_curve(errors, power):
    assert theorems._law(N, errors)[0] == pytest.approx(power)


@pytest.mark.parametrize(
    ("lowest", "floor", "verdict"), [(0, 1, "Reproduced"), (1e-5, 1, "Not reproduced"), (0, 1e9, "Not tested")]
)
def test_the_lowest_point_of_a_parabola(chapter, lowest, floor, verdict):
    before, at, after = floor + (np.array([-0.01, 0, 0.01]) - lowest) ** 2
    theorems.minimizer(chapter, pd.DataFrame([{"order": 0, "before": before, "at": at, "after": after}]), 0.01)
    assert chapter.claims[0]["verdict"] == verdict
    assert chapter.results[0]["value"] == (pytest.approx(lowest, abs=1e-12) if floor == 1 else None)
