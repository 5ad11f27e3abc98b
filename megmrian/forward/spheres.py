"""The spherical head models: Sarvas's for MEG, and the layered or the uniform sphere for EEG."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from megmrian.forward import notices
from megmrian.forward.channel_set import ChannelSet
from megmrian.forward.coil_points import coil_points
from megmrian.forward.conductor import Conductor
from megmrian.forward.kernels import Tables
from megmrian.forward.lanes import aligned, padded, spread
from megmrian.head.shapes import clear_of
from megmrian.io.sensors.coils import Accuracy
from megmrian.model.anatomy import Surface
from megmrian.model.arrays import Array, unit
from megmrian.model.errors import InputError
from megmrian.model.head import Basis, Ellipsoid, HeadModel, Sphere
from megmrian.model.notices import Notices
from megmrian.model.sensors import KINDS, Sensors
from megmrian.runtime.progress import Progress

BRAIN_SHARE = 0.9
"""The radius of the EEG sphere's brain compartment, as a share of the scalp's."""
CONDUCTIVITY = 0.33
"""Of the uniform sphere, in S/m."""
_COIL_GAP = 0.01
"""No source comes nearer to a coil, where it could explain that one channel alone."""
_TO_THE_NECK = 1.5
_SHALLOWEST_CORTEX = 0.006
_BERG_TERMS = (
    (0.9448371460468897, 0.667745300262057, -0.2920116174497071),
    (0.4147418970735669, 2.0718007608829447, -0.030877195325551533),
)
"""As `mne.make_sphere_model` fits them to its four layers. That fit ends elsewhere on each kind of
processor, which would move a deep dipole by up to 1 mm."""


@cache
def berg_terms(model: str | None) -> Array:
    """mu and lambda of the equivalent dipoles; lambda holds 1/sigma. The radius does not enter."""
    if model == "uniform":
        return np.array([[1.0], [1 / CONDUCTIVITY]])
    if model != "layered":
        raise InputError(f"The EEG sphere is layered or uniform, not {model}.")
    return np.array(_BERG_TERMS)


@dataclass(frozen=True, eq=False)
class Spheres(Conductor):
    """With MEG and EEG together, each keeps the sphere that it has alone."""

    sphere: Sphere
    bounds: Ellipsoid
    whole: Ellipsoid
    name: HeadModel | None
    """None for MEG alone."""
    description: str
    interior: str
    meg_centre: Array
    warnings: Notices = ()
    basis: Basis = "sphere"

    @staticmethod
    def for_meg(
        sphere: Sphere, scalp: Ellipsoid, sensors: Sensors, warnings: Notices = ()
    ) -> "Spheres":
        coils = sensors.positions[sensors.placed & np.isin(sensors.kinds, KINDS["meg"])]
        bounds = clear_of(scalp, coils, _COIL_GAP)
        if np.any(bounds.semi_axes < 0.8 * scalp.semi_axes):
            warnings += (notices.head_through_helmet(),)
        whole = clear_of(bounds.stretched_down(_TO_THE_NECK), coils, _COIL_GAP)
        words = f"Sphere {_whereabouts(sphere)}", "the head"
        return Spheres(sphere, bounds, whole, None, *words, sphere.centre, warnings)

    @staticmethod
    def for_eeg(sphere: Sphere, model: HeadModel, warnings: Notices = ()) -> "Spheres":
        brain = Ellipsoid.regular(sphere.centre, BRAIN_SHARE * sphere.radius)
        words = f"{model.capitalize()} sphere {_whereabouts(sphere)}", "the brain of the EEG sphere"
        return Spheres(sphere, brain, brain, model, *words, sphere.centre, warnings)

    @staticmethod
    def for_both(meg: "Spheres", eeg: "Spheres", sensors: Sensors) -> "Spheres":
        coils = sensors.positions[sensors.placed & np.isin(sensors.kinds, KINDS["meg"])]
        brain = clear_of(eeg.bounds, coils, _COIL_GAP)
        words = f"{eeg.description}; for MEG {_whereabouts(meg.sphere)}", eeg.interior
        warnings = tuple(dict.fromkeys(meg.warnings + eeg.warnings))
        return Spheres(eeg.sphere, brain, brain, eeg.name, *words, meg.centre, warnings)

    @staticmethod
    def bare(sphere: Sphere, channel_set: ChannelSet, model: HeadModel) -> "Spheres":
        """For a sphere that is all that is known of the head."""
        if channel_set.has_eeg:
            return Spheres.for_eeg(sphere, model)
        scalp = Ellipsoid.regular(sphere.centre, sphere.radius)
        return Spheres.for_meg(sphere, scalp, channel_set.sensors)

    @property
    def outlines(self) -> Mapping[str, Surface]:
        return {"sphere": Ellipsoid.regular(self.centre, self.sphere.radius).mesh()}

    def check(self, channel_set: ChannelSet) -> Notices:
        if channel_set.has_eeg and self.name is None:
            raise InputError("MEG's sphere has no conductivities; choose a head model for EEG.")
        return ()

    def tables(self, channel_set: ChannelSet, progress: Progress) -> tuple[Tables, Array]:
        """Coils take the first lanes, those with the most points first; electrodes the last."""
        sensors, channels, count = (
            channel_set.sensors,
            channel_set.with_references,
            len(channel_set.channels),
        )
        eeg = sensors.kinds[channels] == "eeg"
        rows = coil_points(sensors, channels[~eeg], self.meg_centre, "accurate")
        lanes = np.empty(len(channels), np.int64)
        lanes[~eeg] = np.argsort(np.argsort([-len(row) for row in rows], kind="stable"))
        lanes[eeg] = padded(len(rows)) + np.arange(eeg.sum())
        own, width = lanes[:count], int(padded(len(rows)) + padded(eeg.sum()))
        tables = Tables(
            components=3 if channel_set.has_eeg else 2,
            centre=tuple(self.meg_centre.astype(float).tolist()),
            blind=not channel_set.has_eeg,
            references=lanes[count:],
            compensation=spread(channel_set.compensation.T, own, width),
            projectors=spread(channel_set.operator.patterns, own, width),
            filters=spread(channel_set.operator.filters, own, width),
            weights=spread(np.ones(count), own, width),
            whitener=np.empty((0, width), np.float32),
        )
        if channel_set.has_eeg:
            tables = tables._replace(
                electrodes=_electrode_table(sensor_points(sensors, channels[eeg], self.sphere)),
                eeg_centre=tuple(self.centre.astype(float).tolist()),
                berg=berg_terms(self.name),
            )
        return _with_coils(tables, rows, lanes[~eeg]), lanes

    def at_accuracy(
        self, tables: Tables, channel_set: ChannelSet, lanes: Array, accuracy: Accuracy
    ) -> Tables:
        sensors, channels = channel_set.sensors, channel_set.with_references
        coils = sensors.kinds[channels] != "eeg"
        rows = coil_points(sensors, channels[coils], self.meg_centre, accuracy)
        return _with_coils(tables, rows, lanes[coils])

    def doubt_at_depth(self, depth: float) -> str:
        if self.only_brain or depth >= _SHALLOWEST_CORTEX:
            return ""
        return notices.source_too_shallow(1000 * depth)


def _whereabouts(sphere: Sphere) -> str:
    centre = ", ".join(str(round(1000 * x)) for x in sphere.centre)
    return f"at ({centre}) mm, {sphere.source}"


def sensor_points(
    sensors: Sensors, channels: Array, sphere: Sphere, accuracy: Accuracy = "accurate"
) -> list[Array]:
    """As `coil_points`, in which an electrode is one point, projected onto the sphere."""
    eeg = sensors.kinds[channels] == "eeg"
    normals = unit(sensors.positions[channels[eeg], None] - sphere.centre)
    radii = np.full((len(normals), 1, 2), sphere.radius)
    electrodes = iter(np.dstack([sphere.radius * normals, normals, radii]))
    coils = iter(coil_points(sensors, channels[~eeg], sphere.centre, accuracy))
    return [next(electrodes if each else coils) for each in eeg]


def _electrode_table(rows: list[Array]) -> Array:
    """Spare lanes get an electrode a metre away."""
    table = aligned((4, int(padded(len(rows)))))
    table[:] = np.array([0, 0, 1, 1])[:, None]
    table[:, : len(rows)] = np.vstack(rows)[:, [0, 1, 2, 6]].T
    return table


def _with_coils(tables: Tables, rows: list[Array], lanes: Array) -> Tables:
    if not rows:
        return tables
    counts = np.array([len(row) for row in rows])
    table = aligned((counts.max(), 8, int(padded(len(rows)))))
    # Lanes without a point get one of no weight, a metre away, where nothing is singular.
    table[:] = np.array([0, 0, 1, 0, 0, 0, 1, 0])[:, None]
    for row, lane in zip(rows, lanes, strict=True):
        table[: len(row), :, lane] = row
    widths = padded(np.array([lanes[counts > p].max() + 1 for p in range(len(table))]))
    return tables._replace(points=table, widths=widths.astype(np.int64))
