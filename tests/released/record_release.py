"""Write what a release offers and stores into a folder, for the tests beside this file. It runs on Linux.

    git archive COMMIT | tar -x -C RELEASE
    cd RELEASE && PYTHONPATH=. python CHECKOUT/tests/released/record_release.py CHECKOUT/tests/released/COMMIT

The functions also describe today's code, for the comparison.
"""

import ast
import inspect
import json
import os
import pkgutil
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
import numpy as np
import typer

import torusct
from compendium import ROOT, manual, notebooks
from torusct.cli import app

MTIME = 1_700_000_000  # of the stored scan; it is part of a record's fingerprint, and git does not keep it
METHODS = {
    "phantoms.Phantom": "__call__ image rotated radon sinogram profile",
    "series.FourierSeries": "__call__ __getitem__ __sub__ from_image image truncated tikhonov multiplied bracket save",
    "scan.pipeline.Survey": "of",
    "book.Chapter": "lighter instead figure table grid record claim verdict",
    "data.Sampling": "along tapered offsets needed resolved measured",
    "data.TorusData": "mean harmonics noise_level select save",
    "rods.Rod": "sinogram counted fbp",
    "three.Balls": "random coefficients profile volume scan",
    "operators.Radon": "project backproject",
    "operators.Xray": "project backproject",
    "operators.TorusProjection": "project backproject",
    "scan.quality.found.Quality": "resolution",
}
CONSTRUCTED_BY_US = {"torusct.scan.pipeline.Survey"}
KILLED = """
import os, sys, torusct.scan.volume
atomic = sys.modules.get("torusct.atomic") or sys.modules.get("torusct._support.atomic") or torusct.scan.volume.atomic
write = atomic.write_text
atomic.write_text = lambda path, text: (write(path, text), path.parent.name == "done" and os._exit(9))
torusct.reconstruct(sys.argv[1], sys.argv[2], workers=1, **eval(sys.argv[3]))
"""
FEW = {"angles": "0:180", "values": "line-integrals", "center": 25.3, "regularizer": "tv"}
SWEEP = ["--sweep", "level", "0.25,0.5", "--sweep", "seed", "0:2"]
SWEPT = (
    'seed = 0\nquick = False\noutput_dir = "../build/lab"\nlevel = 0.5',
    """from torusct import book
chapter = book.Chapter(output_dir, quick)
chapter.grid("table_own", "The level.", [(["level"], [[level]])])
chapter.record("sum", 1 / level + seed, "flag", "plain", "l2")
chapter.verdict()""",
)


def names():
    """Those of docs/api.md, and what the notebooks import or take from an imported module."""
    found = {f"torusct.{name}" for name in torusct.__all__}
    found |= set(manual.public_names((ROOT / "docs" / "api.md").read_text(encoding="utf-8")))
    for path in notebooks.select(ROOT / "notebooks", []):
        cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        nodes = list(ast.walk(ast.parse("\n".join(cells))))
        imports = [node for node in nodes if isinstance(node, ast.ImportFrom) and node.module.startswith("torusct")]
        imported = {alias.name: f"{node.module}.{alias.name}" for node in imports for alias in node.names}
        found |= set(imported.values())
        for node in (node for node in nodes if isinstance(node, ast.Attribute)):
            first, _, rest = ast.unparse(node).partition(".")
            if first in imported and re.fullmatch(r"\w+", rest):
                found.add(f"{imported[first]}.{rest}")
            elif first == "claims":  # as in claims.cutoff.saturation
                found.add(f"torusct.claims.{rest}")
    return sorted(found | {f"torusct.{owner}.{name}" for owner, some in METHODS.items() for name in some.split()})


