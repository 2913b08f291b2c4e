"""The verdicts of `05_rotational_averaging`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .. import tables
from ..book import Chapter, grade
from .regularization import _CLOSE, _NOT_FITTED, _comparison, _explained, _gaps

_EQUAL_TERMS = "Rotating against repeating, on equal terms"
# Sweeps and data/spread.csv know each method, and then its control, by these names.
_RECORDED = {
    "theorem_1": ("Theorem 1", "control"),
    "theorem_1_damped": ("with the multiplier", "control of the multiplier"),
    "star": ("star", "control of the star"),
    "star_damped": ("star with the multiplier", "control of the star with the multiplier"),
}


def _signed(points: float) -> str:
    return f"{points:z.1f}".replace("-", "−")


def table_3(chapter: Chapter, table: pd.DataFrame) -> None:
    """Do our errors agree with the published Table 3? `table` is that of `tables.beside_paper` or `tables.alone`."""
    claim = "Table 3 gives the errors of the averages."
    chapter.claim("Table 3", claim, tables.verdict(3, table), tables.agreement(table), rule=tables.RULE)


def wrong_mean(chapter: Chapter, trials: Mapping[float, pd.DataFrame], fitted: Sequence[float]) -> None:
    """Does the factor on the mean that fits Table 1 predict the published Table 3?

    `trials` has a table of `tables.beside_paper` for the factor 1, and for each of `fitted`. Those are the factors
    below and above 1, or none if this run cannot be compared with the paper. The lower one is graded.
    """
    tests, evidence = [], _NOT_FITTED
    if len(fitted):
        before, after = _gaps(trials[1]), _gaps(trials[fitted[0]])
        tests = _explained(before, after)
        misses = [
            f"\n- The {tables.NORMS[norm]} error of {tables.NAMES[name]} ({case.replace('_', ': ')}) is predicted "
            f"{100 * abs(gap):.1f} % too {'high' if gap > 0 else 'low'}."
            for (name, case, norm), gap in after[after.abs() > _CLOSE].items()
        ]
        largest, further = _gaps(trials[fitted[0]], ["linf"]), (after.abs() > before.abs()).sum()
        evidence = (
            f"This is a prediction from a hypothesis. With the mean times {fitted[0]:g}, our errors lie within 10 % of "
            f"the published ones in {(after.abs() <= _CLOSE).sum()} of {len(after)} cases. With the true mean, they do "
            f"in {(before.abs() <= _CLOSE).sum()} cases.\n\n{_comparison(trials, [1, *fitted])}\n"
            f"This stays unexplained:\n{''.join(misses)}\n- The wrong mean moves {further} of the {len(after)} "
            "errors further from the published ones.\n- The L∞ errors are not graded, and "
            f"{(largest.abs() > _CLOSE).sum()} of the {len(largest)} miss by more than 10 %."
        )
    chapter.claim(
        "Does a wrong mean predict Table 3?",
        "The wrong mean that fits Table 1 predicts the published Table 3.",
        grade(*tests, papers=False),
        evidence,
        rule=_explained.__doc__,
        source="ours",
    )


def _beyond_chance(gains: Sequence[float], doubts: Sequence[float]) -> list[bool]:
    """for each object, the gain must exceed 0.2 points, and two standard deviations (±) of one run's gain. One win is
    Partly."""
    return list(np.greater(gains, np.maximum(0.2, np.multiply(2, doubts))))


def beats_repeating(chapter: Chapter, draws: pd.DataFrame, *, papers: bool) -> None:
    """Does rotating beat repeating on the paper's own measure? The mean gains are recorded too.

    `draws` has a row for each draw of the noise, `phantom` and `region`, which is "whole grid" or "support". Its
    columns `rotating` and `repeating` are L² errors in percent.
    """
    groups = draws.groupby(["phantom", "region"], sort=False)
    means, scatter = groups.mean(), groups.std()
    gains, doubts = means["repeating"] - means["rotating"], np.hypot(scatter["repeating"], scatter["rotating"])
    for (name, region), gain in gains.items():
        chapter.record("rotation_gain", gain, tables.NAMES[name], region, "points of l2", main=False)
    tests, evidence = [], "Fewer than four draws of the noise cannot tell a small gain from chance."
    if groups.size().min() >= 4:
        measures = [(name, "support" if name == "flag" else "whole grid") for name in draws["phantom"].unique()]
        tests = _beyond_chance(gains[measures], doubts[measures])
        evidence = "We compare the L² errors on the paper's own measure. " + " ".join(
            f"For {tables.NAMES[key[0]]}, rotating {'wins' if gains[key] > 0 else 'loses'} by "
            f"{abs(gains[key]):.1f} ± {doubts[key]:.1f} points."
            for key in measures
        )
    claim = "Rotating beats repeating one orientation."
    chapter.claim(_EQUAL_TERMS, claim, grade(*tests, papers=papers), evidence, rule=_beyond_chance.__doc__)


def _from_the_measures(mixed: float, equal: float) -> list[bool]:
    """the gain on equal terms must be under a quarter of the gain that mixing the measures gives. That gain is large
    if it reaches two points."""
    return [equal < mixed / 4] if mixed >= 2 else []


def mixed_measures(chapter: Chapter, draws: pd.DataFrame, table: pd.DataFrame) -> None:
    """Does the Flag's large gain in Table 3 come from its two measures? `draws` is as for `beats_repeating`."""
    tests, evidence = [], "The claim is about the paper's Flag, and this run has another object."
    means = draws[draws["phantom"] == "flag"].groupby("region")[["rotating", "repeating"]].mean()
    if not means.empty:
        mixed, equal = means["repeating"][["whole grid", "support"]] - means["rotating"]["support"]
        published = table.query("phantom == 'flag' and quantity == 'l2'")["paper"].diff().iloc[-1]
        tests = _from_the_measures(mixed, equal)
        evidence = (
            f"Rotating on the support against repeating on the whole grid gives us a gain of {_signed(mixed)} points"
            + (f", and the paper has {published:.0f}. " if pd.notna(published) else ". ")
            + f"With both on the support, the gain is {_signed(equal)}."
        )
    chapter.claim(
        _EQUAL_TERMS,
        "The Flag's large gain from rotating comes from comparing two different measures.",
        grade(*tests, papers=False),
        evidence,
        rule=_from_the_measures.__doc__,
        source="ours",
    )


