"""A sweep's folder from a release opens, and the same command finishes it."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from compendium import batch
from tests.compendium import warm
from tests.released.record_release import SWEEP


@pytest.mark.parametrize("release", ["ed5e36b", "9cad557", "4e92851"])
@pytest.mark.parametrize("state", ["finished", "killed"])
def test_a_sweep_is_finished_in_its_own_folders(release, state, tmp_path):
    shutil.unpack_archive(Path(__file__).with_name(release) / "sweeps.zip", tmp_path)
    then, folder = pd.read_csv(tmp_path / "finished" / "results.csv"), tmp_path / state
    names = json.loads((folder / "sweep.json").read_text())["runs"]
    with warm.started():
        assert batch.main([*SWEEP, "--output", str(folder)], tmp_path) == 0
    pd.testing.assert_frame_equal(pd.read_csv(folder / "results.csv")[list(then)], then)
    assert sorted(path.name for path in (folder / "runs").iterdir()) == sorted(names)
