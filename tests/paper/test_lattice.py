from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from torusct import directions, lattice


def test_counts_at_the_papers_radius():
    assert directions(50).shape == (2388, 2)
    assert len(directions(50, cutoff="box")) == 3096


@given(st.integers(1, 15))
def test_phi_counts_the_slopes_in_the_box(n):
    slopes = {Fraction(a, b) for a in range(-n, n + 1) for b in range(1, n + 1)}
    assert lattice.phi(n) == len(slopes) + 1


@given(st.floats(1, 12), st.sampled_from(["disc", "box"]))
def test_each_frequency_has_exactly_one_perpendicular_direction(radius, cutoff):
    k = lattice.frequencies(12).reshape(-1, 2)
    k = k[k.any(axis=1) & (lattice.length(k, cutoff) <= radius)]
    perpendicular = k @ directions(radius, cutoff=cutoff).T == 0
    assert (perpendicular.sum(axis=1) == 1).all() and perpendicular.any(axis=0).all()


@pytest.mark.parametrize("v", [(3, 2), (-2, 5), (1, 0), (0, -1)])
def test_a_geodesic_stays_in_the_square_and_has_the_length_of_v(v):
    segments = lattice.geodesic(v, 0.13, 0.4)
    assert np.abs(segments - 0.5).max() <= 0.5 + 1e-9
    assert np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1).sum() == pytest.approx(np.hypot(*v))


@pytest.mark.parametrize("radius", [0, -3, np.nan, 1001, 1e12, "50"])
def test_bad_radius(radius):
    with pytest.raises(ValueError, match="radius must be"):
        directions(radius)
