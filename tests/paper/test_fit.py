"""The fit to whole projections, and samplings with a number of geodesics for each direction."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from torusct import Sobolev, fit, fit_sinogram, flag, invert, iradon, lattice, relative_error, shepp_logan, simulate
from torusct.data import Sampling, TorusData
from torusct.fitting import determined_radius
from torusct.forward import torus_projection
from torusct.inverse import AliasingWarning
from torusct.noise import gaussian
from torusct.phantoms import Ellipse, Phantom, random_phantom
from torusct.series import FourierSeries
from torusct.uneven import view_weights

pytestmark = pytest.mark.filterwarnings("error")
OFFSETS, EVEN = np.arange(-363, 364) / 512, np.arange(90) * 2.0
RAYS = np.linspace(-0.71, 0.71, 200)


def blob(degrees, offsets, center=(0.58, 0.44), width=0.05):
    """A Gaussian's Radon data and its Fourier coefficients, both in closed form."""
    radians, k = np.radians(degrees), lattice.frequencies(12)
    along = (center[0] - 0.5) * np.cos(radians) + (center[1] - 0.5) * np.sin(radians)
    radon = np.sqrt(2 * np.pi) * width * np.exp(-0.5 * ((offsets[:, None] - along) / width) ** 2)
    waves = np.exp(-2 * (np.pi * width * lattice.length(k)) ** 2 - 2j * np.pi * k @ center)
    return radon, FourierSeries(2 * np.pi * width**2 * waves).truncated(12)


@given(st.integers(0, 999), st.floats(0, 0.5), st.sampled_from([1e-30, 1, 1e30]))
def test_any_angles_rays_and_units_give_the_closed_form(seed, unevenness, unit):
    rng = np.random.default_rng(seed)
    degrees = rng.permutation(EVEN + rng.uniform(0, 2, 90) + 180 * rng.integers(-2, 3, 90))
    offsets = np.linspace(-0.6, 0.6, 300)
    radon, exact = blob(degrees, offsets := offsets * (1 + unevenness * offsets**2))
    found = fit(unit * radon, degrees, offsets, 12)
    np.testing.assert_allclose(found.coefficients / unit, exact.coefficients, atol=1e-3 * abs(exact[0, 0]))


def test_the_variance_grows_with_the_frequency():
    degrees, length = np.arange(400) * 0.45, lattice.length(lattice.frequencies(40))
    found = fit(gaussian(np.zeros((727, 400)), 1, 0), degrees, OFFSETS, 40).coefficients
    for low, high in ((10, 20), (30, 40)):
        ring = (low < length) & (length <= high)
        assert np.mean(np.abs(found[ring]) ** 2 / (np.pi * length[ring] / 400 / 512)) == pytest.approx(1, rel=0.15)


@pytest.mark.parametrize(
    ("degrees", "offsets", "message"),
    [
        (np.arange(30) * 6.0, OFFSETS, "30 angles determine the series only up to the radius 1[01], not 25"),
        (np.arange(160.0), OFFSETS, "angles determine"),
        (np.radians(EVEN), OFFSETS, "radians"),
        (EVEN, OFFSETS[::16], "rays resolve the series only up to the radius 16"),
        (EVEN, OFFSETS[250:-250], "does not fit into the square"),
    ],
)
def test_it_says_what_the_data_cannot_give(degrees, offsets, message):
    with pytest.warns(UserWarning, match=message):
        fit(flag().radon(degrees, offsets), degrees, offsets, 25)


def image_of(f, degrees=EVEN, offsets=RAYS):
    return fit(f.radon(degrees, offsets), degrees, offsets, 20).image(64)


@pytest.mark.parametrize("f", [shepp_logan(), random_phantom(3)])
def test_missing_rays_are_bridged_and_a_wide_gap_is_named(f):
    assert relative_error(image_of(f), image_of(f, offsets=np.delete(RAYS, [60, 114, 115]))) < 0.015
    with pytest.warns(AliasingWarning, match="offsets have a gap from 0.0963 to 0.139"):
        assert relative_error(image_of(f), image_of(f, offsets=np.delete(RAYS, range(114, 119)))) < 0.04


