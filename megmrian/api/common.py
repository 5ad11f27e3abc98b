"""What the jobs share."""

import os
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter

import numpy as np

from megmrian.io.files import PathLike
from megmrian.io.recordings import Source
from megmrian.io.triggers import read_triggers
from megmrian.model.errors import InputError
from megmrian.model.function import Triggers
from megmrian.study import trigger_edits
from megmrian.study.setup import Setup


def several(sources: Source | Sequence[Source]) -> Sequence[Source]:
    return sources if isinstance(sources, list | tuple) else [sources]


def notes_of(setup: Setup) -> tuple[str, ...]:
    simulated = ("These data are simulated.",) if setup.recording.simulated else ()
    return simulated + setup.recording.notes


def seconds_since(start: float, opened: float) -> dict[str, float]:
    return {"read": round(opened - start, 4), "compute": round(perf_counter() - opened, 4)}


def given_triggers(
    setup: Setup, triggers: PathLike | Sequence[float], name: str | None
) -> Triggers:
    recording = setup.recording
    if isinstance(triggers, str | os.PathLike):
        return trigger_edits.from_file(
            read_triggers(Path(triggers), recording), Path(triggers), name
        )
    times = np.asarray(triggers, dtype=float)
    if times.ndim != 1 or not np.isfinite(times).all():
        raise InputError("Triggers are a file, or a flat list of times in seconds.")
    return Triggers.at(np.round((times - recording.start_time) * recording.rate), "given times")
