"""α and s by minimizing an unbiased estimate of the squared error (Stein, 1981), over rings of |k|."""

from dataclasses import replace

import numpy as np

from ..checks import Array
from .options import Sobolev


def choose(options: Sobolev, bracket: Array, power: Array, variance: Array, penalty: Array) -> Sobolev:
    """Fill in α and s.

    For each ring: its ⟨k⟩, the summed |coefficient|², the part of that expected from noise, and the
    part of the noise that counts as error. A multiplier w then errs by (1 − w)²·signal + w²·penalty.
    """
    s = np.arange(0.5, 4.01, 0.125) if options.s is None else np.array([options.s])
    if options.alpha is None:
        corners = np.append(np.geomspace(1, 8 * bracket.max(), 120), np.inf)[::-1]
        alpha = corners[:, None] ** (-2 * s)
    else:
        alpha = np.full((1, len(s)), options.alpha)
    w = 1 / (1 + alpha[..., None] * bracket ** (2 * s[:, None]))
    risk = np.sum((1 - w) ** 2 * (power - variance) + w**2 * penalty * options.strength, axis=-1)
    i, j = np.unravel_index(risk.argmin(), risk.shape)
    return replace(options, alpha=float(alpha[i, j]), s=float(s[j]))
