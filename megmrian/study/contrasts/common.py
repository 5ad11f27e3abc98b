"""One person's sources, found once in all of the conditions, and each condition's power."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from megmrian.contrasts.filters import GRIDS, Filters, Method, dics_filters, eloreta_filters
from megmrian.contrasts.joint import JointSearch, joint_stretches
from megmrian.contrasts.places import Places
from megmrian.contrasts.powers import CommonPowers, Part
from megmrian.contrasts.segments import Segments
from megmrian.head.standard_space import InMni
from megmrian.imaging.scanner import Scanner
from megmrian.io.anatomy.segmentations import aal, in_parcels
from megmrian.model.arrays import Array
from megmrian.model.bands import USUAL_BANDS, Band
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.model.recording import merged
from megmrian.model.regions import Segmentation, SphericalRoi
from megmrian.model.tomogram import Prior, Shares, Tomogram
from megmrian.regions.labels import PlacedLabels, place_segmentation, placed_labels
from megmrian.runtime.parallel import map_blocks
from megmrian.runtime.progress import Progress, silent
from megmrian.study.contrasts.conditions import Runs, Trials, in_trials, whole_recordings
from megmrian.study.imaging.jobs import mixing_of
from megmrian.study.setup import Setup
from megmrian.study.tomography.jobs import pattern_model
from megmrian.study.tomography.saved import setup_for, with_tomogram
from megmrian.tomography.joint.mixture import Space
from megmrian.tomography.shares import notes_on_shares

Placing = Callable[[Segmentation], PlacedLabels]

_STEP_NAME = "Finding rhythms"
_UNITS = {"mag": "T²", "grad": "(T/m)²", "eeg": "V²"}
_FEWEST_FOR_JOINT = 12
_FEWEST_CYCLES = 2
_FADED_SECONDS = 0.25
"""Beside a bad stretch, a saved spectrum's signal is weakened for so long."""


@dataclass(frozen=True, eq=False)
class SourceChoices:
    """How the sources are found, and how their power is summed."""

    method: Method = "joint"
    bands: tuple[Band, ...] = USUAL_BANDS
    segmentation: Segmentation | None = None
    """AAL, unless another is given."""
    rois: tuple[SphericalRoi, ...] = ()
    parcels: bool = False
    shares: Shares = "likely"
    prior: Prior = "cerebrum"

    @property
    def notes(self) -> Notices:
        """What the joint split's table and map assume."""
        return notes_on_shares(self.shares, self.prior) if self.method == "joint" else ()


@dataclass(frozen=True, eq=False)
class Common:
    setup: Setup
    """Of all the recordings together."""
    powers: CommonPowers
    warnings: Notices

    def unit(self, method: Method) -> str:
        """Of the powers, which are mean squares."""
        if method != "joint":
            return "nAm²" if method == "eloreta" else "noise variances"
        kinds = set(self.setup.channel_set.kinds[self.setup.in_use()].tolist())
        return _UNITS[kinds.pop()] if len(kinds) == 1 else "noise²"


def _resolved(bands: Sequence[Band], segments: Segments) -> tuple[Band, ...]:
    """The bands as far as the data hold them. One alone must be there whole."""
    recording = segments.recording
    nyquist, seconds = recording.rate / 2, segments.size / recording.rate
    if len(bands) == 1 and bands[0].high > nyquist:
        raise InputError(
            f"{recording.name}: the band {bands[0].low:g} to {bands[0].high:g} Hz reaches above "
            f"{nyquist:g} Hz, half its rate."
        )
    low, high = recording.filtered_to
    low, high = low or 0, min(high or nyquist, nyquist)
    passed = [b._replace(high=min(b.high, nyquist)) for b in bands if b.low < high and b.high > low]
    if not passed:
        raise InputError(
            f"{recording.name}: it holds only {low:g} to {high:g} Hz; choose a band there."
        )
    if not (kept := tuple(band for band in passed if band.high * seconds >= _FEWEST_CYCLES)):
        raise InputError(
            f"{recording.name}: {seconds:.3g} s on end hold fewer than {_FEWEST_CYCLES} cycles of "
            f"{passed[-1].high:g} Hz; choose more time or a higher band."
        )
    return kept


def _joint(
    setup: Setup,
    places: Places,
    choices: SourceChoices,
    stretches: list[tuple[Array, float]],
    progress: Progress,
) -> list[Filters]:
    """Each stretch is its pooled covariance, and the number of independent samples in that."""
    space = Space.of(pattern_model(setup), setup.head.whole)
    if space.rank < _FEWEST_FOR_JOINT:
        raise InputError(
            f"{setup.recording.name}: the joint split needs {_FEWEST_FOR_JOINT} independent "
            f"channels, and there are {space.rank}; choose eLORETA."
        )
    scales, share = setup.channel_set.weights(setup.in_use()), 0.0
    search = JointSearch(space, places, scales, choices.shares, choices.prior)

    def find(task: slice) -> Filters:
        pooled, freedom = stretches[task.start]
        return search.filters(pooled, freedom, lambda: progress(_STEP_NAME, share))

    def report(step: str, done: float) -> None:
        nonlocal share
        progress(step, share := done)

    return map_blocks(find, len(stretches), 1, report, _STEP_NAME)


