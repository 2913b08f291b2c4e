"""From a list of peaks to the coarsest lattice of waves that holds them, which crystallographers call indexing.

`waves` has the two rows that are dual to a basis, so that the peak with the indices k lies at k @ waves.
"""

from itertools import combinations, product

import numpy as np
from scipy import special

from .. import lattice
from .._support.checks import Array
from .spectrum import FEWEST, Spectrum

SEEDS = 7  # Each pair among so many of the leading peaks is tried as the start of a lattice.
SURE = 8  # A peak is believed by itself if its log-likelihood exceeds the spectrum's `doubt` by so much.
# Over the sample's own texture, chance maxima are higher than over noise by a factor in this range. The factor is the
# lower one for a lattice of up to 50 cells, whose peaks cannot be high, and the higher one from 100 cells on.
TEXTURE = (2.5, 5)
OUTSHONE = 0.25  # A peak under this share of the greatest height at its frequency does not prove a lattice,
PLAIN = 300  # unless it has so many times the power of its background. The Flag's corners reached 131.
STAIRS = 0.35  # Nor does one of over so many cycles per pixel, which the pixels' own stairs can make.
RIVALS = 3  # So many maxima off the lattice may stand out by chance.
BETWEEN = 8  # Peaks between those of a lattice enlarge its cell at this log-likelihood.
PRIMES = (2, 3, 5, 7, 11, 13)
DIVISIONS = 16  # The leading peaks may span a lattice whose cell is up to so many times too small.
CHANCE = 1e-3  # A cell is enlarged if stray peaks would fit the larger one so well with less than this probability.
PROOF = 3  # A lattice is believed at this log-likelihood, after all the places that noise could try are paid for.
AMPLE = 30  # From this log-likelihood on, a lattice that holds nearly all peaks ends the search.
CONTESTED = 150  # With high peaks off it, it needs so much: the stairs of slanted edges in pixels make such peaks.
STRAY = 0.25  # A peak is high from this share of the highest one on.
MOST = 0.3  # A lattice must hold this share of the power of all peaks.
GUESSED = 0.06  # The peaks within this share of a guessed wave's length are tried first.
WEAK = 0.03  # Peaks under this share of the highest do not enlarge the cell.
COARSE = 1.6  # Beyond so many times the frequency of the highest peak, they need the share ALIAS for that.
ALIAS = 0.15  # In a honeycomb of 12 pixels that was drawn with no smoothing, the aliases reached 0.11.
WARPS = (0.5, 1.2)  # A warped crystal splits its peaks, so they are allowed to lie so many widths off in turn.
NEARLY_ALL = 0.85  # A lattice with this share of the peaks' power holds nearly all, and needs no such allowance.


def shortest(rows: Array) -> Array:
    """The two shortest vectors that span the same lattice, by the reduction of Lagrange and Gauss."""
    first, second = sorted(rows, key=np.linalg.norm)
    while np.linalg.norm(reduced := second - round(first @ second / (first @ first)) * first) < np.linalg.norm(first):
        first, second = reduced, first
    return np.array([first, reduced])


def holds(finer: Array, coarser: Array) -> bool:
    """Whether the first lattice has the vectors of the second, to a tenth of its own."""
    k = shortest(coarser) @ np.linalg.inv(shortest(finer))
    return bool(np.abs(k - np.rint(k)).max() < 0.1 and round(np.linalg.det(np.rint(k))))


def nodes(waves: Array, limit: float) -> Array:
    """The indices of one wave of each pair ±k, up to the frequency `limit`, coarsest first."""
    extent = int(limit * lattice.length(np.linalg.inv(waves).T).max()) + 1
    k = lattice.frequencies(extent).reshape(-1, 2)[2 * extent * (extent + 1) + 1 :]
    rho = lattice.length(k @ waves)
    return k[np.argsort(rho)[: np.count_nonzero(rho <= limit)]]


