"""What the Spikes workspace does to an analysis. The spike in question is the one at the cursor."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from megmrian.averaging.trials import Averaging
from megmrian.cleaning import health
from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError
from megmrian.model.function import Triggers
from megmrian.model.notices import Notices
from megmrian.model.recording import Recording
from megmrian.model.spikes import BASELINE, LEAST_GAP, WINDOW, Spike, Spikes, Verdict
from megmrian.runtime.progress import Progress, silent
from megmrian.spikes import background
from megmrian.study.analysis import Analysis
from megmrian.study.averaging import jobs as average_jobs
from megmrian.study.choices import outdated, stamped
from megmrian.study.dipoles import kept as kept_edits
from megmrian.study.setup import Setup
from megmrian.study.spikes import jobs
from megmrian.study.spikes.groups import SpikeGroup, is_of_spikes, single_spikes

Faults = dict[int, tuple[str, ...]]
_LONGEST_VIEW = 4.0
"""On a longer page the cursor's line would hide the candidate."""


def spike_at(analysis: Analysis, sample: int | None = None) -> Spike | None:
    reach = LEAST_GAP * analysis.recording.rate
    return analysis.spikes.near(analysis.sample if sample is None else sample, reach)


def spike_of(analysis: Analysis, fit: Fit) -> Spike | None:
    return spike_at(analysis, analysis.recording.nearest_sample(fit.time))


@lru_cache(maxsize=2)
def _faults(setup: Setup, findings: health.Findings, spikes: Spikes) -> Faults:
    found = jobs.faults_at(setup, findings, spikes.samples)
    return dict(zip(spikes.samples.tolist(), found, strict=True))


def faults_of(analysis: Analysis) -> Faults:
    """By a spike's sample, what it falls on, as far as the health check has come."""
    findings = health.known_findings(analysis.recording) or ()
    return _faults(analysis.setup, findings, analysis.spikes)


def go_to(analysis: Analysis, spike: Spike) -> Analysis:
    """Each spike comes to stand in the middle, where the eye is already."""
    length = analysis.view[1] - analysis.view[0]
    return analysis.at_sample(spike.sample).viewing(spike.sample - length / 2, length)


def step(analysis: Analysis, direction: int) -> Analysis:
    here, listed = spike_at(analysis), analysis.spikes.listed[::direction]
    ahead = (s for s in listed if s != here and (s.sample - analysis.sample) * direction > 0)
    return go_to(analysis, next(ahead, listed[0]))


def _to_next_open(analysis: Analysis) -> Analysis:
    waiting = analysis.spikes.judged("open")
    later = [spike for spike in waiting if spike.sample > analysis.sample] or waiting
    return go_to(analysis, later[0]) if later else analysis


def _changed(analysis: Analysis, old: list[Spike], new: list[Spike]) -> Analysis:
    return replace(analysis, spikes=analysis.spikes.changed(old, new))


def mark(analysis: Analysis, sample: int) -> Analysis:
    """The peak near that sample becomes an example, in place of what was listed there."""
    peak = jobs.peak_near(analysis.setup, sample, analysis.joint_mask)
    old = spike_at(analysis, peak)
    return _changed(analysis, [old] if old else [], [Spike(peak, "accepted")])


def find(analysis: Analysis, progress: Progress = silent) -> Analysis:
    """What has been judged stays as it is. The cursor goes to the first that has not."""
    found = jobs.search(analysis.setup, analysis.spikes, analysis.joint_mask, progress)
    health.check(analysis.recording, progress)  # No candidate is shown before its faults are known.
    judged = _changed(analysis, analysis.spikes.judged("open"), [])
    new = [spike for spike in found if not spike_at(judged, spike.sample)]
    if not new:
        return judged
    start, stop = analysis.view
    closer = judged.viewing(start, min(stop - start, _LONGEST_VIEW * analysis.recording.rate))
    return go_to(_changed(closer, [], new), new[0])


