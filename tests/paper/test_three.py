import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from torusct import iradon, relative_error, three
from torusct.inverse import AliasingWarning

BALLS = three.Balls.random(3, 4)


def value(points):
    inside = np.linalg.norm(points[..., None, :] % 1 - BALLS.table[:, 2:], axis=-1) <= BALLS.table[:, 1]
    return inside @ BALLS.table[:, 0]


@given(st.floats(1, 14))
def test_the_planes_cover_the_ball(radius):
    picked = three.directions(radius)
    assert (three.frequencies(radius) @ picked.T == 0).any(axis=1).all()
    assert len(picked) <= np.ceil(2.2 * radius**1.5)


@given(
    st.tuples(*[st.integers(-4, 4)] * 3).filter(lambda v: np.gcd.reduce(v) == 1), st.integers(0, 6), st.integers(0, 6)
)
def test_a_profile_is_a_walk_along_the_geodesic(v, i, j):
    basis = three.normals(v)
    assert np.cross(*basis).tolist() == list(v)
    start = np.linalg.pinv(basis) @ [i / 7, j / 7]
    walked = value(start + (np.arange(20000)[:, None] + 0.5) / 20000 * v).mean()
    assert BALLS.profile(v, 7)[i, j] == pytest.approx(walked, abs=3e-4)


def test_the_coefficients_are_recovered_and_are_the_ffts():
    k, v = three.frequencies(4), three.directions(4)
    exact = BALLS.coefficients(k)
    grid = np.fft.fftn(value(np.moveaxis(np.mgrid[:64, :64, :64], 0, -1) / 64), norm="forward")
    np.testing.assert_allclose(grid[tuple(k.T)], exact, atol=5e-4)
    np.testing.assert_allclose(three.invert([BALLS.profile(one, 96) for one in v], v, k), exact, atol=1e-4)
    with pytest.raises(ValueError, match="no direction"):
        three.invert([BALLS.profile(v[0], 16)], v[:1], k)


@pytest.mark.filterwarnings("error")
def test_too_few_geodesics_are_named_and_the_advice_is_enough():
    k, v = three.frequencies(4), three.directions(4)
    with pytest.warns(AliasingWarning, match="give each profile 9 geodesics"):
        aliased = three.invert([BALLS.profile(one, 8) for one in v], v, k)
    enough, exact = three.invert([BALLS.profile(one, 9) for one in v], v, k), BALLS.coefficients(k)
    assert np.linalg.norm(enough - exact) < np.linalg.norm(aliased - exact)


@pytest.mark.parametrize(
    ("profiles", "words"),
    [
        ([np.ones((4, 4))], "one profile for each direction"),
        ([np.ones((4, 5))] * 2, "square"),
        ([np.full((4, 4), np.nan)] * 2, "NaN"),
        ([np.ma.masked_equal(np.eye(4), 1)] * 2, "masked"),
    ],
)
def test_bad_profiles_are_refused(profiles, words):
    with pytest.raises(ValueError, match=words):
        three.invert(profiles, three.directions(1), three.frequencies(1))


def test_section_scan_and_volume_show_one_object():
    k, layer = three.frequencies(20), BALLS.volume(48)[27]
    assert relative_error(layer, iradon(BALLS.scan(48, np.arange(180))[:, 27].T)) < 0.08
    assert relative_error(layer, three.section(BALLS.coefficients(k), k, 27.5 / 48, 48)) < 0.2
