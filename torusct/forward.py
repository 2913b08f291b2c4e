"""The X-ray transform on the torus, I_v f(x) = ∫₀¹ f(x + tv) dt (Section 3.1 of the paper)."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from . import lattice
from ._support import checks
from ._support.checks import Array, Seed
from ._support.progress import late_bar
from .data import Rule, Sampling, Starts, TorusData
from .lattice import Cutoff
from .noise import gaussian
from .phantoms import Phantom
from .pixels import Pixels
from .quadrature import Function
from .series import FourierSeries

Object = Phantom | FourierSeries | Callable[[Array, Array], Array] | ArrayLike

SAMPLES = checks.Default(128)
UNITS = "offsets are distances from the square's middle in units of its side, so its shadow is within ±0.707"


def _model(f: Object) -> Phantom | FourierSeries | Function | Pixels:
    if isinstance(f, Phantom | FourierSeries):
        return f
    return Function(f) if callable(f) else Pixels(f)


def xray(f: Object, v: ArrayLike, x: ArrayLike, y: ArrayLike) -> Array:
    """I_v f at the start points (x, y), which broadcast.

    `f` is a square image (A₁, exact on its pixels), a phantom (A₂ in closed form), a function of
    arrays x and y (A₂ by adaptive quadrature) or a Fourier series. `v` is a pair of integers.

    Parameters
    ----------
    f : (n, n) array, Phantom, function or FourierSeries
    v : pair of int
    x, y : arrays
        In units of the square's side.

    Returns
    -------
    array
        The mean of f over each geodesic, in the shape of x and y together.
    """
    a, b = lattice.normals(lattice.primitive(v))
    t = (a * checks.finite("x", x) + b * checks.finite("y", y)) % 1
    if t.size == 0:
        return t
    return _model(f).profile(np.array([[a]]), np.array([[b]]), t.reshape(1, -1)).reshape(t.shape)[()]


def simulate(
    f: Object,
    radius: float | Sampling = 50,
    samples: ArrayLike = SAMPLES,
    noise: float = 0,
    seed: Seed = None,
    *,
    cutoff: Cutoff = "disc",
    starts: Starts = "axis",
    rule: Rule = "left",
) -> TorusData:
    """The data that determine every Fourier coefficient of `f` up to `radius`.

    Exact integrals of a phantom or a function cost r³ at the radius r, since there are about r² directions and their
    geodesics are about r long. So twice the radius takes eight times as long. A long run shows its progress.

    Parameters
    ----------
    f : image, phantom, function or series
        As for `xray`.
    radius : float or Sampling
        At most 1000. A `torusct.data.Sampling` also stands for `samples`, `cutoff`, `starts` and `rule`.
    samples : int, or one for each direction
        Geodesics in each direction, the paper's n_d.
    noise, seed
        σ of the Gaussian noise on each integral, and where it is drawn from.
    cutoff, starts, rule
        See `torusct.data.Sampling`. The defaults are the paper's.
    """
    checks.number("noise", noise, 0)
    if isinstance(sampling := radius, Sampling):
        checks.unused(
            "the Sampling decides that. For noise, write noise=…",
            samples=samples is not SAMPLES and not np.array_equal(samples, sampling.samples),
            cutoff=cutoff not in ("disc", sampling.cutoff),
            starts=starts not in ("axis", sampling.starts),
            rule=rule not in ("left", sampling.rule),
        )
    else:
        sampling = Sampling(sampling, samples, cutoff, starts, rule)
    total = int(sampling.counts @ np.abs(sampling.normals).sum(axis=1))
    with late_bar(True, "integrating", " segments", total) as bar:
        values = integrals(_model(f), sampling, bar.update)
    return TorusData(sampling, gaussian(values, noise, seed))


def geodesics(sampling: Sampling) -> Iterator[tuple[Array, Array, Array, Array]]:
    """In batches that stay in the processor's cache: a, b, t, and their places in the flattened values."""
    for rows, places in sampling.batches(2**14):
        a, b = sampling.normals[rows].T[..., None]
        yield a, b, sampling.offsets(rows).reshape(places.shape), places


def integrals(
    model: Phantom | FourierSeries | Function | Pixels,
    sampling: Sampling,
    tick: Callable[[int], object] = lambda _: None,
) -> Array:
    """`tick` is told after each batch how many segments of geodesics it had."""
    values = np.empty(sampling.shape)
    for a, b, t, places in geodesics(sampling):
        values.ravel()[places] = model.profile(a, b, t)
        tick(int(np.sum(np.abs(a) + np.abs(b))) * t.shape[1])
    return values


