"""What scripts give to a job, in the form that the job needs."""

import os
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter
from typing import Any

import mne
import numpy as np

from megmrian.io.events.triggers import from_annotations, from_events, read_triggers
from megmrian.io.recordings.reading import RecordingLike
from megmrian.model.arrays import Array
from megmrian.model.errors import ArgumentError, InputError
from megmrian.model.function import Triggers
from megmrian.study.accepted import TriggersLike
from megmrian.study.averaging import edits as trigger_edits
from megmrian.study.setup import Setup


def several(sources: RecordingLike | Sequence[RecordingLike]) -> Sequence[RecordingLike]:
    return sources if isinstance(sources, list | tuple) else [sources]


def seconds_since(start: float, opened: float) -> dict[str, float]:
    return {"read": round(opened - start, 4), "compute": round(perf_counter() - opened, 4)}


def as_points(values: Sequence[Any], name: str) -> Array:
    if np.ndim(values[0] if len(values) else 0) == 0 and len(values) % 3 == 0:
        return np.array(values, dtype=float).reshape(-1, 3)
    if any(np.shape(point) != (3,) for point in values):
        raise ArgumentError(f"Each position in '{name}' is three numbers: x, y and z.")
    return np.array(values, dtype=float)


def given_triggers(setup: Setup, triggers: TriggersLike, name: str | None) -> Triggers:
    recording = setup.recording
    if isinstance(triggers, str | os.PathLike):
        path = Path(triggers)
        return trigger_edits.from_file(read_triggers(path, recording), path, name)
    if isinstance(triggers, mne.Annotations):
        path = Path("MNE Annotations")
        return trigger_edits.from_file(from_annotations(triggers, recording, path), path, name)
    shapes = {np.shape(each) for each in triggers}
    values = np.asarray(triggers if shapes <= {()} or shapes == {(3,)} else np.nan, dtype=float)
    if not np.isfinite(values).all() or (values.ndim == 2 and np.any(values % 1)):
        raise InputError("Triggers are a file, MNE's events, or a flat list of times in seconds.")
    if values.ndim == 2:
        path = Path("MNE events")
        return trigger_edits.from_file(from_events(values, recording, path), path, name)
    return Triggers.at(np.round((values - recording.start_time) * recording.rate), "given times")
