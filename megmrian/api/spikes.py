"""Spikes, from examples to groups."""

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any, Unpack

from megmrian.api.docstrings import public
from megmrian.io.recordings.reading import RecordingLike
from megmrian.model.errors import InputError
from megmrian.model.spikes import Spikes, SpikeSettings, Verdict
from megmrian.runtime.progress import Progress, silent
from megmrian.signals import masks
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles.results import result_in
from megmrian.study.given import seconds_since
from megmrian.study.notes import notes_of
from megmrian.study.opening import Options, open_for_sources
from megmrian.study.spikes import edits as spike_edits
from megmrian.study.spikes.groups import groups_of
from megmrian.study.spikes.results import SpikesResult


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


@public
def find_spikes(
    source: RecordingLike,
    *,
    like: Sequence[float],
    least_score: float = 5.0,
    flank: float = 0.5,
    accept: Sequence[float] = (),
    reject: Sequence[float] = (),
    mask: str | None = None,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> SpikesResult:
    """Find the spikes that resemble some examples, fit them, and group them by place and direction.

    Every candidate is accepted unless it falls on a blink, a heartbeat or another fault. Unless
    `noise_cov` is given, the noise is the covariance of the background between the spikes.

    Parameters
    ----------
    {source}
    like : list of float
        The time of one spike of each kind, in seconds. The peak within 0.06 s is taken.
    least_score : float
        How far a candidate's match must stand out, in standard deviations of the background's.
    flank : float
        The share of its height that a spike has reached where it is fitted; 1 is its peak.
    accept : list of float
        The times of candidates that count although they fall on a fault, in seconds.
    reject : list of float
        The times of candidates that are no spikes, in seconds.
    {mask}
    noise_baseline : pair of float, or None
        The background is taken from between these times, in seconds. None is all over.
    {progress}
    {options}

    Returns
    -------
    SpikesResult
        The candidates, a dipole for each accepted one, and the groups with their averages' dipoles.

    Examples
    --------
    >>> source = {"position_mm": [-45, 15, 60], "course": "spikes", "every_s": 2, "moment_nam": 200}
    >>> scenario = {"device": "eeg19", "seconds": 20, "source": [source | {"first_s": 1}]}
    >>> result = megmrian.find_spikes(megmrian.simulate(scenario), like=[1.0])
    >>> [len(group.spikes) for group in result.groups]
    [10]
    """
    if not len(like):
        raise InputError("Give the time of at least one spike, to find those like it.")
    spikes, begun = Spikes((), SpikeSettings(least_score, flank)), perf_counter()
    setup = open_for_sources([source], progress, **options)
    analysis, opened = replace(Analysis.of(setup), spikes=spikes), perf_counter()
    if mask is not None:
        analysis = analysis.with_mask(masks.parse(mask, setup.channel_set))
    for time in like:
        analysis = spike_edits.mark(analysis, setup.recording.sample_at(time))
    analysis = spike_edits.accept_the_rest(spike_edits.find(analysis, progress))
    analysis = _judged(_judged(analysis, accept, "accepted"), reject, "rejected")
    analysis = spike_edits.fit(analysis, progress)

    notes = (*notes_of(setup), "Candidates are accepted by their scores; look at them yourself.")
    if left := len(analysis.spikes.judged("open")):
        notes += (f"Left out, since they fall on a fault: {left} of the candidates.",)
    fits = result_in(analysis, analysis.kept, setup.warnings)
    fits = replace(fits, notes=notes, seconds=seconds_since(begun, opened))
    return SpikesResult(_candidates(analysis), fits)
