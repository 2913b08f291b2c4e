"""The forward model A₂ for any function f(x, y), by adaptive quadrature as in the paper.

SciPy's integrators take one integral at a time, or refine a whole batch alike, which jumps make very
slow. Here every geodesic refines its own panels, and f is still called on large arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ._support import checks
from ._support.checks import Array

PANELS = 48  # per unit length at the start: a detail under 1/200 wide can slip between the nodes
TOLERANCE = 1e-10  # of one panel, relative to the largest value of f
MAX_PANELS = 2**22


@dataclass(frozen=True)
class Function:
    """A function on the unit square that takes and returns arrays."""

    f: Callable[[Array, Array], Array]

    def __call__(self, x: Array, y: Array) -> Array:
        """Its values at points of one shape, checked."""
        try:
            values = self.f(x, y)
        except (TypeError, ValueError) as error:  # as from math.sin(x), or from `if x > 0`
            remedy = "write it with NumPy's functions, or pass np.vectorize(f)"
            raise ValueError(f"f(x, y) must take two arrays ({error}); {remedy}") from error
        return np.broadcast_to(checks.finite("f(x, y)", values), x.shape)

    def profile(self, a: Array, b: Array, t: Array) -> Array:
        """Integrals over ax + by = t mod 1, for a and b of shape (count, 1) and t (count, samples)."""
        rows = []
        for p, q, offsets in zip(a[:, 0], b[:, 0], t, strict=True):
            panels = int(PANELS * np.hypot(p, q)) + 1
            batches = np.array_split(offsets, min(len(offsets), 1 + len(offsets) * panels // 2**16))
            rows.append(np.concatenate([self._simpson(p, q, batch, panels) for batch in batches]))
        return np.array(rows)

    def _simpson(self, a: int, b: int, t: Array, panels: int) -> Array:
        x, y = t * a / (a * a + b * b), t * b / (a * a + b * b)
        line, left = np.repeat(np.arange(len(t)), panels), np.tile(np.arange(panels) / panels, len(t))
        width, total, scale = 1 / panels, np.zeros(len(t)), 0.0
        while len(line):
            if len(line) > MAX_PANELS:
                raise ValueError("f(x, y) is too rough to integrate; pass it as an image of pixels instead")
            s = left[:, None] + width * np.linspace(0, 1, 5)
            values = self((x[line, None] - s * b) % 1, (y[line, None] + s * a) % 1)
            scale = max(scale, np.abs(values).max())
            done = width * np.abs(values @ [1, -4, 6, -4, 1]) <= 12 * TOLERANCE * scale
            total += np.bincount(line[done], values[done] @ [7, 32, 12, 32, 7], len(t)) * width / 90
            width /= 2
            line, left = np.tile(line[~done], 2), np.concatenate([left[~done], left[~done] + width])
        return total
