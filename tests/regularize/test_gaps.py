"""How the regularizers fill the coefficients that no direction measured."""

from dataclasses import replace

import numpy as np
import pytest
from skimage.restoration import denoise_tv_chambolle

from torusct import TV, Denoiser, directions, flag, invert, relative_error, shepp_logan, simulate, sobolev
from torusct.data import Sampling


def shortest(count):
    every = directions(12)
    return every[np.argsort((every**2).sum(axis=1), kind="stable")[:count]]


@pytest.mark.parametrize(("f", "target"), [(shepp_logan(), 0.05), (flag().rotated(30), 0.025)])
def test_sixty_directions_with_total_variation(f, target):
    def means(one):
        return one.image(1024).reshape(128, 8, 128, 8).mean(axis=(1, 3))

    data = simulate(f, Sampling.along(shortest(60), 100, 256))
    series, chosen = invert(data, regularizer="tv", full_output=True)
    assert relative_error(means(f), means(series)) < target < 0.2 < relative_error(means(f), means(invert(data)))
    np.testing.assert_array_equal(invert(data, regularizer=chosen).coefficients, series.coefficients)


@pytest.mark.parametrize("sigma", [0, 0.02])
def test_a_denoiser_and_total_variation_fill_the_gaps(sigma):
    f = flag().rotated(30)
    data = simulate(f, Sampling.along(shortest(24), 15, 64), noise=sigma, seed=0)
    truth, gaps = invert(simulate(f, 15, 127)), invert(data).coefficients == 0
    for regularizer in ("tv", Denoiser(lambda image, weight: denoise_tv_chambolle(image, weight, max_num_iter=30))):
        filled, chosen = invert(data, regularizer=regularizer, full_output=True)
        assert sobolev.norm((filled.truncated(15) - truth).multiplied(gaps)) < 0.8 * sobolev.norm(
            truth.multiplied(gaps)
        )
        name = "weight" if regularizer == "tv" else "strength"
        others = (replace(chosen, **{name: factor * getattr(chosen, name)}) for factor in (1 / 4, 1 / 2, 2, 4))
        assert relative_error(f, filled) < 1.2 * min(relative_error(f, invert(data, regularizer=one)) for one in others)


def test_one_missing_direction_hardly_moves_the_weight():
    data = simulate(flag(), 12, 61, 0.02, 0)
    whole, most = (invert(one, regularizer="tv", full_output=True)[1] for one in (data, data.select(slice(-1))))
    assert most.weight == pytest.approx(whole.weight, rel=0.05)


@pytest.mark.parametrize("sampling", [Sampling(12, 61), Sampling.along(shortest(24), 15)])
@pytest.mark.filterwarnings("error")
def test_total_variation_says_when_the_object_is_negative(sampling):
    data = simulate(flag().rotated(30), sampling, noise=0.005, seed=0)
    signed = data - simulate(shepp_logan(), sampling)
    invert(data, regularizer="tv"), invert(signed, regularizer=TV(positive=False))
    with pytest.warns(UserWarning, match="positive=False"):
        invert(signed, regularizer="tv")
