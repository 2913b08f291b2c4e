"""Torus data and series that a release saved."""

from pathlib import Path

import numpy as np
import pytest

from tests.released.record_release import savable
from torusct import invert, load

FOLDERS = sorted(Path(__file__).parent.glob("*/saved"))


@pytest.fixture(scope="module")
def today():
    return savable()


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.parent.name)
def folder(request):
    return request.param


@pytest.mark.parametrize("name", ["data", "selected", "along", "tapered", "projected"])
def test_data_open_whole_and_give_the_same_series(folder, name, today):
    data = load(folder / f"{name}.npz")
    assert data.sampling == today[name].sampling
    assert data.values == pytest.approx(today[name].values, abs=1e-12)
    assert invert(data).coefficients == pytest.approx(np.load(folder / "inverted.npz")[name], abs=1e-12)


def test_a_series_opens_whole(folder, today):
    assert load(folder / "series.npz").coefficients == pytest.approx(today["series"].coefficients, abs=1e-12)
