"""The fit to whole projections, with a regularizer."""

import numpy as np
import pytest

from torusct import fit, fit_sinogram, flag, iradon, lattice, relative_error, shepp_logan
from torusct.inverse import AliasingWarning
from torusct.noise import gaussian

pytestmark = pytest.mark.filterwarnings("error")
OFFSETS, EVEN = np.arange(-363, 364) / 512, np.arange(90) * 2.0


@pytest.mark.parametrize(
    ("f", "plain", "damped"), [(shepp_logan(), 27, 23.7), (flag(), 12.6, 11.2), (flag().rotated(30), 12.6, 11.3)]
)
def test_the_noisy_data_of_table_2(f, plain, damped):
    degrees = lattice.angles(lattice.directions(50, cutoff="box"))
    radon, truth = gaussian(f.radon(degrees, OFFSETS), 0.02, 0), f.image(256)
    assert 100 * relative_error(truth, fit(radon, degrees, OFFSETS, 50).image(256)) <= plain
    series, chosen = fit(radon, degrees, OFFSETS, 128, "sobolev", full_output=True)
    assert 100 * relative_error(truth, series.image(256)) <= damped and chosen.noise == pytest.approx(0.02, rel=0.05)


@pytest.mark.parametrize("regularizer", ["sobolev", "tv"])
def test_a_regularizer_helps_and_its_choice_can_be_passed_back(regularizer):
    radon, truth = gaussian(flag().radon(EVEN, OFFSETS), 0.2, 0), flag().image(64, oversample=4)
    series, chosen = fit(radon, EVEN, OFFSETS, 30, regularizer, full_output=True)
    assert relative_error(truth, series.image(64)) < 0.6 * relative_error(
        truth, fit(radon, EVEN, OFFSETS, 30).image(64)
    )
    np.testing.assert_allclose(fit(radon, EVEN, OFFSETS, 30, chosen).coefficients, series.coefficients)


def test_tv_fills_in_between_few_views_and_the_warning_says_what_does_better():
    f, theta = shepp_logan(), np.arange(12) * 15.0
    sinogram, truth = f.sinogram(64, theta, oversample=4), f.image(64, oversample=4)
    with pytest.warns(AliasingWarning, match='iradon with regularizer="tv"'):
        plain, filled = (fit_sinogram(sinogram, theta, 20, one).image(64) for one in (None, "tv"))
    errors = [relative_error(truth, image) for image in (plain, filled, iradon(sinogram, theta, regularizer="tv"))]
    assert 0.85 * errors[0] > errors[1] > errors[2]
    with pytest.warns(AliasingWarning, match="tv sees no finer detail"):
        fit_sinogram(sinogram, theta, regularizer="tv")
