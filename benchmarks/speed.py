"""Times as ratios to peers in the same run, after a warm-up call."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count

import numpy as np
from scipy import fft

import torusct
from torusct._support.threads import cores
from torusct.sinogram.direct.plan import plan_for

from . import cases, peers
from .pixel_walk import walk_all
from .report import peak_mib, seconds, table

HEADER = ["work", "measured"]


def forward() -> None:
    image, directions = torusct.shepp_logan().image(512), torusct.directions(50)

    def walk() -> None:
        with ThreadPoolExecutor(cores()) as pool:
            list(pool.map(lambda part: walk_all(image, part, 128), np.array_split(directions, 64)))

    walk_all(image, directions[:2], 1)
    small, large = seconds(*(partial(torusct.simulate, image, r) for r in (50, 200)), rounds=7)
    (walked,) = seconds(walk)
    memory = peak_mib("import torusct; torusct.simulate(torusct.shepp_logan().image(512), 200)")
    rows = [
        [f"compiled pixel walk ({walked:.1f} s) / A₁ at r = 50 ({small:.3f} s)", walked / small],
        ["r = 200 / r = 50", large / small],
        ["peak MiB at r = 200", memory],
    ]
    table("forward", HEADER, rows)


def _first_call() -> float:
    """Of a slice that is too large for the plain twin, but has next to no angles."""
    code = (
        "from torusct import iradon; import time; t = time.time(); iradon([[0.0] * 9] * 1024); print(time.time() - t)"
    )
    with tempfile.TemporaryDirectory() as empty:
        return float(subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": empty}))


def slices() -> None:
    data, theta = cases.sinogram("Shepp–Logan", 1024, 1608, "2 %"), cases.half_turn(1608)
    centered = cases.sinogram("Shepp–Logan", 1024, 1608, "2 %", centered=True)
    large = cases.sinogram("Shepp–Logan", 2048, 3216, "2 %")
    offsets, times = count(1), {}
    for name, method in (peers.DIRECT | {"scikit-image": peers.scikit_image}).items():
        method(data[::8, ::8].copy(), theta[::8])
        (times[name],) = seconds(partial(method, data if name == "scikit-image" else centered, theta))
    torusct.iradon(large)
    spectrum = fft.rfft2(torusct.iradon(data, theta))
    (new,) = seconds(lambda: torusct.iradon(data, theta + 1e-6 * next(offsets)), rounds=15)
    calls = [partial(torusct.iradon, data, theta, regularizer=r) for r in (None, "sobolev")]
    calls += [partial(torusct.iradon, large), partial(fft.irfft2, spectrum, workers=cores())]
    # Each call is repeated in a row, so that its data are in the cache; that helps the bare FFT most.
    further, sobolev, big, inverse = np.median([[seconds(c, rounds=7)[0] for c in calls] for _ in range(15)], axis=0)
    memory = peak_mib("import numpy, torusct; torusct.iradon(numpy.ones((2048, 3216), 'f4'))")

    fastest = min(peers.DIRECT, key=times.__getitem__)
    rows = [
        [f"scikit-image / ours on a new geometry ({1000 * new:.0f} ms)", times["scikit-image"] / new],
        [f"fastest other peer ({fastest}) / the same", times[fastest] / new],
        [f"a further slice ({1000 * further:.0f} ms) / irfft2 ({1000 * inverse:.1f} ms)", further / inverse],
        ["2048² from 3216 angles / that slice", big / further],
        ["peak MiB at 2048²", memory],
        ["sobolev / no regularizer", sobolev / further],
    ]
    table("slices", HEADER, rows)

    plan = plan_for(theta, 1024, 512, 1024, True)
    settings = ("ramp", "linear", cores())
    detector, lattice, whole = seconds(
        partial(plan.spectra, data, cores()),
        partial(plan.coefficients, data, *settings),
        lambda: plan.image(plan.coefficients(data, *settings), cores()),
        rounds=41,
    )
    parts = {"detector FFT": detector, "bow-tie and gather": lattice - detector, "inverse FFT": whole - lattice}
    parts |= {"new geometry, extra": new - further, "compilation, once per installation": _first_call()}
    table("times", ["1024² from 1608 angles", "ms"], [[name, 1000 * t] for name, t in (parts | times).items()])


def iterative() -> None:
    rows = []
    for size, angles in ((256, 30), (256, 402), (512, 30), (512, 128)):
        theta, data = cases.half_turn(angles), cases.sinogram("random 101", size, angles, "2 %")
        centered = cases.sinogram("random 101", size, angles, "2 %", centered=True)
        calls = partial(torusct.iradon, data, theta, regularizer="tv"), partial(peers.svmbir, centered, theta)
        seconds(*calls)  # svmbir's system matrix is built here and not counted
        ours, theirs = seconds(*calls, rounds=3)
        rows.append([f"svmbir / tv ({ours:.2f} s) at {size}², {angles} angles", theirs / ours])
    table("iterative", HEADER, rows)


def slider() -> None:
    from torusct import widgets

    control, values = widgets.regularization().controls["s"], count(0.1, 0.1)
    (redraw,) = seconds(lambda: setattr(control, "value", next(values)), rounds=21)
    table("slider", HEADER, [["seconds from a move of s to the new picture's bytes", redraw]])


def main() -> None:
    slider()
    forward()
    slices()
    iterative()