def judge(analysis: Analysis, verdict: Verdict) -> Analysis:
    """A rejected example is forgotten. The cursor goes on to the next that is open."""
    if (spike := spike_at(analysis)) is None:
        raise InputError("There is no listed spike at the cursor; click one in the list.")
    forgotten = spike.is_example and verdict == "rejected"
    new = [] if forgotten else [replace(spike, verdict=verdict)]
    return _to_next_open(_changed(analysis, [spike], new))


def accept_the_rest(analysis: Analysis) -> Analysis:
    """But for those that fall on a fault, which stay open."""
    faults = faults_of(analysis)
    sound = [spike for spike in analysis.spikes.judged("open") if not faults[spike.sample]]
    accepted = [replace(spike, verdict="accepted") for spike in sound]
    return _to_next_open(_changed(analysis, sound, accepted))


def _without_fits(analysis: Analysis) -> Analysis:
    return kept_edits.discard(analysis, filter(is_of_spikes, analysis.kept))


def clear(analysis: Analysis) -> Analysis:
    return replace(_without_fits(analysis), spikes=replace(analysis.spikes, listed=()))


def fit(analysis: Analysis, progress: Progress = silent) -> Analysis:
    """The new fits take the place of the spikes' earlier ones among the kept."""
    fits = jobs.fit_spikes(analysis.setup, analysis.spikes, analysis.joint_mask, progress)
    choices = dict(analysis.choices)
    if analysis.setup.covariance is None:  # It follows from the setup, and so keeps that key.
        choices["noise"] = choices["noise"]._replace(words=background.NAME)
    fitted = kept_edits.keep(_without_fits(analysis), stamped(fits, choices))
    return replace(fitted, place=fits[0].dipoles[0].position)


def fits_are_stale(analysis: Analysis) -> bool:
    """Whether other spikes are accepted now than were fitted."""
    fitted = {spike_of(analysis, fit) for fit in single_spikes(analysis.kept)}
    accepted = jobs.with_room(analysis.setup, analysis.spikes.judged("accepted"))
    return bool(fitted) and fitted != set(accepted)


def outdated_fits(analysis: Analysis) -> Notices:
    """A warning, if the spikes were fitted with other choices than the present."""
    fits = single_spikes(analysis.kept)
    return outdated("spikes", fits[0].made_with, analysis.choices) if fits else ()


def peaks_of(analysis: Analysis, fits: Sequence[Fit]) -> list[int]:
    return [spike.sample for fit in fits if (spike := spike_of(analysis, fit))]


def average_of(analysis: Analysis, group: SpikeGroup, progress: Progress = silent) -> Recording:
    """With the spikes' peaks at time 0."""
    peaks = Triggers.at(np.array(peaks_of(analysis, group.spikes)), f"group {group.number}")
    made = average_jobs.average(
        analysis.setup, peaks, Averaging(WINDOW, BASELINE), progress=progress, checked=False
    )
    return made.recording


def flank_time(analysis: Analysis, group: SpikeGroup) -> float:
    """Where its average was fitted, in seconds from the peak."""
    peaks = peaks_of(analysis, [group.average])
    return group.average.time - analysis.recording.time_of(peaks[0]) if peaks else 0.0


def open_average(analysis: Analysis, group: SpikeGroup, progress: Progress = silent) -> Analysis:
    """A new analysis with the group's noise, mask and dipole, for any other fit or image."""
    recording = average_of(analysis, group, progress)
    noise = jobs.noise_of(analysis.setup, analysis.spikes)
    setup = replace(analysis.setup.for_derived(recording), covariance=noise, baseline=BASELINE)
    opened = replace(Analysis.of(setup.checked(progress)), parent=analysis.key)
    flank = recording.nearest_sample(flank_time(analysis, group))
    return (
        opened.with_mask(analysis.joint_mask).at_sample(flank).with_dipoles(group.average.dipoles)
    )
