"""How our loops are compiled: on first use, once for an installation, and free of Python's lock."""

from collections.abc import Callable
from typing import Any

import numba


def _compile(function: Callable[..., Any], *fastmath: str) -> Any:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", *fastmath}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write a cache, as in a read-only container
        return numba.njit(**options)(function)


def compiled(function: Callable[..., Any]) -> Any:
    return _compile(function)


def compiled_sums(function: Callable[..., Any]) -> Any:
    """For finite values, and sums whose order does not matter; only so do they run on vectors."""
    return _compile(function, "reassoc", "nnan", "nsz")