class Indexer:
    """It takes each peak to be off its place by its own error, and by `warp` widths more."""

    def __init__(self, spectrum: Spectrum, warp: float = 0) -> None:
        self.peaks = spectrum.peaks
        self.rho, self.diameter = lattice.length(self.peaks.places), spectrum.diameter
        self.doubt = spectrum.doubt(self.rho)
        self.texture = spectrum.texture(self.peaks.places)
        self.proof = self.peaks.snr / (1 + (TEXTURE[0] - 1) * self.texture)
        # The corners of a polygon make patterns between the far higher streaks of its edges.
        self.leading = (self.peaks.heights > OUTSHONE * spectrum.highest(self.rho)) | (self.peaks.snr > PLAIN)
        self.leading &= self.rho < STAIRS
        self.sure = self.proof > self.doubt + SURE
        # A peak's place is uncertain by its noise, by the sample's shape, and by the gaps between the views.
        sparse = np.maximum(spectrum.sampling(self.rho) - 0.5, 0) / (4 * self.diameter)
        self.errors = np.hypot(self.peaks.blur * np.sqrt(0.5 / self.peaks.snr + 0.01), sparse + warp / self.diameter)
        self.shares = self.peaks.heights / self.peaks.heights[self.sure if self.sure.any() else slice(1)].max(initial=0)
        # The sure peaks lead by their height, which puts the coarse ones first. The others follow by their evidence.
        self.order = np.lexsort((np.where(self.sure, -self.shares, self.doubt - self.proof), ~self.sure))

    def indexed(self, waves: Array, slack: float = 3.5) -> tuple[Array, Array]:
        """Each peak's nearest indices, and whether it lies there to within `slack` standard errors."""
        k = np.rint(self.peaks.places @ np.linalg.inv(waves))
        off = lattice.length(self.peaks.places - k @ waves)
        return k, (off < np.minimum(slack * self.errors, 0.25 * lattice.length(waves).min())) & k.any(axis=1)

    def fitted(self, waves: Array) -> Array:
        """By least squares, going outwards, since a small error in the waves grows with the indices."""
        for limit in np.array([1.5, 2.5, 4, np.inf]) * self.rho[self.order[:2]].max():
            k, on = self.indexed(waves, 5)
            on &= (self.rho <= limit) & (self.shares > WEAK)
            if on.sum() > 1 and np.linalg.matrix_rank(k[on]) == 2:
                weights = 1 / self.errors[on, None]
                waves = np.linalg.lstsq(weights * k[on], weights * self.peaks.places[on])[0]
        return waves

    def allowed(self, waves: Array) -> bool:
        """Whether the peaks of this lattice are far enough apart to be told from each other."""
        apart = FEWEST / self.diameter
        return bool(abs(np.linalg.det(waves)) > 0.8 * apart**2 and lattice.length(shortest(waves)).min() > apart)

    def _real(self, weakest: float = WEAK) -> Array:
        """The peaks that are too high to be the aliases of pixels, which grow towards the fine waves."""
        return self.shares > np.where(self.rho <= COARSE * self.rho[self.order[0]], weakest, ALIAS)

    def _gains(self, waves: Array, powers: Array) -> Array:
        """Each peak's log-likelihood against noise, less that of the tries that noise has on this lattice."""
        room = np.maximum((4 * self.errors * self.diameter) ** 2, 1)
        tries = room * np.maximum(1.5 * np.pi * self.rho**2 / abs(np.linalg.det(waves)), 10)
        return np.maximum(powers - 2 - np.log(tries), 0) * self.indexed(waves)[1]

    def _beside(self, waves: Array, fraction: Array, others: Array) -> bool:
        """Whether the peaks near this point of each cell all miss it alike, as those of a moiré do."""
        k = np.vstack([self.peaks.places[others], -self.peaks.places[others]]) @ np.linalg.inv(waves) - fraction
        off, errors = (k - np.rint(k)) @ waves, np.tile(self.errors[others], 2)
        precisions = (lattice.length(off) < 5 * errors) / errors**2
        return bool(np.sum((precisions @ off) ** 2) > 3**2 * precisions.sum())

    def _chance(self, waves: Array, whole: Array, n: int, others: Array, leniency: float) -> float:
        """The probability that the peaks `others` fit the lattice with the new point `whole` / n so well by chance."""
        if np.gcd.reduce([*whole, n]) > 1 or self._beside(waves, whole / n, others):
            return 1
        finer = _joined(waves, whole, n)
        proof = self._gains(finer, self.peaks.snr)[others].sum() - 3 * np.log(n)
        if not self.allowed(finer) or proof < BETWEEN - leniency:
            return 1
        hits = np.flatnonzero(self.indexed(finer)[1][others])
        # Aliases make one shifted copy of the lattice, where a weak superlattice fills all of its places.
        places = np.rint(n * self.peaks.places[others[hits]] @ np.linalg.inv(waves))
        kinds = len(np.unique(np.vstack([places, -places]) % n, axis=0))
        if not leniency and self.shares[others[hits]].max() < ALIAS and kinds < 0.6 * (n - 1):
            return 1
        each = (n - 1) * np.pi * (3.5 * self.errors[others[hits]].mean()) ** 2 / abs(np.linalg.det(waves))
        return float(n**2 * special.bdtrc(np.arange(len(hits)), hits + 1, min(each, 1)).min())

    def finer(self, waves: Array, weakest: float = WEAK, leniency: float = 0) -> Array | None:
        """A lattice that also holds peaks between these waves, if neither noise nor chance explains them."""
        others = self.order[(~self.indexed(waves, 5)[1] & self._real(weakest))[self.order]]
        best, least = None, CHANCE * np.exp(leniency)
        for peak, n in product(others[:SEEDS], range(2, DIVISIONS + 1)):
            whole = np.rint(n * self.peaks.places[peak] @ np.linalg.inv(waves)).astype(int)
            near = np.linalg.norm(self.peaks.places[peak] - whole / n @ waves) < 3.5 * self.errors[peak]
            if near and (chance := self._chance(waves, whole, n, others, leniency)) < least:
                best, least = _joined(waves, whole, n), chance
        return best

    def coarser(self, waves: Array) -> Array | None:
        """A lattice that drops only peaks that prove nothing."""
        k, gains = self.indexed(waves)[0].astype(int), self._gains(waves, self.peaks.snr) * self._real()
        best, least = None, BETWEEN + 3 * np.log(2)
        for n in PRIMES:
            # Each coarser lattice is given by its two rows of indices, and by the sum of indices that n divides on it.
            for kept, rule in [([[1, 0], [0, n]], [0, 1]), *(([[n, 0], [j, 1]], [1, -j]) for j in range(n))]:
                if (lost := gains @ (k @ rule % n > 0)) < least:
                    best, least = shortest(kept @ waves), lost
        return best

    def completed(self, waves: Array) -> Array:
        waves = self.fitted(shortest(waves))
        while (finer := self.finer(waves)) is not None:
            waves = self.fitted(finer)
        while self.evidence(waves) > PROOF and (coarser := self.coarser(waves)) is not None:
            waves = self.fitted(coarser)
        return shortest(waves)

    def evidence(self, waves: Array) -> float:
        """The log-likelihood of the lattice against noise, once any one row of peaks through the origin is left out."""
        # If many maxima off the lattice are higher than noise allows, those on it prove less by that factor.
        rivals = np.sort((self.proof / self.doubt)[~self.indexed(waves, 10)[1]])[::-1]
        cells = np.pi / 4 * self.diameter**2 * abs(np.linalg.det(waves))
        factors = 1 + (np.interp(cells, (50, 100), TEXTURE) - 1) * self.texture
        powers = self.peaks.snr / factors / np.clip(rivals[RIVALS:].max(initial=1), 1, 3)
        gains = self._gains(waves, powers) * (self.shares > WEAK) * self.leading
        k, doubt, gains = self.indexed(waves)[0][gains > 0], self.doubt[gains > 0], gains[gains > 0]
        beside = np.outer(k[:, 0], k[:, 1]) != np.outer(k[:, 1], k[:, 0])
        if not beside.any():
            return -np.inf
        return float(min(gains[some].sum() - doubt[some][gains[some].argmax()] for some in beside))

    def explained(self, waves: Array) -> float:
        """The lattice's share of the peaks' power, where a peak counts as far as it is believed."""
        power = self.shares**2 * special.expit(self.proof - self.doubt - SURE / 2)
        return float(power[self.indexed(waves, 5)[1]].sum() / power.sum())

    def stray(self, waves: Array) -> Array:
        """The sure and high peaks that lie off the lattice."""
        return self.sure & ~self.indexed(waves, 10)[1] & (self.shares > STRAY)

    def proven(self, waves: Array) -> bool:
        return self.explained(waves) > MOST and self.evidence(waves) > (CONTESTED if self.stray(waves).any() else PROOF)

    def near(self, guess: Array) -> Array | None:
        """The lattice that the peaks near these guessed waves prove."""
        k = np.rint(self.peaks.places @ np.linalg.inv(guess))
        off = lattice.length(self.peaks.places - k @ guess)
        close = (off < np.minimum(GUESSED * self.rho, 0.25 * lattice.length(shortest(guess)).min())) & k.any(axis=1)
        pairs = [list(pair) for pair in combinations(self.order[close[self.order]][: SEEDS - 2], 2)]
        seeds = [np.linalg.solve(k[pair], self.peaks.places[pair]) for pair in pairs if round(np.linalg.det(k[pair]))]
        found = [self.completed(seed) for seed in seeds if self.allowed(seed)]
        # Noise has far fewer places to try near a guess, so no more proof is asked for.
        return max((one for one in found if self.evidence(one) > 0), key=self.explained, default=None)

    def candidates(self) -> list[Array]:
        """The lattices that the peaks prove, the one that explains most first. Each grows from two leading peaks."""
        found: list[Array] = []
        for pair in map(list, combinations(self.order[:SEEDS], 2)):
            if self.allowed(seed := self.peaks.places[pair]) and not any(holds(seed, one) for one in found):
                found.append(waves := self.completed(seed))
                if self.evidence(waves) > AMPLE and self.explained(waves) > NEARLY_ALL:
                    break
        # Where one lattice holds another, the peaks between were too few to complete the coarser one.
        found = [waves for waves in found if self.proven(waves)]
        coarsest = [one for one in found if not any(holds(one, other) and not holds(other, one) for other in found)]
        return sorted(coarsest, key=self.explained, reverse=True)


