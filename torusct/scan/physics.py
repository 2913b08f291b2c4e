"""What the beam did to the line integrals, from the options, the file or the data: fringes, and hardening."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from .._support import checks
from ..sinogram import hardening as beam_hardening
from ..sinogram import pores
from ..sinogram.angles import in_order
from ..sinogram.data import Sinogram
from ..sinogram.fan import Fan
from ..sinogram.fringes import Outline
from .geometry import geometry, magnification
from .options import UNITS, Options
from .read.scan import WAVELENGTH, Scan
from .survey import Survey

AUTO = "auto"
LONGEST = 200  # pixels
DOUBT = 0.12  # the largest relative error of a length that is worth using
OPAQUE = 10  # a line integral at which 5 of 100 000 photons pass; no detector measures a sample behind that
FAINT = 0.05  # a line integral up to which the exponential is a straight line, within a few percent
NO_ATTENUATION = (
    f"line integrals of over {OPAQUE} cannot be −log of a transmission, so their unit is unknown, and the fringes are "
    "removed as for a sample that absorbs little; for the exact filter, give counts or a transmission"
)


def depth(survey: Survey) -> float:
    """The line integral that stands for an attenuation of 1. It is 1 unless the scan is in another unit, as pixels."""
    if survey.correction.values != "line-integrals":
        return 1
    largest = max(float(np.quantile(sinogram[::2, ::8], 0.99)) for sinogram in survey.sinograms)
    return float(f"{largest / FAINT:.3g}") if largest > OPAQUE else 1


def _number(flag: str, given: object, high: float) -> float | None:
    """None for auto."""
    if isinstance(given, str):
        if given.strip().lower() == AUTO:
            return None
        try:
            given = float(given)
        except ValueError:
            raise ValueError(f"{flag} must be a number or {AUTO}, got {given!r}") from None
    return checks.number(flag, given, 0, high)


@dataclass(frozen=True)
class Setup:
    """The energy in keV, and the distance and the pixel in µm, as far as they are known. A fan's are at the sample."""

    energy: float | None
    distance: float | None
    pixel: float | None

    @classmethod
    def of(cls, scan: Scan, options: Options) -> "Setup":
        unit, enlarged = UNITS[options.unit], magnification(scan, options)
        energy = scan.energy if options.energy is None else checks.positive("--energy", options.energy)
        if options.distance is not None:
            distance = checks.positive("--distance", options.distance) * unit / enlarged
        elif options.detector_distance and (options.pixel_size or options.source_distance is None):
            distance = options.detector_distance * unit / enlarged
        else:  # a file's propagation distance is already the effective one
            distance = scan.propagation or (scan.detector_distance or 0) / enlarged
        pixel = scan.pixel and scan.pixel / (1 if scan.magnified else enlarged)
        pixel = pixel if options.pixel_size is None else options.pixel_size * unit / enlarged
        return cls(energy, distance or None, pixel)

    @property
    def square(self) -> float | None:
        """L² in square pixels, for δ/β = 1."""
        if self.energy and self.distance and self.pixel:
            return WAVELENGTH / self.energy * self.distance / (4 * np.pi * self.pixel**2)
        return None

    def length(self, delta_beta: float) -> float:
        if self.square is None:
            needs = {"--energy (keV)": self.energy, "--distance": self.distance, "--pixel-size": self.pixel}
            missing = " and ".join(flag for flag, value in needs.items() if not value)
            raise ValueError(f"--delta-beta also needs {missing}, which the file does not state; or pass --phase")
        return float(np.sqrt(checks.positive("--delta-beta", delta_beta) * self.square))

    def words(self, length: float) -> str:
        if not (self.square and self.distance and length):
            return f"a length of {length:.3g} pixels"
        return (
            f"a length of {length:.3g} pixels, which is δ/β = {length**2 / self.square:.3g} at {self.energy:g} keV, "
            f"a distance of {self.distance / 1000:.4g} mm and pixels of {self.pixel:.4g} µm"
        )


def given_length(scan: Scan, options: Options) -> float | None:
    """In the file's pixels; 0 for no retrieval, and None for auto."""
    if options.delta_beta is not None:
        if options.phase is not None:
            raise ValueError("--phase and --delta-beta both set the length of the filter; leave one out")
        length = Setup.of(scan, options).length(options.delta_beta)
        return checks.number("the length in pixels that --delta-beta gives", length, 0, LONGEST * scan.bin)
    if options.phase is None and (options.energy is not None or options.distance is not None):
        raise ValueError("--energy and --distance go with --delta-beta or --phase; add one, or leave them out")
    return 0 if options.phase is None else _number("--phase", options.phase, LONGEST * scan.bin)


