"""The verdicts of `13_periodic_objects`. Errors and noises are L² norms, in percent of the cell's contrast.

`rod` is the chapter's widest rod, `radius` its cutoff, and `photons` the dose of one whole scan. `faults` has the
columns `fault` ("cut cells", "disorder" or "angles"), `size`, `measured`, `predicted` and `warning`.
"""

import numpy as np
import pandas as pd

from .. import lattice
from .._support.checks import Array
from ..book import Chapter, grade
from ..rods import Rod

ENOUGH = 30  # photons in a ray; the logarithm of fewer no longer follows the line integral


def _fbp_views(rod: Rod, radius: float) -> int:
    return round(np.pi * radius * rod.across)


def _starved(rod: Rod, radius: float, photons: float) -> str:
    """A sentence if the scan with the most rays has too few photons for a fair test, and else nothing."""
    per_ray = photons / (rod.width * max(_fbp_views(rod, radius), len(lattice.directions(radius))))
    return "" if per_ray >= ENOUGH else f" A ray gets only {per_ray:.2g} photons, too few for a fair test."


def _within_a_percent(error: float, across: float) -> list[bool]:
    """the L² error of the coefficients must be under 1 % of the cell's contrast. It is tested from 16 cells across on,
    since in a narrower rod the pixels' aliasing may be more than that."""
    return [error < 1] if across >= 16 else []


def clean_cell(chapter: Chapter, error: float, rod: Rod, radius: float) -> None:
    """Proposition C1. With no noise, the lattice's views gave the cell with this `error`."""
    chapter.claim(
        "A rod of cells",
        "One view along each lattice direction gives the cell of a rod.",
        grade(*_within_a_percent(error, rod.across), papers=False),
        f"With no noise, {len(lattice.directions(radius))} views of {rod.cells} cells give the coefficients up to "
        f"r = {radius}. Their error is {error:.2f} %. For that detail, filtered backprojection needs "
        f"{_fbp_views(rod, radius)} views at even angles.",
        rule=_within_a_percent.__doc__,
        source="ours",
        kind="theorem",
    )


def _on_the_line(measured: Array, predicted: Array, values: float) -> list[bool]:
    """at every width, the measured factor must lie between 2/3 and 3/2 of the predicted one. It is tested if each
    variance rests on 600 noisy coefficients or more."""
    return [np.abs(np.log(np.divide(measured, predicted))).max() < np.log(1.5)] if values >= 600 else []


def formula(chapter: Chapter, savings: pd.DataFrame, rod: Rod, radius: float, photons: float, draws: int) -> None:
    """Proposition C2. `savings` has the columns `across`, `measured` and `predicted`, from `draws` scans each."""
    measured, ratios = savings["measured"], savings["measured"] / savings["predicted"]
    values = draws * int(np.sum(lattice.length(lattice.frequencies(int(radius))) <= radius))
    starved = _starved(rod, radius, photons)
    chapter.claim(
        "The dose",
        "If the lattice is known, scanning along it saves the factor 1.7 M/r in dose.",
        grade(*[] if starved else _on_the_line(measured, savings["predicted"], values), papers=False),
        f"At M = {savings['across'].iloc[0]:g} the factor is {measured.iloc[0]:.2f}. At M = {rod.across:g} it is "
        f"{measured.iloc[-1]:.1f}. The measured factors are {ratios.min():.2f} to {ratios.max():.2f} times the "
        f"predicted ones.{starved}",
        rule=_on_the_line.__doc__,
        source="ours",
    )


def _level(noise_ratio: float, bias: float) -> list[bool]:
    """the rescaled FBP must have 0.8 to 1.25 times the noise of Theorem 1, and an error under 5 % with no noise. It is
    tested where M is at least 32 and at least 4r."""
    return [0.8 <= noise_ratio <= 1.25, bias < 5]


def control(chapter: Chapter, theorem: pd.Series, rescaled: pd.Series, rod: Rod, radius: float, photons: float) -> None:
    """Proposition C3: does a `rescaled` FBP from the lattice's views match the `theorem`?

    Both have the entries `noise`, and `bias` for the error with no noise.
    """
    starved = _starved(rod, radius, photons)
    tests = _level(rescaled["noise"] / theorem["noise"], rescaled["bias"])
    chapter.claim(
        "The directions, or Theorem 1?",
        "The dose is saved by the choice of the directions, and not by Theorem 1.",
        grade(*tests if rod.across >= max(32, 4 * radius) and not starved else [], papers=False),
        f"From the same views, a rescaled FBP has {rescaled['noise']:.1f} % of noise, and Theorem 1 has "
        f"{theorem['noise']:.1f} %. With no noise their errors are {rescaled['bias']:.1f} and {theorem['bias']:.1f} %."
        + starved,
        rule=_level.__doc__,
        source="ours",
    )


def _out_of_reach(least: float, predicted: float, measured: float, bound: float) -> list[bool]:
    """at every count of views, the bound must be at least 2/3 of the factor 1.7 M/r. The measured factor of FBP must be
    at least 0.85 times the bound at its count, which leaves room for chance. It is tested where M is at least 2r, and r
    at least 8. The few directions of a smaller radius lie close to some even angles."""
    return [least >= 2 / 3 * predicted, measured >= 0.85 * bound]


