"""From examples to candidates, and from accepted spikes to their fits and groups."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial

import numpy as np
from scipy.ndimage import median_filter

from megmrian.cleaning import health
from megmrian.dipoles.problem import Problem
from megmrian.forward import whitening
from megmrian.model.arrays import Array
from megmrian.model.choices import Choices
from megmrian.model.cleaning import Finding
from megmrian.model.dipole import FieldPattern, Fit
from megmrian.model.errors import InputError
from megmrian.model.noise import Covariance
from megmrian.model.notices import Notice
from megmrian.model.spikes import WINDOW, Spike, Spikes
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.stretches import covered
from megmrian.spikes import background, flanks, grouping, matching, notices, sureness
from megmrian.study.choices import choices_of
from megmrian.study.cleaning.warnings import of_channels, still_open
from megmrian.study.dipoles.finishing import finished
from megmrian.study.setup import Setup
from megmrian.study.spikes.groups import name_of_average, name_of_spike

MOST_SPIKES = 2000
_LEAST_RATE = 64
_CLEAR_SCORE = 6.5
_OFF_BEAT = 0.12
_TAINTED = 0.4
"""A group is warned of if this share of its spikes falls on one kind of fault."""


def unfit_because(setup: Setup) -> str:
    """Why spikes cannot be sought; empty if they can."""
    recording = setup.recording
    if recording.trials is not None:
        return f"{recording.name} is an average; spikes are sought in a continuous recording."
    if recording.rate < _LEAST_RATE:
        return f"{recording.name}: spikes need {_LEAST_RATE} samples a second or more."
    return ""


@lru_cache(maxsize=1)
def _whitened(setup: Setup, used: bytes) -> matching.Whitened:
    if reason := unfit_because(setup):
        raise InputError(reason)
    if not any(used):
        raise InputError("The mask is empty; choose some channels first.")
    return matching.Whitened.of(setup.data, setup.channel_set, np.frombuffer(used, bool))


def _check_room(setup: Setup, sample: int) -> None:
    if not background.has_room(setup.data, np.array([sample]))[0]:
        raise InputError(
            f"A spike needs {-WINDOW[0]:g} s of good data before it and {WINDOW[1]:g} s after; at "
            f"{setup.data.time_of(sample):.3f} s an end, a gap or a bad stretch is too near."
        )


def peak_near(setup: Setup, sample: int, mask: Array | None = None) -> int:
    whitened = _whitened(setup, setup.in_use(mask).tobytes())
    _check_room(setup, sample)
    _check_room(setup, peak := whitened.peak_near(sample))
    return peak


def with_room(setup: Setup, spikes: Sequence[Spike]) -> list[Spike]:
    """Those that no stretch has spoilt that was marked as bad since."""
    room = background.has_room(setup.data, np.array([spike.sample for spike in spikes], int))
    return [spike for spike, free in zip(spikes, room, strict=True) if free]


def search(
    setup: Setup, spikes: Spikes, mask: Array | None = None, progress: Progress = silent
) -> list[Spike]:
    if not (examples := [spike.sample for spike in with_room(setup, spikes.examples)]):
        raise InputError("Mark a spike first, outside the bad stretches.")
    whitened = _whitened(setup, setup.in_use(mask).tobytes())
    found = matching.candidates(whitened, examples, spikes.settings.least_score, progress)
    if len(found) > MOST_SPIKES:
        raise InputError(
            f"{len(found)} moments resemble the examples, and {MOST_SPIKES} are the most that are "
            "listed. If no example is a heartbeat or a rhythm, raise the least score."
        )
    return found


def _trusted_stretches(finding: Finding) -> Array:
    """Without an ECG the check may take a spike for a beat, but that is out of step."""
    if finding.fault != "heartbeat" or finding.channels:
        return finding.stretches
    gaps = np.diff(finding.middles)
    in_step = np.abs(gaps / median_filter(gaps, 9) - 1) < _OFF_BEAT
    return finding.stretches[np.append(False, in_step) | np.append(in_step, False)]


def _kinds_of_fault(
    setup: Setup, findings: Sequence[Finding], samples: Array
) -> list[tuple[str, ...]]:
    faults: list[tuple[str, ...]] = [() for _ in samples]
    for finding in still_open(setup, findings):
        if finding.remedy not in ("channels", "notch"):
            stretches = _trusted_stretches(finding)
            for n in np.flatnonzero(covered(samples[:, None] + [0, 1], stretches)):
                faults[n] = tuple(dict.fromkeys([*faults[n], finding.fault]))
    return faults


def faults_at(setup: Setup, findings: Sequence[Finding], samples: Array) -> list[tuple[str, ...]]:
    """What each sample falls on, such as "a blink". Lasting faults are the set-up's to tell."""
    kinds = _kinds_of_fault(setup, findings, samples)
    return [tuple(notices.FAULTS[fault] for fault in own) for own in kinds]


