"""Files that state a fan or the order of their axes. What the user gives wins over them."""

import h5py
import numpy as np
import pytest
import scipy.io

from torusct import reconstruct, shepp_logan
from torusct.scan.geometry import geometry
from torusct.scan.options import Options
from torusct.scan.read.source import open_with

THETA = np.arange(48) * 7.5
LINES = shepp_logan().sinogram(48, THETA).T / 12  # It has as many angles as columns.
DISTANCES = {"distanceSourceOrigin": 100.0, "distanceSourceDetector": 150.0}


def beam(path, **given):
    """The source's distance and the voxel's side, once the values and the angles have come back as they were."""
    scan = open_with(path, options := Options(**given))
    np.testing.assert_allclose(scan.data.read(range(1))[:, 0], LINES, atol=1e-4)
    np.testing.assert_allclose(scan.theta, THETA, atol=1e-4)
    fan, voxel = geometry(scan, options)
    return fan and pytest.approx((fan.distance * voxel, voxel))


def helsinki(path, **stated):
    scipy.io.savemat(path, {"CtData": {"type": "2D", "sinogram": LINES, "parameters": stated | {"angles": THETA}}})
    return path


@pytest.mark.parametrize(
    "stated",
    [
        {"pixelSize": 0.6},
        {"pixelSize": 0.6, "pixelSizeRaw": 0.15, "binningPost": 4, "effectivePixelSize": 0.4},
        {"pixelSize": 0.6, "binningPost": 4, "effectivePixelSize": 0.4},
        {"pixelSizeRaw": 0.15, "binningPost": 4},
        {"effectivePixelSize": 0.4},
        {"pixelSize": 0.15, "binningPost": 4, "pixelSizePost": 0.6},
        {"pixelSize": 0.15, "binningPost": 4, "effectivePixelSizePost": 0.4},
        {"pixelSize": 0.15, "binningPost": 4, "numDetectorsPost": 48},
    ],
    ids=str,
)
def test_helsinki_structs_of_each_year(stated, tmp_path):
    assert beam(helsinki(tmp_path / "a.mat", **DISTANCES, **stated)) == (100, 0.4)


def test_what_is_given_wins_and_fills_in(tmp_path):
    whole = helsinki(tmp_path / "a.mat", **DISTANCES, pixelSize=0.6)
    assert beam(whole, source_distance=50) == (50, 0.3) and beam(whole, detector_distance=200) == (100, 0.2)
    assert beam(whole, pixel_size=0.09, unit="cm", angles="0:360") == (10, 0.06) and not beam(whole, skip="fan")
    by_hand = {"source_distance": 100, "detector_distance": 50, "pixel_size": 0.6}
    for stated, lacks in (
        (DISTANCES | {"pixelSize": 0.15, "binningPost": 4}, ["pixel_size"]),
        ({"distanceSourceOrigin": 100, "pixelSize": 0.6}, ["detector_distance"]),
        (DISTANCES | {"pixelSize": 1, "distanceUnit": "inch"}, list(by_hand)),
    ):
        path = helsinki(tmp_path / "b.mat", **stated)
        with pytest.raises(ValueError, match="pass " + " and ".join("--" + name.replace("_", "-") for name in lacks)):
            beam(path)
        assert beam(path, **{name: by_hand[name] for name in lacks}) == (100, 0.4) == beam(path, **by_hand)


@pytest.mark.parametrize(
    "labels", ["angle horizontal", "horizontal angle", "channel angle horizontal", "horizontal vertical angle"]
)
@pytest.mark.parametrize("older", [False, True])
def test_the_core_imaging_library(labels, older, tmp_path):
    labels = labels.split()
    lines = LINES if labels.index("angle") < labels.index("horizontal") else LINES.T
    lines = np.expand_dims(lines, [i for i, label in enumerate(labels) if label in ("channel", "vertical")])
    with h5py.File(path := tmp_path / "a.nxs", "w") as file:
        entry = file.create_group("entry1/tomo_entry")
        about = entry.create_dataset("data/data", data=np.uint16(np.round(30000 * lines + 500))).attrs
        about.update({f"dim{i}": label for i, label in enumerate(labels)}, pixel_size_h=0.6, scale=30000, offset=500)
        if older:
            about.update(geom_type="cone", dist_source_center=100, dist_center_detector=50)
            entry["data/rotation_angle"] = THETA
        else:
            angles = entry.create_dataset("config/angles", data=np.radians(THETA) + 20)
            angles.attrs.update(angle_unit="radian", initial_angle=-20)
            for part, position in {"source": [-60, -75], "rotation_axis": [0, 5], "detector": [30, 45]}.items():
                entry[f"config/{part}/position"] = position
    assert beam(path) == (100, 0.4) and beam(path, source_distance=50) == (50, 0.3)


