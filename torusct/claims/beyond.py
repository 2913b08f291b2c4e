"""The verdicts of `08_beyond_the_paper`.

Three of them read a table `steps`, with a row for each scan and these columns of L² errors.

| columns | methods |
|---|---|
| `fbp`, `more_views`, `cubic`, `multiplier` | plain FBP, and FBP with one more remedy in each column |
| `tuned`, `clipped` | FBP tuned on the truth, and the same with no negative values |
| `direct` | the direct path with no regularizer |
| `sobolev`, `fit` | the direct path and the fitted series, each with the multiplier |
| `tv`, `adaptive` | the stronger priors |
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._support.checks import Array
from ..book import Chapter, grade
from ..tables import NAMES

WORTH = "What is the torus worth?"
PRIORS = ["tv", "adaptive"]


def _lower(ours: ArrayLike, fbp: ArrayLike) -> Array:
    """with shared views, the path's L² error must be lower than FBP's for each object. Some objects give Partly."""
    return np.less(ours, fbp)


def _below_the_control(ours: ArrayLike, control: ArrayLike) -> Array:
    """for each object, the path's L² error must be under 0.99 times the control's. Some objects give Partly."""
    return np.less(ours, np.multiply(0.99, control))


def _near_the_best(loss: float) -> list[bool]:
    """the weight with the best score must have under 1.1 times the least error."""
    return [loss < 1.1]


def _no_tuning_needed(ratios: ArrayLike) -> Array:
    """on each scan, the multiplier on FBP's image must have at most 1.1 times the L² error of the tuned FBP."""
    return np.less_equal(ratios, 1.1)


def _from_the_torus(remedies: float, gridding: float, series: float) -> list[bool]:
    """the gridding or the fit must take a tenth off the error, and must take off more than FBP's three remedies do
    together. One of the two is Partly."""
    return [min(gridding, series) < 0.9, min(gridding, series) < min(remedies, 0.99)]


def _stronger(ratios: ArrayLike) -> Array:
    """on each scan, `tv` or `adaptive` must have a lower L² error than every other row. Some scans give Partly."""
    return np.less(ratios, 1)


def _near_the_oracle(regrets: ArrayLike) -> Array:
    """each error must be within 1.1 times that of the best of five strengths, from half the chosen one to twice."""
    return np.less(regrets, 1.1)


def _beats_both(fbp: ArrayLike, sart: ArrayLike) -> Array:
    """its L² error must be lower than both peers' in every case. Some such cases give Partly."""
    return np.maximum(fbp, sart) < 1


def _star_helps(star: ArrayLike, disc: ArrayLike) -> Array:
    """the star's error must be lower than the disc's at each level of noise. One level gives Partly."""
    return np.less(star, disc)


def _factor(steps: pd.DataFrame, after: str, before: str) -> float:
    """The geometric mean, over the scans, of one method's error over another's."""
    return float(np.exp(np.log(steps[after] / steps[before]).mean()))


def _span(ratios: pd.Series) -> str:
    return f"{ratios.min():.2f} to {ratios.max():.2f}"


def papers_path(chapter: Chapter, regularizer: str, own: pd.Series, shared: pd.Series, fbp: pd.Series) -> None:
    """Does the paper's path with this `regularizer` beat FBP on Table 2's data?

    Each series holds L² errors in percent, by object: with each direction's `own` view, with `shared` views, and of
    the tuned `fbp`.
    """
    tests, evidence = [], "A quick run has only half the radius."
    if not chapter.quick:
        lines = (
            f"- {NAMES.get(name, name)}: {shared[name]:.1f} % with shared views, against FBP's {fbp[name]:.1f} %."
            for name in fbp.index
        )
        tests = list(_lower(shared, fbp))
        evidence = (
            f"With shared views, the path has {_span(shared / fbp)} times the L² error of the tuned FBP. "
            f"With the paper's own views and start points, it has {_span(own / fbp)} times.\n\n" + "\n".join(lines)
        )
    chapter.claim(
        "Tables 1 and 2 with automatic parameters",
        f"On Table 2's data, the paper's path with shared views and `{regularizer}` beats FBP.",
        grade(*tests, papers=False),
        evidence,
        rule=_lower.__doc__,
        source="ours",
    )


def same_prior(chapter: Chapter, path: pd.Series, control: pd.Series) -> None:
    """Does the torus add to total variation?

    Each series holds L² errors by object: of the paper's `path` with shared views and `tv`, and of the `control`,
    which is `tv` on a sinogram of the same dose.
    """
    tests, evidence = [], "A quick run has only half the radius."
    if not chapter.quick:
        tests = list(_below_the_control(path, control))
        evidence = f"The path has {_span(path / control)} times the L² error of that control."
    chapter.claim(
        "Tables 1 and 2 with automatic parameters",
        "On Table 2's data, the paper's path with shared views and `tv` beats `tv` with no torus.",
        grade(*tests, papers=False),
        evidence,
        rule=_below_the_control.__doc__,
        source="ours",
    )


def left_out_score(chapter: Chapter, trials: pd.DataFrame) -> None:
    """Does the score find a good weight? `trials` has a row for each weight, with its `score` and `squared_error`."""
    scores, squares = trials["score"], trials["squared_error"]
    loss = np.sqrt(squares[scores.idxmin()] / squares.min())
    chapter.claim(
        "A score from left-out projections",
        "Left-out projections find a good weight without the truth.",
        grade(*_near_the_best(loss), papers=False),
        f"The weight with the best score has {loss:.2f} times the error of the best weight (an oracle). "
        f"The score's correlation with the squared error is {scores.corr(squares):.3f}.",
        rule=_near_the_best.__doc__,
        source="ours",
    )