def _doubts_of_spikes(
    spikes: Sequence[Spike], faults: Sequence[tuple[str, ...]]
) -> Iterator[Notice]:
    scores = [spike.score for spike in spikes if spike.score is not None]
    if scores and (median := float(np.median(scores))) < _CLEAR_SCORE:
        yield notices.spikes_barely_stand_out(median)
    for fault, count in Counter(fault for own in faults for fault in own).items():
        if count > _TAINTED * len(faults):
            yield notices.spikes_on_a_fault(count, len(faults), fault)


@lru_cache(maxsize=2)
def noise_of(setup: Setup, spikes: Spikes) -> Covariance:
    """The user's covariance, or else the background's: ad hoc levels know nothing of alpha."""
    if setup.covariance:
        return setup.covariance
    if setup.noise_baseline and setup.recording.in_an_epoch(setup.noise_baseline):
        raise InputError(
            f"{setup.recording.name}: it holds epochs, and the spikes' background cannot be taken "
            "from a time of each; leave the noise baseline out, or give a covariance."
        )
    within = setup.noise_baseline and setup.data.stretch(*setup.noise_baseline, "noise baseline")
    peaks = np.array([spike.sample for spike in spikes.listed if spike.verdict != "rejected"], int)
    return background.noise_of_flanks(setup.data, setup.channel_set, peaks, within)


def choices_of_spikes(setup: Setup, mask: Array | None) -> Choices:
    choices = dict(choices_of(setup, mask))
    if setup.covariance is None:  # The background follows from the setup, and so keeps that key.
        choices["noise"] = choices["noise"]._replace(words=background.NAME)
    return choices


@lru_cache(maxsize=2)
def _problems(setup: Setup, noise: Covariance, in_mask: bytes | None) -> Callable[[int], Problem]:
    mask = None if in_mask is None else np.frombuffer(in_mask, bool)
    plain, used = setup.problem(mask), setup.in_use(mask)
    evidence = replace(plain.evidence, quiet=None, stated=True)

    @cache
    def of(count: int) -> Problem:
        weights = whitening.from_covariance(setup.channel_set, used, noise, count)
        return replace(plain, forward=setup.forward.whitened(weights), evidence=evidence)

    return of


def problem_of_spikes(setup: Setup, spikes: Spikes, mask: Array | None, count: int) -> Problem:
    """For the mean of so many spikes."""
    in_mask = None if mask is None else np.asarray(mask, bool).tobytes()
    return _problems(setup, noise_of(setup, spikes), in_mask)(count)


def peak_samples(setup: Setup, fit: Fit) -> Array:
    """Of the spikes that it was fitted to."""
    if not fit.peaks:
        raise InputError("The study does not record which spikes it was fitted to; fit them again.")
    return np.array([setup.recording.nearest_sample(peak) for peak in fit.peaks])


def pattern_of(setup: Setup, fit: Fit) -> FieldPattern:
    """The field that a spike or a group's average was fitted to, read again."""
    data, peaks = setup.data, peak_samples(setup, fit)
    first, last = (round(lag * data.rate) for lag in fit.flank or (0, 0))
    lags = flanks.lags_of_rise(data.rate)
    rows = (first <= lags) & (lags <= last)
    field = np.mean([flanks.rise_of(data, setup.channel_set, p)[rows] for p in peaks], axis=(0, 1))
    if fit.role == "average" and fit.group:
        return FieldPattern(name_of_average(len(peaks), fit.group), field, spikes=len(peaks))
    return FieldPattern(f"the spike at {fit.peaks[0]:.3f} s", field, spikes=1)


