"""Regularization whose parameters come from the data. Only the multiplier itself is the paper's."""

from .base import Regularizer
from .named import REGULARIZERS, resolve
from .sobolev import Sobolev
from .torus import invert
from .tv import TV

__all__ = ["REGULARIZERS", "TV", "Regularizer", "Sobolev", "invert", "resolve"]