def nxtomo(path, lengths, units):
    with h5py.File(path, "w") as file:
        file["entry/instrument/detector/data"], file["entry/sample/rotation_angle"] = LINES[:, None], THETA
        names = "source/distance", "detector/distance", "detector/x_pixel_size"
        for name, length, unit in zip(names, lengths, units, strict=False):
            file.create_dataset(f"entry/instrument/{name}", data=length).attrs.update({"units": unit} if unit else {})
    return path


@pytest.mark.parametrize(("scale", "units"), [(1, ("", "", "")), (1, ("", "", "mm")), (1e-3, ("m", "", ""))])
def test_nxtomos_lengths_with_no_unit_take_that_of_the_others(scale, units, tmp_path):
    with pytest.warns(UserWarning, match="no unit for .*distance.* m?m is assumed"):
        assert beam(nxtomo(tmp_path / "a.nx", scale * np.array([-100, 50, 0.6]), units)) == (100, 0.4)


def test_a_fan_that_cannot_be_used_is_named(tmp_path):
    astra = {"type": "fanflat", "DistanceOriginSource": 250, "DistanceOriginDetector": 125}
    scipy.io.savemat(tmp_path / "astra.mat", {"sinogram": LINES.T, "angles": THETA, "proj_geom": astra})
    np.savez(tmp_path / "plain.npz", sinogram=LINES.T, angles=THETA, source_distance=100)
    for path, words in {
        tmp_path / "astra.mat": "DistanceOriginSource",
        tmp_path / "plain.npz": "source_distance",
        nxtomo(tmp_path / "far.nx", (-40, 0.1, 0.6), ("", "", "mm")): "no known unit",
        nxtomo(tmp_path / "mixed.nx", (-0.1, 0.05, 600), ("", "", "")): "no known unit",
        nxtomo(tmp_path / "bare.nx", (-100, 50), ("mm", "mm")): "no pixel size",
    }.items():
        with pytest.warns(UserWarning, match=f"{words}.*taken as parallel.*--source-distance"):
            reconstruct(path, center=24, skip="zingers,jitter")
    assert beam(tmp_path / "bare.nx", pixel_size=0.6) == (100, 0.4)


@pytest.mark.parametrize("save", [np.savez, lambda path, **arrays: scipy.io.savemat(path, arrays, appendmat=False)])
@pytest.mark.parametrize("lines", [LINES, LINES.T], ids=["angles first", "angles last"])
def test_a_square_sinogram_shows_its_own_layout(save, lines, tmp_path):
    for angles in ({"theta": THETA}, {"theta": np.radians(THETA)}, {}):
        save(tmp_path / "a.npz", sinogram=lines, **angles)
        assert not beam(tmp_path / "a.npz", angles=None if angles else "0:360")


def test_one_that_cannot_has_its_angles_last(tmp_path):
    np.savez(tmp_path / "a.npz", sinogram=(noise := np.random.default_rng(0).random((48, 48))), theta=THETA)
    assert (open_with(tmp_path / "a.npz", Options()).data.read(range(1))[:, 0] == noise.T).all()


@pytest.mark.parametrize("origin", ["bottom-left", "top-left", "bottom-right", np.bytes_("top-right")])
@pytest.mark.parametrize("labels", ["angle horizontal", "horizontal vertical angle"])
def test_a_detector_that_starts_on_the_right_is_read_backwards(origin, labels, tmp_path):
    lines = LINES[:, ::-1] if "right" in str(origin) else LINES
    with h5py.File(path := tmp_path / "a.nxs", "w") as file:
        entry = file.create_group("entry1/tomo_entry")
        about = entry.create_dataset("data/data", data=lines.T[:, None] if "vertical" in labels else lines).attrs
        about.update({f"dim{i}": label for i, label in enumerate(labels.split())})
        about.update(geometry="parallel", panel_origin=origin, pixel_size_h=0.25)
        entry.create_dataset("config/angles", data=THETA).attrs["angle_unit"] = "degree"
    assert not beam(path) and open_with(path, Options()).pixel == 250


@pytest.mark.parametrize("kind", ["3D", "3d", "3d "])
def test_a_helsinki_struct_of_a_cone_in_any_spelling(kind, tmp_path):
    stack = np.stack([LINES[:, :40], 2 * LINES[:, :40]], axis=1)
    stated = DISTANCES | {"angles": THETA, "pixelSize": 0.6}
    struct = {"type": kind, "sinogram": stack.transpose(2, 0, 1), "parameters": stated}
    scipy.io.savemat(tmp_path / "a.mat", {"CtData": struct})
    with pytest.warns(UserWarning, match="cone"):
        np.testing.assert_array_equal(open_with(tmp_path / "a.mat", Options()).data.read(range(2)), stack)
