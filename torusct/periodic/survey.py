"""The lattice, the number of cells and the axis of a periodic slice, from an ordinary scan."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import lattice
from .._support import checks
from .._support.checks import Array
from . import axis, region
from .cell import LatticeWarning, checked_basis
from .indexing import Indexer, indexed, shortest
from .refinement import refined
from .region import Region
from .spectrum import Spectrum
from .views import Scan

FEWEST_VIEWS = 16
NARROWEST = 16  # A detector with fewer pixels cannot show several periods.
WIDEST_GAP = 20  # A survey may lack at most so many degrees of half a turn in one place.
HINT = 0.015  # Peaks too weak to enlarge the cell get a warning from this share of the highest one on.
FAINT = 70  # A lattice gets a warning if all its peaks together have under so many times their background's power.
LENIENCY = 2  # They get one too if their log-likelihood falls short by at most so much.
NEAR = 0.15  # A guessed vector may be off by this share of its length.
MIRRORED = 0.04  # A guess that is further off gets a warning if its mirror image is not.
Y_DOWN = "The guess may have y down, where y must point up, or the angles may turn the other way"
UNLIKE = 1.6  # If the waves fill so many times more or less than the outline, the outline is not the crystal's.
SHARP = 0.08  # A region is mapped sharply if its area is known to this share.
FEW = 16  # With fewer cells, those at the edge make the count uncertain by over a tenth.
OVERLAP = 0.5  # The waves of one crystal overlap by about 0.9, and those of two grains by about 0.2.
IN_PHASE = 0.9  # A lattice gets a warning if less than this share of its coarse waves is in phase across the crystal.
EACH_IN_PHASE = 0.75  # It gets one too if less than this share of any one strong wave is.


class NoLatticeError(ValueError):
    """The scan shows no lattice, too faint a one, or not the one that was guessed."""


@dataclass(frozen=True, eq=False, repr=False)
class Lattice:
    """What `find_lattice` found, in the form that `unit_cell` takes. Each error is one standard deviation.

    Attributes
    ----------
    basis, basis_error : (2, 2) arrays
        The rows are the lattice vectors (x, y) in detector pixels, with y up.
    cells, cells_error : float
        The crystal's area over that of a cell.
    center, center_error : float
        The detector pixel of the axis. Its error is 0 if it was given.
    """

    basis: Array
    cells: float
    center: float
    basis_error: Array
    cells_error: float
    center_error: float

    def __repr__(self) -> str:
        error = float(self.basis_error.max())
        rows = ", ".join(f"[{_rounded(x, error)}, {_rounded(y, error)}]" for x, y in self.basis)
        cells, center = (
            f"{_rounded(value, spread)} ± {_rounded(spread, spread)}" if spread else f"{value:g}"
            for value, spread in ((self.cells, self.cells_error), (self.center, self.center_error))
        )
        return f"Lattice(basis=[{rows}] ± {_rounded(error, error)}, cells={cells}, center={center})"


def _rounded(value: float, error: float) -> str:
    """To the digit at which the error shows as a number from 3 to 30."""
    return f"{value:z.{int(np.clip(np.ceil(np.log10(3 / error)), 0, 6))}f}"


def _words(basis: Array) -> str:
    return str((basis.round(2) + 0.0).tolist())


def _upright(basis: Array) -> Array:
    """Of the shortest bases, the right-handed one whose first vector is nearest to +x."""
    first, second = sorted(shortest(basis), key=lambda row: -abs(row[0]) / np.hypot(*row))
    first = first * np.sign(first[0])
    return np.array([first, second * np.sign(np.linalg.det([first, second]))])


def _like(guess: Array, basis: Array) -> tuple[Array, float]:
    """The nearest vectors to the guess that span whole cells or a whole part of one, and how far off it they are."""
    basis = shortest(basis)
    smaller = abs(np.linalg.det(guess)) < 0.7 * abs(np.linalg.det(basis))
    whole = np.rint(basis @ np.linalg.inv(guess) if smaller else guess @ np.linalg.inv(basis))
    if not round(np.linalg.det(whole)):
        return guess, np.inf
    like = np.linalg.solve(whole, basis) if smaller else whole @ basis
    # Any long vector is near to one of the lattice's, so the distance counts in lengths of about a cell.
    lengths = np.minimum(lattice.length(guess), 2 * lattice.length(basis).max())
    return like, float(np.max(lattice.length(like - guess) / lengths)) * (abs(np.linalg.det(whole)) if smaller else 1)


def _refuse_unfit(scan: Scan) -> None:
    gap = np.degrees(scan.gaps.max())
    if gap > WIDEST_GAP or round(np.pi / scan.step) < FEWEST_VIEWS:
        raise NoLatticeError(
            f"no lattice can be found from these {len(scan.degrees)} angles, which leave a gap of {gap:.3g}°. A survey "
            f"needs {FEWEST_VIEWS} or more views, in degrees, that fill half a turn with no gap over {WIDEST_GAP}°"
        )
    if len(scan.values) < NARROWEST or not np.ptp(scan.values, axis=0).any():
        raise NoLatticeError(f"this scan shows no lattice: its views are constant, or have under {NARROWEST} pixels")


def _refusal(indexer: Indexer) -> NoLatticeError:
    if not indexer.sure.any():
        return NoLatticeError(
            "this scan shows no lattice, or too faint a one: no wave stands out of its spectrum. If the sample has one "
            "that is five or more cells across, scan it with more photons or more views"
        )
    x, y = indexer.peaks.places[indexer.order[0]]
    return NoLatticeError(
        f"this scan shows no lattice, or too faint a one: a wave of {1 / np.hypot(x, y):.4g} pixels stands out at "
        f"{np.degrees(np.arctan2(y, x)) % 180:.1f}°, but no lattice in two directions holds the peaks. Layers and "
        "many grains look so. If the sample is one crystal, scan it with more photons or more views"
    )


def _chosen(indexer: Indexer, proven: list[Array], guess: Array | None) -> Array:
    """The waves of the lattice that explains most, or of the one that was guessed."""
    if guess is not None:
        for waves in proven:
            if _like(guess, np.linalg.inv(waves).T)[1] < NEAR:
                return waves
        near = indexer.near(np.linalg.inv(guess).T)
        if near is not None and _like(guess, np.linalg.inv(near).T)[1] < NEAR:
            return near
    if not proven:
        raise _refusal(indexer)
    if guess is None:
        return proven[0]
    basis = np.linalg.inv(proven[0]).T
    mirrored = _like(guess * [1, -1], basis)[1] < NEAR
    raise NoLatticeError(
        f"this scan shows no lattice near the guess {_words(guess)}, but one with the basis {_words(_upright(basis))}. "
        + (Y_DOWN if mirrored else "Give the guess as two rows (x, y) in detector pixels, or give none")
    )


def _of_the_guess(guess: Array, basis: Array) -> str:
    like, off = _like(guess, basis)
    if (ratio := abs(np.linalg.det(basis) / np.linalg.det(like))) > 1.5:
        return (
            f"the scan repeats only with a cell {ratio:.0f} times as large as the guess's, of the basis "
            f"{_words(_upright(basis))}; the smaller cell is a mean of unlike ones"
        )
    if off > max(MIRRORED, 3 * _like(guess * [1, -1], basis)[1]):
        return f"the guess is {off:.0%} off the lattice, and its mirror image is far nearer. {Y_DOWN}"
    return ""


def _of_other_peaks(indexer: Indexer, waves: Array) -> str:
    if (stray := indexer.stray(waves)).any():
        return (
            f"{stray.sum()} strong peak(s) lie off this lattice, which holds {indexer.explained(waves):.0%} "
            "of the peaks' power. The sample may have more than one grain or period, and `cells` may count them all"
        )
    if (finer := indexer.finer(waves, HINT, LENIENCY)) is not None:
        return (
            f"weak peaks between this lattice's suggest a larger cell, of the basis "
            f"{_words(_upright(np.linalg.inv(finer).T))}; to read that one, give it as the guess"
        )
    if indexer.peaks.snr[indexer.indexed(waves)[1]].sum() < FAINT:
        return (
            "the lattice is so faint that peaks nearly as high as its own may be hidden, and then the true cell is "
            "larger; scan with more photons to be sure"
        )
    return ""


def _crystal(spectrum: Spectrum, indexer: Indexer, waves: Array, ordered: Region) -> tuple[Region, str]:
    """The crystal's region, and a sentence if it is not the sample's. The sharper outline serves if it can."""
    if not spectrum.scan.absorbs:
        return ordered, ""
    outline = region.outline(spectrum, indexer, waves)
    # The outline's own ripples widen the region of faint waves, so a larger one must be larger by far.
    apart = abs(outline.area - ordered.area) > 3 * np.hypot(outline.error, ordered.error)
    if not (apart and ordered.area < outline.area) and abs(np.log(ordered.area / outline.area)) < np.log(UNLIKE):
        return outline, ""
    # Waves that only straddle the outline belong to its edges. Beside a dense holder, they are mapped sharply.
    if ordered.area > outline.area and ordered.error > SHARP * ordered.area:
        raise _refusal(indexer)
    return ordered, (
        "the sample is more than its crystal"
        + (f", which fills {ordered.area / outline.area:.0%} of it" if ordered.area < outline.area else "")
        + ". `cells` counts the crystal alone, and the rest, such as a holder, a matrix or a strongly warped "
        "part, will add to the cell's mean"
    )


def _of_the_order(in_phase: float, least: float, overlap: float, cells: float) -> str:
    if overlap < OVERLAP:
        return (
            "the waves of this lattice lie in different parts of the sample, so it may only be one that several "
            "grains share. To find a grain's own lattice, give that as the guess"
        )
    if in_phase < IN_PHASE or least < EACH_IN_PHASE:
        return (
            f"the lattice wanders: only {min(in_phase, least):.0%} of a strong wave is in phase across the crystal, as "
            "with drift, strain or domains. The basis fits only in part, and the cell will be blurred, its finer waves "
            "most"
        )
    return f"the crystal has only about {cells:.0f} cells, too few to count from its outline" if cells < FEW else ""


def find_lattice(
    sinogram: ArrayLike, theta: ArrayLike, guess: ArrayLike | None = None, center: float | None = None
) -> Lattice:
    """The basis, the number of cells and the axis of a periodic slice, from an ordinary survey scan.

    The crystal must be five or more cells across and stay on the detector. The survey needs about three views for
    each cell across, over half a turn or a whole one, in any order. A whole turn gives a far better axis.

    A `LatticeWarning` tells of a second grain, a faint superlattice, a lattice that wanders, or matter outside the
    crystal. Peaks under the noise cannot be told, so a faint survey may give a part of the true cell.

    Parameters
    ----------
    sinogram : (detector, angle) array
        Line integrals, as from scikit-image's `radon`.
    theta : (angle,) array
        Degrees.
    guess : (2, 2) array, optional
        A basis that is right to about a tenth, as for `angles`. The result keeps its vectors' order and sense, and it
        may span several cells, as a centered one does. With no guess, the result is the shortest basis of the lattice.
        It is right-handed, and its first vector is the one nearer to +x.
    center : float, optional
        The detector pixel of the axis, if it is known.

    Returns
    -------
    Lattice
        `basis`, `cells` and `center` for `unit_cell`, each with its standard error.

    Raises
    ------
    NoLatticeError
        If the scan shows no lattice, too faint a one, or none near the guess. It is a `ValueError`.
    """
    scan = Scan.checked(sinogram, theta)
    guess = None if guess is None else checked_basis(guess, "guess")
    center = None if center is None else checks.number("center", center, 0, len(scan.values) - 1)
    _refuse_unfit(scan)
    shown = axis.from_survey(scan)
    center, center_error = shown if center is None else (center, 0.0)
    spectrum = Spectrum(scan, center)
    indexer, proven = indexed(spectrum)
    waves = _chosen(indexer, proven, guess)
    if (sampling := spectrum.sampling(lattice.length(waves).max())) > region.SAMPLED:
        raise NoLatticeError(
            "the views are too few to prove a lattice: peaks stand out, but coarser ones may lie between the views. "
            f"Scan at {np.pi / scan.step * sampling:.0f} or more even angles over half a turn"
        )
    order = region.Order(spectrum, indexer, rough := waves)
    if not order.spread_out():
        raise _refusal(indexer)
    crystal, of_the_rest = _crystal(spectrum, indexer, rough, order.region)
    waves, of_noise = refined(spectrum, crystal, rough)
    in_phase, of_warps = order.in_phase(waves - rough)
    cells, covariance = crystal.area * abs(np.linalg.det(waves)), of_noise + of_warps
    if cells < FEW / 2:
        raise _refusal(indexer)
    doubts = [of_the_rest, _of_the_order(in_phase, order.least_in_phase(waves - rough), order.overlap(), cells)]

    found = np.linalg.inv(waves).T
    basis = _upright(found) if guess is None else _like(guess, found)[0]
    jacobian = np.einsum("ib,aj->ijab", basis, found).reshape(4, 4)  # of the basis in the waves, but for its sign
    errors, area = np.sqrt(np.diag(jacobian @ covariance @ jacobian.T)).reshape(2, 2), abs(np.linalg.det(basis))
    if area < 1.5 * abs(np.linalg.det(found)):
        doubts.append(_of_other_peaks(indexer, waves))
    doubts += ["" if guess is None else _of_the_guess(guess, found), scan.overflow]
    for message in filter(None, [*doubts, shown.against(center, 4 * lattice.length(waves).max())]):
        warnings.warn(message, LatticeWarning, stacklevel=2)
    return Lattice(basis, float(crystal.area / area), center, errors, float(crystal.error / area), center_error)
