"""Whether the views of a periodic slice agree with its lattice and its number of cells, and by how much they do not.

Near a peak, a view is a wave times an envelope. If the peak is in its place, the envelope is proportional to the rod's
chord. A peak further along the view's line makes the envelope's phase turn, and a peak beside that line makes the long
chords lose contrast.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import fft, linalg

from .._support.checks import Array
from .axis import HARM
from .indexing import nodes
from .views import Scan

PROOF = 20  # A peak's place is believed at this log-likelihood, since noise gets thousands of places to try.
PEAKS = 64  # So many of the strongest peaks are located.
VISIBLE = 10  # A peak is located only if it has so many times the power of the noise.
STRETCHES = 32  # A stretch of all peaks is sought in so many steps each way, of a quarter of a peak's width.
NARROWEST = 3  # In a rod of fewer cells across, the peaks run into each other and cannot be located.
STANDING_OUT = 5  # In a rod of fewer cells across, the ripples of its outline may outweigh every peak.
FAR = 1.5  # A peak that is so many widths beside a view leaves only ripples in it, which do not tell how far.
LOOSE = 1.25  # The area that the views show may be so many times that of the cells, as with vacancies.
MIRRORED = 0.5  # The mirrored basis is named if it explains this share of the power of the views' peaks.


def _fits(envelope: Array, chord: Array, across: Array, steps: int) -> tuple[Array, Array]:
    """For a peak at each distance `across` the view's line and at `steps` places along it: the log-likelihood against
    its expected place, which comes first, and its height."""
    models = chord * np.sinc(across[:, None] * chord)
    # The cells at the rod's surface add multiples of the chord's derivatives, which say nothing of the lattice.
    surface = linalg.orth(fft.ifft(fft.fft(chord) * fft.fftfreq(len(chord)) ** np.array([[1], [2]])).T).T
    envelope = envelope - (surface.conj() @ envelope) @ surface
    sums = fft.fft(models * np.vstack([envelope, surface])[:, None], steps)
    powers = sums.real**2 + sums.imag**2
    norms = np.sum(models**2, axis=1, keepdims=True) - powers[1:].sum(axis=0)
    left = np.maximum(1 - powers[0] / norms / np.sum(np.abs(envelope) ** 2), 1e-12)
    free = max(np.count_nonzero(chord > chord.max() / 10) - 4, 1)
    return free * np.log(left[0, 0] / left), np.sqrt(powers[0]) / np.abs(norms)


def _kept(chord: Array, across: float, along: float) -> float:
    """The share of its height that a peak leaves at its expected place. `along` is in cycles per sample of `chord`."""
    turning = np.exp(-2j * np.pi * along * np.arange(len(chord)))
    return float(abs(turning @ (chord * np.sinc(across * chord))) / chord.sum())


def _best(evidence: Array, *simple: tuple[Any, Any]) -> tuple[Any, ...]:
    """The likeliest of the `simple` places, unless the evidence proves another."""
    at = max(simple, key=lambda place: evidence[place])
    return np.unravel_index(evidence.argmax(), evidence.shape) if evidence.max() - evidence[at] > PROOF else at


@dataclass(frozen=True)
class Views:
    """Each view of `scan` should have peaks at the multiples of its spacing, up to `finest` cycles per pixel."""

    scan: Scan
    spacings: Array
    finest: float
    basis: Array
    cells: float
    center: float

    @cached_property
    def spectra(self) -> Array:
        return np.abs(self.scan.spectra)

    @cached_property
    def area(self) -> float:
        return float(self.cells * abs(np.linalg.det(self.basis)))

    @cached_property
    def diameter(self) -> float:
        return float(np.sqrt(4 * self.area / np.pi))

    @cached_property
    def across(self) -> float:
        """How many of the longest period fit across the rod."""
        return float(self.diameter * self.spacings.min())

    def doubts(self) -> list[str]:
        """A sentence on the number of cells and one on the lattice. Each is empty if no fault matters."""
        miscounted = self.scan.overflow or self._too_many() or self._too_few()
        # The peaks' shapes follow from the rod's true area.
        views = replace(self, cells=self._shown_cells) if miscounted and self.scan.absorbs else self
        misplaced = views._misplaced() or views._stray()
        return [miscounted, misplaced and (views._mirrored() or misplaced)]

    def _too_many(self) -> str:
        width = len(self.scan.values)
        shadow = min(width, 2.2 * self.scan.reach(self.center) + 2 / self.spacings.min())
        if self.diameter <= 1.02 * (shadow if self.scan.absorbs else width):
            return ""
        return (
            f"so many cells make a rod at least {self.diameter:.0f} pixels across, and the views show one of at most "
            f"{shadow:.0f}; check `cells` and the basis"
        )

    @cached_property
    def _shown_cells(self) -> float:
        """A slice of even density has the area (∫f)² / ∫f². A blur over half a period evens out the cells."""
        spectra = np.abs(fft.rfft(self.scan.matter, 2 * len(self.scan.values), axis=0))
        rho, order = fft.rfftfreq(2 * len(self.scan.values)), np.argsort(self.scan.degrees % 180)
        arcs = self.scan.gaps + np.roll(self.scan.gaps, 1)
        power = spectra[:, order] ** 2 @ arcs * rho[1] * np.maximum(rho, rho[1] / 12)
        sharp, blurred = (power @ np.exp(-((np.pi * blur * rho / self.spacings.min()) ** 2)) for blur in (1, 1.5))
        # The blur costs ∫f² an amount in proportion to its width, which is put back.
        return float(self.cells * spectra[0].mean() ** 2 / (3 * sharp - 2 * blurred) / self.area)

    def _too_few(self) -> str:
        if not self.scan.absorbs or self._shown_cells <= LOOSE * (self.cells + 2 * np.sqrt(self.cells)):
            return ""
        return (
            f"cells={self.cells:g} is too few: the views show the area of about {self._shown_cells:.0f} cells of this "
            f"basis, so the result is {self._shown_cells / self.cells:.2g} times too large. `cells` counts all cells "
            "of the slice, not those across it. If it is right, then a holder or a matrix adds to the cell's mean"
        )

    def _explained(self, waves: Array) -> float:
        """The power that the peaks of a lattice explain in the views that they touch."""
        scan, places, total = self.scan, nodes(waves, self.finest)[:PEAKS] @ waves, 0.0
        width, rho = len(scan.values), fft.rfftfreq(2 * len(scan.values))[:, None]
        shadows = fft.irfft(scan.spectra * np.exp(-4 * (rho / self.spacings.min()) ** 2), axis=0)[:width]
        for (x, y), view, shadow in zip(scan.normals, scan.values.T, shadows.T, strict=True):
            near = places[np.abs(places @ [-y, x]) < 2 * FAR / self.diameter]
            chord = shadow * self.area / shadow.sum()
            models = chord * np.sinc(np.outer(near @ [-y, x], chord))
            sums = (models * np.exp(-2j * np.pi * np.outer(near @ [x, y], np.arange(width)))) @ (view - shadow)
            total += np.maximum(np.abs(sums) ** 2 / np.sum(models**2, axis=1) - 3 * scan.noise_level**2, 0).sum()
        return total

    def _mirrored(self) -> str:
        """Pictures count their rows downwards, so a basis that is read off one has its y negated."""
        if not self.scan.absorbs:
            return ""
        width, rho = len(self.scan.values), fft.rfftfreq(2 * len(self.scan.values))
        power = self.spectra[(rho > 0.8 * self.spacings.min()) & (rho <= self.finest)] ** 2 / width
        whole = power[power > VISIBLE * self.scan.noise_level**2].sum() / 2
        given, mirrored = (self._explained(np.linalg.inv(self.basis * [1, y]).T) for y in (1, -1))
        if not mirrored > max(MIRRORED * whole, (1 + HARM) * given) or not whole:
            return ""
        flipped = (self.basis * [1, -1]).round(4) + 0.0
        return (
            f"the peaks are off their places, and fit the mirrored basis {flipped.tolist()}. So this one has y down, "
            "where y must point up, or the angles turn the other way"
        )

    def _envelopes(self) -> list[tuple[int, float, Array, Array]]:
        """For each of the strongest peaks: its view, its frequency, its envelope, and the rod's chord in that view."""
        width = len(self.scan.values)
        half = int(width * self.spacings.min() / 2)  # A peak's surroundings reach halfway to the nearest other.
        near = np.r_[: half + 1, -half:0]
        view, m = np.nonzero(
            np.outer(self.spacings, np.arange(1, self.finest / self.spacings.min() + 1)) <= self.finest
        )
        rho = (m + 1) * self.spacings[view]
        around = self.spectra[np.rint(2 * (width * rho[:, None] + near)).astype(int).clip(0, width), view[:, None]]
        # Peaks that are only noise would agree on some fault by chance.
        visible = np.flatnonzero(around.max(axis=1) ** 2 > VISIBLE * width * self.scan.noise_level**2)
        found = []
        for i in visible[np.argsort(-np.sum(around[visible] ** 2, axis=1))[:PEAKS]]:
            shifted = self.scan.values[:, view[i]] * np.exp(-2j * np.pi * np.outer([rho[i], 0], np.arange(width)))
            envelope, shadow = fft.ifft(fft.fft(shifted)[:, near])
            if shadow.real.mean() and envelope.any():
                found.append((view[i], rho[i], envelope, shadow.real / shadow.real.mean() * self.area / width))
        return found

    def _misplaced(self) -> str:
        if self.across < NARROWEST or not self.scan.absorbs or not (found := self._envelopes()):
            return ""
        # The turns run from one that costs the finest wave nothing to one that leaves nothing of the coarsest.
        turns = np.append(0, np.geomspace(0.05 / self.finest, 6 / self.spacings.min(), 48)) / self.diameter
        steps = fft.next_fast_len(4 * len(found[0][2]))
        fits = [_fits(envelope, chord, rho * turns, steps) for _, rho, envelope, chord in found]
        # A turn or a stretch that no single peak proves may still be plain from all of them together.
        per_stretch = np.array([rho for _, rho, _, _ in found]) * len(self.scan.values) / len(found[0][2])
        stretches = np.r_[: STRETCHES + 1, -STRETCHES:0] / (4 * len(self.scan.values) * self.finest)
        moves = np.outer(per_stretch, stretches).clip(-0.5, 0.5)  # in cycles per sample of an envelope
        places = np.rint(moves * steps).astype(int) % steps
        together = np.sum([fit[0][:, along] for fit, along in zip(fits, places, strict=True)], axis=0)
        common_turn, common_stretch = _best(together, (0, 0))
        height, lost = np.zeros((2, len(fits)))
        for i, ((_, rho, _, chord), (evidence, heights)) in enumerate(zip(found, fits, strict=True)):
            turn, along = _best(evidence, (common_turn, places[i, common_stretch]))
            height[i] = heights[turn, along]
            lost[i] = height[i] * (1 - _kept(chord, rho * turns[turn], along / steps))
        if not (harm := np.linalg.norm(lost) / np.linalg.norm(height)) > HARM:
            return ""
        # The peak that loses most is located again, on a finer grid.
        view, rho, envelope, chord = found[worst := lost.argmax()]
        evidence = _fits(envelope, chord, rho * turns, 16 * steps)[0]
        simple = [(common_turn, round(moves[worst, common_stretch] * 16 * steps))]
        if not (common_turn or common_stretch):
            simple += [(0, evidence[0].argmax()), (evidence[:, 0].argmax(), 0)]
        turn, along = _best(evidence, *simple)
        stretch = fft.fftfreq(16 * steps)[along] * len(chord) / (len(self.scan.values) * rho)
        most = FAR / (rho * self.diameter)
        angle = f"{'about' if turns[turn] < most else 'over'} {np.degrees(min(turns[turn], most)):.2f}°"
        return (
            f"the peaks are off their places, which costs about {harm:.0%} of the cell's contrast or more. In the view "
            f"at {self.scan.degrees[view]:.3f}°, the lattice's period differs from the basis's by "
            f"{1 / (1 + stretch) - 1:+.2%}, and its direction from the rays' by {angle}. "
            "Check the basis, with y up, and the angles"
        )

    def _stray(self) -> str:
        """Peaks that are too far off to be located leave something else as the strongest wave of the views."""
        if self.across < STANDING_OUT:
            return ""
        rho = fft.rfftfreq(2 * len(self.scan.values))
        heights = self.spectra * np.minimum(rho / self.spacings.min(), 1)[:, None] ** 2  # The rod's outline is damped.
        at, view = np.unravel_index(heights.argmax(), heights.shape)
        spacing = self.spacings[view]
        if not heights.any() or abs(rho[at] - max(round(rho[at] / spacing), 1) * spacing) <= 1 / self.diameter:
            return ""
        return (
            f"no peak of this lattice stands out: the strongest wave has the period {1 / rho[at]:.4g} pixels in the "
            f"view at {self.scan.degrees[view]:.3f}°, where the basis has {1 / spacing:.4g} and its fractions. "
            "Check the basis, with y up, and the angles; if they are right, the cell is too faint for this scan"
        )
