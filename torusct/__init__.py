"""Torus computed tomography (Ilmavirta, Koskela and Railo, 2020): an independent implementation."""

from .forward import simulate, xray
from .lattice import directions
from .metrics import relative_error
from .phantoms import flag, shepp_logan

__version__ = "0.1.0"
__all__ = ["directions", "flag", "relative_error", "shepp_logan", "simulate", "xray"]
