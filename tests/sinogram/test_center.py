import numpy as np
import pytest

from torusct import find_center, flag, noise, shepp_logan
from torusct.phantoms import Ellipse, Phantom, random_phantom
from torusct.sinogram.center import CenterWarning

TURNS = {
    "half": np.arange(180.0),
    "half with end": np.linspace(90, -90, 201),
    "full": np.arange(0, 360.0),
    "full, odd": np.arange(241) * 360 / 241,
    "golden": np.arange(300) * 180 * (np.sqrt(5) - 1) / 2 % 180,
}


def sinogram(f, theta, center, scale, level=0.02):
    rays = sum(f.radon(theta, (np.arange(256) - center + d) / (256 * scale)) for d in (-0.25, 0.25))
    return noise.gaussian(rays, level, 0, relative=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("turn", TURNS)
@pytest.mark.parametrize("center", [64.0, 110.3, 127.5, 191.7])
@pytest.mark.parametrize("f", [shepp_logan(), flag().rotated(20), random_phantom(11)])
def test_to_a_quarter_pixel_under_noise(f, center, turn):
    assert find_center(sinogram(f, TURNS[turn], center, 0.5), TURNS[turn]) == pytest.approx(center, abs=0.25)


@pytest.mark.parametrize("center", [64.2, 100.7, 190.4])
@pytest.mark.parametrize(("turn", "tolerance"), [("full", 0.25), ("half", 0.5)])
def test_a_sample_that_leaves_the_detector(center, turn, tolerance):
    data = sinogram(random_phantom(12), TURNS[turn], center, 1.1)
    assert find_center(data, TURNS[turn]) == pytest.approx(center, abs=tolerance)


def test_a_small_sample_far_from_the_axis_and_an_offset_in_air():
    dot = Phantom([Ellipse(1, (0.6, 0.8), (0.03, 0.05))])
    assert find_center(sinogram(dot, TURNS["half"], 140.2, 1) + 0.1) == pytest.approx(140.2, abs=0.25)


@pytest.mark.parametrize(
    ("data", "theta"),
    [
        (np.zeros((64, 90)), None),
        (np.random.default_rng(0).normal(size=(200, 180)), None),
        (shepp_logan().sinogram(64, np.arange(100)), np.arange(100)),
        (shepp_logan().sinogram(64, [0]), [0]),
    ],
)
def test_says_when_the_data_cannot_tell(data, theta):
    with pytest.raises(ValueError, match=r"cannot tell.*--center"):
        find_center(data, theta)


def test_heavy_noise_gives_a_warning():
    with pytest.warns(CenterWarning, match="uncertain"):
        assert find_center(sinogram(flag(), TURNS["half"], 120, 0.9, 0.15)) == pytest.approx(120, abs=1.5)
