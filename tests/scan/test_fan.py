import numpy as np
import pytest

from torusct import reconstruct, relative_error
from torusct.phantoms import random_phantom

F = random_phantom(9)
BETA = np.arange(0, 360.0)
N, SOURCE, DETECTOR, PIXEL = 128, 100, 50, 0.6  # so a voxel is 0.4
GEOMETRY = {"source_distance": SOURCE, "detector_distance": DETECTOR, "pixel_size": PIXEL}


def fan_data(center, side=1):
    """Exact integrals along the lines from the source to each detector pixel; (angle, column)."""
    turn = np.exp(1j * np.radians(BETA))[:, None]
    source, pixels = (-1j * side * SOURCE * turn, ((np.arange(N) - center) * PIXEL + 1j * side * DETECTOR) * turn)
    normal = 1j * (pixels - source) / np.abs(pixels - source)
    axis = 0.5 / N * (1 - 1j)  # through the middle of pixel (N // 2, N // 2)
    offsets = ((source / (0.4 * N) + axis) * normal.conj()).real
    return F.radon(np.angle(normal, deg=True).ravel(), offsets.reshape(1, -1)).reshape(normal.shape) * 0.4 * N


@pytest.mark.parametrize(("center", "side"), [(63.5, 1), (58.2, 1), (70.7, -1)])
def test_against_closed_forms(tmp_path, center, side):
    record = reconstruct(fan_data(center, side), tmp_path / "v.npy", angles=BETA, **GEOMETRY)
    assert record["center"] == pytest.approx(center, abs=0.1)
    assert (record["voxel_size"], record["fan"]["sense"]) == (pytest.approx(0.4), side)
    assert relative_error(F.image(N, oversample=8), np.load(tmp_path / "v.npy")[0]) < 0.06


def test_against_astra():
    astra = pytest.importorskip("astra", reason="needs the extra `peers`")
    image = np.pad(F.image(N - 1, oversample=4), (1, 0))  # ASTRA's axis is the middle of an odd image
    geometry = astra.create_proj_geom("fanflat", PIXEL / 0.4, N, np.radians(BETA), SOURCE / 0.4, DETECTOR / 0.4)
    projector = astra.create_projector("strip_fanflat", geometry, astra.create_vol_geom(N - 1, N - 1))
    data = astra.create_sino(image[1:, 1:], projector)[1] * 0.4
    assert relative_error(image, reconstruct(data, angles=BETA, **GEOMETRY)[0]) < 0.06


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"angles": BETA / 2}, "full turn"),
        ({"detector_distance": None}, "needs both"),
        ({"pixel_size": 600}, "inside the field"),
    ],
)
def test_bad_geometry(change, message):
    with pytest.raises(ValueError, match=message):
        reconstruct(fan_data(63.5), **{"angles": BETA} | GEOMETRY | change)