def even_angles(chapter: Chapter, bounds: pd.DataFrame, saved: float, rod: Rod, radius: float, photons: float) -> None:
    """Proposition C4. `bounds` has the columns `views` and `factor`, and ends at FBP's count of views.

    `saved` is the factor in dose that was measured against FBP.
    """
    best, last = bounds.loc[bounds["factor"].idxmin()], bounds.iloc[-1]
    starved = _starved(rod, radius, photons)
    tests = _out_of_reach(best["factor"], np.pi**3 / 18 * rod.across / radius, saved, last["factor"])
    chapter.claim(
        "What even angles cannot do",
        "At r = 8 or more, no unbiased method from even angles comes near the dose of the lattice's views.",
        grade(*tests if rod.across >= 2 * radius >= 16 and not starved else [], papers=False),
        f"The best count is {best['views']:.0f} even views, and these need at least {best['factor']:.1f} times the "
        f"dose. At FBP's count the bound is {last['factor']:.1f}, and FBP needs {saved:.1f} times.{starved}",
        rule=_out_of_reach.__doc__,
        source="ours",
    )


def _as_predicted(measured: list[Array], predicted: list[Array]) -> list[bool]:
    """for each of the three faults, every error must lie within a quarter of its prediction, plus one point. It is
    tested from 16 cells across on."""
    pairs = zip(measured, predicted, strict=True)
    return [bool(np.all(np.abs(np.subtract(one, law)) < 0.25 * np.asarray(law) + 1)) for one, law in pairs]


def limits(chapter: Chapter, faults: pd.DataFrame, across: float) -> None:
    """Propositions C5 to C7, for a rod that is so many cells `across`."""
    cuts, steps, turns = parts = [faults[faults["fault"] == name] for name in ("cut cells", "disorder", "angles")]
    tests = _as_predicted([one["measured"] for one in parts], [one["predicted"] for one in parts])
    cut, step, turn = cuts.iloc[-1], steps.iloc[len(steps) // 2], turns.iloc[len(turns) // 3]
    chapter.claim(
        "Where it stops",
        "Cut cells, disorder and wrong angles cost what their formulas say.",
        grade(*tests if across >= 16 else [], papers=False),
        f"A cut rod {cut['size']:g} cells across errs by {cut['measured']:.0f} %. Steps of {step['size']:.2g} cells "
        f"cost {step['measured']:.0f} %. An error of {turn['size']:.2g}° in the angles costs {turn['measured']:.0f} %.",
        rule=_as_predicted.__doc__,
        source="ours",
    )


def _told(errors: Array, warned: Array) -> list[bool]:
    """every scan with an error over 10 % must get a warning, and none with an error under 2 %. It is tested from 8
    cells across on."""
    errors, warned = np.asarray(errors), np.asarray(warned)
    return [bool(warned[errors > 10].all()), not warned[errors < 2].any()]


def warning(chapter: Chapter, faults: pd.DataFrame, across: float) -> None:
    """Does `unit_cell` warn of wrong angles just where they matter, for a rod that is so many cells `across`?"""
    turns = faults[faults["fault"] == "angles"]
    errors, warned = turns["measured"].to_numpy(), (turns["warning"] != "").to_numpy()
    examples = turns[warned & (errors > 10)].head(1).itertuples()
    chapter.claim(
        "Where it stops",
        "The data themselves tell when the angles are wrong.",
        grade(*_told(errors, warned) if across >= 8 else [], papers=False),
        f"With no noise, {warned.sum()} of the {len(turns)} scans get a warning. The largest error with none is "
        f"{np.max(errors, where=~warned, initial=0):.1f} %."
        + "".join(f'\n\nAt δ = {one.size:.2f}° it reads: "{one.warning}."' for one in examples),
        rule=_told.__doc__,
        source="ours",
    )


def _eightfold(factor: float) -> list[bool]:
    """FBP must need at least 8 times the photons of the survey and the second scan together, to bring its noise down to
    their whole error, as a root mean square over the repeats. It is tested where M is at least 8r."""
    return [factor >= 8]


def survey(chapter: Chapter, errors: list[float], fbp_noise: float, rod: Rod, radius: float, photons: float) -> None:
    """Is dose saved if a survey must find the lattice? Each of the `errors` is infinite if its survey found none."""
    error, each = np.sqrt(np.mean(np.square(errors))), np.divide(fbp_noise, errors) ** 2
    factor, starved = (fbp_noise / error) ** 2, _starved(rod, radius, photons)
    evidence = (
        f"At M = {rod.across:g} and r = {radius}, the survey and the second scan save the factor {factor:.1f} in dose. "
        f"Their error is {error:.1f} %, where FBP with the true lattice and as many photons has {fbp_noise:.1f} % of "
        f"noise.{starved}"
    )
    if len(errors) > 1:
        evidence += f"\n\nTaken one by one, the {len(errors)} repeats save {each.min():.1f} to {each.max():.1f}."
    chapter.claim(
        "From a survey to the cell",
        "With the survey that finds the lattice paid for, a wide rod needs under an eighth of the photons of FBP.",
        grade(*_eightfold(factor) if rod.across >= 8 * radius and not starved else [], papers=False),
        evidence if np.isfinite(error) else f"A survey found no lattice, so it saved nothing.{starved}",
        rule=_eightfold.__doc__,
        source="ours",
    )
