import re

import numpy as np
import pandas as pd
import pytest

from tests.claims.verdicts import tells_apart
from torusct.claims import cutoff

R = np.arange(1, 201)


def curve(error):
    return pd.DataFrame({"object": "disc", "case": "clean", "r": R, "error": error})


def test_the_rule():
    tells_apart(cutoff._saturated, ([[0.8, 0.9]],), ([[0.5, 0.7], [0.9, 0.5]],), ([],))


@pytest.mark.parametrize(
    ("error", "radius", "verdict"),
    [
        (1 + 1 / R, 50, "Reproduced"),
        (1 / R, 50, "Not reproduced"),
        (1e-16 + 0 * R, 50, "Not tested"),  # Nothing is lost.
        (1 + 1 / R, 101, "Not tested"),  # The curve ends before the radius has doubled.
        (1 + 1 / R, 300, "Not tested"),
    ],
)
def test_the_verdict_follows_the_curve(chapter, error, radius, verdict):
    cutoff.saturation(chapter, curve(error), radius, 4000, papers=True)
    assert chapter.claims[0]["verdict"] == verdict


@pytest.mark.parametrize(("error", "slope"), [(1 / R, -1), (np.exp(-0.2 * R), -2 / np.log(2))])
def test_the_evidence_gives_the_slope_of_the_curve(chapter, monkeypatch, error, slope):
    said = []
    monkeypatch.setattr(chapter, "claim", lambda *words, **options: said.append(words[3]))
    cutoff.saturation(chapter, curve(error), 10, 512, papers=False)
    assert float(re.search(r"r\^\{(.+?)\}", said[0])[1]) == pytest.approx(slope, abs=0.06)