def arguments(name):
    """Each argument as it would be written in a definition; a * before the name marks a keyword-only one."""
    thing = pkgutil.resolve_name(name)
    if not callable(thing) or name in CONSTRUCTED_BY_US or name.endswith("Warning"):
        return []
    marks = {inspect.Parameter.KEYWORD_ONLY: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return [
        marks.get(p.kind, "") + p.name + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(thing).parameters.values()
    ]


def flags():
    root = typer.main.get_command(app)
    return {
        name: {flag: bool(getattr(p, "is_flag", False)) for p in command.params for flag in p.opts}
        for name, command in ({"": root} | root.commands).items()
    }


def parameters():
    return {path.stem: notebooks.defaults(path) for path in notebooks.select(ROOT / "notebooks", [])}


def results(scan):
    """Images for explicit parameters."""
    f, images = torusct.phantoms.random_phantom(3), {}
    regularizers = {"none": None, "sobolev": torusct.Sobolev(alpha=1e-4, s=1.5), "tv": torusct.TV(weight=3)}
    geometries = {
        "sparse": (np.arange(24) * 7.5, 31.3, slice(None)),
        "dense": (np.arange(120) * 1.5, 32, slice(None)),
        "offset": (np.arange(120) * 3.0, 32, slice(14, None)),
        "wide": (np.arange(90) * 2.0, 32, slice(12, -12)),
    }
    for label, (theta, center, seen) in geometries.items():
        data = torusct.noise.gaussian(f.sinogram(64, theta, center=center, oversample=2), 0.2, 0)[seen]
        for name, regularizer in regularizers.items():
            axis = center - (seen.start or 0)
            images[f"{label} {name}"] = torusct.iradon(data, theta, center=axis, regularizer=regularizer)
    data = torusct.simulate(f, 12, 32, 0.02, 0)
    for name, regularizer in (regularizers | {"tv": torusct.TV(weight=0.1)}).items():
        images[f"torus {name}"] = torusct.invert(data, regularizer=regularizer).image(48)
    images["volume"] = torusct.reconstruct(scan, center=12.7, regularizer=regularizers["sobolev"], pixel_size=0.5)
    return images


def exact():
    """What the paper's mathematics gives, where nothing is chosen and nothing iterates."""
    from torusct import forward, inverse, operators, sobolev, three
    from torusct.data import Sampling

    f, offsets, found = torusct.phantoms.random_phantom(3), np.linspace(-0.75, 0.75, 61), {}
    pixels = np.random.default_rng(0).random((12, 12))
    samplings = {"paper": Sampling(5, 16), "even": Sampling(4, 11, "box", "even", "midpoint")}
    for label, sampling in (samplings | {"tapered": Sampling.tapered(5, 20)}).items():
        radon = f.radon(torusct.lattice.angles(sampling.directions), offsets)
        data = forward.torus_projection(radon, offsets, sampling)
        series, xray = torusct.invert(data), operators.Xray(12, sampling)
        found |= {
            f"{label} projection": data.values,
            f"{label} series": series.coefficients,
            f"{label} star": inverse.star(data, 8).coefficients,
            f"{label} backprojection": inverse.backproject(data, 9).coefficients,
            f"{label} norms": [sobolev.norm(data, 0.5), sobolev.norm(series, -1), data.mean()],
            f"{label} pixels": xray.project(pixels),
            f"{label} transpose": xray.backproject(data.values),
        }
    data, theta = torusct.simulate(torusct.flag().rotated(30), 6, 16, 0.02, 0), np.arange(10) * 18.0
    series, radon = torusct.invert(data).tikhonov(0.02, 0.7), operators.Radon(12, theta)
    return found | {
        "simulated": data.values,
        "image": series.image(10),
        "values": series(*pixels[:2]),
        "errors": list(torusct.metrics.percent_errors(f.image(10), series.image(10)).values()),
        "geodesics": torusct.xray(torusct.shepp_logan(), (3, -2), *pixels[:2]),
        "counted": torusct.noise.poisson(f.sinogram(12, theta), 500, 0),
        "radon": radon.project(pixels),
        "radon transpose": radon.backproject(f.sinogram(12, theta)),
        "balls": three.Balls.random(3, 0).coefficients(three.frequencies(3)),
    }


def savable():
    """Torus data of each kind of sampling, and a series."""
    from torusct.data import Sampling
    from torusct.forward import torus_projection

    f, paper, offsets = torusct.phantoms.random_phantom(3), Sampling(5, 16), np.linspace(-0.75, 0.75, 61)
    data = torusct.simulate(f, paper, noise=0.02, seed=0)
    radon = torusct.noise.gaussian(f.radon(torusct.lattice.angles(paper.directions), offsets), 0.02, 0)
    return {
        "data": data,
        "selected": data.select([0, 3, 4]),
        "along": torusct.simulate(f, Sampling.along([(1, 2), (3, -1), (0, 1)], 6, [9, 7, 16])),
        "tapered": torusct.simulate(f, Sampling.tapered(5, 20, "box")),
        "projected": torus_projection(radon, offsets, paper),
        "series": torusct.invert(data).tikhonov(0.02, 0.7),
    }


def saved(folder):
    """Each of those in a file, and in `inverted.npz` the coefficients that the data gave."""
    folder.mkdir()
    things = savable()
    for name, thing in things.items():
        thing.save(folder / f"{name}.npz")
    del things["series"]
    np.savez(folder / "inverted.npz", **{name: torusct.invert(data).coefficients for name, data in things.items()})


def kill_a_run(scan, output, options, **where):
    """Start a Zarr run that dies after its first chunk."""
    assert subprocess.run([sys.executable, "-c", KILLED, scan, output, repr(options)], **where).returncode == 9


def troubled(folder):
    """Counts with zingers, jitter, another exposure and a late shutter."""
    from torusct.scan.simulated import simulate_scan

    raw, rng = simulate_scan(48, 60, 10, offset=0.7), np.random.default_rng(0)
    flat = raw["data_white"].mean(axis=0)
    moved = [
        np.roll(frame / flat, shift, axis=1) for frame, shift in zip(raw["data"], rng.integers(-1, 2, 60), strict=True)
    ]
    data = np.where(rng.random(raw["data"].shape) < 0.003, 60000, 1.3 * flat * moved)
    raw["data_dark"][0] = raw["data_white"][0]
    for name, values in (("counts", data), ("flats", raw["data_white"][:6]), ("darks", raw["data_dark"][:6])):
        np.save(folder / f"{name}.npy", values.astype("u2"))
        os.utime(folder / f"{name}.npy", (MTIME, MTIME))


def troubled_options(folder):
    return {"angles": "0:180", "flats": f"{folder}/flats.npy", "darks": f"{folder}/darks.npy", "rings": True}


def few_views(folder):
    """Total variation from 12 views of 48 columns. The solver stops early there, so its start shows in the slices."""
    from torusct.scan.simulated import simulate_scan

    raw = simulate_scan(48, 12, 10, offset=1.3, photons=3000)
    np.save(folder / "few-views.npy", np.float32(-np.log(raw["data"] / raw["data_white"].mean(axis=0))))
    os.utime(folder / "few-views.npy", (MTIME, MTIME))
    with tempfile.TemporaryDirectory(dir="/tmp", prefix="scans") as scratch:
        scan = shutil.copy2(folder / "few-views.npy", scratch)
        torusct.reconstruct(scan, folder / "few.npy", **FEW)
        kill_a_run(scan, folder / "killed-few.zarr", FEW)
    hide(scratch, folder)


def hide(scratch, folder):
    for file in (file for file in folder.rglob("*") if file.is_file()):  # a name of the same length keeps a TIFF whole
        file.write_bytes(file.read_bytes().replace(scratch.encode(), b"/data/beamtime/001"))


def sweeps(folder):
    """A finished and a killed sweep with their notebook, in one archive."""
    with tempfile.TemporaryDirectory(dir="/tmp", prefix="sweeps") as scratch:
        (root := Path(scratch)).joinpath("notebooks").mkdir()
        cells = [nbformat.v4.new_code_cell(source) for source in SWEPT]
        cells[0].metadata["tags"] = ["parameters"]
        metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), root / "notebooks" / "01_sum.ipynb")
        code = "import sys, pathlib; from compendium import batch; batch.main(sys.argv[2:], pathlib.Path(sys.argv[1]))"
        command = [sys.executable, "-c", code, root, *SWEEP, "--jobs", "1", "--output"]
        subprocess.run([*command, root / "finished"], check=True)
        with subprocess.Popen([*command, root / "killed"], stdout=subprocess.PIPE, start_new_session=True) as process:
            assert any(b"[1/4]" in line for line in process.stdout)
            os.killpg(process.pid, signal.SIGKILL)
        for file in root.rglob("runs/*/*.ipynb"):
            file.write_text(re.sub(r"/tmp/\w+", "/data", file.read_text()))
        shutil.make_archive(folder / "sweeps", "zip", root)


