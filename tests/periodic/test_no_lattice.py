"""What `find_lattice` refuses, and the cause that it names."""

import numpy as np
import pytest
from scipy import ndimage

from tests.periodic.cases import EVEN, SLANTED, crystal, disc, noisy, projected, survey
from torusct.periodic import NoLatticeError, find_lattice
from torusct.phantoms import flag, random_phantom, shepp_logan

pytestmark = pytest.mark.filterwarnings("error")

PHANTOMS = [shepp_logan(), flag(), flag().rotated(30), random_phantom(0), random_phantom(1)]


def striped(sinogram):
    """Every eighth pixel of the detector reads too much, which makes evenly spaced rings."""
    return sinogram + 0.03 * sinogram.max() * (np.arange(len(sinogram)) % 8 == 0)[:, None]


@pytest.mark.parametrize("phantom", PHANTOMS)
def test_a_phantom_has_none_with_streaks_rings_or_noise(phantom):
    sinogram = projected(phantom.image(128))[0]
    for views, theta in ((sinogram, EVEN), (sinogram[:, ::4], EVEN[::4]), (noisy(striped(sinogram), 0.01), EVEN)):
        with pytest.raises(NoLatticeError, match="no lattice"):
            find_lattice(views, theta)


@pytest.mark.parametrize("seed", range(4))
def test_noise_and_texture_have_none(seed):
    rng, x = np.random.default_rng(seed), np.linspace(-1.1, 1.1, 128)
    foam = (ndimage.gaussian_filter(rng.normal(size=(128, 128)), 2) > 0) * disc(x, x[:, None])
    for views in (rng.normal(size=(128, 90)), projected(1.0 * foam)[0]):
        for guess in (None, SLANTED):
            with pytest.raises(NoLatticeError, match="no lattice"):
                find_lattice(views, EVEN, guess)


def test_layers_are_named_with_their_period():
    with pytest.raises(NoLatticeError, match=r"a wave of (9\.9\d*|10(\.0\d*)?) pixels .* Layers"):
        find_lattice(projected(crystal(lambda u, v: 1.0 * (u < 0.4), 10 * np.eye(2))[0])[0], EVEN)


def test_a_faint_lattice_and_too_few_views_are_refused():
    with pytest.raises(NoLatticeError, match="too faint"):
        find_lattice(noisy(survey()[0], 1.5), EVEN)
    with pytest.raises(NoLatticeError, match=r"more views|too few"):
        find_lattice(survey()[0][:, ::5], EVEN[::5])


@pytest.mark.parametrize(("guess", "words"), [(SLANTED * [1, -1], "y down"), (1.3 * SLANTED, "but one with the basis")])
def test_a_wrong_guess_is_refused(guess, words):
    with pytest.raises(NoLatticeError, match=words):
        find_lattice(survey()[0], EVEN, guess)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"theta": np.radians(EVEN)}, "in degrees"),
        ({"theta": EVEN / 2}, "gap of 91°"),
        ({"theta": EVEN[1:]}, "an angle for each"),
        ({"sinogram": np.ones((64, 90))}, "constant"),
        ({"sinogram": np.full((64, 90), np.nan)}, "NaN"),
        ({"guess": [10, 10]}, "guess must be two rows"),
        ({"guess": np.eye(2) * 1e-3}, "in detector pixels"),
        ({"center": -1}, "center must be between"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, words):
    with pytest.raises(ValueError, match=words):
        find_lattice(**{"sinogram": survey()[0], "theta": EVEN} | change)
