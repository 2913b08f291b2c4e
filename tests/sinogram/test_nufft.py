import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from torusct._support import nufft


@pytest.mark.parametrize("compiled", [True, False])
@given(size=st.integers(1, 20), count=st.integers(1, 40), digits=st.integers(3, 12))
def test_both_are_the_literal_sums(compiled, size, count, digits):
    rng = np.random.default_rng(size * count)
    down, right = rng.uniform(-np.pi, np.pi, (2, count))
    image, values = (rng.normal(size=(*shape, 2)) @ [1, 1j] for shape in ((size, size), (count,)))
    i = np.arange(size) - size // 2
    matrix = np.exp(-1j * (down[:, None, None] * i[:, None] + right[:, None, None] * i))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(nufft, "finufft", nufft.finufft if compiled else None)
        patch.setattr(nufft, "BATCH", 16)
        plan = nufft.Plan(down, right, size, eps := 10.0**-digits)
        waves, spread = plan.waves(image), pickle.loads(pickle.dumps(plan)).spread(values)
    np.testing.assert_allclose(waves, np.sum(matrix * image, axis=(1, 2)), rtol=0, atol=30 * eps * size)
    np.testing.assert_allclose(spread, np.tensordot(values, matrix.conj(), 1), rtol=0, atol=30 * eps * count**0.5)