def _upper_flanks(
    problem: Problem, spikes: Sequence[Spike], rises: Array, rate: float, share: float
) -> tuple[Array, Array]:
    """Each spike's mean field from its flank to its peak, and the lags of those two.

    One spike is too noisy to show where its flank is, so it takes that of the spikes like it.
    """
    kinds = np.array([spike.sample if spike.like is None else spike.like for spike in spikes])
    fields, lags = np.empty_like(rises[:, 0]), np.empty((len(spikes), 2), int)
    for own in (kinds == kind for kind in np.unique(kinds)):
        flank, peak = flanks.flank_and_peak(problem, rises[own].mean(axis=0), rate, share)
        fields[own] = rises[own, flank : peak + 1].mean(axis=1)
        lags[own] = flanks.lags_of_rise(rate)[[flank, peak]]
    return fields, lags


def _fit_average(
    problem: Problem, rises: Array, singles: Sequence[Fit], peak: float, rate: float, share: float
) -> Fit:
    """`peak` is the time that stands for the spikes' peaks."""
    mean = rises.mean(axis=0)
    rows = list(flanks.flank_and_peak(problem, mean, rate, share))
    lags = flanks.lags_of_rise(rate)[rows] / rate
    fit, at_peak = flanks.fitted(problem, mean[rows], (peak + lags).tolist())
    peaks, flank = tuple(each.peaks[0] for each in singles), float(lags[0])
    fit = replace(fit, role="average", peaks=peaks, flank=(flank, flank))
    fit = sureness.resampled(problem, fit, rises[:, rows[0]])
    return sureness.warned(fit, at_peak, singles)


def fit_spikes(
    setup: Setup,
    spikes: Spikes,
    mask: Array | None = None,
    progress: Progress = silent,
    numbers: Iterable[int] | None = None,
) -> tuple[Fit, ...]:
    """Each group's average and then each accepted spike. The groups take the `numbers`, or 1 on."""
    data, share = setup.with_head(progress).data, spikes.settings.flank
    if not (accepted := with_room(setup, spikes.judged("accepted"))):
        raise InputError("No spike outside the bad stretches is accepted, so none can be fitted.")
    peaks = np.array([spike.sample for spike in accepted])
    findings = health.check(setup.recording, progress)
    faults = _kinds_of_fault(setup, findings, peaks)
    progress("Fitting spikes", 0.0)
    problem_of = partial(problem_of_spikes, setup, spikes, mask)
    rises = np.array([flanks.rise_of(data, setup.channel_set, peak) for peak in peaks])
    if (lacking := ~np.isfinite(rises).all(axis=(1, 2))).any():
        raise InputError(
            f"The spike at {data.time_of(peaks[lacking][0]):.3f} s holds NaN; reject it, or mark "
            "those channels as bad."
        )
    fields, lags = _upper_flanks(problem_of(1), accepted, rises, data.rate, share)
    times = data.time_of(peaks + lags.sum(axis=1) // 2).tolist()
    singles = [
        replace(fit, role="spike", peaks=(peak,), flank=(first, last))
        for fit, peak, (first, last) in zip(
            flanks.fitted(problem_of(1), fields, times, progress),
            data.time_of(peaks).tolist(),
            (lags / data.rate).tolist(),
            strict=True,
        )
    ]
    modelled = np.array([setup.forward.field(fit.dipoles) for fit in singles])
    found = grouping.grouped(problem_of(1), fields, modelled)
    groups = dict(zip(numbers or range(1, len(found) + 1), found, strict=False))

    averages: list[Fit] = []
    for number, own in groups.items():
        progress("Fitting groups", len(averages) / len(groups))
        best = max(own, key=lambda n: (not faults[n], singles[n].goodness))
        members, peak = [singles[n] for n in own], data.time_of(peaks[best])
        fit = _fit_average(problem_of(len(own)), rises[own], members, peak, data.rate, share)
        fit = fit.warned(_doubts_of_spikes([accepted[n] for n in own], [faults[n] for n in own]))
        fit = fit.warned(of_channels(setup, findings))
        averages.append(replace(fit, name=name_of_average(len(own), number), group=number))
    group_of = {n: number for number, own in groups.items() for n in own}
    named = (
        replace(fit, name=name_of_spike(n + 1, group_of.get(n)), group=group_of.get(n))
        for n, fit in enumerate(singles)
    )
    return finished(setup, (*averages, *named), choices_of_spikes(setup, mask))
