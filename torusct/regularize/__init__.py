"""Regularization whose parameters come from the data. None of this is in the paper."""

from .options import TV, Regularizer, Sobolev, resolve
from .torus import invert

__all__ = ["TV", "Regularizer", "Sobolev", "invert", "resolve"]
