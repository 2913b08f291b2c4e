"""Everyday slips get the right value, or a word."""

import math
import os
import warnings
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from torusct import directions, flag, forward, invert, lattice, load, noise, relative_error, shepp_logan, simulate
from torusct._support import atomic
from torusct.data import Sampling
from torusct.metrics import cutoff_errors, error_surfaces, percent_errors

pytestmark = pytest.mark.filterwarnings("error")
SAMPLING, DATA = Sampling(3, 8), simulate(shepp_logan(), 8, 64)
SERIES = invert(DATA)
posix = pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")


@pytest.mark.parametrize(
    "given", [{"samples": 0.02}, {"samples": 128}, {"cutoff": "box"}, {"starts": "even"}, {"rule": "midpoint"}]
)
def test_what_a_sampling_overrules_is_named(given):
    with pytest.warns(UserWarning, match=f"^{next(iter(given))} has no effect") as caught:
        assert simulate(flag(), SAMPLING, **given).sampling == SAMPLING
    assert caught[0].filename == __file__
    assert simulate(flag(), SAMPLING, 8, 0.02).sampling == SAMPLING


def test_a_width_needs_angles():
    with pytest.warns(UserWarning, match="^width has no effect"):
        forward.torus_projection(np.zeros((9, 8)), np.linspace(-1, 1, 9), SAMPLING, width=2)


@pytest.mark.parametrize("radius", [[(1, 0), (1, 2)], (1, 2), directions(3)])
def test_directions_as_the_radius_are_pointed_to_along(radius):
    with pytest.raises(ValueError, match=r"Sampling\.along"):
        simulate(flag(), radius)


def test_select_takes_what_where_returns():
    some = lattice.angles(DATA.directions) < 100
    np.testing.assert_array_equal(DATA.select(np.where(some)).values, DATA.select(some).values)


def test_simulate_reports_its_progress_in_steps_up_to_the_total(monkeypatch):
    totals, steps = [], []

    def bar(wanted, description, unit, total):
        totals.append(total)
        return nullcontext(SimpleNamespace(update=steps.append))

    monkeypatch.setattr(forward, "late_bar", bar)
    simulate(flag(), 12, 256)
    assert len(steps) > 1 and totals == [sum(steps)]


@pytest.mark.parametrize("photons", [0.3, 3, 10, 30, 100, 1e4])
def test_counting_keeps_the_mean_or_warns(photons):
    with warnings.catch_warnings(record=True, action="always") as caught:
        counted = noise.poisson(DATA, photons, 0)
    assert [("photons" in str(one.message), one.filename) for one in caught] == [(True, __file__)] * (photons < 30)
    assert caught or counted.values.mean() == pytest.approx(DATA.values.mean(), rel=0.12)


def test_an_object_that_absorbs_everything_is_pointed_to_the_reference():
    with pytest.warns(UserWarning, match="reference"):
        noise.poisson(255 * DATA, 1e6, 0)
    assert relative_error(255 * DATA.values, noise.poisson(255 * DATA, 1e6, 0, reference=255).values) < 0.01
    with pytest.raises(ValueError, match="reference"):
        noise.poisson(-255 * DATA, 1e6, 0)


def test_the_documented_references_give_one_ray_the_same_noise():
    """Every ray crosses the same length of the same material, in each of the three units."""
    data, dose = simulate(np.full((4, 4), 0.5), 8, 400), 1e8
    radon, pixels = np.full(data.values.shape, 0.5), np.full(data.values.shape, 0.5 * 64)
    spreads = [
        noise.poisson(data, dose / data.values.size, 0, reference=1).values.std(),
        noise.poisson(radon, dose / radon.size, 1, reference=1).std(),
        noise.poisson(pixels, dose / pixels.size, 2, reference=64).std() / 64,
    ]
    np.testing.assert_allclose(spreads, np.sqrt(np.e * radon.size / dose) / 2, rtol=0.02)