def main(folder):
    from torusct.scan.simulated import simulate_scan

    folder.mkdir()
    surface = {"names": {name: arguments(name) for name in names()}, "flags": flags(), "parameters": parameters()}
    lines = (",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) for part in surface.values())
    parts = (f' "{key}": {{\n{text}\n }}' for key, text in zip(surface, lines, strict=True))
    (folder / "surface.json").write_text("{\n" + ",\n".join(parts) + "\n}\n")

    # Line integrals, since the last bit of a logarithm, and so the fingerprint, depends on the processor.
    raw = simulate_scan(24, 30, 10, offset=0.7)
    np.save(folder / "scan.npy", np.float32(-np.log(raw["data"] / raw["data_white"].mean(axis=0))))
    os.utime(folder / "scan.npy", (MTIME, MTIME))
    np.savez_compressed(folder / "results.npz", **{k: np.float32(v) for k, v in results(counts(folder)).items()})
    np.savez_compressed(folder / "exact.npz", **exact())
    saved(folder / "saved")
    with tempfile.TemporaryDirectory(dir="/tmp", prefix="scans") as scratch:
        scan, options = shutil.copy2(folder / "scan.npy", scratch), {"angles": "0:180", "values": "line-integrals"}
        torusct.reconstruct(scan, folder / "finished.zarr", slices="2:4", regularizer="tv", **options)
        torusct.reconstruct(scan, folder / "whole.tif", rings=True, **options)
        kill_a_run(scan, folder / "killed.zarr", options | {"rings": True})
        torusct.reconstruct(scan, folder / "pyramid.ome.zarr", slices="2:4", pixel_size=0.5, **options)
        torusct.reconstruct(scan, folder / "adaptive.npy", regularizer="adaptive", **options)
        kill_a_run(scan, folder / "killed-adaptive.zarr", options | {"regularizer": "adaptive"})
        troubled(folder)
        spoiled, *_ = (shutil.copy2(folder / f"{name}.npy", scratch) for name in ("counts", "flats", "darks"))
        torusct.reconstruct(spoiled, folder / "corrected.npy", **troubled_options(scratch))
        kill_a_run(spoiled, folder / "killed-corrected.ome.zarr", troubled_options(scratch))
    hide(scratch, folder)
    few_views(folder)
    sweeps(folder)
    subprocess.run([sys.executable, "run_all.py", "--quick", "--only", "01"], check=True)
    run = json.loads((ROOT / "build" / "run.json").read_text())
    run["versions"] = {name: run["versions"][name] for name in ("numpy", "scipy", "torusct")}
    (folder / "run.json").write_text(json.dumps(run | {"platform": "Linux"}, indent=1) + "\n")


def counts(folder):
    from torusct.scan.simulated import simulate_scan, write_exchange

    return write_exchange(folder / "counts.h5", simulate_scan(24, 30, 10, offset=0.7))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
    Path(sys.argv[1], "counts.h5").unlink()
