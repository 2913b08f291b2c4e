"""The noise of a sinogram, from the sinogram itself."""

import numpy as np

from ..checks import Array


def differences(sinogram: Array, span: int = 1) -> Array:
    """Fourth differences along the detector, in up to 96 places; scaled to keep white noise's σ.

    With a span of 5 they are also taken across five neighboring projections.
    """
    width, count = sinogram.shape
    if width < 5 or count < span:
        return np.full((1, 1), np.inf if span > 1 else 0)
    columns = np.arange(0, count - span + 1, -(-count // 96))
    stencil = np.diff(np.eye(span), span - 1)[:, 0]
    sample = sum(weight * sinogram[:, columns + i].T for i, weight in enumerate(stencil / np.linalg.norm(stencil)))
    return np.diff(sample, 4) / np.sqrt(70)


def noise_level(sinogram: Array) -> float:
    """The root mean square σ. Medians ignore edges; taking them piecewise follows a varying level.

    Fine texture looks like noise along the detector, but less so between close angles: the lower counts.
    """
    levels = []
    for found in (differences(sinogram), differences(sinogram, 5)):
        count, width = found.shape
        pieces = max(width // 61, 1)
        blocks = np.abs(found[:, : width // pieces * pieces]).reshape(count, pieces, -1)
        levels.append(np.sqrt(np.mean(np.median(blocks, axis=-1) ** 2)) / 0.6745 / (1 + 1 / blocks.shape[-1]))
    return float(min(levels))
