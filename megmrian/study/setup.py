"""A recording with the choices that every analysis of it shares, and all that follows from them."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.cleaning import removal
from megmrian.cleaning.notices import bad_stretches_taken_in, is_about_channels
from megmrian.dipoles.assessment import assess
from megmrian.dipoles.fitting import automatic, inverse, landscape
from megmrian.dipoles.noise import Evidence
from megmrian.dipoles.problem import Problem, positions_of
from megmrian.forward import baselines, whitening
from megmrian.forward.channel_set import ChannelSet, choose_sensors
from megmrian.forward.choice import HeadChoice
from megmrian.forward.conductor import Conductor
from megmrian.forward.lead_field import Forward
from megmrian.forward.model_errors import error_on_mri
from megmrian.head.notices import transform_without_mri
from megmrian.head.placement import place_head
from megmrian.head.skull import Skull
from megmrian.head.standard_space import in_mni
from megmrian.io.anatomy import template
from megmrian.model.anatomy import Anatomy, Mri
from megmrian.model.arrays import Array
from megmrian.model.bem import BemSurfaces
from megmrian.model.cleaning import Cleaning
from megmrian.model.dipole import UNCONSTRAINED
from megmrian.model.errors import InputError
from megmrian.model.head import Ellipsoid, HeadModel
from megmrian.model.noise import Covariance
from megmrian.model.notices import Notices, as_notices
from megmrian.model.recording import Recording, TimeRange
from megmrian.model.sensors import SensorType
from megmrian.model.transform import Transform
from megmrian.released import FormerName
from megmrian.runtime import compiling
from megmrian.runtime.progress import Progress, silent
from megmrian.search.scan import ScanGrid
from megmrian.signals.channels import Levels, artifacts, levels
from megmrian.signals.filters import Filter, filtered, without_baseline
from megmrian.signals.health import Health, examine
from megmrian.study.absent import AbsentFile, mri_absent

# Looking for the scalp takes a while, and most edits leave it where it was.
_place_head = lru_cache(maxsize=4)(place_head)
_UNFILTERED = Filter()


@dataclass(frozen=True, eq=False)
class Setup:
    """Each edit makes a new one, so what is derived can be kept for good."""

    recording: Recording
    sensors: SensorType | None = None
    """MEG if there is any."""
    baseline: TimeRange | None = None
    sphere: Array | None = None
    """The user's centre."""
    head_model: HeadModel | None = None
    """None is the realistic head for EEG or with a BEM, and else the sphere."""
    covariance: Covariance | None = None
    noise_baseline: TimeRange | None = None
    """Without a covariance, the noise is each channel's variance between these times."""
    ellipsoid: Ellipsoid | None = None
    """The user's bounds for MEG dipoles."""
    scale_template: bool = False
    mri: Mri | None = None
    trans: Transform | None = None
    """From the head to the MRI's surface RAS."""
    files: Mapping[str, str] = field(default_factory=dict)
    """Where `trans`, `bem`, `noise_cov` and `electrodes` came from, to repeat a job."""
    coregistration_warnings: Notices = ()
    """What finding `trans` showed."""
    filter: Filter = _UNFILTERED
    artifacts: frozenset[str] | None = None
    """The channels that FilterMask keeps out; None while it is off."""
    bem: BemSurfaces | None = None
    """The user's, in surface RAS."""
    cleaning: Cleaning | None = None
    keep_bad: bool = False
    """Whether the analyses take bad stretches in."""
    absent_mri: AbsentFile | None = None
    """The one that the study was opened without. The template stands in for it."""

    montage = FormerName("channel_set")
    obstacle = FormerName("no_sources_because")
    registration_doubts = FormerName("coregistration_warnings")
    selection = FormerName("sensor_type")

    @property
    def sensor_type(self) -> SensorType:
        return self.sensors or choose_sensors(self.recording.sensors)

    @property
    def bads(self) -> frozenset[str]:
        return self.recording.bads | (self.artifacts or frozenset())

    @cached_property
    def _marked(self) -> Recording:
        """With its samples as they were recorded."""
        # An average tells of its faulty channels, which is stale once they are marked.
        said = as_notices(self.recording.warnings)
        warnings = tuple(each for each in said if not is_about_channels(each, self.bads))
        recording = replace(self.recording, bads=self.bads, warnings=warnings)
        return removal.marked(recording, self.cleaning.removed if self.cleaning else ())

    @cached_property
    def data(self) -> Recording:
        """The recording as the analyses read it."""
        if self.recording.absent:
            return self._marked
        data = filtered(self._marked, self.filter)
        if self.cleaning and self.cleaning.ticked:
            data = removal.cleaned(data)
        if self.keep_bad and data.bad_stretches:
            taken_in = (*data.warnings, bad_stretches_taken_in())
            data = replace(data, bad_stretches=(), warnings=taken_in)
        return data if self.baseline is None else without_baseline(data, self.baseline)

    @cached_property
    def channel_set(self) -> ChannelSet:
        bads = self.bads | (self.covariance.bads if self.covariance else frozenset())
        return ChannelSet.of(self._marked, self.sensor_type, bads)

    @cached_property
    def anatomy(self) -> Anatomy:
        fitted = not self.no_sources_because and self.head_choice.fits_template
        sensors = self.recording.sensors
        return _place_head(sensors, self.mri, self.trans, self.scale_template, fitted)

    @property
    def shown_mri(self) -> Mri:
        return self.mri or template.mri()

    @property
    def no_sources_because(self) -> str:
        """Why sources cannot be modelled; empty if they can."""
        if self.channel_set.placed:
            return ""
        cause = self.recording.sensors.no_electrodes_because if self.channel_set.is_eeg else ""
        return f"{self.recording.name}: {cause or 'its sensors have no positions'}."

    @cached_property
    def head_choice(self) -> HeadChoice:
        """What was simulated in a sphere is fitted in one, unless the user says otherwise."""
        recording, by_hand = self.recording, self.sphere is not None or self.ellipsoid is not None
        real = recording.simulated_realistic if recording.simulated else self.channel_set.has_eeg
        usual: HeadModel = "realistic" if self.bem or (real and not by_hand) else "layered"
        name = Path(self.files.get("bem", "")).name or HeadChoice.bem_name
        shapes = self.sphere, self.ellipsoid, self.bem, name, self.trans
        return HeadChoice(self.head_model or usual, self.head_model is not None, *shapes)

    @cached_property
    def _slow(self) -> dict[str, Any]:
        """What `cached_property` cannot hold, since making it tells its progress."""
        return {}

    def _built_head(self, progress: Progress = silent) -> tuple[Conductor, Notices]:
        if self.no_sources_because:
            raise InputError(self.no_sources_because)
        if "head" not in self._slow:
            doubts = in_mni(self.anatomy, progress=progress).doubts
            head, warnings = self.head_choice.build(self.channel_set, self.anatomy, progress)
            self._slow["head"] = head, self.anatomy.warnings + warnings + doubts
        return self._slow["head"]

    def with_head(self, progress: Progress = silent) -> "Setup":
        """Itself, once its head model is built and solved, which may take a minute."""
        if "forward" not in self._slow:
            head = self._built_head(progress)[0]
            self._slow["forward"] = Forward.of(self.channel_set, head, progress)
        return self

    @property
    def head(self) -> Conductor:
        return self._built_head()[0]

    @property
    def forward(self) -> Forward:
        return self.with_head()._slow["forward"]

    @property
    def noise_name(self) -> str:
        if self.covariance is None and self.noise_baseline:
            return f"variance from {self.recording.spelled(self.noise_baseline)}"
        return self.covariance.name if self.covariance else "ad hoc levels"

    @cached_property
    def _grid(self) -> ScanGrid:
        return ScanGrid.of(self.forward, self.head.bounds)

    def in_use(self, mask: Array | None = None) -> Array:
        """Which of the good channels a mask over all of the recording's channels leaves."""
        channel_set = self.channel_set
        return (
            channel_set.selected
            if mask is None
            else channel_set.selected & mask[channel_set.channels]
        )

    def problem(self, mask: Array | None = None) -> Problem:
        return self._problems(self.in_use(mask).tobytes())

    @cached_property
    def _problems(self) -> Callable[[bytes], Problem]:
        channel_set, forward, bounds, grid = (
            self.channel_set,
            self.forward,
            self.head.bounds,
            self._grid,
        )
        covariance, trials = self.covariance, self.recording.trials or 1
        measured = None if covariance else self.noise_baseline
        own_levels = baselines.noise_levels(self.data, channel_set, measured) if measured else None
        quiet = baselines.quiet_fields(self.data, channel_set, measured or self.baseline)
        evidence = Evidence(quiet, bool(covariance or measured), error_on_mri(self.anatomy))
        skull = Skull.of(self.anatomy)

        @lru_cache(maxsize=6)
        def build(packed: bytes) -> Problem:
            mask = np.frombuffer(packed, dtype=bool)
            if covariance is None or not mask.any():
                noise = whitening.diagonal(channel_set, mask, own_levels)
            else:
                noise = whitening.from_covariance(channel_set, mask, covariance, trials)
            return Problem(forward.whitened(noise), bounds, grid, skull, evidence)

        return build

    def field(self, sample: int) -> Array:
        """On the good channels, projected."""
        return self._fields(sample // 64)[sample % 64]

    @cached_property
    def _fields(self) -> Callable[[int], Array]:
        channel_set, data = self.channel_set, self.data
        return lru_cache(maxsize=8)(
            lambda block: channel_set.read(data, 64 * block, min(64 * block + 64, data.length))
        )

    @cached_property
    def health(self) -> Health:
        channels = self.channel_set.channels[self.channel_set.selected]
        if self.recording.absent:
            return Health(Levels(*np.zeros((len(fields(Levels)), len(channels)))), (), ())
        return examine(self.data, channels)

    @property
    def warnings(self) -> Notices:
        """What may put any source in the wrong place."""
        model = () if self.no_sources_because else self._built_head()[1]
        if self.absent_mri:
            model = (mri_absent(self.absent_mri.path.name), *model)
        elif self.trans is not None and self.mri is None and self.bem is None:
            model += (transform_without_mri(),)
        if self.trans is not None:
            model += self.coregistration_warnings
        model = tuple(each for each in model if not is_about_channels(each, self.bads))
        return tuple(dict.fromkeys(self.data.warnings + model + self.health.warnings))

    def with_bads(self, bads: frozenset[str]) -> "Setup":
        return replace(self, recording=replace(self.recording, bads=bads))

    def for_derived(self, recording: Recording) -> "Setup":
        """The same head and noise, for data that have been through this setup's filters."""
        plain = replace(self, baseline=None, noise_baseline=None, filter=Filter(), artifacts=None)
        return replace(plain, recording=recording, cleaning=None)

    def with_filter_mask(self, progress: Progress = silent) -> "Setup":
        plain = replace(self, artifacts=None)
        sensors, channels = self.recording.sensors, plain.channel_set.channels
        found = artifacts(sensors, channels, levels(plain.data, channels, None, progress).rms)
        return replace(self, artifacts=frozenset(sensors.named(channels[found])))

    def checked(self, progress: Progress = silent) -> "Setup":
        """Derive everything now: bad choices fail here, and later calls are instant."""
        if not self.no_sources_because:
            self.with_head(progress)
        _ = self.warnings
        if self.no_sources_because or self.recording.absent:
            return self
        volume, origin = self.shown_mri.volume, np.zeros(3)
        _ = volume.white, volume.plane(origin, origin, origin, (1, 1))
        # A trial fit makes the scan, and loads or compiles the kernels.
        problem = self.problem()
        if compiling.elsewhere.is_set():
            return self
        with suppress(InputError):
            field = self.channel_set.levels * self.channel_set.positions[:, 0]
            positions = positions_of(automatic(problem, field))
            assess(problem, field, inverse(problem, field, positions), 0.0)
            landscape(problem, field, positions, 0, positions, UNCONSTRAINED)
        return self
