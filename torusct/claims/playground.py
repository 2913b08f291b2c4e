"""The verdict of `00_playground`."""

from ..book import Chapter, grade


def _lowered(before: float, after: float) -> list[bool]:
    """the error must fall by a hundredth of itself."""
    return [after < 0.99 * before]


def multiplier(chapter: Chapter, before: float, after: float) -> None:
    """Does the automatic multiplier lower the error? Both errors are fractions."""
    chapter.claim(
        "The same in code",
        "A multiplier that is chosen from the data alone lowers the error.",
        grade(*_lowered(before, after), papers=False),
        f"It takes the L² error of Shepp–Logan from {100 * before:.0f} % to {100 * after:.0f} %.",
        rule=_lowered.__doc__,
        source="ours",
    )
