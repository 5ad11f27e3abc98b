"""A quick look at a recording for faults that would misplace a source without a sign."""

from dataclasses import dataclass

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.notices import Notices
from megmrian.model.recording import Recording
from megmrian.signals import notices
from megmrian.signals.channels import Levels, artifacts, levels
from megmrian.signals.stretches import good_stretches

_SECONDS = 10


@dataclass(frozen=True, eq=False)
class Health:
    levels: Levels
    """Over the first good seconds."""
    warnings: Notices
    offset_warnings: Notices
    """These matter to a fit in time, but not to a spectrum."""
    faulty: tuple[str, ...] = ()
    """The channels that the warnings name."""


def examine(recording: Recording, channels: Array) -> Health:
    sensors = recording.sensors
    size, good = round(_SECONDS * recording.rate), good_stretches(recording, at_joins=False)
    start, stop = max(good.tolist(), key=lambda s: min(s[1] - s[0], size), default=(0, 1))
    found = levels(recording, channels, (start, min(stop, start + size)))
    warnings, offsets = [], []
    faulty = sensors.named(channels[artifacts(sensors, channels, found.rms)])
    faulty = faulty if len(faulty) < len(channels) else []
    if faulty:
        warnings.append(notices.outlying_channels(faulty))
    for kind in sorted(set(sensors.kinds[channels])):
        own = (sensors.kinds[channels] == kind) & (found.rms > 0)
        if not own.any():
            continue
        rms = np.median(found.rms[own])
        if np.median(np.abs(found.mean[own])) > 2 * rms:
            offsets = [notices.offsets_outweigh_signals()]
    return Health(found, tuple(warnings), tuple(offsets), tuple(faulty))
