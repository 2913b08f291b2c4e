"""Speed against the first release, taken from git. Both run in a process of their own, in turns."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from compendium import ROOT
from torusct import shepp_logan
from torusct.tables import data_file

from . import cases
from .report import seconds, table, verdict

COMMIT = "938c94a"
SERVER = """
import sys, numpy as np, torusct
from torusct import TV, iradon
data = np.load(sys.argv[1])
stack = data.T[:, None] + 0.01 * data.max() * np.random.default_rng(0).standard_normal((1608, 48, 1024), "f4")
data = np.ascontiguousarray(stack[:, 0].T)
given = dict(angles="0:180", center=512, values="line-integrals", progress=False)
for line in sys.stdin:
    exec(line)
    print(flush=True)
"""


@contextmanager
def served(checkout: Path, data: Path) -> Iterator[Callable[[str], None]]:
    """Runs a line of code with that checkout's torusct."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", SERVER, str(data)], cwd=checkout, text=True, **pipes) as process:  # type: ignore[call-overload]

        def run(line: str) -> None:
            print(line, file=process.stdin, flush=True)
            if not process.stdout.readline():
                raise RuntimeError(f"{line} failed in {checkout}")

        yield run


def _slices(old: Callable[[str], None], new: Callable[[str], None]) -> list[list[object]]:
    for run in (old, new):
        run("weight = iradon(data, regularizer=TV(progress=False), full_output=True)[1].weight")
    new("weight = iradon(data, regularizer=TV(noise=0.01 * data.max()), full_output=True)[1].weight")
    new("iradon(data, regularizer='adaptive')")
    rows, tv = [], "iradon(data, regularizer=TV(progress=False))"
    for label, before, after, least, rounds in [
        ("no regularizer", "for _ in range(5): iradon(data)", None, 1, 31),
        ("sobolev, automatic", "for _ in range(5): iradon(data, regularizer='sobolev')", None, 1.5, 31),
        ("tv, weight given", "iradon(data, regularizer=TV(weight=weight, progress=False))", None, 3.3, 5),
        ("tv, automatic", tv, None, 1.7, 5),
        ("adaptive, automatic, against its tv", tv, "iradon(data, regularizer='adaptive')", 0.8, 5),
    ]:
        then, now = seconds(partial(old, before), partial(new, after or before), rounds=rounds)
        rows.append(verdict(f"{label} ({now / (5 if 'range' in before else 1):.3f} s)", then / now, at_least=least))

    def volume(regularizer: str, rows: int, workers: int | None = None) -> Callable[[], None]:
        return partial(
            new, f"torusct.reconstruct(stack[:, :{rows}], regularizer={regularizer!r}, workers={workers}, **given)"
        )

    then, few, many = seconds(partial(old, tv), volume("adaptive", 16), volume("adaptive", 48), rounds=1)
    further = (many - few) / 32
    rows.append(verdict(f"adaptive, each further slice ({further:.2f} s), against its tv", then / further, at_least=2))
    return rows


def _start_up() -> list[list[object]]:
    if (tooth := data_file("tooth.h5")) is None:
        return []
    with tempfile.TemporaryDirectory() as folder:
        ours = "-m", "torusct", "reconstruct", str(tooth), "-o", f"{folder}/tooth.tif", "--overwrite"
        # The libraries have their bytecode, so ours may be kept too.
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        calls = [
            partial(subprocess.run, [sys.executable, *words], env=environment, check=True, capture_output=True)
            for words in (ours, ("-c", "import numpy, scipy.fft, numba, h5py, tifffile"))
        ]
        command, imports = seconds(*calls, rounds=11)
    return [
        verdict(
            f"the tooth ({command:.2f} s) / importing numpy, scipy.fft, numba, h5py and tifffile",
            command / imports,
            at_most=2.5,
        )
    ]


@contextmanager
def first_release() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", COMMIT, "torusct"], cwd=ROOT, capture_output=True, check=True
        ).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(folder, filter="data")
        yield Path(folder)


def main() -> None:
    with first_release() as release:
        np.save(data := release / "data.npy", shepp_logan().sinogram(1024, cases.half_turn(1608)).astype(np.float32))
        with served(release, data) as old, served(ROOT, data) as new:
            table("release", [f"times as fast as {COMMIT}", "measured", "target", ""], _slices(old, new))
    table("start_up", ["work", "measured", "target", ""], _start_up())