def no_tuning(chapter: Chapter, steps: pd.DataFrame) -> None:
    """Is the multiplier as good as tuning FBP on the truth? The module's docstring describes `steps`."""
    on_fbp, on_gridding = steps["multiplier"] / steps["tuned"], steps["sobolev"] / steps["tuned"]
    chapter.claim(
        WORTH,
        "The multiplier finds FBP's best cutoff with no tuning.",
        grade(*_no_tuning_needed(on_fbp), papers=False),
        f"We simulated {len(steps)} scans. FBP with the multiplier has {_span(on_fbp)} times the error of FBP tuned "
        f"on the truth. Our direct path with the multiplier, which is `sobolev`, has {_span(on_gridding)} times.",
        rule=_no_tuning_needed.__doc__,
        source="ours",
    )


def torus_itself(chapter: Chapter, steps: pd.DataFrame) -> None:
    """Is the gain over plain FBP due to the torus? The module's docstring describes `steps`."""
    remedies = _factor(steps, "multiplier", "fbp")
    gridding, series = _factor(steps, "sobolev", "multiplier"), _factor(steps, "fit", "multiplier")
    fitted = steps["fit"] / steps["multiplier"]
    chapter.claim(
        WORTH,
        "Our gain over plain FBP is due to the torus itself.",
        grade(*_from_the_torus(remedies, gridding, series), papers=False),
        f"In the geometric mean of these scans, the three remedies multiply FBP's error by {remedies:.2f}. In place of "
        f"backprojection, the gridding multiplies what is left by {gridding:.2f}, and the fit by {series:.2f}.\n\n"
        f"Of the remedies, more views give the factor {_factor(steps, 'more_views', 'fbp'):.2f}, and cubic "
        f"interpolation {_factor(steps, 'cubic', 'more_views'):.2f}. The multiplier then gives "
        f"{_factor(steps, 'multiplier', 'cubic'):.2f}. The fit's factors range from {_span(fitted)}. "
        f"The fit leads in {(fitted < 1).sum()} of {len(fitted)} scans.",
        rule=_from_the_torus.__doc__,
        source="ours",
    )


def stronger_prior(chapter: Chapter, steps: pd.DataFrame) -> None:
    """Does a stronger prior gain the most? The module's docstring describes `steps`."""
    ratios = steps[PRIORS].min(axis=1) / steps.drop(columns=PRIORS).min(axis=1)
    tv, adaptive, fit, clipped = (_factor(steps, method, "tuned") for method in (*PRIORS, "fit", "clipped"))
    chapter.claim(
        WORTH,
        "A stronger prior gains more than the gridding, the fit or any tuning of FBP.",
        grade(*_stronger(ratios), papers=False),
        f"One of the two priors has the least error in {(ratios < 1).sum()} of {len(ratios)} scans. In the geometric "
        f"mean, `tv` has {tv:.2f} times the error of the tuned FBP, and `adaptive` {adaptive:.2f}. The fit with the "
        f"multiplier has {fit:.2f} times that error, and FBP with no negative values {clipped:.2f}.",
        rule=_stronger.__doc__,
        source="ours",
    )


def denoisers(chapter: Chapter, regrets: pd.Series) -> None:
    """Do the data choose a good strength? `regrets` has, by denoiser, its error over that of the best strength."""
    chapter.claim(
        "Your own regularizer",
        "The data choose a denoiser's strength about as well as the truth would.",
        grade(*_near_the_oracle(regrets), papers=False),
        " ".join(f"With `{name}`, the error is {value:.2f} times the oracle's." for name, value in regrets.items()),
        rule=_near_the_oracle.__doc__,
        source="ours",
    )


def against_peers(chapter: Chapter, regularizer: str, ours: pd.Series, fbp: pd.Series, sart: pd.Series) -> None:
    """Does this `regularizer` beat both peers? Each series holds one method's L² error for each scan."""
    over_fbp, over_sart = ours / fbp, ours / sart
    tests, evidence = [], "A quick run stops SART after three sweeps, which would be unfair to it."
    if not chapter.quick:
        tests = list(_beats_both(over_fbp, over_sart))
        evidence = (
            f"It beats the tuned FBP in {(over_fbp < 1).sum()} of {len(ours)} cases. It has {_span(over_fbp)} times "
            f"FBP's L² error. It beats SART in {(over_sart < 1).sum()} cases, and has {_span(over_sart)} times "
            "SART's error."
        )
    chapter.claim(
        "Evenly spaced angles",
        f"With automatic parameters, `{regularizer}` beats both FBP and SART on Shepp–Logan.",
        grade(*tests, papers=False),
        evidence,
        rule=_beats_both.__doc__,
        source="ours",
    )


def star(chapter: Chapter, variants: pd.DataFrame) -> None:
    """Does the star lower the error?

    `variants` has the columns `noise`, `variant` and `error`, the L² error in percent. Among the variants are "disc"
    and "star".
    """
    errors = variants.pivot(index="noise", columns="variant", values="error")
    chapter.claim(
        "Two later variants",
        "The star of coefficients lowers the Flag's error.",
        grade(*_star_helps(errors["star"], errors["disc"]), papers=False),
        " ".join(
            f"At σ = {level:g}, the star takes the L² error from {row['disc']:.1f} % to {row['star']:.1f} %."
            for level, row in errors.iterrows()
        ),
        rule=_star_helps.__doc__,
        source="ours",
    )