def warn_of_idle_options(scan: Scan, options: Options, fan: Fan | None) -> None:
    lengths = options.pixel_size, options.distance, scan.pixel, scan.source_distance, scan.detector_distance
    checks.unused("the beam is parallel", 2, **{"--sense": options.sense and not fan})
    checks.unused("--pixel-size is not given", 2, **{"--unit": options.unit != "mm" and not any(lengths)})
    if options.phase is not None and not Setup.of(scan, options).square:  # Otherwise they tell the filter's δ/β.
        checks.unused("--phase sets the filter", 2, **{"--energy": options.energy, "--distance": options.distance})


def given_hardening(options: Options) -> float | None:
    return 0 if options.hardening is None else _number("--hardening", options.hardening, 100)


def _outlined(survey: Survey, scan: Scan, depth: float, wary: bool) -> tuple[bool | None, float]:
    """Whether the sample's outline has fringes, or None if there is no outline, and the filter's length or NaN."""
    order = in_order(scan.degrees())
    outlines = (Outline.of(sinogram.T[order] / depth) for sinogram in survey.sinograms)
    if (fullest := next(outlines)) is None:
        return None, np.nan
    if not fullest.has_fringe or (wary and fullest.may_be_ringing):
        return False, 0
    lengths = [one.length() for one in (fullest, *outlines) if one and one.has_fringe]
    sure = [length for length, doubt in lengths if doubt < DOUBT * length]
    return True, float(f"{np.median(sure) * scan.bin:.3g}") if sure else np.nan


def _unbinned(scan: Scan, survey: Survey, options: Options, fan: Fan | None) -> tuple[Survey, Scan]:
    flats, darks = (stack and stack.unbinned for stack in (scan.flats, scan.darks))
    fine = replace(scan, data=scan.data.unbinned, flats=flats, darks=darks, bin=1)
    fan = fan and replace(fan, distance=fan.distance * scan.bin)
    options = replace(options, bin=None, values=survey.correction.values)
    with warnings.catch_warnings(action="ignore"):  # The binned survey has named the scan's troubles.
        return Survey.take(fine, options, fan, workers=survey.workers), fine


def fringes(
    scan: Scan, survey: Survey, options: Options, fan: Fan | None, depth: float, asked: bool
) -> tuple[bool | None, float]:
    """Whether there are fringes, or None if no outline would show them, and the filter's length or NaN.

    That counts the file's pixels. Binning averages short fringes away. So the unbinned pixels decide,
    unless only the binned ones show a length.
    """
    wary = options.rings and not asked
    binned = _outlined(survey, scan, depth, wary)
    if scan.bin == 1 or not (asked or binned[0]):
        return binned
    fine = _outlined(*_unbinned(scan, survey, options, fan), depth, wary)
    return max(fine, binned, key=lambda answer: (answer[1] > 0, bool(answer[0]), answer[0] is not None))


def phase_length(scan: Scan, survey: Survey, options: Options, first: Sinogram, depth: float) -> float:
    """In the scan's own pixels. `first` is the fullest surveyed row. Fringes that nobody asked about are a finding."""
    given = given_length(scan, options)
    if given or (given == 0 and (options.phase is not None or {"fringes", "all"} & set(options.skipped))):
        return given / scan.bin
    found, length = fringes(scan, survey, options, geometry(scan, options)[0], depth, asked=given is None)
    if found is None:
        found = pores.have_fringes(first.parallel) or None
    if given == 0 and found:
        how = f"; --phase {length:g}" if length > 0 else " of unclear strength; --phase LENGTH"
        survey.findings.say(f"the sample's edges have phase-contrast fringes{how} removes them")
    if given == 0 or found is False:
        return 0
    if np.isnan(length):
        reason = "that takes a clear fringe between the sample and the air beside it"
        raise ValueError(
            f"the data cannot tell the length of the filter: {reason}; pass --phase LENGTH or --delta-beta"
        )
    return length / scan.bin


def hardening(survey: Survey, options: Options, first: Sinogram) -> float:
    if (given := given_hardening(options)) is not None:
        return given
    if found := beam_hardening.estimate(first):
        survey.findings.say(
            f"a hardening of {found:g} makes the slice even, if the sample is of one material; the data cannot tell "
            "that from a density which really rises smoothly towards the rim"
        )
    return found
