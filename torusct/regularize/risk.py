"""α and s by minimizing an unbiased estimate of the squared error (Stein, 1981), over rings of |k|."""

import numpy as np

from ..checks import Array


def best(
    alpha: float | None, s: float | None, bracket: Array, power: Array, variance: Array, penalty: Array
) -> tuple[float, float]:
    """α and s, as far as they are not given.

    For each ring: its ⟨k⟩, the summed |coefficient|², the part of that expected from noise, and the
    part of the noise that counts as error. A multiplier w then errs by (1 − w)²·signal + w²·penalty.
    """
    ss = np.arange(0.5, 4.01, 0.125) if s is None else np.array([s])
    if alpha is None:
        corners = np.append(np.geomspace(1, 8 * bracket.max(), 120), np.inf)[::-1]
        alphas = corners[:, None] ** (-2 * ss)
    else:
        alphas = np.full((1, len(ss)), alpha)
    w = 1 / (1 + alphas[..., None] * bracket ** (2 * ss[:, None]))
    risk = np.sum((1 - w) ** 2 * (power - variance) + w**2 * penalty, axis=-1)
    i, j = np.unravel_index(risk.argmin(), risk.shape)
    return float(alphas[i, j]), float(ss[j])
