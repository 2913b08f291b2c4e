"""The verdicts of `14_few_directions`. Errors are relative L² errors in percent.

`curves` has the columns `case`, `data`, `directions` and `error`. Its `data` are "torus data" or "whole projections".
"""

import numpy as np
import pandas as pd

from .. import lattice
from .._support.checks import Array
from ..book import Chapter, grade

LEVEL = 1.1  # Two errors are level if neither is more than so many times the other.
RAYS = 512  # in a view of the noisy scans
ENOUGH = 30  # photons in a ray; the logarithm of fewer no longer follows the line integral
FEW = 60  # the number of directions at which the curves are compared
CLEAN, NOISY, TEXTURE = "Shepp–Logan, no noise", "Shepp–Logan, noisy", "gravel, no noise"


def _both(errors: pd.Series) -> str:
    return " and ".join(f"{error:.1f}" for error in errors)


def _lines_only(unseen: float, share: float, predicted: float) -> list[bool]:
    """what the lines leave must have data under 10⁻⁹ of the norm, and the share must lie within a fifth of the formula.
    It is tested if the longest direction has a length from 4 to a quarter of the radius."""
    return [unseen < 1e-9, abs(share / predicted - 1) < 0.2]


def lines(chapter: Chapter, unseen: float, share: float, directions: Array, reach: float) -> None:
    """Proposition D1. The `directions` measure the `share` of the coefficients up to the radius `reach`.

    `unseen` is the largest integral of what their lines leave of a series, relative to its norm.
    """
    longest = lattice.length(directions).max()
    predicted = 12 * longest / (np.pi**2 * reach)
    tests = _lines_only(unseen, share, predicted) if 4 <= longest <= reach / 4 else []
    chapter.claim(
        "Lines of the spectrum",
        "Few directions measure their lines of the spectrum, and nothing else.",
        grade(*tests, papers=False),
        f"The {len(directions)} shortest directions measure {100 * share:.1f} % of the coefficients up to {reach}, "
        f"where the formula gives {100 * predicted:.1f} %. The data of all others are "
        f"{'zero to rounding' if unseen < 1e-9 else f'{unseen:.2g}'}.",
        rule=_lines_only.__doc__,
        source="ours",
        kind="theorem",
    )


def _thanks_to_the_prior(prior_gains: Array, over_the_disc: Array) -> list[bool]:
    """for both phantoms and both radii, total variation must at least halve the error of the few directions. With the
    same radius and prior, the few must never have under 0.9 times the error of the full disc. It is tested if they are
    at most a tenth of the disc's directions."""
    return [np.min(prior_gains) >= 2, np.min(over_the_disc) >= 0.9]


def like_with_like(chapter: Chapter, errors: pd.DataFrame) -> None:
    """Proposition D2: do few directions owe their small error to the prior?

    `errors` has the columns `phantom`, `directions`, `radius`, `prior` ("none" or "tv") and `error`.
    """
    few, many, reach = errors["directions"].min(), errors["directions"].max(), errors["radius"].max()
    table = errors.pivot_table("error", ["radius", "phantom"], ["prior", "directions"], sort=False)
    plain, filled = table["none"], table["tv"]
    ratios = filled[few] / filled[many]
    tests = _thanks_to_the_prior(plain[few] / filled[few], np.append(ratios, plain[few] / plain[many]))
    chapter.claim(
        "Filling the gaps",
        "Total variation makes few directions usable, but like with like they do not beat the full disc.",
        grade(*tests if 10 * few <= many else [], papers=False),
        f"With total variation and read to the radius {reach:g}, {few} directions give the two phantoms with errors of "
        f"{_both(filled[few][reach])} %. All {many} directions then give {_both(filled[many][reach])} %. Over both "
        f"radii, the few have {ratios.min():.1f} to {ratios.max():.1f} times the error of the full disc."
        f"\n\nWith no prior, the few directions give {_both(plain[few][reach])} %. The full disc then gives "
        f"{_both(plain[many][reach])} %.",
        rule=_thanks_to_the_prior.__doc__,
        source="ours",
    )


