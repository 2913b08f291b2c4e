"""The verdicts of `04_torus_vs_fbp`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .. import tables
from ..book import Chapter, grade

Errors = Mapping[str, float]  # as `metrics.percent_errors` returns them
Cases = Mapping[tuple[str, str], Errors]  # for each phantom and case

_UNGRADED = "This is not the paper's experiment, so it is not graded against the paper."


def _errors(table: pd.DataFrame, norm: str) -> pd.DataFrame:
    """Our errors in one norm, with a row for each phantom and a column for each case."""
    return table[table["quantity"] == norm].pivot(index="phantom", columns="case", values="ours")


def _in_norm(errors: Mapping[str, Errors], norm: str) -> pd.Series:
    return pd.Series({name: one[norm] for name, one in errors.items()})


def _span(values: pd.Series, digits: int) -> str:
    """The least and the largest value in words, or one number if they round alike."""
    return " to ".join(dict.fromkeys(f"{value:.{digits}f}" for value in (values.min(), values.max())))


def table_2(chapter: Chapter, table: pd.DataFrame, *, graded: bool) -> None:
    """Do our errors agree with the published Table 2?

    `table` is that of `tables.beside_paper` or `tables.alone`. It is `graded` in a full run of the paper's experiment.
    """
    verdict, evidence = grade(), _UNGRADED
    if graded:
        table = tables.with_spread(2, table[[*tables.KEYS, "paper", "ours"]])
        noiseless = table.query("case == 'torus_noiseless' and quantity == 'l2'")
        verdict = tables.verdict(2, table)
        evidence = (
            f"{tables.agreement(table)} Without noise, Torus CT has L² errors of at most {noiseless['ours'].max():.0f} "
            f"% here and at least {noiseless['paper'].min():.0f} % in the paper. We suspect a wrong scale there."
        )
    chapter.claim("Table 2", "Table 2 gives the errors of Torus CT and of FBP.", verdict, evidence, rule=tables.RULE)


def _behind(ratios: Sequence[float]) -> list[bool]:
    """for each object, Torus CT must have at least 1.05 times the L² error of FBP."""
    return list(np.greater(ratios, 1.05))


def fbp_is_ahead(chapter: Chapter, table: pd.DataFrame, tuned: Mapping[str, Errors], *, papers: bool) -> None:
    """Does FBP from even angles have a lower L² error in Table 2? `tuned` has each phantom's errors with tuned FBP."""
    l2 = _errors(table, "l2")
    ratios = l2["torus_noisy"] / l2["fbp_even_angles"]
    chapter.claim(
        "Table 2",
        "FBP from even angles beats Torus CT on as many data.",
        grade(*_behind(ratios), papers=papers),
        f"With a view for each direction, unregularized Torus CT has {_span(ratios, 1)} times the L² error of FBP from "
        f"even angles. It has {_span(l2['torus_noisy'] / _in_norm(tuned, 'l2'), 1)} times the error of FBP with its "
        "best window, blur and interpolation of views (an oracle).",
        rule=_behind.__doc__,
    )


def _as_good(ours: Sequence[float], fbp: Sequence[float]) -> list[bool]:
    """for each object, the lower L∞ error of the noisy and the regularized row must be at most 1.05 times the
    higher one of FBP's two rows."""
    return list(np.less_equal(ours, np.multiply(1.05, fbp)))


def largest_error(chapter: Chapter, table: pd.DataFrame, tuned: Mapping[str, Errors], *, papers: bool) -> None:
    """Is Torus CT as good as FBP in the L∞ errors of Table 2? `tuned` has each phantom's errors with tuned FBP."""
    linf = _errors(table, "linf")
    torus = linf[["torus_noisy", "torus_regularized"]].min(axis=1)
    plain = linf[["fbp_torus_angles", "fbp_even_angles"]].max(axis=1)
    chapter.claim(
        "Table 2",
        "Torus CT's largest error in any pixel is no larger than that of filtered backprojection.",
        grade(*_as_good(torus, plain), papers=papers),
        f"On as many data, Torus CT's largest error is at best {_span(torus, 0)} % of the object's largest value. "
        f"That of plain filtered backprojection is at worst {_span(plain, 0)} %.\n\n"
        f"The FBP that is tuned for L² has {_span(_in_norm(tuned, 'linf'), 0)} %.",
        rule=_as_good.__doc__,
    )


def _due_to_the_angles(before: float, after: float, inherent: float) -> list[bool]:
    """half of the upright object's handicap must stay with the further start points, and be gone with the true
    coefficients. A handicap under half a point is none."""
    return [after - max(inherent, 0) >= before / 2] if before >= 0.5 else []


def upright_object(chapter: Chapter, errors: pd.DataFrame, *, papers: bool, reduced: bool = False) -> None:
    """Are the sparse angles beside the axes to blame for the upright object's error?

    `errors` has the upright object's row and then the rotated one's, with the L² errors `as_in_table_2`, `more_starts`
    and `ideal` in percent. `reduced` says that a quick run has lowered the radius.
    """
    before, after, inherent = (errors.iloc[0] - errors.iloc[1])[["as_in_table_2", "more_starts", "ideal"]]
    tests = _due_to_the_angles(before, after, inherent)
    evidence = (
        f"The upright object's L² error differs from the rotated one's by {before:+z.1f} points. With more start "
        f"points on the axes it differs by {after:+z.1f}, and with the true coefficients by {inherent:+z.1f}."
    ).replace("-", "−")
    if reduced:
        tests, evidence = [], "A quick run's small cutoff hides the effect of the start points."
    elif not tests:
        evidence += " So it is not clearly worse here, and there is nothing to explain."
    elif after < before / 2:
        evidence += " So the start points are the main cause."
    chapter.claim(
        "Is the upright object harder?",
        "The upright object is poor because angles are sparse near the axes.",
        grade(*tests, papers=papers),
        evidence,
        rule=_due_to_the_angles.__doc__,
    )


