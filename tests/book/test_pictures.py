import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
import tifffile
from imagecodecs import png_encode
from PIL import Image, ImageOps

from torusct import flag, relative_error, xray
from torusct.pictures import Picture, load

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


def with_orientation(png, tag, last):
    """A PNG with an eXIf chunk, before its pixels or behind them."""
    (exif := Image.Exif())[274] = tag
    body = b"eXIf" + exif.tobytes()[6:]
    at = -12 if last else 33
    return png[:at] + struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body)) + png[at:]


@pytest.mark.filterwarnings("ignore:the .* orientation")
@pytest.mark.parametrize("tag", range(1, 9))
@pytest.mark.parametrize("channels", range(1, 5))
def test_sixteen_bits_in_every_orientation(tag, channels, tmp_path):
    from torusct.scan.read.source import open_scan

    faint = GRAY[:40, :56] // 2 + 1  # All of it lies in the lower byte.
    (shown := Image.fromarray(faint)).getexif()[274] = tag
    wanted = np.asarray(ImageOps.exif_transpose(shown))
    opaque = [np.full(faint.shape, 65535)] * (channels % 2 == 0)
    stored = np.dstack([faint] * (channels - len(opaque)) + opaque).astype("u2").squeeze()
    (tmp_path / "a.png").write_bytes(with_orientation(png_encode(stored), tag, last=channels > 2))
    form = {"photometric": "rgb" if channels > 2 else "minisblack", "extrasamples": [2] * len(opaque)}
    tifffile.imwrite(tmp_path / "a.tif", stored, compression="lzw", extratags=[(274, "H", 1, tag, False)], **form)
    for path in (tmp_path / "a.png", tmp_path / "a.tif"):
        np.testing.assert_allclose(load(path).values, load(wanted).values, atol=1e-5)
        np.testing.assert_array_equal(open_scan(path).data.read(range(1))[:, 0], wanted)


def test_ordinary_files_need_no_scan_tool(tmp_path):
    (exif := Image.Exif())[274] = 6
    for name, options in {"a.png": {}, "a.jpg": {"quality": 100}, "a.tif": {"compression": "tiff_lzw"}}.items():
        Image.fromarray(np.rot90(COLOR)).save(tmp_path / name, exif=exif, **options)
    (tmp_path / "deep.png").write_bytes(png_encode(COLOR.astype("u2")))
    tifffile.imwrite(tmp_path / "deep.tif", COLOR.astype("u2"), compression="lzw")
    code = """if True:
        import sys
        sys.modules.update(dict.fromkeys(["finufft", "numba", "imagecodecs", "h5py", "torusct.scan"]))
        import numpy as np
        from torusct.pictures import load
        np.save("lines.npy", [load(name).sinogram(16, [0, 50]) for name in ("a.png", "a.jpg", "a.tif")])
        for name in ("deep.png", "deep.tif"):
            try:
                load(name)
            except ImportError as error:
                print(error)
    """
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.stdout.count("pip install imagecodecs") == 2, done.stderr
    for lines in np.load(tmp_path / "lines.npy"):
        assert relative_error(load(GRAY).sinogram(16, [0, 50]), lines) < 0.005


def test_a_picture_of_any_side_shows_itself_and_refuses_a_mask():
    f, offsets = flag().rotated(10), np.linspace(-0.5, 0.5, 21)
    picture = Picture(f.image(129, oversample=3))
    assert relative_error(f.radon([20, 70], offsets), picture.radon([20, 70], offsets)) < 0.005
    assert repr(picture) == "<Picture: 129 × 129 pixels, from 0 to 0.9>"
    assert picture._repr_png_().startswith(b"\x89PNG")
    masked = np.ma.masked_greater(np.eye(4), 0)
    for use in (load, Picture, lambda angles: picture.radon(angles, 0), lambda offsets: picture.radon(0, offsets)):
        with pytest.raises(ValueError, match="masked"):
            use(masked)
