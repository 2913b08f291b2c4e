"""Real samples: our automatic choices against peers that are tuned on the truth (oracles)."""

from functools import partial

import numpy as np
import pandas as pd
from tqdm import tqdm

import torusct
from torusct._support.checks import Array

from . import objects, peers
from .accuracy import best_sharpness, remembered
from .report import geometric_mean, publish, table


def error(truth: Array, volume: Array) -> float:
    x = np.arange(truth.shape[-1]) - truth.shape[-1] // 2
    return float(np.linalg.norm((volume - truth)[..., np.hypot(x, x[:, None]) < x[-1]]) / np.linalg.norm(truth))


def ours(data: Array, theta: Array, regularizer: str) -> Array:
    given = {"angles": theta, "center": data.shape[2] // 2, "values": "line-integrals"}
    return torusct.reconstruct(data, regularizer=regularizer, progress=False, **given)


def slow_peers(name: str, fine: Array, exposure: objects.Exposure) -> dict[str, float]:
    data, theta, truth = objects.expose(fine, exposure)
    key = data.astype(np.float16)

    def mbir(sharpness: float) -> float:
        return error(truth, peers.svmbir_volume(data, theta, sharpness))

    row = {"svmbir": remembered("svmbir", name, key, lambda: best_sharpness(mbir, 0))}
    if len(fine) == 1:
        row["BM3D"] = remembered("bm3d", name, key, lambda: denoised(fine, exposure, False))
        if len(theta) < data.shape[2]:
            filled = remembered("bm3d", f"{name} with more views", key, lambda: denoised(fine, exposure, True))
            row["BM3D"] = min(row["BM3D"], filled)
    return row


def measure(name: str, fine: Array, exposure: objects.Exposure, regularizers: tuple[str, ...]) -> dict[str, float]:
    data, theta, truth = objects.expose(fine, exposure)
    row = {regularizer: error(truth, ours(data, theta, regularizer)) for regularizer in regularizers}
    row["FBP"] = peers.tuned_fbp(data, theta, partial(error, truth))[0]
    return row | slow_peers(name, fine, exposure)


def denoised(fine: Array, exposure: objects.Exposure, between: bool) -> float:
    """The error of FBP followed by BM3D, with views interpolated `between` the measured ones or without."""
    data, theta, truth = objects.expose(fine, exposure)
    clean = objects.expose(fine, objects.Exposure(exposure.angles, 1e12, exposure.blur))[0]
    return error(truth, peers.fbp_bm3d(data[:, 0].T, clean[:, 0].T, theta, between))


def main() -> None:
    pictures, bone = objects.pictures("tomobank"), objects.pictures("ciclope")
    if not pictures or not bone:
        print("samples: skipped, since it needs `make data`")
        return
    fines = {name: objects.cylinder(picture[None], 255) for name, picture in pictures.items()}
    cases = [(name, kind) for name in fines for kind in objects.EXPOSURES]
    slices = pd.DataFrame(
        [
            measure(name, fines[name], objects.EXPOSURES[kind], ("sobolev", "tv", "adaptive"))
            for name, kind in tqdm(cases, disable=None)
        ],
        pd.MultiIndex.from_tuples(cases, names=["sample", "exposure"]),
    )
    stack = np.array(list(bone.values()))
    fine = objects.cylinder(stack[::2] + stack[1::2], 71)  # in pairs, so that voxels are about cubes
    names = "sobolev", "sobolev3d", "tv", "adaptive"
    volumes = pd.DataFrame(measure("bone", fine, exposure, names) for exposure in objects.VOLUME_EXPOSURES.values())
    slices.to_csv(peers.OUTPUT / "samples.csv")
    volumes.to_csv(peers.OUTPUT / "volumes.csv")

    pairs = [(slices, "sobolev", "FBP"), (slices, "tv", "svmbir"), (slices, "adaptive", "svmbir")]
    pairs += [(slices, "adaptive", "BM3D"), (volumes, "sobolev3d", "FBP"), (volumes, "adaptive", "svmbir")]
    ratios = {f"{'volume: ' * (of is volumes)}{ours} / {peer}": of[ours] / of[peer] for of, ours, peer in pairs}
    rows = [[label, geometric_mean(values), values.max()] for label, values in ratios.items()]
    table("samples", ["ratio of L² errors", "geometric mean", "worst"], rows)

    publish("samples against FBP", f"{geometric_mean(slices['adaptive'] / slices['FBP']):.2f}")
    groups = {"all slices": slices, **dict(iter(slices.groupby("exposure", sort=False))), "volume": volumes}
    columns = ["sobolev", "tv", "adaptive", "svmbir"]
    cells = [[label, *(geometric_mean(part[c] / part["FBP"]) for c in columns)] for label, part in groups.items()]
    table("sample_groups", ["error / FBP's", *columns], cells)
