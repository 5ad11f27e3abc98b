"""Spikes, from examples to groups."""

from dataclasses import replace
from time import perf_counter
from typing import Unpack

from megmrian.api.docstrings import public
from megmrian.io.recordings.reading import RecordingLike
from megmrian.model.errors import InputError
from megmrian.model.option import settings_from
from megmrian.model.spikes import SpikeSettings
from megmrian.runtime.progress import Progress, silent
from megmrian.study.analysis import Analysis
from megmrian.study.given import seconds_since
from megmrian.study.opening import open_for_sources
from megmrian.study.options import shared
from megmrian.study.spikes.asked import spikes_as_asked
from megmrian.study.spikes.options import SpikeOptions
from megmrian.study.spikes.results import SpikesResult


@public
def find_spikes(
    source: RecordingLike,
    *,
    progress: Progress = silent,
    **options: Unpack[SpikeOptions],
) -> SpikesResult:
    """Find the spikes that resemble some examples, fit them, and group them by place and direction.

    Every candidate is accepted unless it falls on a blink, a heartbeat or another fault. Unless
    `noise_cov` is given, the noise is the covariance of the background between the spikes.

    Parameters
    ----------
    {source}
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
    if not len(options["like"]):
        raise InputError("Give the time of at least one spike, to find those like it.")
    settings_from(SpikeSettings, options)  # Wrong ones are refused before the recording is read.
    start = perf_counter()
    setup = open_for_sources([source], progress, **shared(options))
    opened = perf_counter()
    result = spikes_as_asked(Analysis.of(setup), options, progress)
    return replace(result, dipoles=replace(result.dipoles, seconds=seconds_since(start, opened)))
