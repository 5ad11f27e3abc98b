"""One recording and the work done on it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from uuid import uuid4

import numpy as np

from megmrian.dipoles.assessment import assess
from megmrian.dipoles.problem import Problem
from megmrian.model.arrays import Array
from megmrian.model.dipole import Dipole, Fit
from megmrian.model.errors import InputError
from megmrian.model.recording import Recording
from megmrian.model.tomogram import Tomogram
from megmrian.study.setup import Setup


@dataclass(frozen=True, eq=False)
class Analysis:
    setup: Setup
    masks: tuple[Array, ...]
    """Over all of the recording's channels: one for each dipole, and one even without any."""
    place: Array
    """The cursor that the slices pass through, in the head frame."""
    sample: int = 0
    """The time cursor."""
    dipoles: tuple[Dipole, ...] = ()
    active: int = 0
    trajectory: tuple[Fit, ...] = ()
    tomogram: Tomogram | None = None
    key: str = field(default_factory=lambda: uuid4().hex)
    """Stays the same through all edits."""

    @staticmethod
    def of(setup: Setup) -> "Analysis":
        everything = np.ones(len(setup.recording.sensors.names), dtype=bool)
        return Analysis(setup, (everything,), np.array([0, 0.01, 0.055]))

    @property
    def recording(self) -> Recording:
        return self.setup.recording

    @property
    def time(self) -> float:
        return float(self.recording.time_of(self.sample))

    @property
    def dipole(self) -> Dipole | None:
        return self.dipoles[self.active] if self.dipoles else None

    @property
    def mask(self) -> Array:
        """The active dipole's."""
        return self.masks[self.active]

    @property
    def joint_mask(self) -> Array:
        """Dipoles are fitted together, on the channels of all their masks."""
        return np.any(self.masks, axis=0)

    @property
    def problem(self) -> Problem:
        return self.setup.problem(self.joint_mask)

    @property
    def measured(self) -> Array:
        return self.setup.field(self.sample)

    @cached_property
    def modelled(self) -> Array | None:
        return self.setup.forward.field(self.dipoles) if self.dipoles else None

    @cached_property
    def fit(self) -> Fit | None:
        """The dipoles as they stand, judged against the field at the cursor."""
        if not self.dipoles:
            return None
        try:
            self.problem.target(self.measured, len(self.dipoles))
        except InputError as error:
            return Fit(self.time, self.dipoles, 0.0, (None,) * len(self.dipoles), (str(error),))
        return assess(self.problem, self.measured, self.dipoles, self.time)

    def at_sample(self, sample: int) -> "Analysis":
        return replace(self, sample=int(np.clip(sample, 0, self.recording.length - 1)))

    def with_dipoles(self, dipoles: tuple[Dipole, ...], active: int | None = None) -> "Analysis":
        """The slices go to the active dipole, and a new dipole starts with all channels."""
        count = max(len(dipoles), 1)
        active = min(self.active if active is None else active, count - 1)
        masks = self.masks
        if len(masks) != count:
            masks = (*masks, *[np.ones_like(self.mask)] * count)[:count]
        place = dipoles[active].position if dipoles else self.place
        return replace(self, dipoles=dipoles, masks=masks, active=active, place=place)
