"""What releases store from the second on: OME-Zarr, `adaptive`, and the corrections of a troubled scan."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import zarr

from compendium.notebooks import Result
from tests.released.record_release import FEW, MTIME, troubled_options
from torusct import quality, reconstruct, relative_error

OPTIONS = {"angles": "0:180", "values": "line-integrals", "resume": True}


@pytest.fixture(params=["03d5e96", "ed5e36b", "9cad557", "4e92851"])
def stored(request, tmp_path):
    folder = shutil.copytree(Path(__file__).with_name(request.param), tmp_path / "stored")
    for file in folder.glob("*.npy"):
        os.utime(file, (MTIME, MTIME))
    return folder


def test_a_finished_pyramid_opens_and_is_accepted(stored):
    record, output = json.loads((stored / "pyramid.ome.json").read_text()), stored / "pyramid.ome.zarr"
    assert reconstruct(stored / "scan.npy", output, slices="2:4", pixel_size=0.5, **OPTIONS) == record
    again = reconstruct(stored / "scan.npy", slices="2:4", pixel_size=0.5, **OPTIONS | {"resume": False})
    assert relative_error(zarr.load(output / "0"), again) < 0.02 and zarr.load(output / "1").shape == (1, 12, 12)


def test_a_killed_adaptive_run_is_finished(stored):
    job = json.loads((stored / "killed-adaptive.zarr.partial" / "job.json").read_text())
    record = reconstruct(stored / "scan.npy", stored / "killed-adaptive.zarr", regularizer="adaptive", **OPTIONS)
    assert record["parameters"] == job["parameters"]
    assert relative_error(np.load(stored / "adaptive.npy"), zarr.load(stored / "killed-adaptive.zarr")) < 0.005


def test_a_killed_run_is_finished_with_its_own_corrections(stored):
    output = stored / "killed-corrected.ome.zarr"
    record = reconstruct(stored / "counts.npy", output, resume=True, **troubled_options(stored))
    assert {"fields", "exposure", "zingers", "jitter", "rings"} <= set(record["corrections"])
    assert relative_error(np.load(stored / "corrected.npy")[8:], zarr.load(output / "0")[8:]) < 0.002


def test_the_record_of_a_batch_opens(stored):
    (result,) = (Result(**one) for one in json.loads((stored / "run.json").read_text())["notebooks"])
    assert (result.name, result.error) == ("01_geometry", None)


@pytest.mark.parametrize("stored", ["9cad557", "4e92851"], indirect=True)
def test_total_variation_from_few_views_is_replayed_and_finished(stored):
    scan, whole = stored / "few-views.npy", np.load(stored / "few.npy")
    assert relative_error(whole[5], quality(stored / "few.json", scan=scan).image) < 0.002
    assert [mark.name for mark in (stored / "killed-few.zarr.partial" / "done").iterdir()] == ["0-8.json"]
    reconstruct(scan, stored / "killed-few.zarr", resume=True, **FEW)
    assert relative_error(whole[8:], zarr.load(stored / "killed-few.zarr")[8:]) < 0.002
