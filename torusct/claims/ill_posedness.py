"""The verdicts of `06b_ill_posedness`."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import lattice
from .._support.checks import Array
from ..book import Chapter, agreement, grade, power

# The even plan's expected error is 0.65 of the objects' squared norm, and the bound is (1 − 1/√2)/2 of that norm.
EVEN_OVER_BOUND = 0.65 / 0.1464


def _exponent(curve: pd.Series) -> float:
    return float(np.polyfit(np.log(curve.index), np.log(curve), 1)[0])


def _flat_and_falling(torus: Array, radon: Array) -> list[bool]:
    """the torus's values must be 1 to 10⁻⁶, and Radon's within 10 % of the formula from the tenth on."""
    j = np.arange(1, len(radon) + 1)
    return [np.abs(torus - 1).max() < 1e-6, np.abs(radon * (j / np.pi) ** 0.25 - 1)[9:].max() < 0.1]


def singular_values(chapter: Chapter, torus: Array, radon: Array) -> None:
    """Proposition B1, from the singular values of both transforms in falling order."""
    tests, of_radon = [], "are too few for a slope"
    if len(radon) > 25:
        tests = _flat_and_falling(torus, radon)
        of_radon = f"fall like {power('j', _exponent(pd.Series(radon, np.arange(1, len(radon) + 1)).iloc[9:]))}"
    chapter.claim(
        "Two transforms, two norms",
        "The Radon transform's singular values fall to zero, and the torus transform's do not.",
        grade(*tests, papers=False),
        f"The torus's singular values {agreement(np.abs(torus - 1).max())} 1, and Radon's {of_radon}.",
        rule=_flat_and_falling.__doc__,
        source="ours",
        kind="theorem",
    )


def _half(ratios: ArrayLike, exponent: float) -> list[bool]:
    """at the order ½ every ratio must be 1 to within 1 %, and at the order 0 the exponent ½ to within 0.03."""
    return [np.abs(np.subtract(ratios, 1)).max() < 0.01, abs(exponent - 0.5) < 0.03]


def half_a_derivative(chapter: Chapter, ratios: ArrayLike, exponent: float) -> None:
    """Proposition B2. `ratios` are the norms of torus data over their scans' norms of order ½.

    At the order 0, that ratio grows like the frequency to the `exponent`.
    """
    chapter.claim(
        "Half a derivative",
        "The map from a scan to torus data costs exactly half a derivative.",
        grade(*_half(ratios, exponent), papers=False),
        f"For {np.size(ratios)} objects, the torus data's norms {agreement(np.abs(np.subtract(ratios, 1)).max())} "
        f"the scans' norms of order ½. Against the scan's L² norm, they grow like {power('k', exponent)}.",
        rule=_half.__doc__,
        source="ours",
        kind="theorem",
    )


def _near(measured: ArrayLike, predicted: ArrayLike) -> list[bool]:
    """each measured norm must lie within a quarter of its prediction."""
    return [np.abs(np.divide(measured, predicted) - 1).max() < 0.25]


def noise_norms(chapter: Chapter, norms: pd.DataFrame) -> None:
    """Proposition B3. `norms` has the columns `order` and `r`, and the squared norms `measured` and `predicted`."""
    measured = norms.pivot(index="r", columns="order", values="measured")
    first, last = measured.index[len(measured) // 4], measured.index[-1]
    growth = measured.loc[last] / measured.loc[first]
    chapter.claim(
        "Noise is not small",
        "White noise is small on the torus only in a norm of an order below −1.",
        grade(*_near(norms["measured"], norms["predicted"]), papers=False),
        f"From r = {first} to {last}, its squared norm grows {growth.iloc[-1]:.0f} times at the order "
        f"${growth.index[-1]:g}$. At the order ${growth.index[0]:g}$ it grows {growth.iloc[0]:.1f} times.",
        rule=_near.__doc__,
        source="ours",
        kind="theorem",
    )


def _under_the_bound(shares: ArrayLike) -> list[bool]:
    """for both choices of α, the error must stay under the bound."""
    return list(np.less_equal(shares, 1))


def theorem_3(chapter: Chapter, shares: ArrayLike, s: float, delta: float, q: float) -> None:
    """`shares` are the largest error over its bound, for each choice of α. There are none if a hypothesis fails."""
    evidence = f"With s = {s}, δ = {delta} and q = {q}, the hypotheses of the bound do not hold."
    if np.size(shares):
        evidence = f"With q = {q:g} and δ = {delta:g}, the error is at most {100 * np.max(shares):.0f} % of the bound."
    chapter.claim(
        "Theorem 3",
        "Theorem 3: the error stays under its bound.",
        grade(*_under_the_bound(shares)),
        evidence,
        rule=_under_the_bound.__doc__,
        kind="theorem",
    )


def _attained(ours: Array, worst: Array, bound: Array, least: Array, slope: float, rate: float) -> list[bool]:
    """our object and the worst wave must stay under the bound. That wave must reach 95 % of the bound's larger term
    (of the whole bound, if δ + q = 2s), and its slope must lie within 0.05 of the rate."""
    under = np.all(np.divide([ours, worst], bound) < 1 + 1e-9)
    return [bool(under), bool(np.all(np.divide(worst, least) > 0.95)), abs(slope - rate) < 0.05]


def _with_both_peaks(epsilons: Array, s: float, delta: float, q: float, extent: int) -> Array:
    """For which ε a wave has its y = α⟨k⟩²ˢ within a quarter of each term's peak, where a term loses under 1 %."""
    lengths = np.unique(lattice.length(lattice.frequencies(extent)))
    y = np.outer(epsilons ** (2 * s / (delta + q)), (1 + lengths[lengths <= extent] ** 2) ** s)
    of_bias, of_noise = (np.any(np.abs(y / peak - 1) < 0.25, axis=1) for peak in (2 * s / delta - 1, q / (2 * s - q)))
    return of_bias & of_noise


