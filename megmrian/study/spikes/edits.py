"""What the Spikes workspace does to an analysis. The spike in question is the one at the cursor."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from megmrian.averaging.trials import Averaging
from megmrian.cleaning import health
from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError
from megmrian.model.function import Triggers
from megmrian.model.notices import Notices
from megmrian.model.recording import Recording
from megmrian.model.spikes import BASELINE, LEAST_GAP, WINDOW, Spike, Spikes, Verdict
from megmrian.runtime.progress import Progress, silent
from megmrian.study.analysis import Analysis
from megmrian.study.averaging import jobs as average_jobs
from megmrian.study.choices import mask_of, outdated
from megmrian.study.dipoles import edits as dipole_edits
from megmrian.study.dipoles import kept as kept_edits
from megmrian.study.dipoles import live
from megmrian.study.setup import Setup
from megmrian.study.spikes import groups, jobs
from megmrian.study.spikes.groups import SpikeGroup, is_own_spike_fit, single_spikes

Faults = dict[int, tuple[str, ...]]
_LONGEST_VIEW = 4.0
"""On a longer page the cursor's line would hide the candidate."""


def spike_at(analysis: Analysis, sample: int | None = None) -> Spike | None:
    reach = LEAST_GAP * analysis.recording.rate
    return analysis.spikes.near(analysis.sample if sample is None else sample, reach)


def spike_of(analysis: Analysis, fit: Fit) -> Spike | None:
    return groups.spike_of(analysis.recording, analysis.spikes, fit)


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


def _own_fits(analysis: Analysis) -> list[Fit]:
    return list(filter(is_own_spike_fit, analysis.kept))


def _without_fits(analysis: Analysis) -> Analysis:
    return kept_edits.without(analysis, _own_fits(analysis))


def clear(analysis: Analysis) -> Analysis:
    return replace(_without_fits(analysis), spikes=replace(analysis.spikes, listed=()))


def _as_successors(analysis: Analysis, fits: Sequence[Fit]) -> Iterator[Fit]:
    """The same spike or group keeps its id, and the name that the user gave it.

    A group is still that group if most of its old spikes are most of its new ones.
    """
    nearest, earlier = analysis.recording.nearest_sample, _own_fits(analysis)
    of_spike = {spike_of(analysis, old): old for old in single_spikes(earlier)}
    of_group = {
        group.average: {*map(nearest, group.average.peaks)} or {*peaks_of(analysis, group.spikes)}
        for group in groups.groups_of(earlier)
    }

    def predecessor(fit: Fit) -> Fit | None:
        if fit.role == "spike":
            return of_spike.pop(spike_of(analysis, fit), None)
        new = {*map(nearest, fit.peaks)}
        alike = (f for f, old in of_group.items() if 2 * len(old & new) > max(len(old), len(new)))
        return next(alike, None)

    for fit in fits:
        if old := predecessor(fit):
            name = old.name if old.renamed else fit.name
            fit = replace(fit, id=old.id, name=name, renamed=old.renamed)
        yield fit


def fit(analysis: Analysis, progress: Progress = silent) -> Analysis:
    """The new fits take the place of the spikes' earlier ones among the kept."""
    rest = _without_fits(analysis)
    numbers = kept_edits.free_groups(each.group for each in rest.kept)
    fits = jobs.fit_spikes(analysis.setup, analysis.spikes, analysis.joint_mask, progress, numbers)
    fitted = kept_edits.keep(rest, _as_successors(analysis, fits))
    return replace(fitted, place=fits[0].dipoles[0].position)


def fits_are_stale(analysis: Analysis) -> bool:
    """Whether other spikes are accepted now than were fitted, singly or in an average."""
    own = _own_fits(analysis)
    fitted = {spike_of(analysis, fit) for fit in single_spikes(own)}
    nearest = analysis.recording.nearest_sample
    averaged = {nearest(peak) for fit in own if fit.role == "average" for peak in fit.peaks}
    accepted = jobs.with_room(analysis.setup, analysis.spikes.judged("accepted"))
    if averaged - {spike.sample for spike in accepted}:
        return True
    return bool(fitted) and fitted != set(accepted)


def outdated_fits(analysis: Analysis) -> Notices:
    """A warning, if the spikes were fitted with other choices than the present."""
    fits = _own_fits(analysis) or single_spikes(analysis.kept)
    return outdated("spikes", fits[0].made_with, analysis.choices) if fits else ()


def peaks_of(analysis: Analysis, fits: Sequence[Fit]) -> list[int]:
    return [spike.sample for fit in fits if (spike := spike_of(analysis, fit))]


def average_of(analysis: Analysis, group: SpikeGroup, progress: Progress = silent) -> Recording:
    """Of the spikes that its average was fitted to, with their peaks at time 0."""
    if not is_own_spike_fit(group.average):
        raise InputError("This group was read from a file, so its spikes are not known here.")
    peaks = Triggers.at(jobs.peak_samples(analysis.setup, group.average), f"group {group.number}")
    made = average_jobs.average(
        analysis.setup, peaks, Averaging(WINDOW, BASELINE), progress=progress, checked=False
    )
    return made.recording


def flank_time(analysis: Analysis, group: SpikeGroup) -> float:
    """Where its average was fitted, in seconds from the peak."""
    return group.average.flank[0] if group.average.flank else 0.0


def open_average(analysis: Analysis, group: SpikeGroup, progress: Progress = silent) -> Analysis:
    """A new analysis with the group's noise, mask and dipole, for any other fit or image."""
    recording = average_of(analysis, group, progress)
    noise = jobs.noise_of(analysis.setup, analysis.spikes)
    setup = replace(analysis.setup.for_derived(recording), covariance=noise, baseline=BASELINE)
    opened = replace(Analysis.of(setup.checked(progress)), parent=analysis.key)
    flank = recording.nearest_sample(flank_time(analysis, group))
    average, mask = group.average, mask_of(group.average, len(analysis.mask))
    opened = opened.with_mask(analysis.joint_mask if mask is None else mask).at_sample(flank)
    opened = opened.with_dipoles(average.dipoles)
    others = outdated("spikes", average.made_with, analysis.choices, but=["mask"])
    if others or recording.trials != len(average.peaks):
        return dipole_edits.best_fit(opened)
    own = replace(average.as_single(), time=opened.time, made_with=opened.choices)
    return live.set_by("best", replace(opened, group_fit=own))
