"""The lattice of a periodic slice, and its unit cell. This is ours.

A slice of n whole cells has n times the cell's spectrum at the lattice's waves. So Theorem 1 reads the cell from one
view along each lattice direction, and what the torus projection discards between those peaks is almost only noise.

Start with `cell`, which is that method; `peaks` checks its premises, and `between` supplies its views from even ones.
`survey` finds the lattice, by way of `spectrum`, `indexing`, `region` and `refinement`. Both use `views` and `axis`.
"""

from .cell import LatticeWarning, angles, unit_cell
from .drawing import tiled
from .survey import Lattice, NoLatticeError, find_lattice

__all__ = ["Lattice", "LatticeWarning", "NoLatticeError", "angles", "find_lattice", "tiled", "unit_cell"]