def indexed(spectrum: Spectrum) -> tuple[Indexer, list[Array]]:
    """The strictest indexer whose lattice no looser one clearly beats, and its candidates."""
    best = Indexer(spectrum)
    found = best.candidates()
    for warp in WARPS:
        held = best.indexed(found[0], 5)[1] if found else np.zeros_like(best.sure)
        power = best.sure * best.shares**2
        if power @ held >= NEARLY_ALL * power.sum() or np.count_nonzero(best.sure & ~held) < 2:
            break
        looser = Indexer(spectrum, warp)
        # Two grains fit a loose lattice with a far larger cell, as their coincidences do.
        smallest = abs(np.linalg.det(found[0])) / 4.5 if found else 0
        others = [waves for waves in looser.candidates() if abs(np.linalg.det(waves)) > smallest]
        if others and power @ looser.indexed(others[0], 5)[1] > max(
            power @ held + 0.1 * power.sum(), 0.7 * power.sum()
        ):
            best, found = looser, others
    return best, found


def _joined(waves: Array, whole: Array, n: int) -> Array:
    """The lattice that the waves span together with the point `whole` / n, which has no common factor with n."""
    points = np.vstack([np.outer(np.arange(1, n), whole) % n, [[n, 0], [0, n]]])
    # This is Hermite's normal form: the lowest point off the first axis, and the nearest one on it.
    off_axis, on_axis = points[points[:, 1] > 0], points[points[:, 1] == 0]
    return shortest(np.array([off_axis[off_axis[:, 1].argmin()], on_axis[on_axis[:, 0].argmin()]]) / n @ waves)