@given(st.integers(0, 999), st.floats(-180, 180), st.sampled_from([0, 1, 10, 40]))
def test_more_views_or_rays_do_no_harm(seed, start, span):
    rng, (radon, exact) = np.random.default_rng(seed), blob(EVEN, RAYS[::2])
    degrees = np.append(EVEN, rng.uniform(start, start + span, 300))
    offsets = np.unique(np.append(RAYS[::2], rng.uniform(start, start + span, 200) / 400))
    more = fit(blob(degrees, offsets)[0], degrees, offsets, 12).coefficients
    before = relative_error(exact.image(32), fit(radon, EVEN, RAYS[::2], 12).image(32))
    assert relative_error(exact.image(32), FourierSeries(more).image(32)) < before + 1e-3


@pytest.mark.parametrize("span", [90, 150, 170])
def test_a_crowd_over_most_of_the_range_does_no_harm(span):
    f, even = random_phantom(11), np.arange(66) * 180 / 66
    exact = image_of(f, np.arange(180.0), OFFSETS)
    before, after = (image_of(f, theta) for theta in (even, np.append(even, np.linspace(0, span, 8 * span))))
    assert relative_error(exact, after) < 1.02 * relative_error(exact, before)


@pytest.mark.parametrize("far", [[-5, 3, 100], np.linspace(1, 30, 60), [-2, -1.5, -1, 1, 1.5, 2]])
def test_sparse_rays_beside_the_square_do_no_harm(far):
    assert relative_error(image_of(shepp_logan()), image_of(shepp_logan(), offsets=np.union1d(RAYS, far))) < 0.002


def test_a_crowd_adds_neither_error_nor_noise():
    rng = np.random.default_rng(0)
    degrees, offsets = np.append(EVEN, rng.uniform(0, 10, 500)), np.sort(np.append(RAYS, rng.uniform(0, 0.1, 500)))
    assert relative_error(image_of(shepp_logan()), image_of(shepp_logan(), degrees)) < 0.01
    plain, *crowded = (
        fit(rng.normal(size=(len(s), len(theta))), theta, s, 20).image(64).std()
        for theta, s in ((EVEN, RAYS), (degrees, RAYS), (EVEN, offsets))
    )
    assert max(crowded) < 1.03 * plain


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        (lambda s: s + 0.5, "offsets run from 0 to 1"),
        (lambda s: 2 * s, "not zero beside the square's shadow"),
        (lambda s: 200 * s, "in units of its side"),
        (lambda s: s / 2, "do not cover the square's shadow"),
        (lambda s: 1e-9 * s * (1 + s**2), "do not cover the square's shadow"),
    ],
)
def test_offsets_from_another_origin_or_in_another_unit_are_named(stated, message):
    offsets = np.linspace(-0.5, 0.5, 200)
    radon = shepp_logan().radon(EVEN, offsets)
    fit(radon, EVEN, offsets, 20)
    with pytest.warns(UserWarning) as caught:
        fit(radon, EVEN, stated(offsets), 20)
    assert any(message in str(one.message) for one in caught)


@pytest.mark.parametrize(("count", "gap", "error"), [(150, "149° to 180°", 0.2), (170, "169° to 180°", 0.1)])
def test_a_limited_range_keeps_the_radius_and_is_named(count, gap, error):
    f, theta = random_phantom(3), np.arange(float(count))
    with pytest.warns(AliasingWarning, match=f"range has a gap from {gap}"):
        series = fit_sinogram(f.sinogram(64, theta), theta)
    assert series.extent == 32 and relative_error(f.image(64, oversample=4), series.image(64)) < error


def test_a_few_lost_views_keep_the_radius_and_are_named():
    theta = np.delete(np.arange(180.0), range(40, 48))
    with pytest.warns(AliasingWarning, match="gap from 39° to 48°"):
        assert fit_sinogram(flag().sinogram(64, theta), theta).extent == 32


@pytest.mark.parametrize("theta", [[0.0], [10, 10, 190], [0, 90], [0, 30, 60]])
def test_hardly_any_angles_give_a_series(theta):
    with warnings.catch_warnings(action="ignore", category=AliasingWarning):
        assert fit_sinogram(flag().sinogram(32, theta), theta)[0, 0].real > 0


