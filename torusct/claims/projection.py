"""The verdicts of `06a_torus_projection`."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._support.checks import Array
from ..book import Chapter, agreement, grade, power
from ..data import Sampling
from ..metrics import relative_error


def _listed(percents: ArrayLike) -> str:
    *most, last = (f"{one:.1f}" for one in np.asarray(percents))
    return f"{', '.join(most)} and {last} %" if most else f"{last} %"


def _level_with_the_fit(ratios: ArrayLike) -> list[bool]:
    """for each object and each set of views, the L² error must be at most 1.08 times the fit's."""
    return list(np.less_equal(ratios, 1.08))


def level_with_the_fit(chapter: Chapter, errors: pd.DataFrame) -> None:
    """`errors` has a row for each scan, with its L² errors in the columns `shared` and `fit`."""
    ratios = errors["shared"] / errors["fit"]
    chapter.claim(
        "Sharing the views",
        "For these objects and this dose, shared views are level with the fit, on even and on uneven angles.",
        grade(*_level_with_the_fit(ratios), papers=False),
        f"In {len(ratios)} scans, their L² error is {ratios.min():.2f} to {ratios.max():.2f} times the fit's.",
        rule=_level_with_the_fit.__doc__,
        source="ours",
    )


def _one_power_less(own: float, shared: float) -> list[bool]:
    """from r = 8 on, the fitted exponent must lie within 0.25 of 4 with own views, and of 3 with shared views."""
    return [abs(own - 4) < 0.25, abs(shared - 3) < 0.25]


def noise_growth(chapter: Chapter, own: pd.Series, shared: pd.Series) -> None:
    """Proposition A1, from the noise's squared norm at one dose. Both series have the radius as their index."""
    # Smaller radii have too few coefficients for one draw to show their variance.
    curves = (own[own.index >= 8], shared[shared.index >= 8])
    of_own, of_shared = (np.polyfit(np.log(curve.index), np.log(curve), 1)[0] for curve in curves)
    chapter.claim(
        "Sharing the views",
        "At a fixed dose, sharing the views makes the noise's energy grow like r³ in place of r⁴.",
        grade(*_one_power_less(of_own, of_shared), papers=False),
        f"The energy grows like {power('r', of_shared)} with shared views, and like {power('r', of_own)} if each "
        "direction has its own.",
        rule=_one_power_less.__doc__,
        source="ours",
        kind="theorem",
    )


def _exact(gap: float) -> list[bool]:
    """the largest relative difference between measured and predicted must be under 10⁻⁶."""
    return [gap < 1e-6]


def singular_values(chapter: Chapter, maps: pd.DataFrame) -> None:
    """`maps` has a direction's `v1` and `v2`, its `least` and `largest` singular value, and its `kernel`'s share."""
    pieces = maps["v1"].abs() + maps["v2"].abs()
    predicted = np.sqrt(pieces / np.hypot(maps["v1"], maps["v2"]))
    ratios = [maps["least"] / predicted, maps["largest"] / predicted, (1 - maps["kernel"]) * pieces]
    gap = np.abs(np.subtract(ratios, 1)).max()
    chapter.claim(
        "What the projection keeps",
        "The torus projection has one nonzero singular value, and keeps one part in M of the data.",
        grade(*_exact(gap), papers=False),
        f"In {len(maps)} directions, its singular values and its kernel {agreement(gap)} the formulas.",
        rule=_exact.__doc__,
        source="ours",
        kind="theorem",
    )


def _on_the_curve(gap: float) -> list[bool]:
    """no coefficient may differ from the spectrum by a thousandth of the mean, which the interpolation can leave."""
    return [gap < 1e-3]


def lattice_points(chapter: Chapter, kept: Array, spectrum: Array) -> None:
    """The sizes of a profile's coefficients from m = 0 on, against those of its view's spectrum at m|v|."""
    gap = np.abs(kept - spectrum).max() / kept[0]
    chapter.claim(
        "What the projection keeps",
        "The torus projection keeps a view's spectrum only at the lattice points.",
        grade(*_on_the_curve(gap), papers=False),
        f"The profile's coefficients differ from the spectrum there by at most {100 * gap:.2g} % of the mean.",
        rule=_on_the_curve.__doc__,
        source="ours",
        kind="theorem",
    )


def _as_predicted(ratios: ArrayLike) -> list[bool]:
    """for both methods, the variance must lie within a quarter of the prediction, on the mean over the rings."""
    return list(np.abs(np.subtract(ratios, 1)) < 0.25)


