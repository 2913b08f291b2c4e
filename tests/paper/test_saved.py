"""Data and series are saved, read back, and shown."""

import io
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import torusct
from torusct import flag, invert, load, shepp_logan, simulate
from torusct.data import Sampling

SAMPLINGS = [
    Sampling(4, 9),
    Sampling(3.5, 8, "box", "even", "midpoint"),
    Sampling.tapered(5, 12),
    Sampling.along([(3, -2)], 9, 7),
    Sampling.along([(1, 0), (2, 5)], 9, [19, 5]),
]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    simulate(flag(), 2, 5).save(path := tmp_path_factory.mktemp("saved") / "data.npz")
    return path


@pytest.mark.parametrize("sampling", SAMPLINGS, ids=repr)
def test_what_is_saved_comes_back_and_opens_in_numpy(sampling, tmp_path):
    series = invert(data := simulate(flag(), sampling, noise=0.1, seed=0))
    data.save(tmp_path / "data"), series.save(str(tmp_path / "series.npz"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "series.npz"]
    assert load(tmp_path / "data").sampling == sampling
    np.testing.assert_array_equal(invert(load(tmp_path / "data")).coefficients, series.coefficients)
    np.testing.assert_array_equal(load(tmp_path / "series.npz").coefficients, series.coefficients)
    with np.load(tmp_path / "data", allow_pickle=False) as file:
        assert (dict(file)["format"], file["format_version"]) == ("torusct-data", 1)
        np.testing.assert_array_equal(file["values"], data.values)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "other"}, "not written by"),
        ({"format_version": 3}, "newer torusct"),
        ({"format_version": 2}, "lacks .noise_draw."),
        ({"format": "torusct-series", "format_version": 2}, "newer torusct"),
        ({"format_version": "one"}, "damaged"),
        ({"values": np.zeros(3)}, "damaged"),
        ({"values": np.array([print], object)}, "no plain array"),
        ({"radius": 3}, "damaged"),
        ({"radius": "wide"}, "damaged"),
        ({"samples": 10**9}, "damaged"),
        ({"chosen": [True, False]}, "damaged"),
        ({"format": "torusct-series"}, "lacks 'coefficients'"),
    ],
)
def test_a_changed_file_is_named(change, message, whole, tmp_path):
    np.savez(tmp_path / "changed.npz", **dict(np.load(whole)) | change)
    with pytest.raises(ValueError, match=message):
        load(tmp_path / "changed.npz")


def test_foreign_files_are_named(tmp_path):
    np.savez(tmp_path / "a.npz", sinogram=np.eye(3)), np.save(tmp_path / "b.npy", np.eye(3)), (tmp_path / "c").touch()
    for name in ("a.npz", "b.npy", "c"):
        with pytest.raises(ValueError, match="not written by"):
            load(tmp_path / name)
    with pytest.raises(ValueError, match="no file"):
        load(tmp_path / "absent.npz")
    with pytest.raises(OSError, match="cannot write"):
        invert(simulate(flag(), 2, 5)).save(tmp_path / "c" / "series.npz")


@given(st.floats(0, 0.999), st.booleans())
def test_damage_is_an_error_or_harmless(whole, place, cut):
    content = bytearray(whole.read_bytes())
    content[at := int(place * len(content))] ^= 0x55
    (path := whole.with_name("damaged.npz")).write_bytes(content[:at] if cut else content)
    try:
        found = load(path)
    except ValueError as error:
        assert "damaged.npz" in str(error)
    else:
        assert found.sampling == load(whole).sampling and np.array_equal(found.values, load(whole).values)


def test_a_header_cannot_ask_for_memory(whole, tmp_path):
    np.lib.format.write_array_header_1_0(
        header := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    )
    (path := tmp_path / "large.npz").write_bytes(whole.read_bytes())
    with zipfile.ZipFile(path, "a") as file:
        file.writestr("more.npy", header.getvalue())
    with pytest.raises(ValueError, match="no plain array"):
        load(path)


def test_each_is_one_line_and_a_small_picture():
    data = simulate(flag().rotated(30), sampling := Sampling.tapered(30, 90))
    things = [shepp_logan(), torusct.phantoms.random_phantom(1), data, data.select([2]), invert(data)]
    assert all(len(repr(one)) < 120 and "\n" not in repr(one) for one in [*things, sampling])
    pictures = [np.array(Image.open(io.BytesIO(one._repr_png_())).convert("L")) for one in things]
    assert all(max(one.shape) < 500 for one in pictures) and len({one.tobytes() for one in pictures}) == len(things)