def checked_offsets(offsets: ArrayLike) -> Array:
    offsets = checks.finite("offsets", offsets)
    if offsets.ndim != 1 or len(offsets) < 2 or np.any(np.diff(offsets) <= 0):
        raise ValueError(f"offsets must be an increasing 1-D array, got {np.array2string(offsets, threshold=6)}")
    return offsets


def checked_angles(theta: ArrayLike) -> Array:
    degrees = checks.finite("theta", theta)
    if degrees.ndim != 1 or not len(degrees):
        raise ValueError(f"theta must be a 1-D array with an angle for each view, got shape {degrees.shape}")
    return degrees


def checked_radon(radon: ArrayLike, offsets: ArrayLike, directions: int) -> tuple[Array, Array]:
    radon, offsets = checks.finite("radon", radon), checked_offsets(offsets)
    if radon.shape != (expected := (len(offsets), directions)):
        raise ValueError(f"radon must have shape (offset, direction) = {expected}, got {radon.shape}")
    return radon, offsets


def torus_projection(
    radon: ArrayLike,
    offsets: ArrayLike,
    sampling: Sampling,
    *,
    theta: ArrayLike | None = None,
    width: float | None = None,
) -> TorusData:
    """A_T2: torus data from Radon data, by summing over the segments of each geodesic (Section 3.1.2).

    It warns if the object does not fit into the square or onto the detector.

    Parameters
    ----------
    radon : (offset, view) array
        Line integrals on the unit square.
    offsets : (offset,) array
        Increasing distances of the rays from (½, ½), as in `Phantom.radon`. The data are
        interpolated linearly between rays, and are zero beyond them.
    sampling : Sampling
    theta : (view,) array, optional
        The views' angles in degrees, in any order, over half a turn or a whole one. Each direction takes a weighted
        mean of the views near it. Directions in a gap that is too wide are left out, with a warning.
        Without `theta`, each direction has one view of its own, at `lattice.angles(sampling.directions)`.
    width : float, optional
        Views within so many degrees of a direction are shared with it; by default 1 / radius radians.
        The nearest view on each side always counts, so 0 gives linear interpolation between these two.

    Returns
    -------
    TorusData
        They know their noise, which is estimated from `radon`, so that `invert` can choose a regularizer's settings.
    """
    from . import projected_noise, sharing

    if not isinstance(sampling, Sampling):
        raise ValueError(f"sampling must be a torusct.data.Sampling, such as Sampling(50, 128); got {sampling!r:.80}")
    degrees = lattice.angles(sampling.directions) if theta is None else checked_angles(theta)
    radon, offsets = checked_radon(radon, offsets, len(degrees))
    if theta is None:
        checks.unused("without theta, each direction has one view of its own", width=width is not None)
        projections, rays, shares = iter(radon.T), offsets, sharing.Shares.own(len(degrees))
    else:
        width = np.degrees(1 / sampling.radius) if width is None else checks.number("width", width, 0, 90)
        projections, rays, shares = sharing.shared(radon, offsets, degrees, sampling, width)
    ends = [0, -1] if theta is None else sharing.ends(offsets, degrees, sampling.radius)
    if misfit := projected_noise.misfit(radon, offsets, degrees, ends):
        span = f"the offsets run from {offsets[0]:.3g} to {offsets[-1]:.3g}"
        warnings.warn(f"{misfit}; {span}, and {UNITS}", stacklevel=2)
    data = TorusData(sampling, summed(projections, rays, sampling))
    variances = projected_noise.variances(data, radon, offsets, degrees, shares.weights)
    data = replace(data, noise_draw=data.drawn(variances))
    return data if theta is None else data.select(sharing.measured(shares, degrees, offsets, sampling.radius))


def summed(projections: Iterable[Array], offsets: Array, sampling: Sampling) -> Array:
    """The values of the torus projection, from one projection for each direction."""
    sums = [
        np.interp(s, offsets, projection, left=0, right=0).sum(axis=0)[where] / length
        for projection, (s, where, length) in zip(projections, segments(sampling), strict=True)
    ]
    return np.concatenate(sums).reshape(sampling.shape)


def segments(sampling: Sampling) -> Iterator[tuple[Array, Array, float]]:
    """For each direction: the offsets (segment, distinct geodesic), which geodesic each start point is on, and |v|."""
    starts = np.split(sampling.offsets().ravel(), np.cumsum(sampling.counts)[:-1])
    for (a, b), t in zip(sampling.normals, starts, strict=True):
        length = np.hypot(a, b)
        j = np.arange(min(a, 0) + min(b, 0), max(a, 0) + max(b, 0))
        t, where = np.unique(t, return_inverse=True)  # np.interp is several times as fast on points in order
        s = (t + j[:, None] - (a + b) / 2) / length
        mirrored = b < 0 or (b == 0 and a < 0)  # angles are folded into [0, 180), which mirrors the detector
        yield -s if mirrored else s, where, length