def variances(chapter: Chapter, rings: pd.DataFrame, views: int, radius: float, size: int) -> None:
    """Propositions A3 and A4, from so many `views` with 2 · `size` rays across the square.

    `rings` has |k| as its index, and variances over σ²Δ: from own views with the paper's start points (`papers`) and
    with `dense` ones, and from the `fit`.
    """
    ratios = [np.mean(rings["dense"] / (4 / np.pi)), np.mean(rings["fit"] / (np.pi * rings.index / views))]
    gain, testable = rings["papers"] / rings["fit"], 20 <= radius <= size / 3
    chapter.claim(
        "The noise in a coefficient",
        "Least squares leaves far less noise in a coefficient than a direction's own view, by the predicted factor.",
        grade(*_as_predicted(ratios), papers=False) if testable else grade(),
        f"Own views leave {gain.min():.0f} to {gain.max():.0f} times the variance of least squares. "
        f"The two variances are {ratios[0]:.2f} and {ratios[1]:.2f} times their predictions."
        + ("" if testable else " A test needs a radius from 20, for enough coefficients, to size/3, for enough rays."),
        rule=_as_predicted.__doc__,
        source="ours",
    )


def _the_same(difference: float, noise: float) -> list[bool]:
    """in the middle 0.8 of the square's side, they must differ by under a tenth of the noise in the fit's image."""
    return [difference < noise / 10]


