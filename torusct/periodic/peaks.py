"""Whether the views of a periodic slice agree with its lattice and its axis, and by how much they do not.

Near a peak, a view is a wave times an envelope. If the peak is in its place, the envelope is proportional to the rod's
chord. A peak further along the view's line makes the envelope's phase turn, and a peak beside that line makes the long
chords lose contrast.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import fft, linalg, special

from .._support.checks import Array

HARM = 0.02  # A fault gets a warning once it costs this share of the cell's contrast.
CHANCE = 1e-5  # Noise passes for a wrong axis with about this probability.
PROOF = 20  # A peak's place is believed at this log-likelihood, since noise gets thousands of places to try.
PEAKS = 64  # So many of the strongest peaks are located.
VISIBLE = 10  # A peak is located only if it has so many times the power of the noise.
STRETCHES = 32  # A stretch of all peaks is sought in so many steps each way, of a quarter of a peak's width.
NARROWEST = 3  # In a rod of fewer cells across, the peaks run into each other and cannot be located.
STANDING_OUT = 5  # In a rod of fewer cells across, the ripples of its outline may outweigh every peak.
FAR = 1.5  # A peak that is so many widths beside a view leaves only ripples in it, which do not tell how far.
EDGE = 0.2  # A round rod with this share of its longest chord at the detector's ends has lost a third of a percent.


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


def _harmless(finest: float) -> float:
    """So many pixels may the axis be off. Most of a cell's contrast lies in waves under half as fine as the finest."""
    return HARM / (np.pi * finest)


