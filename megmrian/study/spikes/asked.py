"""From the options of a script or a report to spikes that nobody has looked at."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from megmrian.model.errors import InputError
from megmrian.model.notices import notice
from megmrian.model.option import settings_from
from megmrian.model.spikes import Spikes, SpikeSettings, Verdict
from megmrian.runtime.progress import Progress, silent
from megmrian.signals import masks
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles.finishing import warnings_beside
from megmrian.study.dipoles.results import result_in
from megmrian.study.spikes import edits as spike_edits
from megmrian.study.spikes.groups import groups_of
from megmrian.study.spikes.options import SpikeOptions
from megmrian.study.spikes.results import SpikesResult


@notice("spikes_accepted_by_score", "note")
def spikes_accepted_by_score() -> str:
    """A command accepted every candidate that falls on no fault."""
    return "Candidates are accepted by their scores; look at them yourself."


@notice("candidates_on_faults", "note")
def candidates_on_faults(count: int) -> str:
    """Candidates that fall on a blink, a heartbeat or another fault were not accepted."""
    return f"Left out, since they fall on a fault: {count} of the candidates."


def _judged(analysis: Analysis, times: Sequence[float], verdict: Verdict) -> Analysis:
    for time in times:
        there = analysis.at_sample(analysis.recording.sample_at(time))
        if not spike_edits.spike_at(there):
            raise InputError(f"No candidate lies at {time:g} s, so none can be {verdict} there.")
        analysis = spike_edits.judge(there, verdict)
    return analysis


def _candidates(analysis: Analysis) -> tuple[dict[str, Any], ...]:
    time_of, faults = analysis.recording.time_of, spike_edits.faults_of(analysis)
    group_of = {
        peak: group.number
        for group in groups_of(analysis.kept)
        for peak in spike_edits.peaks_of(analysis, group.spikes)
    }
    return tuple(
        {
            "time_s": round(time_of(spike.sample), 6),
            "score": spike.score,
            "like_s": None if spike.like is None else round(time_of(spike.like), 6),
            "accepted": spike.verdict == "accepted",
            "falls_on": faults[spike.sample],
            "group": group_of.get(spike.sample),
        }
        for spike in analysis.spikes.listed
    )


def spikes_in(analysis: Analysis) -> SpikesResult:
    """Its candidates, with the fits that it keeps of them."""
    fits = [fit for fit in analysis.kept if fit.role in ("spike", "average")]
    result = result_in(analysis, fits, warnings_beside(analysis.setup, fits))
    return SpikesResult(_candidates(analysis), result)


def with_spikes(analysis: Analysis, options: SpikeOptions, progress: Progress = silent) -> Analysis:
    """Every candidate is accepted unless it falls on a fault; then they are fitted and grouped."""
    analysis = replace(analysis, spikes=Spikes((), settings_from(SpikeSettings, options)))
    if (mask := options.get("mask")) is not None:
        analysis = analysis.with_mask(masks.parse(mask, analysis.setup.channel_set))
    for time in options["like"]:
        analysis = spike_edits.mark(analysis, analysis.recording.sample_at(time))
    analysis = spike_edits.accept_the_rest(spike_edits.find(analysis, progress))
    analysis = _judged(analysis, options.get("accept", ()), "accepted")
    analysis = _judged(analysis, options.get("reject", ()), "rejected")
    return spike_edits.fit(analysis, progress)


def spikes_as_asked(
    analysis: Analysis, options: SpikeOptions, progress: Progress = silent
) -> SpikesResult:
    analysis = with_spikes(analysis, options, progress)
    result, notes = spikes_in(analysis), [spikes_accepted_by_score()]
    if left := len(analysis.spikes.judged("open")):
        notes.append(candidates_on_faults(left))
    return replace(result, dipoles=replace(result.dipoles, notes=(*result.dipoles.notes, *notes)))
