"""What the data of a fit cannot give, in words."""

import numpy as np

from .._support.checks import Array
from ..fitting import determined_radius
from ..forward import UNITS
from ..inverse import AliasingWarning
from ..sinogram import angles, consistency
from ..sinogram.data import Sinogram
from ..sinogram.noise import strays
from ..uneven import SHADOW, ray_step, usual_step
from .least_squares import is_truncated

HOLE = 4  # A gap between angles that is so many times the usual one is a hole in the scan, and not its step.


def _holes(degrees: Array) -> tuple[Array, Array, float]:
    """The angle before each hole, its width, and the usual step."""
    distinct, after, _ = angles.gaps(degrees, 180)
    wedge = angles.wedges(after) & (len(after) > 1)
    step = usual_step(after[~wedge])
    hole = wedge | (after > HOLE * step)
    return distinct[hole], after[hole], step


def bridged(degrees: Array) -> Array:
    """The angles with their holes filled in the usual step."""
    starts, widths, step = _holes(degrees)
    fills = (start + np.arange(step, width, step) for start, width in zip(starts, widths, strict=True))
    return np.concatenate([degrees, *fills])


def _of_angles(degrees: Array, radius: float) -> str:
    if (reached := determined_radius(degrees, radius)) == radius:
        return ""
    starts, widths, _ = _holes(degrees)
    remedy = f"lower the radius, or measure {np.ceil(np.pi * radius):.0f} even angles over 180°"
    if len(starts) and determined_radius(bridged(degrees), radius) > reached:
        start, width = starts[widths.argmax()] % 180, widths.max()
        span = f"from {start:.4g}° to {start + width:.4g}°"
        gaps = f"a gap {span}" if len(starts) == 1 else f"{len(starts)} gaps, the widest {span}"
        remedy = f"their range has {gaps}, and edges along those rays are lost"
    return (
        f"these {len(degrees)} angles determine the series only up to the radius {reached:g}, not {radius:g}; "
        f'{remedy}. iradon with regularizer="tv" fills in more of what was not measured than any fit'
    )


def _of_rays(offsets: Array, radius: float) -> str:
    if radius > (resolved := 0.5 / ray_step(offsets)) * (1 + 1e-9):
        return f"these rays resolve the series only up to the radius {resolved:.3g}, not {radius:g}; {UNITS}"
    steps = np.diff(offsets.clip(-SHADOW, SHADOW))
    if radius > (resolved := 0.5 / steps.max()) * (1 + 1e-9):
        start, stop = offsets[steps.argmax() :][:2]
        return (
            f"the offsets have a gap from {start:.3g} to {stop:.3g}, which is bridged smoothly; "
            f"there the rays resolve the series only up to the radius {resolved:.3g}, not {radius:g}"
        )
    return ""


def _of_object(radon: Array, degrees: Array, offsets: Array, covered: float) -> str:
    span = f"the offsets run from {offsets[0]:.3g} to {offsets[-1]:.3g}"
    short = max(offsets[0], -offsets[-1]) > 1.5 * ray_step(offsets) - covered and covered > 0
    if consistency.looks_transposed(radon.T, degrees):
        return "the data look transposed: they must be (offset, angle); pass their transpose"
    if is_truncated(Sinogram(radon, degrees, 0, 1)):
        message = "the projections do not end at zero, so the object does not fit into the square"
        return f"{message} or onto the detector; {span}, and {UNITS}" if short else f"{message}; use iradon"
    if strays(radon, degrees, offsets):
        return (
            f"the projections are not zero beside the square's shadow, so the object does not fit; {span}, and {UNITS}"
        )
    if short:
        return f"{span} and do not cover the square's shadow, so the other rays count as zero; {UNITS}"
    return ""


def doubts(
    radon: Array, degrees: Array, offsets: Array, radius: float, covered: float
) -> list[tuple[str, type[Warning]]]:
    """Messages and their kinds. The offsets are expected to reach ±`covered`."""
    found: list[tuple[str, type[Warning]]] = [
        (f"the angles span only {np.ptp(degrees):.3g} and look like radians; give degrees", UserWarning)
        if angles.looks_like_radians(degrees)
        else (_of_angles(degrees, radius), AliasingWarning),
        (_of_rays(offsets, radius), AliasingWarning),
        (_of_object(radon, degrees, offsets, covered), UserWarning),
    ]
    return [(message, kind) for message, kind in found if message]
