"""The steps from a recording to an image."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from megmrian.forward import baselines, whitening
from megmrian.head.skull import Skull
from megmrian.imaging import channels, notices
from megmrian.imaging.covariances import (
    VirtualSignals,
    finite_fields,
    good_runs,
    good_runs_of,
    widened,
)
from megmrian.imaging.image import USUAL_GRIDS, Image, ImageSettings
from megmrian.imaging.nodes import Nodes
from megmrian.imaging.peaks import find_peaks
from megmrian.imaging.scanner import USUAL_LAMBDA2, Scanner, usual_reg
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.notices import Notice, Notices
from megmrian.model.recording import Recording, Stretch, merged
from megmrian.runtime.progress import Progress, silent
from megmrian.study.cleaning.warnings import faults_over
from megmrian.study.dipoles.jobs import peak
from megmrian.study.imaging.results import ImageResult, origin_of
from megmrian.study.setup import Setup

_BROAD_BAND = 1.0, 45.0
"""Above drifts and under the mains."""
_BRIEF_SECONDS, _BRIEF_CYCLES, _AROUND_SECONDS = 2.0, 20, 0.5
_FEWEST_CHANNELS = 7
"""One more than a dipole has unknowns."""
_POOR, _POOR_IF_BRIEF = 0.1, 0.5


def _stretches(recording: Recording, settings: ImageSettings) -> list[Stretch]:
    if (time := settings.time) is None:
        recording.check_in_epochs(window := settings.window or (None, None), "window")
        return recording.stretches(window)
    if recording.epochs is None:
        return [(sample := recording.sample_at(time), sample + 1)]
    recording.check_in_epochs((time, time), "time")
    size, before = recording.epochs
    first = min(max(before + round(time * recording.rate), 0), size - 1)
    return [(sample, sample + 1) for sample in range(first, recording.length, size)]


def imaged_stretches(recording: Recording, settings: ImageSettings) -> list[Stretch]:
    """One, or one in each epoch. Refuses a band or times that the recording does not have."""
    low, high = settings.band or (0, 1e-9)
    if not (0 <= low <= high and high > 0):
        raise InputError(f"The band {low:g} to {high:g} Hz is empty: give the lower one first.")
    if high > recording.rate / 2:
        raise InputError(
            f"{recording.name}: the band {low:g} to {high:g} Hz reaches above "
            f"{recording.rate / 2:g} Hz, half its rate."
        )
    stretches = _stretches(recording, settings)
    if not (runs := good_runs_of(recording, stretches)):
        raise InputError(f"{recording.name}: these times lie in a bad stretch; choose others.")
    if settings.band:
        runs = runs if settings.method == "dics" else good_runs(recording, (0, recording.length))
        if (seconds := max(stop - start for start, stop in runs) / recording.rate) < 1 / high:
            raise InputError(
                f"{recording.name}: {seconds:.3g} s on end hold no whole cycle of {high:g} Hz; "
                "choose more time or a higher band."
            )
    return stretches


def imaged_stretch(recording: Recording, settings: ImageSettings) -> Stretch:
    """From the first imaged sample to the last."""
    stretches = imaged_stretches(recording, settings)
    return stretches[0][0], stretches[-1][1]


def _without_offsets(setup: Setup, settings: ImageSettings) -> tuple[Setup, Notices, Notices]:
    """With a note and a warning. A band has no offsets, and continuous data lose their mean."""
    recording, unset = setup.recording, setup.baseline is None
    if settings.band or settings.method == "dics" or (unset and recording.trials is None):
        return setup, (), ()
    if unset and setup.health.offset_warnings and recording.start_time < 0:
        return replace(setup, baseline=(None, 0)), (notices.image_offsets_subtracted(),), ()
    return setup, (), setup.health.offset_warnings


def _completed(setup: Setup, settings: ImageSettings) -> tuple[ImageSettings, Notices]:
    """With what is imaged if nothing is asked for, and a note that says so."""
    recording = setup.data
    asked = settings.band or settings.window or settings.time is not None
    if settings.band or (asked and settings.method != "dics"):
        return settings, ()
    if recording.trials is not None and settings.method != "dics":
        time = float(recording.time_of(peak(setup)))
        return replace(settings, time=time), (notices.image_time_chosen(time),)
    nyquist, (low, high) = recording.rate / 2, recording.filtered_to
    low = low or min(_BROAD_BAND[0], (high or nyquist) / 2)
    high = high or (min(_BROAD_BAND[1], nyquist) if low < _BROAD_BAND[1] else nyquist)
    return replace(settings, band=(low, high)), (notices.image_band_chosen((low, high)),)


def mixing_of(setup: Setup) -> Array:
    channel_set, recording = setup.channel_set, setup.recording
    if setup.covariance:
        trials = recording.trials or 1
        noise = whitening.from_covariance(channel_set, setup.in_use(), setup.covariance, trials)
        mixing = noise.matrix * noise.weights
    else:
        levels = channel_set.levels
        if setup.noise_baseline:
            measured = baselines.noise_levels(setup.data, channel_set, setup.noise_baseline)
            levels = np.where(channel_set.selected, measured, levels)
        mixing = channels.by_levels(channel_set, levels)
    if len(mixing) >= _FEWEST_CHANNELS:
        # Unfiltered, because a narrow band has few independent samples.
        start, stop = max(good_runs(recording, (0, recording.length)), key=np.ptp)
        sample = start, min(stop, start + recording.piece_length)
        mixing = channels.within_data(mixing, finite_fields(recording, channel_set, sample))
    if len(mixing) < _FEWEST_CHANNELS:
        raise InputError(
            f"{recording.name}: an image needs {_FEWEST_CHANNELS} independent channels, and there "
            f"are {len(mixing)}."
        )
    return mixing


def _training(
    recording: Recording, settings: ImageSettings, stretches: list[Stretch]
) -> list[Stretch] | None:
    """What a beamformer learns from if the imaged stretch is too brief to serve; else None."""
    if recording.trials is not None:
        return [(0, recording.length)]
    seconds = (
        sum(stop - start for start, stop in good_runs_of(recording, stretches)) / recording.rate
    )
    # A narrow band has few independent samples; one frequency counts as 1 Hz.
    width = max(np.ptp(settings.band), 1) if settings.band else np.inf
    if seconds >= _BRIEF_SECONDS and seconds * width >= _BRIEF_CYCLES:
        return None
    return list(merged(widened(recording, own, _AROUND_SECONDS) for own in stretches))


def _doubts(image: Image, brief: bool) -> Iterator[Notice]:
    first = image.peaks[0]
    if first.doubt:
        yield notices.of_strongest_peak(first.doubt)
    if first.goodness < (_POOR_IF_BRIEF if brief else _POOR):
        yield notices.peak_explains_little(100 * first.goodness)


def make_image(setup: Setup, settings: ImageSettings, progress: Progress = silent) -> ImageResult:
    method, recording = settings.method, setup.recording
    levelled, notes, offsets = _without_offsets(setup, settings)
    settings, chosen = _completed(levelled, settings)
    data, stretches = levelled.data, imaged_stretches(recording, settings)
    scanner = Scanner(setup.with_head(progress).forward, mixing_of(setup))

    centred = setup.baseline is None and recording.trials is None
    signals = VirtualSignals(data, setup.channel_set, scanner.mixing, settings.band, centred)
    estimate = signals.cross_spectrum if method == "dics" else signals.covariance
    imaged, training = estimate(stretches, progress), _training(data, settings, stretches)
    if not np.trace(imaged.real) > 0:
        raise InputError(f"{data.name}: the field is zero there, so there is nothing to image.")

    step = settings.grid or USUAL_GRIDS[method]
    nodes = Nodes.of(scanner.forward, Skull.of(setup.anatomy), setup.anatomy.head_to_mri, step)
    positions = nodes.positions
    if method == "eloreta":
        regularisation = settings.regularisation or USUAL_LAMBDA2
        values = scanner.eloreta(positions, imaged, regularisation, progress)
    else:
        trained = estimate(training, progress) if training else imaged
        regularisation = settings.regularisation or usual_reg(trained, bool(training), step)
        scan = scanner.dics if method == "dics" else scanner.lcmv
        values = scan(positions, trained, imaged, regularisation, progress)

    zero, stretch = data.epochs.before if data.epochs else 0, imaged_stretch(data, settings)
    first, last = (round(data.time_of(n - zero), 9) for n in (stretch[0], stretches[0][1] - 1))
    time, window = (None, (first, last)) if settings.time is None else (first, None)
    made = ImageSettings(method, settings.band, time, window, step, regularisation)
    peaks = find_peaks(scanner, nodes, values, imaged)
    image = Image(made, positions, values, nodes.volume(values), peaks, len(scanner.mixing))
    warnings = tuple(_doubts(image, bool(training))) + offsets + setup.warnings
    warnings += faults_over(setup, stretch, settings.band, progress)
    if recording.epochs:
        chosen += (notices.image_of_epochs(len(stretches)),)
    elif recording.joins and stretch != (0, recording.length):
        warnings += (notices.image_of_joined_trials(recording.name, len(recording.joins) + 1),)
    return ImageResult(image, setup.anatomy, origin_of(setup), notes + chosen, warnings)
