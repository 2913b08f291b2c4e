"""The simulated rod and its peer, against literal sums and scikit-image."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import transform

from tests.periodic.cases import OBLIQUE, error
from torusct import periodic
from torusct.periodic import unit_cell
from torusct.phantoms import Ellipse, Phantom
from torusct.rods import Rod, motif
from torusct.series import FourierSeries
from torusct.sobolev import norm

pytestmark = pytest.mark.filterwarnings("error")


def test_a_simulated_rod_is_the_sum_of_its_cells():
    rod, theta = Rod(motif(), 4, 20.3, disorder=0.05, seed=0), np.array([0, 31.0, 90, 200])
    shifts = rod.middles @ [np.cos(np.radians(theta)), np.sin(np.radians(theta))]
    rays = (np.arange(32 * rod.width)[:, None] + 0.5) / 32 - 0.5 - rod.width // 2
    literal = sum(motif().radon(theta, (rays - shift) / 20.3) for shift in shifts).reshape(-1, 32, 4).mean(axis=1)
    assert rod.cells == 12 and np.linalg.norm(rod.sinogram(theta) / 20.3 - literal) < 0.01 * np.linalg.norm(literal)


def test_counted_photons_have_the_variance_of_their_number_and_no_bias():
    rod = Rod(motif(), 4, 25)
    found = rod.counted(np.full((400, 500), 100.0), 400 * 500 * 20 * np.e, 0) / 100  # A ray is left with 20 photons.
    assert found.mean() == pytest.approx(1, abs=0.002) and found.var() == pytest.approx(1 / 20, rel=0.05)


def test_the_peer_is_fbp_averaged_over_the_cells_and_no_noisier():
    cell = Phantom([Ellipse(1, (0.4, 0.6), (0.25, 0.15), 30), Ellipse(0.5, (0.75, 0.25), (0.15, 0.15))])
    rod, theta, u = Rod(cell, 6, 24.3), np.arange(120) * 1.5, (np.arange(15) - 7) / 15 * 24.3

    def literal(sinogram):
        image = transform.iradon(sinogram, theta, circle=False, output_size=rod.width, interpolation="cubic")
        at = [np.meshgrid(rod.width // 2 - y + u, rod.width // 2 + x + u, indexing="ij") for x, y in rod.middles]
        return FourierSeries.from_image(np.mean([ndimage.map_coordinates(image, one) for one in at], 0)).truncated(3)

    clean, peer = rod.sinogram(theta), rod.fbp(theta, 3)
    pure = np.random.default_rng(0).normal(size=clean.shape)
    assert error(peer(clean), literal(clean)) < 0.02
    assert error(peer(clean), FourierSeries.from_image(cell.image(128, oversample=4)).truncated(3)) < 0.02
    assert 0.85 < norm(peer(pure)) / norm(literal(pure)) < 1


@pytest.mark.parametrize("pixels", [20.3, 32])
def test_a_rod_of_64_cells_is_right_from_60_views(pixels):
    rod, truth = Rod(motif(), 64, pixels), FourierSeries.from_image(motif().image(256, oversample=2)).truncated(8)
    theta = periodic.angles(rod.basis, 8)
    assert len(theta) == 60 and error(unit_cell(rod.sinogram(theta), theta, rod.basis, 8, rod.cells), truth) < 0.01


def test_a_tenth_of_the_photons_beats_fbp_from_even_angles():
    rod, truth = Rod(motif(), 64, 20.3), FourierSeries.from_image(motif().image(256, oversample=2)).truncated(8)
    theta, even, rng = periodic.angles(rod.basis, 8), np.arange(1608) * 180 / 1608, np.random.default_rng(0)

    def squared_error(method, clean, photons):
        scans = (rod.counted(clean, photons, rng) for _ in range(3))
        return np.mean([error(method(one), truth) ** 2 for one in scans])

    ours = squared_error(lambda one: unit_cell(one, theta, rod.basis, 8, rod.cells), rod.sinogram(theta), 1e8)
    assert ours < squared_error(rod.fbp(even, 8), rod.sinogram(even), 1e9)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Rod(np.ones((4, 4)), 4, 20), "must be a Phantom"),
        (lambda: Rod(motif(), 1, 20), "across must be between 2 and"),
        (lambda: Rod(motif(), 1e6, 20), "across must be between 2 and"),
        (lambda: Rod(motif(), 4, [[9, 9], [3, 3]]), "not parallel"),
        (lambda: Rod(motif(), 4, np.eye(2)), "extent in pixels must be between 2"),
        (lambda: Rod(motif(), 4, 20).sinogram([]), "one or more angles"),
        (lambda: Rod(motif(), 4, 20).fbp([0, 90], 11), "radius must be between 1 and 10"),
        (lambda: Rod(motif(), 4, 20).fbp([0, 90], 4)(np.ones((9, 2))), "must have the shape"),
    ],
)
def test_a_rod_refuses_bad_input(call, words):
    with pytest.raises(ValueError, match=words):
        call()


CORNERED = Phantom([Ellipse(1, (0, 0), (0.2, 0.2)), Ellipse(0.5, (0.95, 0.5), (0.25, 0.1), 30)])


@pytest.mark.parametrize("pixels", [20.3, OBLIQUE, [[0, -17.3], [-31.1, 2]]])
def test_any_basis_keeps_the_shapes_that_cross_the_cells_edge(pixels):
    rod, truth = Rod(CORNERED, 6, pixels), FourierSeries.from_image(CORNERED.image(128, oversample=4)).truncated(4)
    theta, even = periodic.angles(rod.basis, 4), np.arange(120) * 1.5
    sinogram, mass = rod.sinogram(theta), np.pi * (0.2**2 + 0.5 * 0.25 * 0.1) * abs(np.linalg.det(rod.basis))
    np.testing.assert_allclose(sinogram.sum(axis=0), rod.cells * mass, rtol=0.005)
    assert error(unit_cell(sinogram, theta, rod.basis, 4, rod.cells), truth) < 0.015
    assert error(rod.fbp(even, 4)(rod.sinogram(even)), truth) < 0.03


def test_a_slanted_rod_is_what_scikit_image_projects():
    rod, theta, x = Rod(motif(), 4, 2 * OBLIQUE), [0, 31.0, 100, 200], np.arange(240) - 120
    places = np.stack(np.meshgrid(x, -x), axis=-1) @ np.linalg.inv(rod.basis)
    kept = np.linalg.norm((np.floor(places) + 0.5) @ rod.basis, axis=-1) <= 2 * rod.pixels
    theirs = transform.radon(motif()(*np.moveaxis(places, -1, 0)) * kept, theta)[120 - rod.width // 2 :][: rod.width]
    assert np.linalg.norm(rod.sinogram(theta) - theirs) < 0.015 * np.linalg.norm(theirs)


def test_a_seed_without_disorder_gets_a_warning():
    with pytest.warns(UserWarning, match="seed has no effect"):
        Rod(motif(), 4, 20, seed=0)
