"""The paper's mathematics needs only NumPy and SciPy, and what needs more says which package."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import torusct

PRELUDE = """
import importlib.metadata, json, sys
absent = set(importlib.metadata.packages_distributions()) - {"numpy", "scipy", "torusct", *sys.stdlib_module_names}

class Absent:
    def find_spec(self, name, path=None, target=None):
        if name in absent:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)

sys.meta_path.insert(0, Absent())
"""
WORK = """
import numpy as np, torusct
from torusct.data import Sampling
f, degrees, offsets = torusct.flag().rotated(30), np.arange(60) * 3.0, np.linspace(-0.71, 0.71, 80)
data = torusct.simulate(f.image(64), 8, 32, 0.02, 0)
few = torusct.simulate(f, Sampling.along(torusct.directions(3), 12, 64))
series = [
    torusct.invert(data, regularizer="sobolev"),
    torusct.invert(data, regularizer="tv"),
    torusct.invert(few, regularizer="tv"),
    torusct.fit(f.radon(degrees, offsets), degrees, offsets, radius=10),
    torusct.fit(f.radon(degrees, offsets), degrees, offsets, radius=10, regularizer="sobolev"),
    torusct.fit_sinogram(f.sinogram(48, degrees), degrees, radius=10),
]
found = [one(*np.random.default_rng(0).random((2, 50))).tolist() for one in series]
found.append([torusct.sobolev.norm(data, 1), *torusct.periodic.angles(10 * np.eye(2), 2).tolist()])
"""


def light(code):
    done = subprocess.run([sys.executable, "-c", PRELUDE + code], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_the_paper_gives_the_same_with_numpy_and_scipy_alone():
    exec(WORK, full := {})
    found, loaded = light(WORK + "print(json.dumps([found, list(sys.modules)]))")
    for ours, theirs in zip(found, full["found"], strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-3)
    assert not {"numba", "finufft", "matplotlib", "tqdm", "torusct.scan"} & set(loaded)


def test_theorem_1_loads_little():
    files = light("""
import torusct
torusct.invert(torusct.simulate(torusct.flag(), 5, 16))
print(json.dumps([module.__file__ for name, module in sys.modules.items() if name.startswith("torusct")]))
""")
    assert 500 < sum(Path(file).read_bytes().count(b"\n") for file in files) <= 2000
    assert torusct.invert.__module__ == "torusct.inverse"


def test_what_needs_more_says_what_to_install():
    complaints = light("""
import torusct
said = []
for code in ("torusct.reconstruct", "torusct.Adaptive()", "import torusct.widgets", "import torusct.plots"):
    try:
        exec(code)
    except ImportError as error:
        said.append(str(error))
print(json.dumps(said))
""")
    assert len(complaints) == 4 and all("pip install" in one for one in complaints), complaints
    assert all(name in one for name, one in zip(("numba", "ipywidgets", "matplotlib"), complaints[1:], strict=True))
