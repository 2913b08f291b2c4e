"""On a measured scan there is no truth: reconstruct from every fourth angle, and predict the others."""

import numpy as np
from scipy import ndimage
from skimage.transform import radon

import torusct
from torusct.checks import Array
from torusct.scan.files.source import open_scan
from torusct.scan.pipeline import Survey
from torusct.tables import data_file

from . import peers
from .accuracy import best_sharpness
from .report import table


def main() -> None:
    if (path := data_file("tooth.h5")) is None:
        print("tooth: skipped, since it needs `make data`")
        return
    scan = open_scan(path)
    survey, theta = Survey.of(scan), scan.degrees()
    # An odd width with the axis in its middle is every method's own convention.
    center = survey.center(theta)
    half = int(center)
    data = ndimage.shift(survey.sinograms[0], (half - center, 0))[: 2 * half + 1]
    used = np.arange(len(theta)) % 4 == 0
    given, x = data[:, used].copy(), np.arange(-half, half + 1)

    def error(image: Array) -> float:
        predicted = radon(image * (np.hypot(x, x[:, None]) < half), theta[~used])
        return 100 * torusct.relative_error(data[:, ~used], predicted)

    rows = [
        [f"torusct, {r}", error(torusct.iradon(given, theta[used], regularizer=r))] for r in ("none", "sobolev", "tv")
    ]
    rows.append(
        ["FBP, best window (oracle)", min(error(peers.scikit_image(given, theta[used], w)) for w in peers.WINDOWS)]
    )
    rows.append(
        ["svmbir, best sharpness (oracle)", best_sharpness(lambda s: error(peers.svmbir(given, theta[used], s)), 2)]
    )
    table("tooth", [f"from {used.sum()} of {len(theta)} angles", "L² error of the projections left out (%)"], rows)
