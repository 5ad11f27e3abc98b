"""Whether trials that stand end to end follow one another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from megmrian.io.recordings import notices
from megmrian.model.recording import Epochs, Recording

_MOST_LOOKED_AT = 50


def without_seams(recording: Recording, seams: Sequence[int]) -> Recording:
    """Without these joins, between trials that were cut from one run of samples.

    They stay if the samples jump there, as they do once each trial has lost its own baseline.
    """
    channels = recording.sensors.of_kind("mag", "grad", "eeg")
    inner = [seam for seam in seams if 2 <= seam <= recording.length - 2]
    if not (inner and len(channels)):
        return recording
    some = inner[:: -(-len(inner) // _MOST_LOOKED_AT)]
    steps = np.diff([recording.read(channels, seam - 2, seam + 2) for seam in some])
    before, across, after = np.nansum(steps**2, axis=0).T
    if np.mean(across > 2 * (before + after)) > 0.5:
        return recording
    return replace(recording, joins=tuple(sorted(set(recording.joins) - set(seams))))


def as_epochs(recording: Recording, epochs: Epochs) -> Recording:
    """Unless they are a continuous recording that was merely cut into pieces, from 0 s each."""
    is_cut_up = epochs.before == 0 and len(recording.joins) + 1 < recording.length // epochs.size
    return recording if is_cut_up else replace(recording, epochs=epochs)


def declared_continuous(recording: Recording) -> Recording:
    """Without its joins, but for those at which the file's clock shows a pause."""
    paused = set(recording.joins) & set(recording.clock.starts if recording.clock else ())
    doubts = (notices.not_continuous(recording.name, len(paused)),) if paused else ()
    return replace(
        recording,
        joins=tuple(sorted(paused)),
        warnings=recording.warnings + doubts,
        epochs=recording.epochs if paused else None,
    )
