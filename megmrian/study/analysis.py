"""One recording and the work done on it."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from uuid import uuid4

import numpy as np

from megmrian.dipoles.plans import ONE_DIPOLE, Plan
from megmrian.dipoles.problem import Problem, positions_of
from megmrian.model.annotations import Annotations
from megmrian.model.arrays import Array
from megmrian.model.choices import Choices
from megmrian.model.dipole import (
    Dipole,
    Fit,
)
from megmrian.model.errors import InputError
from megmrian.model.recording import Recording
from megmrian.regions.labels import PlacedLabels, placed_labels
from megmrian.released import FormerName, taking_in_order
from megmrian.study.absent import segmentation_absent
from megmrian.study.activity.state import ActivityState
from megmrian.study.averaging.state import AveragingState
from megmrian.study.choices import choices_of
from megmrian.study.dipoles import live
from megmrian.study.dipoles.state import DipoleState
from megmrian.study.head.state import HeadState
from megmrian.study.regions.state import RegionState
from megmrian.study.setup import Setup
from megmrian.study.signals.state import SignalState
from megmrian.study.spectra.state import SpectrumState
from megmrian.study.spikes.state import SpikeState
from megmrian.study.state import FeatureState, SetupChange
from megmrian.study.tomography.state import TomographyState

_FIRST_VIEW, _FIRST_EEG_VIEW = 4.0, 10.0
_FEWEST_SHOWN = 8


_RELEASED_ORDER = """setup masks place sample dipoles active constraints trajectory kept limits
    fiducials view selection capacity function function_spectrum triggers averaging spectrum
    frequency picked tomogram segmentation rois bands activity cluster spikes own_annotations
    parent key pattern"""


@taking_in_order(_RELEASED_ORDER)
@dataclass(frozen=True, eq=False)
class Analysis(
    SignalState,
    DipoleState,
    HeadState,
    AveragingState,
    SpectrumState,
    TomographyState,
    RegionState,
    ActivityState,
    SpikeState,
):
    """What all features share. Each keeps its own fields in its `state.py`."""

    setup: Setup
    masks: tuple[Array, ...]
    """Over all of the recording's channels: one for each dipole, and one even without any."""
    place: Array
    """The cursor that the slices pass through, in the head frame."""
    sample: int = 0
    """The time cursor."""
    parent: str | None = None
    """The key of the analysis that this average or restored signal was made from."""
    key: str = field(default_factory=lambda: uuid4().hex)
    """Stays the same through all edits."""
    guest: int = 0
    """0 for the study's subject. Other people, opened to compare with, count from 1."""

    balls = FormerName("rois")
    ties = FormerName("constraints")

    @staticmethod
    def of(setup: Setup) -> "Analysis":
        everything = np.ones(len(setup.recording.sensors.names), dtype=bool)
        recording, count = setup.recording, int(setup.channel_set.selected.sum())
        seconds = _FIRST_EEG_VIEW if setup.channel_set.is_eeg else _FIRST_VIEW
        shown = recording.length if recording.trials else round(seconds * recording.rate)
        analysis = Analysis(setup, (everything,), np.array([0, 0.01, 0.055]))
        return replace(analysis, capacity=min(max(count // 4, 16), count)).viewing(0, shown)

    @property
    def recording(self) -> Recording:
        return self.setup.recording

    @property
    def annotations(self) -> Annotations:
        own = self.own_annotations
        return self.recording.annotations if own is None else own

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
        return live.problem_of(self, self.joint_mask)

    @property
    def plan(self) -> Plan:
        return Plan(positions_of(self.dipoles), self.constraints) if self.dipoles else ONE_DIPOLE

    @property
    def measured(self) -> Array:
        return self.pattern.field if self.pattern else self.setup.field(self.sample)

    @cached_property
    def choices(self) -> Choices:
        return choices_of(self.setup, self.joint_mask)

    @cached_property
    def modelled(self) -> Array | None:
        return self.setup.forward.field(self.dipoles) if self.dipoles else None

    @cached_property
    def fit(self) -> Fit | None:
        """The dipoles as they stand, judged against the field at the cursor."""
        return live.fit_of(self)

    @property
    def own_labels(self) -> PlacedLabels | None:
        """The user's segmentation, while it lies in the head."""
        if self.segmentation is not None:
            with suppress(InputError):
                return placed_labels(self.setup.anatomy, self.segmentation)
        return None

    @property
    def label_warnings(self) -> tuple[str, ...]:
        if self.absent_segmentation and self.segmentation is None:
            return (segmentation_absent(self.absent_segmentation.path.name),)
        return labels.doubts if (labels := self.own_labels) else ()

    def judged(self, fit: Fit) -> Fit:
        """With what the health check says of its time, and the segmentation of its places."""
        return live.judged(self, [fit])[0]

    def under(self, setup: Setup) -> "Analysis":
        """With another setup, and without what does not hold under it."""
        change = SetupChange(self.setup, setup)
        news = {name: new for each in STATES for name, new in each.after(self, change).items()}
        moved = replace(self, setup=setup, **news)
        return moved.with_dipoles(moved.dipoles)

    def at_sample(self, sample: int) -> "Analysis":
        """If the cursor leaves the view, the view comes along."""
        sample = int(np.clip(sample, 0, self.recording.length - 1))
        moved = replace(self, sample=sample, pattern=None)
        start, stop = self.view
        if start <= moved.sample < stop:
            return moved
        return moved.viewing(moved.sample - (stop - start) / 2, stop - start)

    def viewing(self, start: float, length: float) -> "Analysis":
        count = min(max(round(length), _FEWEST_SHOWN), self.recording.length)
        first = min(max(round(start), 0), self.recording.length - count)
        return replace(self, view=(first, first + count))

    def with_page_of(self, seconds: float) -> "Analysis":
        """The view keeps its beginning, unless it would lose the cursor."""
        start, stop = self.view
        paged = self.viewing(start, seconds * self.recording.rate)
        return paged.at_sample(self.sample) if start <= self.sample < stop else paged

    def with_mask(self, mask: Array) -> "Analysis":
        """For the active dipole."""
        masks = (*self.masks[: self.active], mask, *self.masks[self.active + 1 :])
        return replace(self, masks=masks)

    def with_dipoles(self, dipoles: tuple[Dipole, ...], active: int | None = None) -> "Analysis":
        """The slices go to the active dipole, and a new dipole starts with all channels."""
        count = max(len(dipoles), 1)
        active = min(self.active if active is None else active, count - 1)
        masks = self.masks
        if len(masks) != count:
            masks = (*masks, *[np.ones_like(self.mask)] * count)[:count]
        place = dipoles[active].position if dipoles else self.place
        constraints = self.constraints.among(list(range(len(dipoles))))
        return replace(
            self, dipoles=dipoles, masks=masks, active=active, place=place, constraints=constraints
        )


STATES: tuple[type[FeatureState], ...] = Analysis.__bases__