def _places(setup: Setup, choices: SourceChoices, place: Placing) -> Places:
    given = choices.segmentation or aal()
    brain, labels = (
        given if given.outlines_brain else aal(),
        in_parcels(given) if choices.parcels else given,
    )
    return Places.of(
        setup.forward, place(brain), place(labels), GRIDS[choices.method], choices.rois
    )


def common_powers(
    setup: Setup,
    segments: Segments,
    choices: SourceChoices,
    progress: Progress = silent,
    place: Placing | None = None,
) -> CommonPowers:
    """The data are read twice: to find the filters, and to measure each piece with them."""
    method, bands = choices.method, _resolved(choices.bands, segments)
    forward, seconds = setup.with_head(progress).forward, segments.seconds()
    places = _places(setup, choices, place or partial(placed_labels, setup.anatomy))
    cut = [
        (number, own)
        for number, (_, low, high) in enumerate(bands)
        for own in (joint_stretches((low, high), seconds) if method == "joint" else [(low, high)])
    ]
    edges = [own for _, own in cut]
    means = segments.means(edges, progress)
    if not np.all(np.trace(means, axis1=2, axis2=3) > 0):
        raise InputError(f"{setup.recording.name}: the field is zero in one of the conditions.")
    pooled, found = segments.pooled(means), list[Filters]()
    if method == "joint":
        freedoms = [2 * (high - low) * seconds for low, high in edges]
        found = _joint(setup, places, choices, list(zip(pooled, freedoms, strict=True)), progress)
    elif method == "dics":
        scanner = Scanner(forward, mixing_of(setup))
        for done, own in enumerate(pooled):
            progress("Scanning", done / len(pooled))
            found.append(dics_filters(scanner, places, own))
    else:
        progress("eLORETA", 0.0)
        found += [eloreta_filters(Scanner(forward, mixing_of(setup)), places)] * len(edges)
    equal, to_pieces = segments.in_equal_parts()
    measured = [
        [filters.measure(each) for filters, each in zip(found, piece, strict=True)]
        for piece in equal.covariances(edges, progress)
    ]
    parts = (
        Part(*own, found[n], means[:, n], to_pieces([piece[n] for piece in measured]))
        for n, own in enumerate(cut)
    )
    return CommonPowers(segments, places, bands, tuple(parts))


def of_recordings(
    first: Sequence[Setup],
    second: Sequence[Setup],
    choices: SourceChoices,
    progress: Progress = silent,
    place: Placing | None = None,
) -> Common:
    """Each condition is all that is good of one or more recordings. The first's head serves all.

    Without any `second`, the powers have one condition.
    """
    runs = Runs.of(first, second)
    segments = whole_recordings(runs, None, choices.bands).segments
    powers = common_powers(runs.setup, segments, choices, progress, place)
    return Common(runs.setup, powers, runs.warnings(powers, progress))


def of_trials(
    setups: Sequence[Setup],
    both: tuple[Trials, Trials],
    choices: SourceChoices,
    progress: Progress = silent,
) -> Common:
    """Each condition is the trials of an event, in one or more runs."""
    runs = Runs.of(setups)
    segments = in_trials(runs, both, choices.bands).segments
    powers = common_powers(runs.setup, segments, choices, progress)
    return Common(runs.setup, powers, runs.warnings(powers, progress))


def _signal_of(tomogram: Tomogram, progress: Progress) -> Setup:
    setup = setup_for(tomogram.patterns.spectrum, None, progress)
    recording, spectrum = setup.recording, tomogram.patterns.spectrum
    reach = round(_FADED_SECONDS * recording.rate)
    bad = merged((max(a - reach, 0), min(b + reach, recording.length)) for a, b in spectrum.faded)
    kinds = set(recording.sensors.kinds[spectrum.channels[tomogram.patterns.weights > 0]].tolist())
    sensors = kinds.pop() if len(kinds) == 1 else setup.sensors
    recording = replace(recording, bad_stretches=bad, condition="")
    return replace(setup, recording=recording, sensors=sensors)


def of_tomograms(
    first: Tomogram,
    second: Tomogram,
    choices: SourceChoices,
    progress: Progress = silent,
    head: Setup | None = None,
) -> Common:
    """From the spectra that they hold, at the frequencies that both have.

    A tomogram keeps no MRI, so its head is made anew, unless `head` is the first one's setup.
    """
    if first.patterns.power_unit != second.patterns.power_unit:
        raise InputError(
            f"Power in {first.patterns.power_unit} cannot be compared with power in "
            f"{second.patterns.power_unit}."
        )
    lows, highs = zip(first.settings.band, second.settings.band, strict=True)
    shared = (Band(b.name, max(b.low, *lows), min(b.high, *highs)) for b in choices.bands)
    if not (bands := tuple(band for band in shared if band.low < band.high)):
        raise InputError("The two tomograms share no frequencies in any of the bands.")
    ours, theirs = _signal_of(first, progress), _signal_of(second, progress)
    ours = head.for_derived(ours.recording) if head else with_tomogram(ours, first, progress).setup
    registered = InMni(first.head_to_mni) if first.head_to_mni else None

    def place(labels: Segmentation) -> PlacedLabels:
        where = first.head_to_mri, first.mri_name, first.in_mni, registered
        return PlacedLabels(labels, *place_segmentation(labels, *where))

    return of_recordings([ours], [theirs], replace(choices, bands=bands), progress, place)
