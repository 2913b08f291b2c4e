"""What is said when few angles smear the rim."""

import re

import numpy as np
import pytest

from torusct.sinogram import rim

JITTER = np.random.default_rng(0).uniform(-1, 1, 180)
SCANS = {
    "even": np.arange(60) * 3.0,
    "slightly uneven": np.arange(180) + 0.45 * JITTER,
    "random": 90 * JITTER,
    "a full turn": np.arange(180) * 2.0 + 0.05 * JITTER,
    "a limited range": np.arange(60) * 2.0,
}


@pytest.mark.parametrize("theta", SCANS.values(), ids=SCANS)
def test_it_names_tv_and_asks_only_for_what_the_scan_lacks_and_what_would_help(theta):
    def advice(degrees, radius):
        return rim.advice(degrees, len(degrees), radius, np.ones_like)

    said = {radius: sentence for radius in np.geomspace(25, 300, 24) if (sentence := advice(theta, radius))}
    assert 2 < len(said) < 24
    for radius, sentence in said.items():
        count = int(re.search(r"(\d+) angles", sentence)[1])
        assert "--regularizer tv" in sentence
        assert count == len(theta) if "spread evenly" in sentence else count > len(theta)
        assert not advice(np.linspace(0, 180, round(1.01 * count), endpoint=False), radius)
