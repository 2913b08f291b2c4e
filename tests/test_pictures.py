import numpy as np
import pytest
import tifffile
from PIL import Image

from torusct import flag, relative_error, xray
from torusct.pictures import load

GRAY = np.uint8(flag().rotated(10).image(128)[20:100] * 280)
COLOR = np.stack([GRAY] * 3, axis=-1)
WRITERS = {
    "a.png": lambda path: Image.fromarray(GRAY).save(path),
    "deep.png": lambda path: Image.fromarray(GRAY * np.uint16(200)).save(path),
    "palette.png": lambda path: Image.fromarray(COLOR).convert("P", palette=Image.Palette.ADAPTIVE).save(path),
    "alpha.png": lambda path: Image.fromarray(np.dstack([0 * COLOR + 255, GRAY])).save(path),
    "a.JPG": lambda path: Image.fromarray(COLOR).save(path, "JPEG", quality=100),
    "float.tif": lambda path: tifffile.imwrite(path, GRAY / 7),
    "planes.tif": lambda path: tifffile.imwrite(path, COLOR.transpose(2, 0, 1), photometric="rgb"),
    "white.tif": lambda path: tifffile.imwrite(path, ~GRAY, photometric="miniswhite"),
    "color.npy": lambda path: np.save(path, COLOR),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_form_gives_the_same_object(name, tmp_path):
    WRITERS[name](tmp_path / name)
    np.save(tmp_path / "plain.npy", GRAY)
    image = load(tmp_path / name).image(128)
    assert relative_error(load(tmp_path / "plain.npy").image(128), image) < 0.01
    assert relative_error(np.pad(GRAY / GRAY.max(), ((24, 24), (0, 0))), image) < 0.1


def test_a_picture_of_a_phantom_acts_as_the_phantom(tmp_path):
    f, theta, offsets = flag().rotated(10), [0, 33, 90, 141], np.linspace(-0.7, 0.7, 99)
    np.save(tmp_path / "a.npy", f.image(512, oversample=2))
    picture = load(tmp_path / "a.npy")
    assert relative_error(f.radon(theta, offsets), 0.9 * picture.radon(theta, offsets)) < 0.003
    assert relative_error(f.sinogram(64, theta), 0.9 * picture.sinogram(64, theta)) < 0.003
    assert relative_error(f.rotated(25).image(64, oversample=8), 0.9 * picture.rotated(25).image(64)) < 0.01
    assert 0.9 * xray(picture, (3, 2), 0.1, 0) == pytest.approx(xray(f, (3, 2), 0.1, 0), rel=0.01)


def test_a_turnable_one_keeps_its_mass(tmp_path):
    np.save(tmp_path / "a.npy", np.ones((20, 30)))
    picture = load(tmp_path / "a.npy", turnable=True)
    assert picture.rotated(34).image(64).sum() == pytest.approx(picture.image(64).sum(), rel=0.005)


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.zeros((4, 4)), "zero everywhere"),
        (np.ones((9, 9, 9)), "shape"),
        (np.full((4, 4), np.nan), "NaN"),
        (np.array([{}]), "cannot use"),
    ],
)
def test_a_bad_file_is_named(array, words, tmp_path):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(ValueError, match=words):
        load(tmp_path / "a.npy")


def test_names():
    assert load("Shepp-Logan") is load("shepp_logan") is not load("flag")
    with pytest.raises(ValueError, match="no file"):
        load("shep")
