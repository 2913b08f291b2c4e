"""Checks of arguments, each with a message that gives the value received."""

import warnings
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Seed = int | np.random.Generator | None

MAX_SIZE = 32768  # pixels along the side of an image, or of a detector


class Default(int):
    """A default value that can be told from the same number given by a caller."""


def number(name: str, value: Any, low: float = -np.inf, high: float = np.inf) -> float:
    """A finite real number in [low, high]."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = unmasked(name, value).item()
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise ValueError(f"{name} must be a finite number, got {value!r}")
    if not low <= float(value) <= high:
        wanted = f"at least {low:.10g}" if high == np.inf else f"between {low:.10g} and {high:.10g}"
        raise ValueError(f"{name} must be {wanted}, got {value}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if number(name, value) <= 0:
        raise ValueError(f"{name} must be positive, got {value}")
    return float(value)


def integer(name: str, value: Any, low: float = 1, high: float = MAX_SIZE) -> int:
    if number(name, value, low, high) % 1:
        raise ValueError(f"{name} must be a whole number, got {value}")
    return int(value)


def choice(name: str, value: Any, options: Collection[Any]) -> None:
    if value not in list(options):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")


def unused(reason: str, stacklevel: int = 3, **given: object) -> None:
    """Warn that the arguments for which `given` is true have no effect. By default it points to the caller's caller."""
    if names := [name for name, there in given.items() if there]:
        warnings.warn(
            f"{' and '.join(names)} {'have' if names[1:] else 'has'} no effect: {reason}", stacklevel=stacklevel
        )


def _masked(value: Any) -> int:
    if isinstance(value, list | tuple):
        return sum(_masked(part) for part in value if not isinstance(part, float | int))
    return int(np.count_nonzero(value.mask)) if isinstance(value, np.ma.MaskedArray) else 0


def unmasked(name: str, value: ArrayLike, remedy: str = "leave them out, or fill them with .filled(…)") -> Array:
    """As `np.asarray`, which would silently use the numbers that lie under a mask."""
    if count := _masked(value):
        raise ValueError(f"{name} has {count} masked value(s), and the mask cannot be honored here; {remedy}")
    return np.asarray(value)


def real(name: str, value: ArrayLike) -> Array:
    """An array of real numbers, not copied."""
    array = unmasked(name, value)
    if array.dtype == object and array.ndim == 0:
        raise ValueError(f"{name} must be an array of real numbers, got a {type(value).__name__}")
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, got dtype {array.dtype}")
    return array


def finite(name: str, value: ArrayLike) -> Array:
    """A float64 array with no NaN or infinity."""
    array = real(name, value).astype(float, copy=False)
    if bad := array.size - np.count_nonzero(np.isfinite(array)):
        raise ValueError(f"{name} holds {bad} NaN or infinite value(s); repair or remove them first")
    return array


def square_image(name: str, value: ArrayLike) -> Array:
    shape = np.shape(value) or real(name, value).shape
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] == 0:
        raise ValueError(f"{name} must be a non-empty square 2-D array, got shape {shape}; pad or crop it")
    integer(f"the side of {name}", shape[0])
    return finite(name, value)
