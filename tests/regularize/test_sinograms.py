import numpy as np
import pytest
from skimage import transform

from benchmarks.cases import Blobs
from torusct import TV, Adaptive, Sobolev, flag, iradon, noise, relative_error
from torusct.phantoms import Ellipse, Phantom, random_phantom
from torusct.sinogram.direct.filters import WINDOWS
from torusct.sinogram.direct.plan import plan_for
from torusct.sinogram.noise import noise_level

F = random_phantom(201)
THETA = np.arange(0, 180, 2.0)
CLEAN = F.sinogram(128, THETA, oversample=4)
DATA = noise.gaussian(CLEAN, 0.02, 0, relative=True)
TRUTH = F.image(128, oversample=8)


def test_noise_level_also_where_it_varies():
    assert noise_level(DATA) == pytest.approx(0.02 * CLEAN.max(), rel=0.06)
    counted = noise.poisson(F.sinogram(512, THETA), 500, 0)
    assert noise_level(counted) == pytest.approx(np.std(counted - F.sinogram(512, THETA)), rel=0.1)


@pytest.mark.parametrize(("regularizer", "factor"), [("sobolev", 1), ("tv", 0.6)])
def test_beats_the_best_window(regularizer, factor):
    best = min(relative_error(TRUTH, transform.iradon(DATA, THETA, filter_name=name)) for name in WINDOWS)
    assert relative_error(TRUTH, iradon(DATA, THETA, regularizer=regularizer)) < factor * best


@pytest.mark.parametrize("theta", [THETA, np.arange(0, 360.0), np.arange(144) * 111.246])
def test_the_automatic_multiplier_is_near_the_oracle(theta):
    data = noise.gaussian(F.sinogram(128, theta, oversample=4), 0.05, 0, relative=True)
    grid = [Sobolev(alpha=corner ** (-2.0 * s), s=s) for corner in (10, 14, 18, 23, 30, 40) for s in (1, 2, 3)]
    oracle = min(relative_error(TRUTH, iradon(data, theta, regularizer=options)) for options in grid)
    assert relative_error(TRUTH, iradon(data, theta, regularizer="sobolev")) < 1.08 * oracle


@pytest.mark.parametrize("theta", [THETA, np.arange(0, 360.0), np.arange(120.0), np.arange(144) * 111.246])
def test_the_predicted_variance_of_coefficients_is_that_of_pure_noise(theta):
    plan = plan_for(theta, 128, 64, 128, True)
    draws = np.random.default_rng(0).normal(size=(4, 128, len(theta)))
    power = np.mean([np.abs(plan.coefficients(draw, "ramp", "linear", 1)) ** 2 for draw in draws], axis=0)
    k = np.hypot(np.fft.fftfreq(plan.torus, 1 / plan.torus)[:, None], np.arange(power.shape[1]))
    for ring in (np.abs(k - radius) < 5 for radius in (15, 35, 60)):
        assert power[ring].mean() == pytest.approx(plan.noise(k[ring], "ramp", "linear")[0].mean(), rel=0.2)


def test_too_few_angles_count_as_noise():
    theta, truth = np.arange(64) * 180 / 64, flag().image(256, oversample=8)
    data = flag().sinogram(256, theta, oversample=4)
    assert relative_error(truth, iradon(data, regularizer="sobolev")) < 0.95 * relative_error(truth, iradon(data))


def test_fine_texture_is_not_taken_for_noise():
    data = Blobs(300, (0.004, 0.008), 0.4).sinogram(128, np.arange(200) * 0.9)
    sigma = 0.3 * np.diff(data, 4, axis=0).std() / np.sqrt(70)
    assert noise_level(noise.gaussian(data, sigma, 0)) == pytest.approx(sigma, rel=0.3)


def test_the_multiplier_is_the_papers():
    s = np.arange(128)[:, None] - 64 + 0 * THETA
    data = np.exp(-(s**2) / 18)
    plain, damped = (np.fft.fft2(iradon(data, regularizer=r)) for r in (None, Sobolev(alpha=0.01, s=1)))
    assert abs(damped[3, 8] / plain[3, 8]) == pytest.approx(1 / (1 + 0.01 * 74), rel=0.005)


@pytest.mark.parametrize("regularizer", ["sobolev", "tv", "adaptive"])
@pytest.mark.parametrize("factor", [1000, 1e-12])
def test_results_scale_with_the_data(regularizer, factor):
    image = iradon(DATA, THETA, regularizer=regularizer)
    assert relative_error(image * factor, iradon(DATA * factor, THETA, regularizer=regularizer)) < 1e-3


@pytest.mark.parametrize("regularizer", ["sobolev", "tv", "adaptive"])
def test_the_report_reproduces_the_image_and_zeros_stay_zeros(regularizer):
    image, chosen = iradon(DATA, THETA, regularizer=regularizer, full_output=True)
    assert chosen.noise > 0
    np.testing.assert_array_equal(iradon(DATA, THETA, regularizer=chosen), image)
    assert not iradon(0 * DATA, THETA, regularizer=regularizer).any()


@pytest.mark.parametrize("kind", [Sobolev, TV, Adaptive])
def test_strength_smooths(kind):
    weak, strong = (np.abs(np.diff(iradon(DATA, regularizer=kind(strength=s)))).sum() for s in (0.3, 3))
    assert strong < 0.8 * weak


def test_positivity_can_be_turned_off_and_iteration_stops():
    image, chosen = iradon(DATA, regularizer="tv", full_output=True)
    assert image.min() == 0 and 4 < chosen.iterations < chosen.max_iterations
    assert relative_error(-TRUTH, iradon(-DATA, regularizer=TV(positive=False))) < 0.12


@pytest.mark.parametrize(("size", "center", "out"), [(127, 58.6, 127), (128, 70, 100)])
def test_tv_in_another_geometry(size, center, out):
    theta, f = np.arange(50) * 111.246, Phantom([Ellipse(1, (0.6, 0.4), (0.2, 0.1), 30)])
    image = iradon(f.sinogram(size, theta, center=center, oversample=4), theta, out, center=center, regularizer="tv")
    crop = slice(size // 2 - out // 2, size // 2 - out // 2 + out)
    assert relative_error(f.image(size, oversample=8)[crop, crop], image) < 0.05


def test_tv_on_a_sample_wider_than_the_detector():
    data = CLEAN[32:96]
    plain, image = (iradon(data, regularizer=r)[12:52, 12:52] for r in (None, "tv"))
    assert relative_error(TRUTH[44:84, 44:84], image) < 1.3 * relative_error(TRUTH[44:84, 44:84], plain)