def _halved(quiet: float, dense: float) -> list[bool]:
    """for each object that gains at least 0.2 points, more start points must halve the gain."""
    return [dense < quiet / 2] if quiet >= 0.2 else []


def from_start_points(chapter: Chapter, causes: pd.DataFrame) -> None:
    """Do more start points take away what rotating gains without noise?

    `causes` has the gain `whole_grid` in points of L² error, for each `phantom` and the `case` "noiseless" or
    "more_starts".
    """
    tests, lines = [], []
    for name, part in causes.groupby("phantom", sort=False):
        quiet, dense = part.set_index("case")["whole_grid"][["noiseless", "more_starts"]]
        test = _halved(quiet, dense)
        tests += test
        lines.append(
            f"For {tables.NAMES[name]}, rotating gains {quiet:.1f} points without noise, and {_signed(dense)} once "
            "the axes have four times the start points."
            if test
            else f"For {tables.NAMES[name]}, there is no clear gain to explain: it is {_signed(quiet)} points."
        )
    chapter.claim(
        "Where does a gain come from?",
        "What rotating gains without noise comes from too few start points.",
        grade(*tests, papers=False),
        " ".join(lines),
        rule=_halved.__doc__,
        source="ours",
    )


def _clearly_lower(many: float, one: float, doubt: float) -> list[bool]:
    """for each object and noise, the best of several orientations must beat the best of one, controls included, by
    half a point. In the paper's experiment it must also win by two standard deviations over seeds. Both are picked with
    the truth (an oracle). Some wins give Partly."""
    return [many < one - max(0.5, 2 * doubt)]


def _as_recorded(budgets: pd.DataFrame) -> pd.DataFrame:
    """A row for each error, with the names that sweeps know it by. It is `single` if the object was not rotated."""
    rows = []
    for row in budgets.itertuples():
        level = "with noise" if row.sigma else "no noise"
        method, control = _RECORDED[row.method]
        rows.append([row.phantom, f"{level}, {method}", f"l2 of {row.m}", level, row.m == 1, row.rotating])
        rows.append([row.phantom, f"{level}, {control}", f"l2 of {row.m}", level, True, row.repeating])
    return pd.DataFrame(rows, columns=[*tables.KEYS, "level", "single", "error"])


def equal_budget(chapter: Chapter, budgets: pd.DataFrame, *, papers: bool) -> None:
    """Do several orientations beat one, for an equal number of integrals? The errors are recorded too.

    `budgets` has the L² errors `rotating` and `repeating` in percent, for each `phantom`, noise `sigma`, number `m` of
    orientations and `method`. The methods are "theorem_1" and "star", each also with "_damped".
    """
    errors = _as_recorded(budgets)
    for row in errors.itertuples():
        chapter.record("equal_budget", row.error, row.phantom, row.case, row.quantity, main=False)
    scatter = errors.merge(tables.spread("equal_budget"), how="left", on=tables.KEYS)["sd"]
    errors["sd"] = scatter.astype(float).fillna(0) if papers else 0.0
    tests, rows = [], []
    for (name, level), part in errors.groupby(["phantom", "level"], sort=False):
        if not part["single"].all():
            one, many = (some.loc[some["error"].idxmin()] for some in (part[part["single"]], part[~part["single"]]))
            tests += _clearly_lower(many["error"], one["error"], np.hypot(one["sd"], many["sd"]))
            rows.append([f"{tables.NAMES[name]}, {level}", f"{one['error']:.1f}", f"{many['error']:.1f}"])
    evidence = "The radius is too small to share."
    if rows:
        grid = tables.grid(["least L² error (%)", "one orientation", "several"], rows)
        evidence = (
            f"Several orientations clearly lower the least L² error in {sum(tests)} of {len(tests)} cases.\n\n{grid}"
        )
    chapter.claim(
        "Can rotations replace directions?",
        "For an equal number of integrals, several orientations beat one.",
        grade(*tests, papers=False),
        evidence,
        rule=_clearly_lower.__doc__,
        source="ours",
    )
