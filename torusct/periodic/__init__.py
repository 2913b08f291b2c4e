"""The lattice of a periodic slice, and its unit cell. This is ours."""

from .cell import LatticeWarning, angles, unit_cell

__all__ = ["LatticeWarning", "angles", "unit_cell"]
