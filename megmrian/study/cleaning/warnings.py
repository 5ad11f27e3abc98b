"""The health check's findings as sentences, for the results that they touch."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from megmrian.cleaning import health, notices
from megmrian.model.arrays import Array
from megmrian.model.cleaning import Finding
from megmrian.model.notices import Notice, Notices
from megmrian.model.recording import Recording, Stretch
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.stretches import covered, first_times, spelled
from megmrian.study.setup import Setup

_BLINKS_REACH_HZ = 8
_LOCKED_WIDTH, _LOCKED_SHARE = 0.08, 0.3
"""Beats are locked to triggers if this share of the trials has one within so many seconds."""


def described(recording: Recording, finding: Finding) -> str:
    fault, names, count = finding.fault, finding.channels, len(finding.stretches)
    when = spelled(recording, finding.stretches)
    if finding.remedy == "channels":
        return notices.channel_words(fault, names, when)
    if finding.frequency:
        return notices.hum_words(finding.frequency, len(names))
    if fault == "blinks":
        return notices.blink_words(count, when)
    if fault == "heartbeat":
        pace = 60 * recording.rate / np.median(np.diff(finding.middles))
        return f"There are {count} heartbeats, {pace:.0f} a minute."
    return notices.stretch_words(fault, names, when)


def _advised(recording: Recording, finding: Finding) -> Notice:
    """Not for the heartbeat, whose harm depends on the result."""
    times, count = first_times(recording, finding.stretches), len(finding.stretches)
    if finding.frequency:
        return notices.mains_hum(finding.frequency, len(finding.channels))
    if finding.fault == "blinks":
        return notices.blinks(times, count)
    kind = notices.faulty_channel if finding.remedy == "channels" else notices.faulty_stretch
    return kind(finding.fault, finding.channels, times, count)


def _is_dealt_with(setup: Setup, finding: Finding) -> bool:
    channel_set, choice = setup.channel_set, setup.filter
    used = set(channel_set.sensors.named(channel_set.channels))
    if finding.remedy in ("blinks", "heartbeat"):
        removed = (c for c in channel_set.sensors.removed if c.pattern[channel_set.channels].any())
        # What a file of MNE's excludes is not known, but its maker has seen the components.
        other = {"blinks": "heartbeat", "heartbeat": "blinks"}[finding.remedy]
        return any(each.artifact != other for each in removed)
    if finding.frequency:
        passed = min(choice.high or np.inf, setup.recording.header["lowpass"] or np.inf)
        if choice.notch == finding.frequency or passed < 0.85 * finding.frequency:
            return True
    return not (
        used >= set(finding.channels)
        if finding.fault == "bridged"
        else used & set(finding.channels)
    )


def still_open(setup: Setup, findings: Sequence[Finding]) -> Iterator[Finding]:
    """Those on the channels in use that no mark, filter or cleaning has dealt with."""
    recording = setup.recording
    for finding in findings:
        if _is_dealt_with(setup, finding):
            continue
        reach = np.array([-1, 1]) * (finding.fault == "jump")  # A step out of a bad stretch
        marked = covered(finding.stretches + reach, recording.bad_stretches)
        # The check knows times to a second, and the user may have marked more exactly.
        left = np.diff(finding.stretches)[:, 0] - marked
        unmarked = (marked == 0) | (left > 1.05 * recording.rate) | (finding.fault == "hum")
        if unmarked.any():
            whole = finding.remedy == "heartbeat"
            yield finding if whole else replace(finding, stretches=finding.stretches[unmarked])


def _within(findings: Iterator[Finding], stretches: Array) -> Iterator[Finding]:
    for finding in findings:
        if (touched := covered(finding.stretches, stretches) > 0).any():
            whole = finding.remedy in ("channels", "heartbeat")
            yield finding if whole else replace(finding, stretches=finding.stretches[touched])


def warnings_of_spectrum(
    setup: Setup, findings: Sequence[Finding], stretch: Stretch, band: tuple[float, float]
) -> Notices:
    """Tomography tells the heart from the brain by itself."""
    return tuple(
        _advised(setup.recording, finding)
        for finding in _within(still_open(setup, findings), np.array([stretch]))
        if finding.fault != "heartbeat"
        and (finding.fault != "blinks" or band[0] < _BLINKS_REACH_HZ)
        and (finding.frequency is None or band[0] - 1 < finding.frequency < band[1] + 1)
    )


def faults_over(
    setup: Setup, stretch: Stretch, band: tuple[float, float] | None, progress: Progress = silent
) -> Notices:
    """For a result that sums over a stretch. Without a band, the filter's counts."""
    if setup.recording.trials is not None:
        return ()
    findings = health.check_around(setup.recording, stretch, progress)
    passed = setup.filter.low or 0, setup.filter.high or np.inf
    return warnings_of_spectrum(setup, findings, stretch, band or passed)


def _locked_beats(recording: Recording, beats: Finding, trials: Array) -> bool:
    times = beats.middles
    bounds = times.searchsorted(trials)
    delays = np.sort(
        np.concatenate([times[slice(*own)] - t[0] for own, t in zip(bounds, trials, strict=True)])
    )
    together = delays.searchsorted(delays + _LOCKED_WIDTH * recording.rate) - np.arange(len(delays))
    return bool(together.max(initial=0) >= _LOCKED_SHARE * len(trials) + np.sqrt(len(trials)) / 2)


def warnings_of_trials(setup: Setup, findings: Sequence[Finding], trials: Array) -> Notices:
    """`trials` are the stretches that were averaged. Hum and free beats average out."""
    recording, warnings = setup.recording, []
    for finding in _within(still_open(setup, findings), trials):
        if finding.fault == "heartbeat":
            if setup.channel_set.has_meg and _locked_beats(recording, finding, trials):
                warnings.append(notices.heartbeat_in_average())
        elif finding.fault != "hum":
            warnings.append(_advised(recording, finding))
    return tuple(warnings)


def warnings_at(setup: Setup, findings: Sequence[Finding], samples: Array) -> list[list[Notice]]:
    """For a fit at each sample. An average's faulty channels are the set-up's to tell."""
    recording, moments = setup.recording, np.column_stack([samples, samples + 1])
    warnings: list[list[Notice]] = [[] for _ in samples]
    for finding in still_open(setup, findings) if recording.trials is None else ():
        if finding.fault == "heartbeat" and not setup.channel_set.has_meg:
            continue
        if finding.remedy == "channels" and finding.channels[0] in setup.health.faulty:
            continue
        for n in np.flatnonzero(covered(moments, finding.stretches)):
            if finding.fault == "heartbeat":
                text = notices.heartbeat_at_time()
            else:
                own = finding.stretches[finding.stretches[:, 1].searchsorted(samples[n], "right")]
                text = _advised(recording, replace(finding, stretches=own[None]))
            warnings[n].append(text)
    return warnings


def of_channels(setup: Setup, findings: Sequence[Finding]) -> Notices:
    lasting = (each for each in still_open(setup, findings) if each.remedy == "channels")
    named = setup.health.faulty
    return tuple(
        _advised(setup.recording, each) for each in lasting if each.channels[-1] not in named
    )