@dataclass(frozen=True)
class Views:
    """`values` is (detector, view), and each view should have peaks at the multiples of its spacing.

    Lengths are in detector pixels. `offsets` count from the axis, and `area` is that of all cells together.
    Views that run along one lattice direction have the same number in `lines`.
    """

    values: Array
    degrees: Array
    lines: Array
    spacings: Array
    offsets: Array
    area: float

    @cached_property
    def spectra(self) -> Array:
        """Padded to twice the detector, so that no peak falls between two frequencies."""
        return np.abs(fft.rfft(self.values, 2 * len(self.values), axis=0))

    @cached_property
    def diameter(self) -> float:
        return float(np.sqrt(4 * self.area / np.pi))

    @cached_property
    def across(self) -> float:
        """How many of the longest period fit across the rod."""
        return float(self.diameter * self.spacings.min())

    @cached_property
    def absorbs(self) -> bool:
        """Whether the mean outweighs every wave, as in any attenuation. Only then do the views show the outline."""
        return bool(self.spectra[0].mean() > 0.9 * self.spectra.mean(axis=1).max())

    @cached_property
    def noise_level(self) -> float:
        """σ of one ray. Most frequencies lie between the peaks, where the power of noise has the median ln 2."""
        return float(np.median(self.spectra) / np.sqrt(np.log(2) * len(self.values)))

    def doubts(self, finest: float) -> list[str]:
        """A sentence for each fault that matters to waves of up to `finest` cycles per pixel."""
        of_the_scan = self._too_wide() or self._off_axis(finest) or self._unlike_opposites(finest)
        return [words for words in (of_the_scan, self._misplaced(finest) or self._stray()) if words]

    def _too_wide(self) -> str:
        width, count = self.values.shape
        ends, top = self.values[[0, -1]], np.abs(self.values.mean(axis=1)).max()
        level = np.abs(ends.mean(axis=1)).max()
        if self.absorbs and level > EDGE * top + 5 * self.noise_level / np.sqrt(count):
            return (
                f"the views end at {level / top:.0%} of their height and not at zero, so the cell's scale is wrong; "
                "the rod must stay on the detector, and the values must be line integrals"
            )
        if self.diameter > 1.02 * width:
            return (
                f"so many cells make a rod at least {self.diameter:.0f} pixels across, and the detector has {width}; "
                "check `cells` and the basis"
            )
        return ""

    def _off_axis(self, finest: float) -> str:
        """The center of mass moves on a sinusoid about the axis."""
        radians, free = np.radians(self.degrees), len(self.degrees) - 3
        design = np.column_stack([np.ones_like(radians), np.cos(radians), np.sin(radians)])
        if not self.absorbs or free < 1 or np.linalg.matrix_rank(design, 1e-3) < 3:
            return ""
        mass, inverse = self.values.sum(axis=0).mean(), np.linalg.pinv(design)
        centroids = self.offsets @ self.values / mass
        scatter = np.linalg.norm(centroids - design @ inverse @ centroids) / np.sqrt(free)
        shift, spread = inverse[0] @ centroids, scatter * np.linalg.norm(inverse[0])
        pull = abs(self.values[[0, -1]].mean() * self.offsets.sum() / mass)  # A background pulls it to the middle.
        if abs(shift) > -special.stdtrit(free, CHANCE) * spread + pull + _harmless(finest):
            return self._axis_at(shift, np.hypot(spread, pull))
        return ""

    def _unlike_opposites(self, finest: float) -> str:
        """Opposite views are mirror images about the axis. Their peaks show that far better than a center of mass."""
        rhos, products = [], []
        for line in np.unique(self.lines):
            views = np.flatnonzero(self.lines == line)
            behind = np.cos(np.radians(self.degrees[views] - self.degrees[views[0]])) < 0
            if behind.any():
                spacing = self.spacings[views[0]]
                rho = spacing * np.arange(1, finest / spacing + 1e-9)
                waves = np.exp(-2j * np.pi * np.outer(rho, self.offsets))
                front, back = (waves @ self.values[:, views[side]].mean(axis=1) for side in (~behind, behind))
                rhos.append(rho)
                products.append(2 * front * back / (1 / np.sum(behind) + 1 / np.sum(~behind)))
        if not rhos:
            return ""
        rho, product = np.concatenate(rhos), np.concatenate(products)
        shifts = np.linspace(-0.25, 0.25, 2001) / rho.min()  # The coarsest wave cannot tell a longer shift from these.
        likeness = (np.expm1(4j * np.pi * np.outer(shifts, rho)) @ product).real
        shift, variance = shifts[likeness.argmax()], len(self.values) * self.noise_level**2
        if likeness.max() > PROOF * variance and abs(shift) > _harmless(finest):
            return self._axis_at(shift, np.sqrt(variance / (np.abs(product) @ (4 * np.pi * rho) ** 2)))
        return ""

    def _axis_at(self, shift: float, spread: float) -> str:
        return (
            f"the views put the axis at {shift - self.offsets[0]:.2f} ± {spread:.2f}, which is {abs(shift):.2f} "
            f"pixels from center={-self.offsets[0]:g}; that shifts each wave of the cell differently"
        )

    def _envelopes(self, finest: float) -> list[tuple[int, float, Array, Array]]:
        """For each of the strongest peaks: its view, its frequency, its envelope, and the rod's chord in that view."""
        width = len(self.values)
        half = int(width * self.spacings.min() / 2)  # A peak's surroundings reach halfway to the nearest other.
        near = np.r_[: half + 1, -half:0]
        view, m = np.nonzero(np.outer(self.spacings, np.arange(1, finest / self.spacings.min() + 1)) <= finest)
        rho = (m + 1) * self.spacings[view]
        around = self.spectra[np.rint(2 * (width * rho[:, None] + near)).astype(int).clip(0, width), view[:, None]]
        # Peaks that are only noise would agree on some fault by chance.
        visible = np.flatnonzero(around.max(axis=1) ** 2 > VISIBLE * width * self.noise_level**2)
        found = []
        for i in visible[np.argsort(-np.sum(around[visible] ** 2, axis=1))[:PEAKS]]:
            shifted = self.values[:, view[i]] * np.exp(-2j * np.pi * np.outer([rho[i], 0], np.arange(width)))
            envelope, shadow = fft.ifft(fft.fft(shifted)[:, near])
            if shadow.real.mean() and envelope.any():
                found.append((view[i], rho[i], envelope, shadow.real / shadow.real.mean() * self.area / width))
        return found

    def _misplaced(self, finest: float) -> str:
        if self.across < NARROWEST or not self.absorbs or not (found := self._envelopes(finest)):
            return ""
        # The turns run from one that costs the finest wave nothing to one that leaves nothing of the coarsest.
        turns = np.append(0, np.geomspace(0.05 / finest, 6 / self.spacings.min(), 48)) / self.diameter
        steps = fft.next_fast_len(4 * len(found[0][2]))
        fits = [_fits(envelope, chord, rho * turns, steps) for _, rho, envelope, chord in found]
        # A turn or a stretch that no single peak proves may still be plain from all of them together.
        per_stretch = np.array([rho for _, rho, _, _ in found]) * len(self.values) / len(found[0][2])
        stretches = np.r_[: STRETCHES + 1, -STRETCHES:0] / (4 * len(self.values) * finest)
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
        stretch = fft.fftfreq(16 * steps)[along] * len(chord) / (len(self.values) * rho)
        most = FAR / (rho * self.diameter)
        angle = f"{'about' if turns[turn] < most else 'over'} {np.degrees(min(turns[turn], most)):.2f}°"
        return (
            f"the peaks are off their places, which costs about {harm:.0%} of the cell's contrast or more. In the view "
            f"at {self.degrees[view]:.3f}°, the lattice's period differs from the basis's by "
            f"{1 / (1 + stretch) - 1:+.2%}, and its direction from the rays' by {angle}; check the basis and the angles"
        )

    def _stray(self) -> str:
        """Peaks that are too far off to be located leave something else as the strongest wave of the views."""
        if self.across < STANDING_OUT:
            return ""
        rho = fft.rfftfreq(2 * len(self.values))
        heights = self.spectra * np.minimum(rho / self.spacings.min(), 1)[:, None] ** 2  # The rod's outline is damped.
        at, view = np.unravel_index(heights.argmax(), heights.shape)
        spacing = self.spacings[view]
        if not heights.any() or abs(rho[at] - max(round(rho[at] / spacing), 1) * spacing) <= 1 / self.diameter:
            return ""
        return (
            f"no peak of this lattice stands out: the strongest wave has the period {1 / rho[at]:.4g} pixels in the "
            f"view at {self.degrees[view]:.3f}°, where the basis has {1 / spacing:.4g} and its fractions. Check the "
            "basis, with y up, and the angles; if they are right, the cell's contrast is too faint for this scan"
        )
