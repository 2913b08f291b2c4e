import numpy as np
import pytest

from torusct import iradon, reconstruct, relative_error, shepp_logan
from torusct.phantoms import random_phantom
from torusct.scan.simulated import write_exchange
from torusct.scan.values import guess_values
from torusct.scan.volume import RepairWarning

THETA = np.arange(0, 180, 2.0)
LINES = 0.03 * shepp_logan().radon(THETA, (np.arange(96) - 48) / 80).T * 80
RNG = np.random.default_rng(0)


@pytest.mark.parametrize(
    ("data", "values"),
    [
        (LINES, "line-integrals"),
        (LINES + RNG.normal(0, 0.02, LINES.shape), "line-integrals"),
        (np.uint16(LINES * 30000), "line-integrals"),
        (np.exp(-LINES), "transmission"),
        (np.exp(-LINES) * 0.4, "counts"),
        (np.uint8(np.exp(-LINES) * 255), "counts"),
        (RNG.poisson(3e4 * np.exp(-LINES) * np.linspace(1, 0.7, 90)[:, None]), "counts"),
    ],
)
def test_values_are_told_apart_and_give_the_same_image(data, values):
    assert guess_values(data[:, None]) == values
    image = reconstruct(data, angles=THETA, center=48, regularizer=None)[0]
    scale = 30000 if data.dtype == np.uint16 else 1
    assert relative_error(iradon(LINES.T, THETA), image / scale) < (0.3 if data.min() < 0 else 0.09)


def test_with_no_air_the_values_must_be_named():
    inside = 3 * random_phantom(3).radon(THETA, np.linspace(-0.2, 0.2, 64)).T
    for data in (inside, np.exp(-inside)):
        with pytest.raises(ValueError, match="--values"):
            reconstruct(data, angles=THETA)
    first, second = (
        reconstruct(d, angles=THETA, center=31.5, values=v)
        for d, v in ((inside, "line-integrals"), (np.exp(-inside), "transmission"))
    )
    assert relative_error(first, second) < 1e-4


def test_a_sample_in_a_medium_is_told_from_a_tube_that_is_wider_than_the_detector():
    assert guess_values(LINES[:, None] + 0.4 * LINES.max()) == "line-integrals"
    s = np.linspace(-0.88, 0.88, 200)
    tube = np.exp(-8 * (np.sqrt(1 - s**2) - np.sqrt(0.81 - s**2)))  # darkest at both borders, as a medium is
    with pytest.raises(ValueError, match="--values"):
        guess_values(np.tile(tube, (90, 1, 1)))


@pytest.mark.filterwarnings("error")
def test_a_thin_border_of_exact_air_is_not_dead():
    data = shepp_logan().sinogram(64, THETA)
    assert relative_error(iradon(data), reconstruct(data.T, angles=THETA, center=32, regularizer=None)[0]) < 1e-6


def test_counts_in_an_uneven_beam_ask_for_flats(scan):
    with pytest.warns(UserWarning, match="pass --flats") as said:
        assert reconstruct(scan["data"], angles=THETA, center=51.3).mean() > 0
    assert not [one for one in said if "zingers" in str(one.message)]


def test_normalized_data_beside_raw_flats_are_noticed(scan, tmp_path):
    path = write_exchange(
        tmp_path / "a.h5", {"data": scan["data"] / 2e4, "data_white": scan["data_white"], "theta": THETA}
    )
    with pytest.raises(ValueError, match="already normalized"):
        reconstruct(path)


@pytest.mark.parametrize(
    ("where", "value", "names", "message"),
    [
        (np.s_[10:12, 2, 48], 0, ["data"], "2 zero or below dark"),
        (np.s_[10, 1:4, 50], 65535, ["data"], "3 saturated"),
        (np.s_[33, 2, 47:50], np.nan, ["data"], "3 NaN"),
        (np.s_[40], np.inf, ["data"], "480 NaN or infinite"),
        (np.s_[:, 2, 52], 5000, ["data", "data_white"], "90 dead"),
        (np.s_[:, 2, 52], 90, ["data_white"], "90 flat ≤ dark"),
        (np.s_[:, 2, 52], np.nan, ["data_dark"], "90 flat ≤ dark"),
    ],
)
def test_faults_are_repaired_and_counted(scan, tmp_path, agrees, where, value, names, message):
    damaged = {name: scan[name].astype("u2" if np.isfinite(value) else "f4") for name in names}
    for array in damaged.values():
        array[where] = value
    with pytest.warns(RepairWarning, match=message):
        agrees(write_exchange(tmp_path / "a.h5", scan | damaged), tolerance=0.02)


def test_a_dead_row_comes_from_its_neighbors_and_a_masked_band_is_zero(scan, tmp_path, expected):
    flats = scan["data_white"].copy()
    flats[:, [0, 1, 3]] = 0
    with pytest.warns(RepairWarning, match=r"1 slice\(s\) had nothing usable"):
        volume = reconstruct(
            write_exchange(tmp_path / "a.h5", scan | {"data_white": flats}), center=51.3, regularizer=None
        )
    assert not volume[0].any()
    assert relative_error((expected[2] + expected[4]) / 2, volume[3]) < 1e-5


def test_stripe_removal_takes_out_rings():
    theta = np.arange(180.0)
    clean = random_phantom(5).sinogram(256, theta, oversample=2).T / 100
    striped = clean + np.isin(np.arange(256), [70, 101, 140, 141, 180]) * 0.08
    truth = iradon(clean.T)
    with_rings, without = (
        reconstruct(striped, angles=theta, center=128, regularizer=None, rings=r)[0] for r in (False, True)
    )
    assert relative_error(truth, without) < 0.2 * relative_error(truth, with_rings)