def _as_well(even: Array, lattices: Array) -> list[bool]:
    """for each phantom, the even views must have at most 1.1 times the error of the few directions. Both reach the same
    radius, and get total variation. It is tested if the views are fewer than the directions."""
    return list(np.asarray(even) <= LEVEL * np.asarray(lattices))


def even_views(chapter: Chapter, errors: pd.DataFrame, views: int, directions: int, radius: float) -> None:
    """Proposition D3: do about πr whole `views` at even angles do as well as the `directions` up to the length r?

    `errors` has a row for each phantom, with the columns `even` and `lattice`. Both scans reach the `radius`.
    """
    chapter.claim(
        "Even views",
        "Fewer whole views at even angles do as well as the torus data of the few directions.",
        grade(*_as_well(errors["even"], errors["lattice"]) if views < directions else [], papers=False),
        f"With total variation, {views} even views give the two phantoms with errors of {_both(errors['even'])} %. "
        f"Read as far, to the radius {radius:g}, the torus data of {directions} directions give "
        f"{_both(errors['lattice'])} %.",
        rule=_as_well.__doc__,
        source="ours",
    )


def _of_torus_data(curves: pd.DataFrame) -> tuple[pd.Series, pd.Series, int]:
    """The error in each case from few directions and from the most, and how many those are."""
    table = curves.query("data == 'torus data'").pivot_table("error", "case", "directions")
    many = table.columns.max()
    return table[FEW], table[many], many


def _only_if_unshared(few: float, shared: float, unshared: float) -> list[bool]:
    """60 directions must have a lower error than the full disc with a view for each direction. With shared views, the
    full disc must have at most 1.1 times their error. It is tested where noise at least doubles the error of the 60,
    and a ray gets 30 photons."""
    return [few < unshared, shared <= LEVEL * few]


def at_one_dose(chapter: Chapter, curves: pd.DataFrame, unshared: float, photons: float) -> None:
    """Do few directions use the `photons` better? `unshared` is the disc's error with a view for each direction."""
    few, disc, many = _of_torus_data(curves)
    testable = few[NOISY] >= 2 * few[CLEAN] and photons >= ENOUGH * RAYS * many
    chapter.claim(
        "How many directions",
        "At a fixed dose, few directions beat the full disc only if its views are not shared.",
        grade(*_only_if_unshared(few[NOISY], disc[NOISY], unshared) if testable else [], papers=False),
        f"On the noisy Shepp–Logan, {FEW} directions have an error of {few[NOISY]:.1f} %. All {many} directions have "
        f"{unshared:.1f} % with a view for each, and {disc[NOISY]:.1f} % with shared views. All use total variation.",
        rule=_only_if_unshared.__doc__,
        source="ours",
    )


def _twice_the_error(few: float, many: float) -> list[bool]:
    """on the clean gravel, 60 directions must have at least twice the error of the full disc."""
    return [few >= 2 * many]


def texture(chapter: Chapter, curves: pd.DataFrame) -> None:
    """Does total variation fail to fill the gaps of a textured object?"""
    few, disc, many = _of_torus_data(curves)
    chapter.claim(
        "How many directions",
        "On a textured object, total variation does not make up for the missing directions.",
        grade(*_twice_the_error(few[TEXTURE], disc[TEXTURE]), papers=False),
        f"On gravel with no noise, {FEW} directions have an error of {few[TEXTURE]:.1f} %. All {many} directions have "
        f"{disc[TEXTURE]:.1f} %.",
        rule=_twice_the_error.__doc__,
        source="ours",
    )


def _ahead(whole: Array, torus: Array) -> list[bool]:
    """in every case up to 60 directions, the whole projections must have the lower error. It is tested if a ray gets
    30 photons."""
    return [bool(np.all(np.less(whole, torus)))]