def test_a_mask_is_refused():
    radon = np.ma.masked_greater(flag().radon(EVEN, RAYS), 0.3)
    for call in (lambda: fit(radon, EVEN, RAYS, 9), lambda: fit_sinogram(radon, EVEN)):
        with pytest.raises(ValueError, match="masked"):
            call()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((90, 727)), EVEN, OFFSETS, 9), r"\(727, 90\)"),
        ((np.ones((727, 90)), EVEN, OFFSETS[::-1], 9), "increasing"),
        ((np.zeros((727, 90)), EVEN, OFFSETS, 1e6), "radius must be"),
        ((np.zeros((727, 90)), EVEN, OFFSETS + 2, 9), "no ray meets the square"),
        ((np.zeros((727, 0)), [], OFFSETS, 9), "degrees must be"),
        ((np.zeros((727, 90)), EVEN, OFFSETS, 9, "adaptive"), "use 'sobolev'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(*arguments)


@pytest.mark.parametrize(("width", "center"), [(64, None), (65, None), (64, 30.3)])
def test_a_sinogram_in_pixels_gives_the_image_of_iradon(width, center):
    f, theta = Phantom([Ellipse(2, (0.55, 0.4), (0.25, 0.15), 20)]), np.arange(120) * 1.5
    sinogram = f.sinogram(width, theta, center=center, oversample=4)
    series, truth = fit_sinogram(sinogram, center=center), f.image(width, oversample=8)
    errors = [relative_error(truth, image) for image in (series.image(width), iradon(sinogram, center=center))]
    assert series.extent == 32 and errors[0] < min(1.1 * errors[1], 0.08)  # half a pixel off would give over 0.1
    assert fit_sinogram(sinogram[:, ::4], center=center).extent in (10, 11)


@given(st.integers(0, 999), st.sampled_from(["axis", "even"]), st.sampled_from(["left", "midpoint"]))
def test_each_direction_is_sampled_as_if_all_had_its_number(seed, starts, rule):
    f, counts = random_phantom(seed), np.random.default_rng(seed).choice([11, 13, 17], len(lattice.directions(5)))
    own = simulate(f, 5, counts, starts=starts, rule=rule)
    plain = {n: simulate(f, 5, n, starts=starts, rule=rule) for n in (11, 13, 17)}
    np.testing.assert_allclose(own.values, np.concatenate([plain[n].values[i] for i, n in enumerate(counts)]))
    for (a, b), n in zip(own.sampling.normals, counts, strict=True):
        assert invert(own)[a, b] == pytest.approx(invert(plain[n])[a, b])


def test_a_twelfth_of_the_integrals_serves_as_well():
    few, truth = Sampling.tapered(50, 256), flag().image(256)
    ours, papers = simulate(flag(), few), simulate(flag())
    assert ours.values.size < papers.values.size / 11.5 and papers.values.shape == (2388, 128)
    assert relative_error(truth, invert(ours).image(256)) < relative_error(truth, invert(papers).image(256))


def test_own_numbers_in_the_projection_the_noise_and_the_warning():
    f, sampling, offsets = random_phantom(4), Sampling.tapered(20, 400), np.linspace(-0.5, 0.5, 2001)
    clean = torus_projection(f.radon(lattice.angles(sampling.directions), offsets), offsets, sampling)
    assert relative_error(simulate(f, sampling).values, clean.values) < 2e-3
    noisy = TorusData(sampling, gaussian(clean.values, 0.05, 0))
    series, chosen = invert(noisy, regularizer=Sobolev(), full_output=True)
    assert chosen.noise == pytest.approx(0.05, rel=0.1)
    assert relative_error(f.image(64), series.image(64)) < 0.5 * relative_error(f.image(64), invert(noisy).image(64))
    with pytest.warns(AliasingWarning):
        invert(simulate(f, Sampling.tapered(20, 30)))
    with pytest.raises(ValueError, match="one for each of the 8 directions"):
        Sampling(3, [4, 5])


def test_the_papers_angles_are_no_crowd():
    """Unequal weights cost noise: by Cauchy and Schwarz, the variance of a weighted mean grows by this factor."""
    weights = view_weights(lattice.angles(lattice.directions(50, cutoff="box")), 1 / 113)
    assert np.mean(weights**2) / np.mean(weights) ** 2 < 1.05


def test_the_determined_radius_takes_a_list_and_refuses_nonsense():
    assert determined_radius(list(range(180)), 20) == 20 > determined_radius([0, 45, 90, 135], 20)
    for degrees, radius in (([np.nan], 5), ([0, 90], 0), ([0, 90], 1e9)):
        with pytest.raises(ValueError, match=r"degrees|radius"):
            determined_radius(degrees, radius)
