"""Changes to the samples that are made while reading, and never touch the file."""

from dataclasses import dataclass, replace

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.recording import Recording, Samples
from megmrian.model.sensors import SIGNAL_KINDS
from megmrian.signals.channels import levels


@dataclass(frozen=True, eq=False)
class _Shifted:
    samples: Samples
    offsets: Array

    def read(self, channels: Array, start: int, stop: int) -> Array:
        data = self.samples.read(channels, start, stop)
        data -= self.offsets[channels, None]
        return data


def without_baseline(recording: Recording, baseline: tuple[float, float]) -> Recording:
    """Each channel less its mean between two times."""
    channels = recording.sensors.of_kind(*SIGNAL_KINDS)
    offsets = np.zeros(len(recording.sensors.names))
    offsets[channels] = levels(recording, channels, recording.stretch(*baseline, "baseline")).mean
    return replace(recording, samples=_Shifted(recording.samples, offsets))
