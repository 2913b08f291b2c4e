"""A scan's parts, and what a format has to provide of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...checks import Array
from ..options import LAYOUTS, Reading
from .stack import Stack, Storage

ANGLES_HELP = "pass --angles START:STOP (such as 0:180) or --angles FILE"


@dataclass(frozen=True)
class Listed:
    """Angles as they were found; `files` are the inputs that they came from."""

    values: Array
    unit: str
    origin: str
    files: tuple[Path, ...] = ()


@dataclass
class Scan:
    """`found` says in words where each part came from. `theta` is in degrees, or None if there is none."""

    data: Stack
    flats: Stack | None = None
    darks: Stack | None = None
    theta: Array | None = None
    found: dict[str, str] = field(default_factory=dict)
    listed: Listed | None = None  # the angles that the file holds, as it holds them
    other_files: list[Path] = field(default_factory=list)

    @property
    def files(self) -> list[Path]:
        stacks = [stack for stack in (self.data, self.flats, self.darks) if stack]
        return list(dict.fromkeys([file for stack in stacks for file in stack.storage.files] + self.other_files))

    def add(self, role: str, stack: Stack, origin: str) -> None:
        """Set the "flats" or the "darks"."""
        setattr(self, role, stack)
        self.found[role] = origin

    def degrees(self) -> Array:
        if self.theta is None:
            raise ValueError(f"{self.found['data']} comes with no angles; {ANGLES_HELP}")
        return self.theta


@dataclass(frozen=True)
class Frames:
    """An array of `ndim` dimensions, padded to three in its storage; `order` are the storage's axes in its order."""

    storage: Storage
    ndim: int
    order: Sequence[int] = (0, 1, 2)

    def stack(self, layout: str = "projections") -> Stack:
        if self.ndim < 3 and layout == "projections":  # one image is one sinogram
            layout = "sinograms"
        return self._arranged(layout)

    def field(self, data: Stack, layout: str = "projections") -> Stack:
        """As flats or darks. A single image is one frame or, beside a single sinogram, a frame in each line."""
        if self.ndim == 3:
            return self._arranged(layout)
        return self._arranged("projections" if data.shape[1] > 1 else "sinograms")

    def _arranged(self, layout: str) -> Stack:
        return Stack(self.storage, tuple(self.order[axis] for axis in LAYOUTS[layout]))


@dataclass(frozen=True)
class Format:
    """`recognizes` gets a file and its first bytes.

    A format of images gives the `frames` of one file, or of a series of files with one of its `suffixes`.
    A container gives a whole `scan` instead, and a `field` for another scan's data.
    """

    name: str
    recognizes: Callable[[Path, bytes], bool]
    frames: Callable[[list[Path]], Frames] | None = None
    suffixes: tuple[str, ...] = ()
    scan: Callable[[Path, Reading], Scan] | None = None
    field: Callable[[Path, Stack, str], Stack] | None = None
