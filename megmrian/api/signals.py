"""What a recording holds."""

from collections import Counter
from typing import Unpack

import numpy as np

from megmrian.api.docstrings import public
from megmrian.averaging.stimuli import all_events
from megmrian.cleaning import health
from megmrian.cleaning.notices import faulty_channel
from megmrian.io.recordings.reading import RecordingLike
from megmrian.model.notices import notice
from megmrian.model.sensors import SIGNAL_KINDS
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.channels import levels
from megmrian.signals.stretches import first_times
from megmrian.study.cleaning.results import finding_rows
from megmrian.study.opening import open_setup
from megmrian.study.options import Options
from megmrian.study.signals.results import Description


@notice("no_eeg_sources", "note")
def _no_eeg_sources(cause: str) -> str:
    """The recording's EEG channels cannot be placed on a head, so no sources can be found."""
    return f"No EEG sources: {cause}."


@public
def describe(
    source: RecordingLike, *, progress: Progress = silent, **options: Unpack[Options]
) -> Description:
    """Say what a recording holds, as `megmrian info` does.

    Parameters
    ----------
    {source}
    {progress}
    {options}

    Returns
    -------
    Description
        Its rate in Hz, its length, its channels, their RMS in SI units, its events, and what a
        health check of all of it finds.

    Examples
    --------
    >>> megmrian.describe("rest.edf").channels
    {'eeg': 64}
    """
    recording = open_setup([source], progress, **options).recording
    found = health.check(recording, progress)
    lasting = (each for each in found if each.remedy == "channels")
    faults = (
        faulty_channel(
            each.fault, each.channels, first_times(recording, each.stretches), len(each.stretches)
        )
        for each in lasting
        if not recording.bads & set(each.channels)
    )
    sensors = recording.sensors
    channels = sensors.of_kind(*SIGNAL_KINDS, "misc")
    rms = levels(recording, channels, progress=progress).rms if len(channels) else np.empty(0)
    by_kind: dict[str, float | None] = {}
    for kind in dict.fromkeys(sensors.kinds[channels].tolist()):
        own = rms[(sensors.kinds[channels] == kind) & np.isfinite(rms)]
        by_kind[kind] = float(np.sqrt(np.mean(own**2))) if len(own) else None
    no_sources_because = sensors.no_electrodes_because
    return Description(
        name=recording.name,
        sampling_rate_hz=recording.rate,
        samples=recording.length,
        start_time_s=recording.start_time,
        channels=dict(Counter(sensors.kinds.tolist())),
        rms=by_kind,
        events={name: len(samples) for name, samples in all_events(recording).items()},
        bads=tuple(name for name in sensors.names if name in recording.bads),
        trials_averaged=recording.trials,
        condition=recording.condition,
        conditions=recording.conditions,
        joins_s=tuple(map(recording.time_of, recording.joins)),
        simulated=recording.simulated,
        notes=recording.notes
        + ((_no_eeg_sources(no_sources_because),) if no_sources_because else ()),
        warnings=(*recording.warnings, *faults),
        health=finding_rows(recording, found),
    )
