"""The unit cell from an ordinary scan, whose views miss the lattice directions."""

import re

import numpy as np
import pytest

from tests.periodic.cases import OBLIQUE, closed_form, error, places, scan
from torusct import Sobolev, noise
from torusct.periodic import LatticeWarning, unit_cell

pytestmark = pytest.mark.filterwarnings("error")


CORNERS = places(OBLIQUE, 7, lambda x, y: np.hypot(x - 0.3, y) <= 0.8)
REST = (OBLIQUE, 4, len(CORNERS))
ANGLES = {
    "half a turn": np.arange(150) * 1.2 + 0.3,
    "a whole turn, backwards": -np.arange(151) * 360 / 151,
    "both ends": np.linspace(0, 360, 301),
    "golden": np.arange(200) * 111.246,
    "one dropped": np.delete(np.arange(180.0), 50) + 0.4,
}


@pytest.mark.parametrize("name", ANGLES)
@pytest.mark.parametrize("center", [103.4, "auto"])
def test_enough_views_give_the_closed_form(name, center):
    sinogram = scan(OBLIQUE, CORNERS, ANGLES[name], 220, 103.4)
    assert error(unit_cell(sinogram, ANGLES[name], *REST, center), closed_form(OBLIQUE, 4)) < 0.003


def test_the_number_of_views_that_a_refusal_asks_for_is_enough():
    with pytest.raises(ValueError, match="or more even angles") as caught:
        unit_cell(scan(OBLIQUE, CORNERS, theta := np.arange(40) * 4.5), theta, *REST)
    theta = np.linspace(0, 180, int(re.search(r"(\d+) or more even", str(caught.value))[1]), endpoint=False)
    assert error(unit_cell(scan(OBLIQUE, CORNERS, theta), theta, *REST), closed_form(OBLIQUE, 4)) < 0.01


def test_a_gap_in_the_angles_is_not_bridged():
    theta = np.arange(0, 172, 0.4)
    with pytest.raises(ValueError, match="missing"):
        unit_cell(scan(OBLIQUE, CORNERS, theta), theta, *REST)


@pytest.mark.parametrize(
    ("basis", "center", "words"),
    [(OBLIQUE, 103.9, "axis at 103.40"), (OBLIQUE * [1, -1], 103.4, "y down"), (1.03 * OBLIQUE, 103.4, "off their")],
)
def test_the_faults_are_told_as_for_the_lattices_views(basis, center, words):
    theta = ANGLES["half a turn"]
    with pytest.warns(LatticeWarning, match=words):
        unit_cell(scan(OBLIQUE, CORNERS, theta, 220, 103.4), theta, basis, *REST[1:], center)


def test_all_views_average_the_noise_and_a_regularizer_is_told_how_far():
    class Spy(Sobolev):
        def on_torus(self, noisy):
            seen.append(noisy.noise(3.0)[0])
            return noisy.series, self

    theta, seen = np.arange(300) * 0.6, []
    sinogram = scan(OBLIQUE, CORNERS, theta)
    cells = [unit_cell(noise.gaussian(sinogram, 3, seed), theta, *REST, regularizer=Spy()) for seed in range(6)]
    power = np.mean([np.abs((cell - closed_form(OBLIQUE, 4)).coefficients) ** 2 for cell in cells], axis=0)
    assert np.mean(power[seen[0] > 0] / seen[0][seen[0] > 0]) == pytest.approx(1, rel=0.25)
    one_view = 3**2 * len(sinogram) / (len(CORNERS) * np.linalg.det(OBLIQUE)) ** 2
    assert power[seen[0] > 0].mean() < one_view / 3
