import numpy as np
import pytest
from scipy import fft

from torusct import Adaptive, Sobolev, Sobolev3D, iradon, noise, reconstruct, relative_error
from torusct.phantoms import random_phantom

THETA, HEIGHT = np.arange(72) * 2.5, 22
SLICES = [random_phantom(7).rotated(1.5 * row) for row in range(HEIGHT)]
DATA = noise.gaussian(np.stack([f.sinogram(48, THETA, oversample=3).T for f in SLICES], axis=1), 0.06, 0, relative=True)
TRUTH = np.array([f.image(48, oversample=6) for f in SLICES])


def volume(regularizer, data=DATA, *output, **options):
    return reconstruct(
        data, *output, angles=THETA, center=24, values="line-integrals", regularizer=regularizer, **options
    )


@pytest.mark.parametrize(("ours", "alone"), [("sobolev3d", "sobolev"), ("adaptive", "tv")])
def test_neighbors_help_and_every_way_gives_the_same_slices(ours, alone, tmp_path):
    whole = volume(ours)
    assert relative_error(TRUTH, whole) < 0.92 * relative_error(TRUTH, volume(alone))
    assert whole.mean() == pytest.approx(TRUTH.mean(), rel=0.01)
    np.testing.assert_array_equal(volume(ours, slices="9:11"), whole[9:11])
    np.testing.assert_array_equal(volume(ours, lazy=True).compute(), whole)
    record = volume(ours, DATA, tmp_path / "v.zarr", workers=1)
    again = {"sobolev3d": Sobolev3D, "adaptive": Adaptive}[ours](**record["parameters"])
    np.testing.assert_array_equal(volume(again, workers=3), whole)
    assert volume(ours, DATA, tmp_path / "v.zarr", resume=True) == record


def test_sobolev3d_is_the_multiplier_on_the_three_torus():
    s, z = np.arange(48) - 24, np.arange(HEIGHT)[:, None]
    blob = np.broadcast_to(np.exp(-(s**2) / 8 - (z - 3) ** 2 / 3), (72, HEIGHT, 48))
    plain = volume(None, blob)
    waves = fft.fftn(np.concatenate([plain, plain[::-1]]))
    k3, k2, k1 = np.ix_(*(48 * fft.fftfreq(n) for n in waves.shape))
    wanted = fft.ifftn(waves / (1 + 0.002 * (1 + k1**2 + k2**2 + (0.8 * k3) ** 2) ** 1.5)).real[:HEIGHT]
    assert relative_error(wanted, volume(Sobolev3D(alpha=0.002, s=1.5, ratio=0.8), blob)) < 0.02
    assert relative_error(wanted, volume(Sobolev(alpha=0.002, s=1.5), blob)) > 0.1


def test_on_one_slice_sobolev3d_is_sobolev():
    np.testing.assert_array_equal(*(iradon(DATA[:, 0].T, regularizer=r) for r in ("sobolev3d", "sobolev")))
    np.testing.assert_array_equal(*(volume(r, DATA[:, :1]) for r in ("sobolev3d", "sobolev")))


@pytest.mark.parametrize(("name", "alone"), [("sobolev3d", "sobolev"), ("adaptive", "tv")])
def test_unrelated_slices_are_left_apart(name, alone):
    slices = [random_phantom(seed) for seed in range(6)]
    data = noise.gaussian(
        np.stack([f.sinogram(48, THETA, oversample=3).T for f in slices], axis=1), 0.02, 0, relative=True
    )
    truth = np.array([f.image(48, oversample=6) for f in slices])
    assert relative_error(truth, volume(name, data)) < 1.05 * relative_error(truth, volume(alone, data))


def test_the_choices_do_not_depend_on_the_number_of_threads(tmp_path):
    given = {"angles": THETA, "values": "line-integrals", "regularizer": "tv", "slices": "3:4"}
    one, two = (reconstruct(DATA, tmp_path / f"{n}.npy", workers=n, **given) for n in (1, 2))
    assert one["center"] == two["center"] == pytest.approx(24, abs=0.25)
    assert one["parameters"] == pytest.approx(two["parameters"])
    np.testing.assert_allclose(np.load(tmp_path / "1.npy"), np.load(tmp_path / "2.npy"), atol=1e-5)
