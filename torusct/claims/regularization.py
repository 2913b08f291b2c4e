"""The verdicts of `03_error_surfaces`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .. import tables
from ..book import Chapter, grade

_ALPHA_STEP, _S_STEP = 0.025, 0.01  # These are the steps of the paper's grid.
_CLOSE = 0.1  # An error within this fraction of the published one counts as explained.
_NOT_FITTED = "Only the paper's own experiment, at its full size, is compared with the published numbers."


def table_1(chapter: Chapter, table: pd.DataFrame, *, papers: bool) -> None:
    """Do our errors agree with the published Table 1?

    `table` is that of `tables.beside_paper` or `tables.alone`. `papers` says whether this is the paper's experiment.
    """
    coarse = papers and chapter.quick
    chapter.claim(
        "Table 1",
        "Table 1 gives the errors with and without the multiplier.",
        tables.verdict(1, table) if papers and not coarse else grade(),
        "A quick run tries too few values of s to find the best." if coarse else tables.agreement(table),
        rule=tables.RULE,
    )


def _lowered(pairs: Sequence[tuple[float, float]], noiseless: Sequence[float]) -> list[bool]:
    """for each object whose L² error the noise raises by a twentieth, that error must fall by a hundredth of itself."""
    return [after < 0.99 * before for (before, after), low in zip(pairs, noiseless, strict=True) if before > 1.05 * low]


def lowers_the_error(chapter: Chapter, table: pd.DataFrame, noiseless: Mapping[str, float], *, papers: bool) -> None:
    """Does the best multiplier of Table 1 lower the L² error?

    `noiseless` has each phantom's L² error from exact integrals, in percent.
    """
    l2 = table.query("quantity == 'l2'").set_index(["phantom", "case"])["ours"]
    pairs = {name: (l2[name, "unregularized"], l2[name, "best_l2"]) for name in noiseless}
    tests = _lowered(list(pairs.values()), list(noiseless.values()))
    changes = (
        f"For {tables.NAMES[name]}, the best α and s take the L² error from {before:.0f} % to {after:.0f} %."
        for name, (before, after) in pairs.items()
    )
    chapter.claim(
        "Table 1",
        "The multiplier lowers the error.",
        grade(*tests, papers=papers),
        " ".join(changes) if tests else "Noise adds next to nothing to this error, so there is none for it to damp.",
        rule=_lowered.__doc__,
    )


def _mostly_noise(
    errors: Sequence[float], base: float | Sequence[float], noise: Sequence[float], aliasing: Sequence[float]
) -> list[bool]:
    """a larger cutoff is spoiled if its L² error is over 1.05 times that at `radius`. At each of those, noise must
    cause a larger error than aliasing does. Some of them give Partly."""
    return list(np.greater(noise, aliasing)[np.greater(errors, np.multiply(1.05, base))])


def noise_or_aliasing(chapter: Chapter, split: pd.DataFrame, radius: float, larger_radii: Sequence[float]) -> None:
    """Is it noise that raises the error at the `larger_radii`? The numbers of `split` are recorded too.

    `split` has a row for each (phantom, r), and the L² errors `cutoff`, `aliasing`, `noise` and `all` in percent.
    """
    for (name, r), row in split.iterrows():
        for part, value in row.items():
            chapter.record("error_parts", value, name, f"r = {r:g}", part, main=False)
    radii = split.index.get_level_values(1)
    beyond = split[radii > radius]
    base = [split["all"][name, radius] for name, _ in beyond.index]
    tests = _mostly_noise(list(beyond["all"]), base, list(beyond["noise"]), list(beyond["aliasing"]))
    if beyond.empty or not set(larger_radii) <= set(radii):
        tests, evidence = [], "This run does not reach the larger cutoffs."
    elif not tests:
        evidence = f"No larger cutoff has a clearly higher error than r = {radius}, so nothing is spoiled."
    else:
        evidence = (
            f"The error grows in {len(tests)} of {len(beyond)} cases. Noise outweighs aliasing in {sum(tests)} of "
            "those cases. With no noise at all, aliasing of the start points gives errors of up to "
            f"{beyond['aliasing'].max():.0f} %."
        )
    chapter.claim(
        "Noise or aliasing?",
        "What spoils the larger cutoffs is noise.",
        grade(*tests, papers=False),
        evidence,
        rule=_mostly_noise.__doc__,
        source="ours",
    )


def _gaps(table: pd.DataFrame, norms: Sequence[str] = ("l1", "l2")) -> pd.Series:
    """By what fraction each of our errors in these norms exceeds the published one."""
    rows = table[table["quantity"].isin(norms)].set_index(tables.KEYS)
    return rows["ours"] / rows["paper"] - 1


def _rms(gaps: Sequence[float]) -> float:
    return float(np.sqrt(np.mean(np.square(gaps))))


def misfit(trials: Mapping[float, pd.DataFrame]) -> pd.Series:
    """For each factor on the mean, the rms of the relative gaps to the published L¹ and L² errors, in percent.

    `trials` has a table of `tables.beside_paper` for each factor.
    """
    return pd.Series({factor: 100 * _rms(_gaps(table)) for factor, table in trials.items()})


def _explained(before: Sequence[float], after: Sequence[float]) -> list[bool]:
    """the wrong mean must at least halve the root mean square (rms) of the gaps to the published L¹ and L² errors,
    which gives Partly. Yes also needs every one of these errors within 10 %."""
    halved = _rms(after) <= _rms(before) / 2
    return [halved, halved and bool(np.all(np.abs(after) <= _CLOSE))]


def _comparison(trials: Mapping[float, pd.DataFrame], factors: Sequence[float]) -> str:
    """A Markdown table of how close each factor on the mean comes to the published errors."""
    rows = []
    for factor in factors:
        gaps, largest = _gaps(trials[factor]), _gaps(trials[factor], ["linf"])
        within = f"{(gaps.abs() <= _CLOSE).sum()} of {len(gaps)}"
        rows.append([f"{factor:g}", within, f"{100 * _rms(gaps):.1f}", f"{100 * _rms(largest):.1f}"])
    header = ["factor on the mean", "L¹ and L² errors within 10 %", "their rms gap (%)", "rms gap in L∞ (%)"]
    return tables.grid(header, rows)


def wrong_mean(chapter: Chapter, trials: Mapping[float, pd.DataFrame], fitted: Sequence[float]) -> None:
    """Would one factor on the mean explain the published Table 1?

    `trials` has a table of `tables.beside_paper` for each factor, the factor 1 included. `fitted` are the best factor
    below 1 and the best above 1, or none if this run cannot be compared with the paper. The lower one is graded.
    """
    tests, evidence = [], _NOT_FITTED
    if len(fitted):
        low, high = fitted
        before, after = _gaps(trials[1]), _gaps(trials[low])
        tests = _explained(before, after)
        evidence = (
            f"This is a hypothesis with one fitted number. With the mean times {low:g}, the rms gap to the published "
            f"errors is {100 * _rms(after):.0f} %. With the true mean it is {100 * _rms(before):.0f} %. "
            f"The factor {high:g} leaves {100 * _rms(_gaps(trials[high])):.0f} %."
            f"\n\n{_comparison(trials, [1, low, high])}\nThe L∞ errors were not fitted, and are not graded."
        )
    chapter.claim(
        "Why are our errors lower?",
        "A wrong mean would explain why the published Table 1 is higher than ours.",
        grade(*tests, papers=False),
        evidence,
        rule=_explained.__doc__,
        source="ours",
    )


def _nearer(
    published: Sequence[Sequence[float]], low: Sequence[Sequence[float]], high: Sequence[Sequence[float]]
) -> list[bool]:
    """for each object, the best α and s in L¹ must lie fewer steps of the paper's grid from the published pair with
    the factor below 1 than with the factor above 1."""
    low_steps, high_steps = (
        np.abs(np.subtract(pairs, published) / (_ALPHA_STEP, _S_STEP)).round().sum(axis=1) for pairs in (low, high)
    )
    return list(low_steps < high_steps)


def mean_too_small(chapter: Chapter, table: pd.DataFrame, best: Mapping[tuple[float, str], Sequence[float]]) -> None:
    """Do the published α and s in Table 1 favor a mean that was too small?

    `best[factor, phantom]` is the best (α, s) in L¹, for one factor below 1 and one above. It is empty if this run
    cannot be compared with the paper.
    """
    tests, evidence = [], _NOT_FITTED
    if best:
        low, high = sorted({factor for factor, _ in best})
        names = [name for factor, name in best if factor == low]
        paper = table.query("case == 'best_l1'").set_index(["phantom", "quantity"])["paper"]
        pairs: dict[str, list[Sequence[float]]] = {
            "published": [(paper[name, "alpha"], paper[name, "s"]) for name in names],
            f"mean times {low:g}": [best[low, name] for name in names],
            f"mean times {high:g}": [best[high, name] for name in names],
        }
        tests = _nearer(*pairs.values())
        rows = [[label, *(f"α = {alpha:.3g}, s = {s:.2f}" for alpha, s in some)] for label, some in pairs.items()]
        evidence = (
            f"The published best α and s in L¹ lie nearer to ours with the factor {low:g} than with {high:g}. "
            f"That holds for {sum(tests)} of the {len(tests)} objects.\n\n"
            + tables.grid(["best in L¹", *(tables.NAMES[name] for name in names)], rows)
        )
    chapter.claim(
        "Why are our errors lower?",
        "If the paper's mean was wrong, it was too small.",
        grade(*tests, papers=False),
        evidence,
        rule=_nearer.__doc__,
        source="ours",
    )
