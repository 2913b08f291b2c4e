import inspect
import os
import re
import shlex
import subprocess
import sys
import warnings
from dataclasses import fields

import numpy as np
import pytest

from compendium import ROOT
from torusct import reconstruct, shepp_logan
from torusct.scan.options import Options


def test_reconstruct_names_every_option_with_its_default():
    parameters = inspect.signature(reconstruct).parameters
    assert [(o.name, o.default) for o in fields(Options)] == [
        (o.name, parameters[o.name].default) for o in fields(Options)
    ]


def test_options_as_words():
    options = Options(angles="0:180", endpoint=True, center=0.0, flats=[[1.0]], unit="mm")
    assert shlex.join(options.words()) == "--angles 0:180 --endpoint --flats FLATS --center 0.0"


def test_a_mistyped_keyword_is_a_type_error(tmp_path):
    program = "import torusct\ntorusct.iradon([[1.0]], center=0).shape\ntorusct.iradon([[1.0]], centre=0)\n"
    (tmp_path / "user.py").write_text(program)
    # Only our own signatures matter, and reading the libraries' would take most of the time.
    quick = ["--no-site-packages", "--follow-imports=silent", "--cache-dir", os.devnull]
    command = [sys.executable, "-m", "mypy", *quick, tmp_path / "user.py"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", errors="replace").stdout
    errors = [line for line in printed.splitlines() if ": error:" in line]
    assert errors and all("user.py:3" in line for line in errors)


def test_one_sinogram_needs_nothing_of_files():
    code = "import sys; from torusct import iradon, find_center; sys.exit('torusct.scan' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("given", "idle"),
    [
        ({"sense": -1}, ["--sense"]),
        ({"unit": "um"}, ["--unit"]),
        ({"phase": 1, "energy": 20, "distance": 5}, ["--energy and --distance"]),
        ({"overwrite": True}, ["overwrite"]),
        ({"unit": "um", "pixel_size": 2, "phase": 1, "energy": 20, "distance": 5}, []),
        ({"sense": -1, "source_distance": 900, "detector_distance": 9}, []),
    ],
    ids=str,
)
def test_an_option_with_no_effect_is_named(given, idle):
    theta = np.arange(24) * 15
    with warnings.catch_warnings(record=True, action="always") as said:
        reconstruct(shepp_logan().sinogram(16, theta).T / 16, angles=theta, center=8, regularizer=None, **given)
    assert [found[1] for one in said if (found := re.match("(.*) ha(s|ve) no effect", str(one.message)))] == idle
