"""Our automatic choices against peers that are tuned on the truth (oracles)."""

import json
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from itertools import product
from zlib import crc32

import numpy as np
import pandas as pd
from skimage.transform import radon
from tqdm import tqdm

import torusct
from torusct._support import atomic
from torusct._support.checks import Array

from . import cases, peers
from .report import geometric_mean, publish, table

SIZE, ANGLES = 256, (30, 128, 402)
# svmbir is slow, so it sees three objects in a poor and in a rich scan. Each has a sharpness to start from.
AGAINST_SVMBIR, SHARPNESS = ("Shepp–Logan", "random 101", "smooth"), {(30, "2 %"): 0, (402, "0"): 1}


def remembered(peer: str, name: str, data: Array, compute: Callable[[], float]) -> float:
    """Another package's error on these very data, kept on disk because svmbir takes many minutes. Never a time."""
    path = peers.OUTPUT / "peer_errors" / f"{peer} {version(peer)} {name} {crc32(data.tobytes())}.json"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        atomic.write_text(path, json.dumps(compute()))
    return float(json.loads(path.read_text(encoding="utf-8")))


def best_sharpness(error: Callable[[float], float], start: float) -> float:
    """Walk downhill in whole steps, then try the lowest point of the parabola through the last three."""
    error = cache(error)
    while (best := min((start, start - 1, start + 1), key=error)) != start and abs(best) < 8:
        start = best
    low, middle, high = (error(start + step) for step in (-1, 0, 1))
    return min(middle, error(start + float(np.clip((low - high) / (2 * (low + high - 2 * middle)), -1, 1))))


def mbir(name: str, count: int, level: str) -> float:
    """svmbir's error with its best sharpness."""
    theta, data = cases.half_turn(count), cases.sinogram(name, SIZE, count, level, centered=True)

    def error(sharpness: float) -> float:
        return cases.error(name, peers.svmbir(data, theta, sharpness))

    return remembered("svmbir", name, data, lambda: best_sharpness(error, SHARPNESS[count, level]))


def measure(name: str, count: int, level: str) -> dict[str, object]:
    theta, data = cases.half_turn(count), cases.sinogram(name, SIZE, count, level)
    row: dict[str, object] = {"object": name, "angles": count, "noise": level}
    for regularizer in ("none", "sobolev", "tv", "adaptive"):
        row[regularizer] = cases.error(name, torusct.iradon(data, theta, regularizer=regularizer))
    row["ramp"] = cases.error(name, peers.scikit_image(data, theta))
    row["fbp"] = peers.tuned_fbp(data.T[:, None], theta, lambda slices: cases.error(name, slices[0]))[0]
    if name in AGAINST_SVMBIR and (count, level) in SHARPNESS:
        row["svmbir"] = mbir(name, count, level)
    return row


def grid() -> pd.DataFrame:
    todo = tqdm(list(product(cases.OBJECTS, ANGLES, cases.NOISES)), "accuracy", disable=None)
    return pd.DataFrame(measure(*case) for case in todo)


def other_models() -> None:
    """With no regularizer and no noise the errors are close to scikit-image's, so the data model matters."""
    rows = []
    for model in ("single rays, pixel means", "single rays, pixel centers", "scikit-image's radon, its pixels"):
        ratios = []
        for f, count in product(cases.PIECEWISE.values(), ANGLES):
            theta, truth = cases.half_turn(count), f.image(256, oversample=8 if "means" in model else 1)
            data = radon(truth, theta) if "radon" in model else f.sinogram(256, theta)
            ours, theirs = (torusct.relative_error(truth, g(data, theta)) for g in (torusct.iradon, peers.scikit_image))
            ratios.append(ours / theirs)
        rows.append([model, geometric_mean(ratios), max(ratios)])
    table("data_models", ["data, truth", "none / scikit-image, geometric mean", "worst"], rows)


def main() -> None:
    errors = grid()
    errors.to_csv(peers.OUTPUT / "accuracy.csv", index=False)
    piecewise, gaussian = errors["object"].isin(cases.PIECEWISE), errors["noise"] != "Poisson"

    def ratios(part: pd.DataFrame, ours: str, theirs: str) -> pd.Series:
        return part[ours] / part[theirs]

    core = errors[piecewise & gaussian]
    groups = {f"all {len(core)} cases": core}
    groups |= {name: core[core["object"] == name] for name in cases.PIECEWISE}
    groups |= {f"{count} angles": core[core["angles"] == count] for count in ANGLES}
    groups["Poisson noise"] = errors[piecewise & ~gaussian]
    groups |= {name: errors[(errors["object"] == name) & gaussian] for name in cases.OTHERS}
    pairs = [("sobolev", "fbp"), ("tv", "fbp"), ("adaptive", "fbp"), ("adaptive", "tv")]
    rows = [
        [label] + [f"{geometric_mean(ratios(part, *pair)):.2f} ({ratios(part, *pair).max():.2f})" for pair in pairs]
        for label, part in groups.items()
    ]
    table("accuracy_groups", ["geometric mean (worst)", *(" / ".join(p) for p in pairs)], rows)
    columns = ["object", "angles", "noise", "fbp", "svmbir", "sobolev", "tv", "adaptive"]
    table("accuracy_svmbir", ["L² error (%)", *columns[1:]], errors.dropna(subset="svmbir")[columns].values.tolist())
    publish("exact data", f"{ratios(core[core['noise'] == '0'], 'none', 'ramp').max():.2f}")
    other_models()
