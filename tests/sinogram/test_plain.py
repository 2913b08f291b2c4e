"""The plain twin of the direct path tests the tuned one, and runs where nothing is compiled."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import torusct
from torusct import Sobolev, iradon, relative_error
from torusct._support import compiler
from torusct.scan.corrections import zingers
from torusct.sinogram import vector
from torusct.sinogram.angles import Turn

PROGRAM = """
import numpy as np, torusct
from torusct.scan.simulated import simulate_scan
from torusct.sinogram.vector import kernels
scan = simulate_scan(32, 40, 2, offset=1.3)
for name in {names}:
    given = dict(angles=scan["theta"], flats=scan["data_white"], center=17.3, regularizer=name)
    volume = torusct.reconstruct(scan["data"], **given)
    print(volume.sum())
print(len(getattr(kernels.fill, "signatures", ())))
"""


@settings(max_examples=25)
@given(st.integers(1, 150), st.integers(3, 90), st.floats(0, 1), st.booleans(), st.booleans(), st.integers(0, 99))
@pytest.mark.filterwarnings("ignore")
def test_both_give_the_same_image(width, count, axis, even, circle, seed):
    rng = np.random.default_rng(seed)
    theta = np.arange(count) * 180 / count if even else rng.uniform(0, 360, count)
    given = {"center": axis * (width - 1), "circle": circle, "regularizer": Sobolev(alpha=1e-3, s=1)}
    sinogram = rng.random((width, count))
    with vector.sized(2**20):
        tuned = iradon(sinogram, theta, width + 3, **given)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numba.config, "DISABLE_JIT", 1)
        assert relative_error(tuned, iradon(sinogram, theta, width + 3, **given)) < 1e-4


@given(st.integers(1, 40), st.integers(1, 40))
def test_both_find_the_same_suspects_for_zingers(count, width):
    values = np.random.default_rng(count).random((count, width), np.float32)
    steps, expected = np.diff(values, axis=0), np.zeros(values.shape, bool)
    expected[:-1] |= steps > 0.5
    expected[1:] |= steps < -0.5
    for plain in (0, 1):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(numba.config, "DISABLE_JIT", plain)
            assert np.array_equal(zingers._brighter(values, np.float32(0.5)), expected)


def run(code, cwd=None, **variables):
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=cwd, env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return [float(line) for line in done.stdout.split()]


def test_a_first_small_job_and_a_machine_with_no_compiler_compile_nothing(tmp_path):
    first = run(PROGRAM.format(names=["sobolev"]), NUMBA_CACHE_DIR=str(tmp_path))
    without = run(PROGRAM.format(names=["sobolev", "sobolev3d", "tv"]), NUMBA_DISABLE_JIT="1")
    assert first[-1] == without[-1] == 0 and without[:-1] == pytest.approx(first[:1] * 3, rel=0.03)


def test_a_changed_helper_of_the_loops_empties_their_cache(tmp_path):
    shutil.copytree(Path(torusct.__file__).parent, tmp_path / "torusct", ignore=shutil.ignore_patterns("__pycache__"))
    code = "from torusct.sinogram import radial as r; print(+r._add_product._cache.is_filled()); import numpy as np; "
    code += "r.combine([(np.ones((4, 3), 'c8'), np.ones((3, 3), 'f4'))])"
    assert [run(code, tmp_path) for _ in range(2)] == [[0], [1]]
    with (tmp_path / "torusct" / "sinogram" / "vector" / "simd.py").open("a") as file:
        file.write("# changed\n")
    assert run(code, tmp_path) == [0]


@pytest.mark.parametrize("damage", [b"", b"no pickle"])
def test_a_damaged_cache_is_compiled_anew(damage, tmp_path):
    (tmp_path / "loop.py").write_text("def twice(x):\n    return 2 * x\n")
    twice = runpy.run_path(str(tmp_path / "loop.py"))["twice"]
    assert compiler.compiled(twice)(2) == 4
    for ending in ("nbc", "nbi"):
        (file,) = Path(compiler.compiled(twice).stats.cache_path).glob(f"loop.*.{ending}")
        file.write_bytes(damage)
        assert compiler.compiled(twice)(3) == 6 and file.read_bytes() != damage


def test_the_entry_points_refuse_shapes_that_would_read_out_of_bounds():
    turn, weights = Turn.of(np.arange(20) * 9.0), np.ones((3, 2), "f4")
    for tile in (np.ones((19, 32), "c8"), np.ones((20, 31), "c8"), np.ones((20, 32), "c16")):
        with pytest.raises(ValueError, match="tile"):
            vector.filter_angles(tile, turn, np.arange(3), weights)
    with pytest.raises(ValueError, match="cannot cut"):
        vector.middle(np.ones((32, 9), "c8"), 16, 1)
