"""The regularizers' settings. What is left at None is chosen from the data, and reported filled in."""

from dataclasses import dataclass

from .. import checks


@dataclass(frozen=True, kw_only=True)
class Sobolev:
    """The paper's multiplier 1 / (1 + α⟨k⟩²ˢ); for a sinogram, k counts cycles per detector width.

    `noise` is σ of one measured value. `strength` multiplies the variance that the choice of α and
    s assumes the image to suffer, so that above 1 it smooths more.
    """

    alpha: float | None = None
    s: float | None = None
    noise: float | None = None
    strength: float = 1

    def __post_init__(self) -> None:
        _check(self, "alpha", "s", "noise", "strength")
        if self.s is not None:
            checks.number("s", self.s, 0, 20)


@dataclass(frozen=True, kw_only=True)
class TV:
    """Total variation: minimize ½‖Ax − data‖² + weight · Σ|∇x| over pixels x, with x ≥ 0 if `positive`.

    `noise` is σ of one measured value, and `strength` multiplies a chosen weight. Iteration stops
    once a step changes the image by less than `tolerance`, relatively, or after `max_iterations`;
    `iterations` reports how many it took. `progress` shows a bar once it takes over a second.
    """

    weight: float | None = None
    noise: float | None = None
    strength: float = 1
    positive: bool = True
    tolerance: float = 1e-3
    max_iterations: int = 200
    progress: bool = True
    iterations: int | None = None

    def __post_init__(self) -> None:
        _check(self, "weight", "noise", "strength", "tolerance")
        object.__setattr__(self, "max_iterations", checks.integer("max_iterations", self.max_iterations))


Regularizer = Sobolev | TV


def _check(options: Regularizer, *names: str) -> None:
    for name in names:
        if getattr(options, name) is not None:
            object.__setattr__(options, name, checks.number(name, getattr(options, name), 0))


def resolve(regularizer: Regularizer | str | None) -> Regularizer | None:
    """The settings that a name stands for."""
    if isinstance(regularizer, Regularizer):
        return regularizer
    named: dict[str | None, Regularizer | None] = {None: None, "none": None, "sobolev": Sobolev(), "tv": TV()}
    checks.choice("regularizer", regularizer, named)
    return named[regularizer]
