"""Multipliers that reach across slices, applied to a stack that is read once, from top to bottom."""

from collections.abc import Callable, Iterator
from typing import TypeVar

Made = TypeVar("Made")


def mirrored(row: int, height: int) -> int:
    """The stack continues by mirroring, which makes it periodic: a function on T³."""
    row %= 2 * height
    return min(row, 2 * height - 1 - row)


def windows(rows: range, height: int, margin: int, make: Callable[[int], Made]) -> Iterator[list[Made]]:
    """For each row, what `make` gives for the rows from `margin` above it to `margin` below. Each is made once."""
    held: dict[int, Made] = {}
    for row in rows:
        around = [mirrored(row + step, height) for step in range(-margin, margin + 1)]
        held = {near: held[near] for near in held if near in around}
        held |= {near: make(near) for near in sorted(set(around)) if near not in held}
        yield [held[near] for near in around]


def slab(row: int, height: int, count: int) -> range:
    """`count` rows around a row, or all that there are."""
    first = max(min(row - count // 2, height - count), 0)
    return range(first, min(first + count, height))
