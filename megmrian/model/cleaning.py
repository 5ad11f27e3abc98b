"""What is wrong with a recording, and what is taken out of it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.notices import Notices

Target = Literal["blinks", "heartbeat", "channels", "stretches"]
CleaningMethod = Literal["ica", "ssp"]
Fault = Literal[
    "noisy", "flat", "clipped", "bridged", "jump", "muscle", "swing", "hum", "blinks", "heartbeat"
]


@dataclass(frozen=True, eq=False)
class Finding:
    """One thing that the health check has found."""

    fault: Fault
    remedy: Target | Literal["notch"]
    channels: tuple[str, ...]
    """Where it shows."""
    stretches: Array
    """(stretch, 2): its samples, in order. A blink or a beat lies in the middle of its own."""
    frequency: float | None = None
    """Of the mains, in Hz."""

    @property
    def middles(self) -> Array:
        return self.stretches.sum(axis=1) // 2


@dataclass(frozen=True, eq=False)
class SpatialComponent:
    """A field that comes and goes as a whole. Both arrays cover all of a recording's channels."""

    pattern: Array
    """Its field at its usual size, in the recording's own reference."""
    filter: Array
    """Times a field, it tells how much of the pattern that holds."""
    method: CleaningMethod
    artifact: str = ""
    """What it is proposed for: "blinks", "heartbeat", or the name of the file that excludes it."""
    reason: str = ""

    @property
    def channels(self) -> Array:
        return np.flatnonzero(self.pattern)


@dataclass(frozen=True, eq=False)
class Cleaning:
    """The components of a recording, and which of them are taken out."""

    components: tuple[SpatialComponent, ...]
    ticked: frozenset[int]
    notes: Notices = ()
    """What was looked for in vain."""

    @staticmethod
    def proposed(components: list[SpatialComponent], notes: Notices = ()) -> "Cleaning":
        ticked = frozenset(n for n, component in enumerate(components) if component.artifact)
        return Cleaning(tuple(components), ticked, notes)

    @property
    def removed(self) -> tuple[SpatialComponent, ...]:
        return tuple(self.components[n] for n in sorted(self.ticked))
