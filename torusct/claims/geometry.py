"""The verdicts of `01_geometry`."""

import numpy as np

from .._support.checks import Array
from ..book import Chapter, agreement, grade

SAMPLED = 0.002  # Sampling a picture moves a coefficient by up to this share of the object's mean.
ROUNDING = 1e-10
PAPERS_COUNT = 3097


def _same_coefficients(off: float, largest: float) -> list[bool]:
    """they may differ by 0.2 % of the mean, which is what sampling the picture can leave. It takes a coefficient
    besides the mean that is larger than this."""
    return [off < SAMPLED] if largest > SAMPLED else []


def slice_theorem(chapter: Chapter, from_profile: Array, from_picture: Array) -> None:
    """Are a profile's coefficients those of the object's picture? Both lists begin with the mean."""
    mean = abs(from_picture[0])
    off, largest = np.abs(from_profile - from_picture).max() / mean, np.abs(from_picture[1:]).max() / mean
    chapter.claim(
        "The slice theorem",
        "Theorem 5, from Ilmavirta (2015): a profile's Fourier coefficients are the object's.",
        grade(*_same_coefficients(off, largest)),
        f"The coefficients of the profile and of the picture differ by at most {100 * off:.3f} % of the object's mean. "
        f"The largest coefficient besides the mean is {100 * largest:.2f} % of it.",
        rule=_same_coefficients.__doc__,
        kind="theorem",
    )
    chapter.record("theorem_1", off, "flag", quantity="relative difference")


def _same_image(gap: float) -> list[bool]:
    """no pixel may differ by 10⁻¹⁰."""
    return [gap < ROUNDING]


def ten_lines(chapter: Chapter, by_hand: Array, packaged: Array) -> None:
    """Is the image of the ten lines that of the package?"""
    gap = np.abs(by_hand - packaged).max()
    chapter.claim(
        "The whole method in ten lines",
        "Ten lines of NumPy are the whole method.",
        grade(*_same_image(gap), papers=False),
        "Their image and the package's " + ("agree to rounding." if gap < ROUNDING else f"differ by up to {gap:.1e}."),
        rule=_same_image.__doc__,
        kind="theorem",
        source="ours",
    )


def _same_values(gap: float) -> list[bool]:
    """on the circle, no value may differ from the sum written out by 10⁻¹⁰."""
    return [gap < ROUNDING]


def meshless(chapter: Chapter, values: Array, written_out: Array) -> None:
    """Are the `values` of a series on a circle those of its sum?"""
    gap = np.abs(values - written_out).max()
    chapter.claim(
        "No mesh is needed",
        "The reconstruction can be evaluated at any points.",
        grade(*_same_values(gap)),
        f"At {len(values)} points of a circle, the values {agreement(gap)} the sums of the series.",
        rule=_same_values.__doc__,
        kind="theorem",
    )


def _same_coefficient(off: float) -> list[bool]:
    """they may differ by 0.2 % of the mean, which is what sampling the picture can leave."""
    return [off < SAMPLED]


def theorem_1(chapter: Chapter, integral: complex, coefficient: complex, mean: complex) -> None:
    """Does the `integral` over start points give the `coefficient` at (1, −1), for the direction (2, 2)?"""
    off = abs(integral - coefficient) / abs(mean)
    chapter.claim(
        "Theorem 1, by parallelograms",
        "Theorem 1: an integral over start points on an axis gives a coefficient, for any integer direction.",
        grade(*_same_coefficient(off)),
        f"For v = (2, 2) and k = (1, −1), the integral and the coefficient differ by {100 * off:.3f} % of the "
        "object's mean.",
        rule=_same_coefficient.__doc__,
        kind="theorem",
    )


def _near_the_formula(ratio: float, n: int) -> list[bool]:
    """the count must lie within 5 % of the formula, at an N of 50 or more."""
    return [abs(ratio - 1) < 0.05] if n >= 50 else []


def direction_formula(chapter: Chapter, n: int, count: int, formula: float) -> None:
    """Is the `count` of directions for the box of radius `n` near the asymptotic `formula`?"""
    chapter.claim(
        "Counting the directions",
        "The box needs about 2N²/ζ(2) directions, 30 % of its points.",
        grade(*_near_the_formula(count / formula, n)),
        f"At N = {n} it needs {count} directions. That is {count / formula:.3f} times the formula, "
        f"and {100 * count / (2 * n + 1) ** 2:.1f} % of the box.",
        rule=_near_the_formula.__doc__,
        kind="theorem",
    )


def _same_count(count: int) -> list[bool]:
    """the same count is Reproduced, and one that is off by one is Partly."""
    return [abs(count - PAPERS_COUNT) <= 1, count == PAPERS_COUNT]


def direction_count(chapter: Chapter, box: int, disc: int) -> None:
    """Does the `box` of radius 50 take as many directions as the paper says? `disc` is the count for the disc."""
    chapter.claim(
        "Counting the directions",
        f"The radius 50 takes {PAPERS_COUNT} directions.",
        grade(*_same_count(box)),
        f"The box of radius 50 takes {box} directions, and the disc over which the paper sums takes only {disc}.\n\n"
        "The authors' later code lists one direction twice, and counts 3096 once it has removed that duplicate.",
        rule=_same_count.__doc__,
    )