def sharper_bound(chapter: Chapter, errors: pd.DataFrame, s: float, delta: float, q: float, extent: int) -> None:
    """Propositions B4 and B5, from a test with the frequencies up to `extent`.

    `errors` has ε as its index. Its columns are the object's error with the `paper`'s best α and with `ours`, and that
    of the `worst` wave with ours.
    """
    tests = []
    evidence = "A test needs δ and q between 0 and 2s, and an extent of 32 or more that holds the terms' peaks."
    covered = 0 < delta < 2 * s and 0 < q < 2 * s and extent >= 32
    seen = errors[_with_both_peaks(errors.index.to_numpy(), s, delta, q, extent)] if covered else errors.iloc[:0]
    if len(seen) >= 4:
        x, rate, slope = np.array([delta, q]) / (2 * s), delta / (delta + q), _exponent(seen["worst"])
        terms = np.outer(x**x * (1 - x) ** (1 - x), seen.index**rate)
        bound = terms.sum(axis=0)
        least = bound if np.isclose(delta + q, 2 * s) else terms.max(axis=0)
        tests = _attained(seen["ours"].to_numpy(), seen["worst"].to_numpy(), bound, least, slope, rate)
        evidence = (
            f"The error of the worst wave falls like {power('ε', slope)}, where the rate is {power('ε', rate)}. "
            f"Our object's falls like {power('ε', _exponent(errors['ours']))}, "
            f"and with the paper's best α like {power('ε', _exponent(errors['paper']))}."
        )
    chapter.claim(
        "A sharper bound",
        "A smaller α than the paper's gives the best possible rate.",
        grade(*tests, papers=False),
        evidence,
        rule=_attained.__doc__,
        source="ours",
        kind="theorem",
    )


def _three_rates(slopes: ArrayLike) -> list[bool]:
    """the fitted exponents must lie within 0.02 of −1/3, −1/4 and −1/5, so that none passes for another."""
    return list(np.abs(np.add(slopes, [1 / 3, 1 / 4, 1 / 5])) < 0.02)


def three_rates(chapter: Chapter, slopes: ArrayLike) -> None:
    """`slopes` are the exponents of the dose for a noisy image, for Radon data and for independent torus data."""
    image, radon, torus = (power("N", slope) for slope in np.asarray(slopes))
    chapter.claim(
        "One table of rates",
        "With more photons, the error falls fastest for a noisy image, slower for Radon data, and slowest for torus "
        "data with independent directions.",
        grade(*_three_rates(slopes), papers=False),
        f"For a disc, the squared errors fall like {image}, {radon} and {torus}.",
        rule=_three_rates.__doc__,
        source="ours",
    )


def _never_below(ratios: Array, slopes: ArrayLike) -> list[bool]:
    """for every plan, the error must stay above the bound, and its exponent be nearer to −1/5 than to −1/4. For the
    even plan, it must lie within 15 % of its expected value."""
    return [np.min(ratios) > 1, np.min(slopes) > -0.225, np.abs(ratios[:, 0] / EVEN_OVER_BOUND - 1).max() < 0.15]


def lower_bound(chapter: Chapter, errors: pd.DataFrame, bound: pd.Series) -> None:
    """Proposition B7 for δ = ½. Both tables have the dose as their index.

    `errors` has a column of squared errors for each plan of the doses, with the even plan first.
    """
    ratios, slopes = errors.div(bound, axis=0).to_numpy(), errors.apply(_exponent)
    chapter.claim(
        "Nothing does better with independent directions",
        "With independent directions, no estimator and no plan of the doses has a better rate for all objects of one "
        "smoothness.",
        grade(*_never_below(ratios, slopes), papers=False),
        f"With {len(slopes)} plans, the best estimator has at least {ratios.min():.1f} times the bound. "
        f"Its squared error falls no faster than {power('N', slopes.min())}.",
        rule=_never_below.__doc__,
        source="ours",
        kind="theorem",
    )


def _breaks_through(ratio: float) -> list[bool]:
    """at the highest dose, the error from shared views must lie under the bound for independent directions."""
    return [ratio < 1]


def shared_views(chapter: Chapter, errors: pd.Series, bound: pd.Series) -> None:
    """Do the squared `errors` from shared views get under the `bound` of Proposition B7? The dose is the index."""
    ratio = (errors / bound)[errors.index.max()]
    chapter.claim(
        "Nothing does better with independent directions",
        "On the proof's objects and at a high dose, shared views get below the bound for independent directions.",
        grade(*_breaks_through(ratio), papers=False),
        f"At the highest dose, their squared error is {ratio:.2f} times the bound.",
        rule=_breaks_through.__doc__,
        source="ours",
    )
