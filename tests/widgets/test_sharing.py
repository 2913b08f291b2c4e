import re

import numpy as np
import pytest

from torusct import widgets
from torusct.widgets import fitted


def test_the_hint_holds_own_views_are_worse_and_so_is_a_wide_window():
    explorer, ratios = widgets.projection(), {}
    for width in (0, 1, 8):
        explorer.controls["width"].value = width
        path, fit = map(float, re.findall(r"([\d.]+) %", repr(explorer)))
        ratios[width] = path / fit
    assert ratios[1] < 1.15 and min(ratios[0], ratios[8]) > 1.3


def test_the_dots_are_the_weights_of_a_mean_within_the_width():
    assert np.array(fitted._weights(30, 0)).ravel() == pytest.approx([0, 1])
    away, weights = fitted._weights(30, np.degrees(2 / 30))
    assert 1.9 < np.abs(away).max() <= 2 and weights.sum() == pytest.approx(1)