def _made_level(unshared: Sequence[float], shared: Sequence[float]) -> list[bool]:
    """an object has a loss if its L² error with a view for each direction is over 1.25 times that of FBP, cut to the
    same frequencies. For each such object, sharing the views must bring that ratio below 1.1."""
    return list(np.less(shared, 1.1)[np.greater(unshared, 1.25)])


def shared_views(chapter: Chapter, errors: pd.DataFrame, tuned: Mapping[str, Errors]) -> None:
    """Does sharing the views make Torus CT level with FBP? The numbers of `errors` are recorded too.

    `errors` has a row for each phantom, and these L² errors in percent: `more_starts` with a view for each direction,
    `and_shared` with shared views, `fbp`, and `fbp_cut` for FBP on the same frequencies. `tuned` has each phantom's
    errors with tuned FBP.
    """
    for name, row in errors.iterrows():
        for case, value in row.items():
            chapter.record("shared_views", value, str(name), str(case), "l2", main=False)
    unshared, shared = errors["more_starts"] / errors["fbp_cut"], errors["and_shared"] / errors["fbp_cut"]
    tests = _made_level(unshared, shared)
    evidence = (
        f"With a view for each direction, Torus CT has {_span(unshared, 2)} times the L² error of FBP on the same "
        f"frequencies. With the same views shared, it has {_span(shared, 2)} times that error."
    )
    if not tests:
        evidence += " So there is no clear loss to remove here."
    evidence += (
        "\n\nSharing does not bring back the detail past the cutoff. With shared views, the error is "
        f"{_span(errors['and_shared'] / errors['fbp'], 2)} times that of plain FBP with all its frequencies. It is "
        f"{_span(errors['and_shared'] / _in_norm(tuned, 'l2'), 2)} times that of the tuned FBP (an oracle), "
        "which is regularized while this series is not."
    )
    chapter.claim(
        "Sharing the views",
        "The loss against FBP comes from giving each direction its own view, and sharing the views removes it.",
        grade(*tests, papers=False),
        evidence,
        rule=_made_level.__doc__,
        source="ours",
    )


def _beside_paper(scaled: Cases, shifted: Cases) -> pd.DataFrame:
    table = tables.beside_paper(2, scaled).rename(columns={"ours": "scaled"})
    return table.assign(shifted=tables.beside_paper(2, shifted)["ours"])


def table_of_scales(chapter: Chapter, scaled: Cases, shifted: Cases) -> None:
    """Show the published Table 2 beside our errors with wrong scales, and with FBP's images shifted as well.

    Both arguments map (phantom, case) to the errors of `metrics.percent_errors`.
    """
    table, rows = _beside_paper(scaled, shifted), []
    for case, label in tables.CASES.items():
        role = "predicted" if case in ("torus_noisy", "torus_regularized") else "fitted"
        for name, part in table[table["case"] == case].groupby("phantom", sort=False):
            paper, wrong, moved = (" / ".join(part[one].map("{:.0f}".format)) for one in ("paper", "scaled", "shifted"))
            rows.append([label, tables.NAMES[str(name)], role, paper, wrong, moved if case.startswith("fbp") else "–"])
    header = ["data", "object", "role", "published", "ours, scaled", "and shifted"]
    caption = "The published errors beside ours under these hypotheses, each as L¹ / L² / L∞ in percent."
    chapter.grid("table_2_explained", caption, [(header, rows)])


def _explained(missed: int, count: int) -> list[bool]:
    """all values within 15 % give Yes, and half of them give Partly."""
    return [missed <= count / 2, missed == 0]


def wrong_scales(chapter: Chapter, scaled: Cases, shifted: Cases, *, graded: bool) -> None:
    """Would wrong scales explain the published Table 2? The errors are those of `table_of_scales`."""
    tests, evidence = [], "Only a full run of the paper's experiment is compared with the published numbers."
    if graded:
        table = _beside_paper(scaled, shifted)
        gaps = 100 * (table[["scaled", "shifted"]].div(table["paper"], axis=0) - 1).abs()
        worst = gaps.groupby([table["case"].str.split("_").str[0], table["quantity"]]).max()
        largest = {
            "torus rows": worst["scaled"]["torus"],
            "FBP's rows": worst["scaled"]["fbp"],
            "FBP's rows, shifted": worst["shifted"]["fbp"],
        }
        rows = [[label, *gap[list(tables.NORMS)].map("{:.0f}".format)] for label, gap in largest.items()]
        left = table[gaps["shifted"] > 15]
        tests = _explained(len(left), len(table))
        evidence = (
            f"Our hypotheses bring {len(table) - len(left)} of the {len(table)} values within 15 % of the published "
            "ones. They remain guesses about code that we have not seen.\n\n"
            + tables.grid(["largest gap (%)", *tables.NORMS.values()], rows)
        )
        if len(left):
            evidence += (
                f"\nOf the {len(left)} values that stay unexplained, {(left['quantity'] == 'linf').sum()} are in L∞. "
                f"FBP's rows hold {left['case'].str.startswith('fbp').sum()} of the {len(left)}."
            )
    chapter.claim(
        "Can the published table be explained?",
        "Wrong scales would explain the published Table 2.",
        grade(*tests, papers=False),
        evidence,
        rule=_explained.__doc__,
        source="ours",
    )