def low_pass(chapter: Chapter, fitted: Array, fbp: Array, clean: Array) -> None:
    """Are the images of the fit and of a low-passed FBP the same? `clean` is the fit's image without noise.

    Their difference away from the border is recorded too.
    """
    middle = (slice(len(fitted) // 10, -(len(fitted) // 10)),) * 2
    difference, of_noise = relative_error(fitted[middle], fbp[middle]), relative_error(fitted[middle], clean[middle])
    chapter.record("low_pass", 100 * difference, "shepp_logan", "the fit against FBP", "l2", main=False)
    chapter.claim(
        "The fit is a low-passed FBP",
        "From enough even angles, and away from the square's border, the fit is FBP with a low-pass filter.",
        grade(*_the_same(difference, of_noise), papers=False),
        f"Away from the border, the two images differ by {100 * difference:.1f} % in L², where the noise changes them "
        f"by {100 * of_noise:.1f} %. With the border, they differ by {100 * relative_error(fitted, fbp):.1f} %.",
        rule=_the_same.__doc__,
        source="ours",
    )


def _level_with_fbp(fitted: ArrayLike, peer: ArrayLike) -> list[bool]:
    """for each object, the fit's L² error must be 0.95 to 1.05 times that of the tuned FBP."""
    return list(np.abs(np.divide(fitted, peer) - 1) <= 0.05)


def level_with_fbp(chapter: Chapter, fitted: ArrayLike, peer: ArrayLike, radius: float, size: int) -> None:
    """Each object's L² error in percent, by the fit up to `radius` and by a tuned FBP on `size` pixels a side."""
    as_fine = radius == size // 2
    chapter.claim(
        "Table 2 again",
        "With the multiplier, the fit is level with FBP at its best.",
        grade(*_level_with_fbp(fitted, peer), papers=False) if as_fine else grade(),
        f"With nothing tuned it has {_listed(fitted)}, where FBP with its best settings has {_listed(peer)}."
        + ("" if as_fine else f" A test needs a fit that ends at the radius {size // 2}, as FBP does."),
        rule=_level_with_fbp.__doc__,
        source="ours",
    )


def _two_rates(own: float, shared: float, fitted: float) -> list[bool]:
    """the fitted exponent must lie within 0.025 of −1/5 with own views, and of −1/4 with shared views and for the fit,
    so that neither rate passes for the other."""
    return list(np.abs(np.add([own, shared, fitted], [1 / 5, 1 / 4, 1 / 4])) < 0.025)


def dose_rates(chapter: Chapter, own: float, shared: float, fitted: float) -> None:
    """Propositions A1 and A5, from the exponents of the dose in the least squared errors."""
    chapter.claim(
        "The error against the dose",
        "With shared views, the error falls at the fit's rate as the dose grows. With own views it falls more slowly.",
        grade(*_two_rates(own, shared, fitted), papers=False),
        f"The squared error falls like {power('N', shared)} with shared views, and like {power('N', fitted)} by the "
        f"fit. With own views it falls like {power('N', own)}.",
        rule=_two_rates.__doc__,
        source="ours",
    )


def _explained(finite: float, endless: float) -> list[bool]:
    """the formula may miss 10⁻⁶ of the error where its sum is finite, and 1 % where we cut the sum off."""
    return [finite < 1e-6, endless < 0.01]


def aliasing(chapter: Chapter, finite: pd.DataFrame, endless: pd.DataFrame) -> None:
    """Proposition A6, for an object whose series is `finite` and for one with jumps.

    Both tables have the norms of the `measured` aliasing, and of what the formula `missed`.
    """
    of_finite, of_endless = ((table["missed"] / table["measured"]).max() for table in (finite, endless))
    chapter.claim(
        "Start points, exactly",
        "One formula gives the aliasing of the start points, also at jumps.",
        grade(*_explained(of_finite, of_endless), papers=False),
        f"For a finite series, the measured errors {agreement(of_finite)} the formula's. For an object with jumps, "
        f"they {agreement(of_endless)} those of a partial sum.",
        rule=_explained.__doc__,
        source="ours",
        kind="theorem",
    )


def _apart(counts: ArrayLike, errors: ArrayLike, radius: float) -> list[bool]:
    """an object that ends at r must come back to 10⁻⁹ from every count above 2r, and from no other."""
    enough, back = np.greater(counts, 2 * radius), np.less(errors, 1e-9)
    return [bool(back[enough].all()), not back[~enough].any()]


def start_points(chapter: Chapter, errors: pd.Series, radius: float) -> None:
    """`errors` are the relative L² errors of an object that ends at `radius`, with the counts as their index."""
    too_few = errors.index <= 2 * radius
    chapter.claim(
        "Start points, exactly",
        "The cutoff r needs more than 2r start points, even if their number is a prime.",
        grade(*_apart(errors.index, errors, radius), papers=False),
        f"For an object that ends at r = {radius}, every count up to 2r leaves an L² error of at least "
        f"{100 * errors[too_few].min():.1f} %. From larger counts, the coefficients "
        f"{agreement(errors[~too_few].max())} the object's.",
        rule=_apart.__doc__,
        source="ours",
        kind="theorem",
    )


def _unless_it_saves(usual: Sampling, band: float) -> str:
    """Why tapering cannot be judged, or nothing if it can."""
    saves = band >= 3 * usual.radius and Sampling.tapered(usual.radius, band).counts.sum() < usual.counts.sum() / 2
    return "" if saves else " A test needs B ≥ 3r, and under half of the paper's integrals."


def _as_good(count: int, predicted: float, errors: ArrayLike, usual: ArrayLike) -> list[bool]:
    """the count must lie within 15 % of the formula, and no object's L² error may rise by over 2 % of itself."""
    return [abs(count / predicted - 1) < 0.15, bool(np.all(np.less(errors, np.multiply(1.02, usual))))]


def tapering(chapter: Chapter, errors: pd.DataFrame, usual: Sampling, band: float) -> None:
    """Proposition A7 without noise: the `usual` sampling against the one that is tapered to this `band`.

    `errors` has L² errors in percent in the columns `usual` and `tapered`. The rows of the `case` "no noise" count.
    """
    clean, unless = errors[errors["case"] == "no noise"], _unless_it_saves(usual, band)
    count = Sampling.tapered(usual.radius, band).counts.sum()
    tests = _as_good(count, 6 * band * usual.radius / np.pi, clean["tapered"], clean["usual"])
    chapter.claim(
        "Fewer geodesics in long directions",
        "Without noise, a small share of the paper's integrals gives as good an image.",
        grade() if unless else grade(*tests, papers=False),
        f"With no noise, {count} integrals give the L² errors {_listed(clean['tapered'])}. "
        f"The paper's {usual.counts.sum()} give {_listed(clean['usual'])}.{unless}",
        rule=_as_good.__doc__,
        source="ours",
    )


def _noisier(measured: float, predicted: float) -> list[bool]:
    """the squared norm of the noise must rise, and by the factor of Proposition A7 to within a quarter."""
    return [measured > 1, abs(measured / predicted - 1) < 0.25]


def tapering_with_noise(
    chapter: Chapter, errors: pd.DataFrame, usual: Sampling, band: float, noise: float, rise: float
) -> None:
    """As `tapering`, for the `case` "the same σ". Tapering multiplied the squared norm of the noise by `rise`."""
    noisy, unless = errors[errors["case"] == "the same σ"], _unless_it_saves(usual, band)
    if not (noise > 0 and usual.radius >= 15):
        unless += " A test needs noise, and a radius from 15 for enough coefficients."
    tapered = Sampling.tapered(usual.radius, band)
    predicted = np.sum(tapered.needed() / tapered.counts) / np.sum(usual.needed() / usual.counts)
    chapter.claim(
        "Fewer geodesics in long directions",
        "With the same noise in each integral, the fewer integrals give a noisier image.",
        grade() if unless else grade(*_noisier(rise, predicted), papers=False),
        f"With σ = {noise:g} they give {_listed(noisy['tapered'])}, where the paper's give {_listed(noisy['usual'])}. "
        f"The squared norm of any noise changes by the factor {rise:.1f}, and {predicted:.1f} is predicted.{unless}",
        rule=_noisier.__doc__,
        source="ours",
        kind="theorem",
    )