def test_a_function_is_an_object_for_every_metric():
    def f(x, y):
        return 1 + np.cos(2 * np.pi * x) + np.sin(6 * np.pi * y)  # its three parts have the energies 1, ½ and ½

    series = invert(simulate(f, 2, 8))
    assert relative_error(f, series) == relative_error(f, series.image(256)) == pytest.approx(0.5)
    assert percent_errors(f, series)["l2"] == pytest.approx(50)
    assert error_surfaces(f, series, [0], [1])["l2"] == pytest.approx(50, rel=1e-4)
    np.testing.assert_allclose(cutoff_errors(f, [0, 1, 3]), [1, 0.5, 0], atol=1e-12)
    assert relative_error(lambda x, y: 2, np.ones((5, 5))) == 0.5


@pytest.mark.parametrize("f", [lambda x, y: math.sin(x), lambda x, y: x if x > y else y])
def test_a_function_of_single_numbers_is_pointed_to_vectorize(f):
    for call in (lambda: simulate(f, 1, 4), lambda: relative_error(f, np.ones((4, 4)))):
        with pytest.raises(ValueError, match=r"np\.vectorize"):
            call()
    centers = (np.arange(4) + 0.5) / 4
    assert relative_error(np.vectorize(f), [[f(x, y) for x in centers] for y in centers[::-1]]) == 0


def test_a_multiplier_of_ones_own():
    k1 = np.arange(-SERIES.extent, SERIES.extent + 1)[:, None]
    assert SERIES.multiplied(np.exp(2j * np.pi * 0.25 * k1))(0.1, 0.3) == pytest.approx(SERIES(0.35, 0.3))


@pytest.mark.parametrize(
    ("multiplier", "message"),
    [
        (np.ones(17), "shape"),
        (np.ones((16, 16)), "shape"),
        (np.exp, "shape"),
        (np.full((17, 17), np.inf), "infinite"),
        (np.fft.ifftshift(SERIES.bracket()), "middle"),
        (1j, "conjugate"),
    ],
)
def test_a_bad_multiplier_is_refused(multiplier, message):
    with pytest.raises(ValueError, match=message):
        SERIES.multiplied(multiplier)


@pytest.mark.parametrize("name", ["pic.png", "pic.TIF", "pic.pdf"])
def test_save_refuses_the_suffix_of_a_picture(name, tmp_path):
    for thing in (DATA, SERIES):
        with pytest.raises(ValueError, match=r"\.npz"):
            thing.save(tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["values.npy", "values.MAT"])
def test_save_warns_of_the_suffix_of_other_data_and_the_file_loads(name, tmp_path):
    with pytest.warns(UserWarning, match=r"\.npz") as caught:
        SERIES.save(tmp_path / name)
    assert caught[0].filename == __file__
    np.testing.assert_array_equal(load(tmp_path / name).coefficients, SERIES.coefficients)


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_saving_keeps_a_link_and_the_permissions(mode, tmp_path):
    (link := tmp_path / "link.npz").symlink_to(target := tmp_path / "elsewhere" / "data.npz")
    DATA.save(link)
    target.chmod(mode)
    (2 * DATA).save(link)
    np.testing.assert_array_equal(load(target).values, 2 * DATA.values)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == mode and list(target.parent.iterdir()) == [target]


@posix
def test_a_folder_is_published_through_a_link_too(tmp_path):
    for name in ("old", "new"):
        (tmp_path / name).mkdir(0o700 if name == "old" else 0o755), (tmp_path / name / f"{name}.txt").touch()
    (link := tmp_path / "link").symlink_to("old")
    atomic.publish(tmp_path / "new", link)
    assert link.is_symlink() and os.listdir(link) == ["new.txt"] and link.stat().st_mode & 0o777 == 0o700
    assert sorted(os.listdir(tmp_path)) == ["link", "old"]


@posix
def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(OSError, match="pipe"):
        DATA.save(pipe)
    assert pipe.is_fifo()