def whole_projections(chapter: Chapter, curves: pd.DataFrame, photons: float) -> None:
    """Does total variation do better on the whole projections than on the torus data of the same few directions?"""
    table = curves.query("directions <= @FEW").pivot_table("error", ["case", "directions"], "data")
    whole, torus = table["whole projections"], table["torus data"]
    chapter.claim(
        "How many directions",
        "From few directions, total variation does better on the whole projections than on torus data that reach "
        "half as far.",
        grade(*_ahead(whole, torus) if photons >= ENOUGH * RAYS * FEW else [], papers=False),
        f"Up to {FEW} directions, the whole projections have {min(whole / torus):.2f} to {max(whole / torus):.2f} "
        "times the error.",
        rule=_ahead.__doc__,
        source="ours",
    )


def _determined(count: int, prime: int, error: float) -> list[bool]:
    """there must be N + 1 directions, and the L² error must be under 10⁻⁶ %."""
    return [count == prime + 1, error < 1e-6]


def finite_radon(chapter: Chapter, directions: Array, prime: int, error: float) -> None:
    """Propositions D4 and D5. The `directions` gave `prime`² pixels with this `error`."""
    chapter.claim(
        "The finite Radon transform",
        "For a prime N, N + 1 directions determine N² pixels.",
        grade(*_determined(len(directions), prime, error), papers=False),
        f"{len(directions)} directions, none longer than {lattice.length(directions).max():.1f}, give {prime}² pixels "
        f"{'to rounding' if error < 1e-6 else f'with an error of {error:.2g} %'}.",
        rule=_determined.__doc__,
        source="ours",
        kind="theorem",
    )


def _fragile(measured: Array, predicted: Array, growth: float, off_grid: float, prime: int) -> list[bool]:
    """the noise must lie within a quarter of its prediction and grow a hundredfold, and the ellipses' exact data must
    give over 25 % error. The smallest gains fall as N grows, so it is tested from N = 31 on."""
    tests = [np.abs(np.divide(measured, predicted) - 1).max() < 0.25, growth > 100, off_grid > 25]
    return tests if prime >= 31 else []


def fragility(chapter: Chapter, errors: pd.DataFrame, growth: float, off_grid: float, prime: int) -> None:
    """Does the exact inversion enlarge noise by the factor `growth`, and fail with the error `off_grid` on ellipses?

    `errors` has the columns `sigma`, `measured` and `predicted`.
    """
    chapter.claim(
        "The finite Radon transform",
        "That exact inversion bears almost no noise, and no detail off the grid.",
        grade(*_fragile(errors["measured"], errors["predicted"], growth, off_grid, prime), papers=False),
        f"The noise in a pixel is {growth:.0f} times that in an integral. So σ = 10⁻⁴ gives an error of "
        f"{np.interp(1e-4, errors['sigma'], errors['measured']):.0f} %. The ellipses' exact data give "
        f"{off_grid:.0f} %.",
        rule=_fragile.__doc__,
        source="ours",
    )


def _katz(ghosts: Array, places: Array, largest_sum: float) -> list[bool]:
    """in every case there must be as many independent ghosts as places for the smallest, and its sums must be 0."""
    return [np.array_equal(ghosts, places), largest_sum == 0]


def ghosts(chapter: Chapter, ranks: pd.DataFrame, largest_sum: float, prime: int) -> None:
    """Proposition D6. `ranks` has the columns `side`, `directions`, `ghosts` and `places`.

    `largest_sum` is the largest of a ghost's sums. The evidence tells how many directions `prime`² pixels need.
    """
    widths = np.cumsum(np.abs(lattice.directions(50)), axis=0).max(axis=1)
    chapter.claim(
        "Ghosts",
        "Katz's criterion tells when the Mojette transform determines the pixels.",
        grade(*_katz(ranks["ghosts"], ranks["places"], largest_sum), papers=False),
        f"For up to {ranks['side'].max()}² pixels and {ranks['directions'].max()} directions, the rank of the "
        f"transform agrees with it in {sum(ranks['ghosts'] == ranks['places'])} of {len(ranks)} cases. For {prime}² "
        f"pixels it asks for the {1 + np.argmax(widths >= prime)} shortest directions, where the wrapped lines need "
        f"{prime + 1}.",
        rule=_katz.__doc__,
        source="ours",
        kind="theorem",
    )
