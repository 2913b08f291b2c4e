"""A thread that recycles its arrays never hands out room that somebody still holds."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from torusct import iradon
from torusct.sinogram import memory


def recycling(task):
    with ThreadPoolExecutor(1, initializer=memory.recycle) as pool:
        return pool.submit(task).result()


def test_room_is_used_again_only_after_its_last_view():
    def task():
        first = memory.aligned(2, memory.LARGE)
        address, view = first.ctypes.data, first.view(np.complex64)[1:, ::2].T
        del first
        second = memory.aligned(2, memory.LARGE)
        assert not np.shares_memory(second, view)
        del view
        return address, memory.aligned(2, memory.LARGE).ctypes.data

    before, after = recycling(task)
    assert before == after and after % 64 == 0


@pytest.mark.parametrize(("width", "size"), [(20, 20), (97, 97), (64, 200), (200, 31)])
def test_a_slice_does_not_depend_on_what_its_room_held(monkeypatch, width, size):
    sinogram, images = np.random.default_rng(0).random((width, 50)), []
    for held in (0, np.nan):
        monkeypatch.setattr(memory, "_room", lambda count, held=held: np.full(count, held, np.float32))
        images.append(iradon(sinogram, output_size=size, workers=1))
    np.testing.assert_array_equal(*images)
    assert np.isfinite(images[1]).all()
