"""Torus computed tomography (Ilmavirta, Koskela and Railo, 2020): an independent implementation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .forward import simulate, xray
from .lattice import directions
from .metrics import relative_error
from .phantoms import flag, shepp_logan
from .regularize import TV, Sobolev, invert

if TYPE_CHECKING:
    from .scan.center import find_center
    from .scan.sinogram import iradon
    from .scan.volume import reconstruct

__version__ = "0.1.0"
__all__ = [
    "TV",
    "Sobolev",
    "directions",
    "find_center",
    "flag",
    "invert",
    "iradon",
    "reconstruct",
    "relative_error",
    "shepp_logan",
    "simulate",
    "xray",
]

# These bring in Numba and the file formats, which the paper's mathematics does without.
_ON_FIRST_USE = {"find_center": "center", "iradon": "sinogram", "reconstruct": "volume"}


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module 'torusct' has no attribute {name!r}")
    return getattr(import_module(f".scan.{_ON_FIRST_USE[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*globals(), *_ON_FIRST_USE]
