import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from torusct import flag, relative_error
from torusct.metrics import cutoff_errors, error_surfaces, percent_errors
from torusct.phantoms import pixel_centers
from torusct.series import FourierSeries, rotational_average


def wave(x, y):
    return 2 + np.sin(2 * np.pi * (3 * x - 2 * y))


WAVE = FourierSeries.from_image(wave(*pixel_centers(8)))


@given(st.integers(1, 20), st.floats(-2, 2), st.floats(-2, 2))
def test_images_points_and_coefficients_of_a_wave(size, x, y):
    np.testing.assert_allclose(WAVE.image(size), wave(*pixel_centers(size)), atol=1e-12)
    assert WAVE(x, y) == pytest.approx(wave(x, y))
    assert [WAVE[0, 0], WAVE[3, -2], WAVE[3, 2], WAVE[99, 0]] == pytest.approx([2, -0.5j, 0, 0])


@given(st.integers(1, 9))
def test_from_image_interpolates(size):
    image = np.random.default_rng(size).normal(size=(size, size))
    np.testing.assert_allclose(FourierSeries.from_image(image).image(size), image, atol=1e-12)


def test_tikhonov_by_hand():
    assert WAVE.tikhonov(0.5, 1)[3, -2] == pytest.approx(-0.5j / 8)
    homogeneous = WAVE.tikhonov(0.5, 1, homogeneous=True)
    assert [homogeneous[0, 0], homogeneous[3, -2]] == pytest.approx([2, -0.5j / 7.5])
    with pytest.raises(ValueError, match=r"alpha must be at least 0, got -0\.1"):
        WAVE.tikhonov(-0.1, 1)


def test_rotational_average_turns_back():
    def blob(degrees):
        x, y = pixel_centers(64)
        spot = 0.5 + 0.5j + 0.2 * np.exp(1j * np.radians(degrees))
        return np.exp(-(np.abs(x + 1j * y - spot) ** 2) / 0.005)

    series = [FourierSeries.from_image(blob(a)) for a in (0, 30, 75)]
    assert relative_error(blob(0), rotational_average(series, [0, 30, 75], 64)) < 1e-6


def test_relative_errors_by_hand():
    assert percent_errors([3, -4], [3, -2]) == pytest.approx({"l1": 200 / 7, "l2": 40, "linf": 50})
    assert relative_error([3, -4], [0, 9], mask=[True, False]) == 1
    with pytest.raises(ValueError, match="zero everywhere"):
        relative_error([0], [1])


def test_error_surfaces_equal_single_reconstructions():
    truth = flag().image(32)
    series = FourierSeries.from_image(truth).truncated(9)
    surfaces = error_surfaces(truth, series, [0, 0.1], [0, 0.3, 0.7])
    expected = percent_errors(truth, series.tikhonov(0.1, 0.7).image(32))
    assert {name: surface[1, 2] for name, surface in surfaces.items()} == pytest.approx(expected, rel=1e-4)


def test_cutoff_errors_by_hand():
    assert cutoff_errors(WAVE.image(16), [0, 3.6, 3.7]) == pytest.approx([0.5, 0.5, 0])


def test_the_highest_frequency_can_be_evaluated():
    coefficients = np.zeros((2001, 2001), complex)
    coefficients[0, 0] = coefficients[-1, -1] = 0.5
    assert FourierSeries(coefficients)(0.1234, 0.2) == pytest.approx(np.cos(2000 * np.pi * 0.3234), abs=1e-9)
