"""The workbench's labels, and what it keeps from one file to the next."""

import re

import numpy as np
import pytest
import tifffile

from torusct import reconstruct, relative_error, widgets
from torusct.widgets import workbench
from torusct.widgets.explorer import Explorer


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_values_are_labelled_with_their_unit(exchange):
    bench, shown = workbench._Workbench(exchange, ""), {}
    for more in ("", "--pixel-size 0.5", "--pixel-size 500 --unit um"):
        figure, _ = bench.draw(**{name: one.value for name, one in bench.controls.items()} | {"more": more})
        (image,) = (image for ax in figure.axes for image in ax.images if image.colorbar and ax.get_ylabel() == "row")
        shown[image.colorbar.ax.get_ylabel()] = image.get_array().max()
    pixel = shown["attenuation per pixel"]
    assert (shown["attenuation per mm"], shown["attenuation per µm"]) == pytest.approx((2 * pixel, pixel / 500))


def test_a_files_own_angles_and_flats_replace_those_of_the_last(scan, exchange, tmp_path, monkeypatch):
    monkeypatch.setattr(workbench, "_figure", lambda *parts: np.zeros((2, 2, 4), np.uint8))  # Drawing is slow.
    for name in ("a", "b"):
        np.save(tmp_path / f"{name}.npy", scan["data"])
    np.save(tmp_path / "flats.npy", scan["data_white"])
    explorer = widgets.your_scan(tmp_path / "a.npy", "180:0")
    controls = explorer.controls
    with explorer.held():
        controls["flats"].value = str(tmp_path / "flats.npy")
    controls["file"].value = "mistyped.npy"
    controls["file"].value = str(tmp_path / "b.npy")
    assert "--angles 180:0" in repr(explorer) and "--flats" in repr(explorer)
    controls["file"].value = str(exchange)
    assert "its own angles and flats" in explorer.message.value and controls["angles"].value == ""
    assert "--angles" not in repr(explorer) and "--flats" not in repr(explorer)
    controls["angles"].value = "180:0"
    assert "--angles 180:0" in repr(explorer)


@pytest.fixture
def slices(monkeypatch):
    """The slices that the workbench shows, in place of its figure, which is slow to draw."""
    shown = []

    def figure(opened, row, tiles, *rest):
        shown.append(list(tiles.values())[-1])
        return np.zeros((2, 2, 4), np.uint8)

    monkeypatch.setattr(workbench, "_figure", figure)
    monkeypatch.setattr(workbench, "QUICK_FBP", 0)
    return shown


@pytest.mark.parametrize("part", ["angles", "flats", "darks"])
def test_a_corrected_file_is_read_again(part, scan, slices, expected, tmp_path):
    right = {"angles": scan["theta"], "flats": scan["data_white"], "darks": scan["data_dark"]}
    np.save(tmp_path / "scan.npy", scan["data"])
    bench = workbench._Workbench(tmp_path / "scan.npy", "", center=51.3)
    for name, values in right.items():
        np.save(tmp_path / f"{name}.npy", values * np.linspace(1, 1.5 if name == part else 1, values.shape[-1]))
        bench.controls[name].value = str(tmp_path / f"{name}.npy")
    explorer = Explorer("bench", bench.draw, **bench.controls)
    np.save(tmp_path / f"{part}.npy", right[part])
    explorer.update()
    explorer.update()
    before, after, again = slices
    assert relative_error(reconstruct(tmp_path / "scan.npy", center=51.3, slices=2, **right)[0], after) < 1e-4
    assert relative_error(after, before) > 1e-3 and again is after


def test_a_flat_that_joins_its_folder_is_read(scan, slices, tmp_path):
    np.save(tmp_path / "scan.npy", scan["data"])
    (flats := tmp_path / "flats").mkdir()
    tifffile.imwrite(flats / "flat_0.tif", scan["data_white"][0])
    explorer = widgets.your_scan(tmp_path / "scan.npy", "0:180", center=51.3)
    explorer.controls["flats"].value = str(flats / "*.tif")
    tifffile.imwrite(flats / "flat_1.tif", scan["data_white"][1])
    explorer.update()
    assert not np.array_equal(*slices[-2:])


@pytest.mark.parametrize("more", ["--endpoint", "--dataset absent", "--views 0:999"])
def test_angles_of_the_last_file_give_way_with_an_endpoint_and_after_an_error(more, scan, exchange, slices, tmp_path):
    np.save(tmp_path / "a.npy", scan["data"])
    explorer = widgets.your_scan(tmp_path / "a.npy", "178:0")
    explorer.controls["more"].value = more
    explorer.controls["file"].value = str(exchange)
    assert ("error" in repr(explorer)) == (more != "--endpoint")
    explorer.controls["more"].value = ""
    assert repr(explorer).startswith("torusct") and not re.search("--angles|--endpoint", repr(explorer))


def test_a_center_among_the_flags_is_not_what_the_data_show(exchange, slices):
    explorer = widgets.your_scan(exchange)
    found = explorer.controls["center"].value
    explorer.controls["more"].value = "--center 40 --tilt 0"
    shown = re.search(r"the data show the axis at ([\d.]+), not at 40", explorer.message.value)
    assert float(shown[1]) == pytest.approx(51.3, abs=0.2) and "--center 40.0" in repr(explorer)
    assert (explorer.controls["center"].value, explorer.controls["more"].value) == (40, "--tilt 0")
    explorer.bar.children[-2].click()
    assert explorer.controls["center"].value == found
    explorer.controls["more"].value = "--center=400"
    assert repr(explorer).startswith("error: center")


def test_it_starts_with_a_chapters_parameters(exchange, slices):
    explorer = widgets.your_scan(exchange, values="counts", row=4, center=51.25)
    explorer.update()
    assert "--slices 4:5 --values counts --center 51.25 " in repr(explorer)
    assert relative_error(reconstruct(exchange, slices=4, center=51.25)[0], slices[-1]) < 1e-4
    assert repr(widgets.your_scan(exchange, row=5)).startswith("error: row")
    with pytest.raises(ValueError, match="line-integrals"):
        widgets.your_scan(exchange, values="photons")
