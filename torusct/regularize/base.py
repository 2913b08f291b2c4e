"""What every regularizer can do, and the one that does nothing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar, Self

from .._support import checks
from .._support.checks import Array
from ..series import FourierSeries
from ..sinogram.data import Sinogram
from .noisy import NoisySeries


@dataclass(frozen=True, kw_only=True)
class Regularizer:
    """Settings that fill themselves in from data, and apply themselves. What is left at None is chosen.

    A `stack` holds the sinogram of every row of a scan, and reads one only when it is asked for.
    """

    name: ClassVar[str]
    shown: ClassVar[tuple[str, ...]] = ()  # the parameters that the command prints
    context: ClassVar[int] = 0  # rows to each side that `choose` looks at
    direct: ClassVar[bool] = False  # like FBP, it interpolates across gaps between the angles

    def choose(self, stack: Sequence[Sinogram], row: int) -> Self:
        """These settings with every choice filled in, from the data at that row."""
        return self

    def apply(self, sinogram: Sinogram) -> Array:
        """The image, for settings that are filled in."""
        raise NotImplementedError

    def reconstruct(self, sinogram: Sinogram) -> tuple[Array, Self]:
        chosen = self.choose([sinogram], 0)
        return chosen.apply(sinogram), chosen

    def margin(self, width: int) -> int:
        """How many rows to each side a slice depends on."""
        return 0

    def slices(self, stack: Sequence[Sinogram], rows: range) -> Iterator[Array]:
        return (self.apply(stack[row]) for row in rows)

    def on_torus(self, noisy: NoisySeries) -> tuple[FourierSeries, Self]:
        """Regularize the series that Theorem 1 or the fit gives."""
        raise ValueError(
            f"{self.name} works only in iradon and reconstruct; "
            "on the torus use 'sobolev', 'tv' or a Denoiser, or give it the method on_torus"
        )

    def quiet(self) -> Self:
        """With no progress bar."""
        return replace(self, progress=False) if hasattr(self, "progress") else self  # type: ignore[call-arg]

    def reported(self) -> Self | None:
        """What `full_output` returns."""
        return self

    def parameters(self) -> dict[str, Any]:
        """What the image depends on, for a volume's record."""
        return {key: value for key, value in asdict(self).items() if key not in ("progress", "iterations", "keep_mean")}

    def described(self) -> str:
        """What a record cannot hold as a parameter, in words; such as the name of a function."""
        return ""

    def _doubt_choice(self, given: str) -> None:
        """Warn of `noise` or `strength` beside parameters that leave nothing to choose.

        Settings that were filled in hold both, as a record of the choice, and come back without a warning.
        """
        noise, strength = vars(self)["noise"], vars(self)["strength"]
        alone = {
            "noise": noise is not None and isinstance(strength, checks.Default),
            "strength": noise is None and strength != 1,
        }
        checks.unused(f"it steers the choice of the smoothing, and {given}", 5, **alone)

    def _check_positive(self, name: str) -> None:
        if getattr(self, name) is not None:
            object.__setattr__(self, name, checks.positive(name, getattr(self, name)))

    def _check_not_negative(self, *names: str) -> None:
        for name in names:
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checks.number(name, getattr(self, name), 0))


@dataclass(frozen=True, kw_only=True)
class Unregularized(Regularizer):
    name = "none"
    direct = True

    def apply(self, sinogram: Sinogram) -> Array:
        return sinogram.image(sinogram.take_coefficients())

    def on_torus(self, noisy: NoisySeries) -> tuple[FourierSeries, Self]:
        return noisy.series, self

    def reported(self) -> None:
        return None
