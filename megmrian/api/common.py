"""What the jobs share."""

from collections.abc import Sequence
from time import perf_counter

from megmrian.io.recordings import Source
from megmrian.study.setup import Setup


def several(sources: Source | Sequence[Source]) -> Sequence[Source]:
    return sources if isinstance(sources, list | tuple) else [sources]


def notes_of(setup: Setup) -> tuple[str, ...]:
    simulated = ("These data are simulated.",) if setup.recording.simulated else ()
    return simulated + setup.recording.notes


def seconds_since(start: float, opened: float) -> dict[str, float]:
    return {"read": round(opened - start, 4), "compute": round(perf_counter() - opened, 4)}
