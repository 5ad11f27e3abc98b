"""A recording with the choices that every analysis of it shares, and all that follows from them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from megmrian.dipoles.fitting import automatic
from megmrian.dipoles.problem import Problem
from megmrian.forward import whitening
from megmrian.forward.head import find_head
from megmrian.forward.lead_field import Forward
from megmrian.forward.montage import Montage, choose_sensors
from megmrian.forward.placement import place_head
from megmrian.io import template
from megmrian.model.anatomy import Anatomy, Mri
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.head import Head, HeadModel
from megmrian.model.noise import Covariance
from megmrian.model.recording import Recording
from megmrian.model.sensors import Selection
from megmrian.model.transform import Transform
from megmrian.runtime.progress import Progress, silent
from megmrian.search.scan import ScanGrid
from megmrian.signals.channels import artifacts, levels
from megmrian.signals.filters import Filter, filtered, without_baseline
from megmrian.signals.health import Health, examine

# Looking for the scalp takes a while, and most edits leave it where it was.
_place_head = lru_cache(maxsize=4)(place_head)
_UNFILTERED = Filter()


@dataclass(frozen=True, eq=False)
class Setup:
    """Each edit makes a new one, so what is derived can be kept for good."""

    recording: Recording
    sensors: Selection | None = None
    """MEG if there is any."""
    baseline: tuple[float, float] | None = None
    sphere: Array | None = None
    """The user's centre."""
    head_model: HeadModel = "layered"
    covariance: Covariance | None = None
    mri: Mri | None = None
    trans: Transform | None = None
    """From the head to the MRI's surface RAS."""
    filter: Filter = _UNFILTERED
    artifacts: frozenset[str] | None = None
    """The channels that FilterMask keeps out; None while it is off."""

    @property
    def selection(self) -> Selection:
        return self.sensors or choose_sensors(self.recording.sensors)

    @property
    def bads(self) -> frozenset[str]:
        return self.recording.bads | (self.artifacts or frozenset())

    @cached_property
    def data(self) -> Recording:
        """The recording as the analyses read it."""
        data = filtered(replace(self.recording, bads=self.bads), self.filter)
        return data if self.baseline is None else without_baseline(data, self.baseline)

    @cached_property
    def montage(self) -> Montage:
        bads = self.bads | (self.covariance.bads if self.covariance else frozenset())
        return Montage.of(self.recording, self.selection, bads)

    @cached_property
    def anatomy(self) -> Anatomy:
        return _place_head(self.recording.sensors, self.mri, self.trans)

    @property
    def shown_mri(self) -> Mri:
        return self.mri or template.mri()

    @property
    def obstacle(self) -> str:
        """Why sources cannot be modelled; empty if they can."""
        if self.montage.placed:
            return ""
        cause = self.recording.sensors.no_electrodes_because if self.montage.is_eeg else ""
        return f"{self.recording.name}: {cause or 'its sensors have no positions'}."

    @cached_property
    def head(self) -> Head:
        if self.obstacle:
            raise InputError(self.obstacle)
        return find_head(self.recording.sensors, self.anatomy, self.montage.is_eeg, self.sphere)

    @cached_property
    def forward(self) -> Forward:
        return Forward.of(self.montage, self.head.sphere, self.head_model)

    @cached_property
    def _grid(self) -> ScanGrid:
        return ScanGrid.of(self.forward, self.head.bounds)

    def in_use(self, mask: Array | None = None) -> Array:
        """Which of the montage's channels a mask over all of the recording's channels leaves."""
        montage = self.montage
        return montage.selected if mask is None else montage.selected & mask[montage.channels]

    def problem(self, mask: Array | None = None) -> Problem:
        return self._problems(self.in_use(mask).tobytes())

    @cached_property
    def _problems(self) -> Callable[[bytes], Problem]:
        montage, forward, bounds, grid = self.montage, self.forward, self.head.bounds, self._grid
        covariance, trials = self.covariance, self.recording.trials or 1

        @lru_cache(maxsize=6)
        def build(packed: bytes) -> Problem:
            mask = np.frombuffer(packed, dtype=bool)
            if covariance is None or not mask.any():
                noise = whitening.diagonal(montage, mask)
            else:
                noise = whitening.from_covariance(montage, mask, covariance, trials)
            return Problem(forward.whitened(noise), bounds, grid)

        return build

    def field(self, sample: int) -> Array:
        """On the montage's channels, projected."""
        return self._fields(sample // 64)[sample % 64]

    @cached_property
    def _fields(self) -> Callable[[int], Array]:
        montage, data = self.montage, self.data
        return lru_cache(maxsize=8)(
            lambda block: montage.read(data, 64 * block, min(64 * block + 64, data.length))
        )

    @cached_property
    def health(self) -> Health:
        return examine(self.data, self.montage.channels[self.montage.selected])

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may put any source in the wrong place."""
        model = () if self.obstacle else self.anatomy.warnings + self.head.warnings
        if self.trans is not None and self.mri is None:
            model += ("The co-registration waits for its MRI; until then the template is shown.",)
        return self.data.warnings + model + self.health.warnings

    def with_bads(self, bads: frozenset[str]) -> "Setup":
        return replace(self, recording=replace(self.recording, bads=bads))

    def for_derived(self, recording: Recording) -> "Setup":
        """The same head and noise, for data that have been through this setup's filters."""
        return replace(self, recording=recording, baseline=None, filter=Filter(), artifacts=None)

    def with_filter_mask(self, progress: Progress = silent) -> "Setup":
        plain = replace(self, artifacts=None)
        sensors, channels = self.recording.sensors, plain.montage.channels
        found = artifacts(sensors, channels, levels(plain.data, channels, None, progress).rms)
        return replace(self, artifacts=frozenset(sensors.named(channels[found])))

    def checked(self) -> "Setup":
        """Derive everything now: bad choices fail here, and later calls are instant."""
        _ = self.warnings
        if self.obstacle:
            return self
        volume, origin = self.shown_mri.volume, np.zeros(3)
        _ = volume.white, volume.plane(origin, origin, origin, (1, 1))
        # A trial fit makes the scan, and loads or compiles the kernels.
        problem = self.problem()
        with suppress(InputError):
            automatic(problem, self.montage.levels * self.montage.positions[:, 0])
        return self
