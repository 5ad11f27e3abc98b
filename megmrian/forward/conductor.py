"""Sensor geometry about the conducting sphere, as the kernels' tables."""

from functools import cache

import mne
import numpy as np

from megmrian.io.coils import Accuracy, coil_definitions
from megmrian.model.arrays import Array, unit
from megmrian.model.errors import InputError
from megmrian.model.head import HeadModel, Sphere
from megmrian.model.sensors import Sensors

BRAIN_SHARE = 0.9
"""The radius of the EEG sphere's brain compartment, as a share of the scalp's."""
CONDUCTIVITY = 0.33
"""Of the uniform sphere, in S/m."""


def coil_points(sensors: Sensors, channel: int, accuracy: Accuracy) -> tuple[Array, Array]:
    """A coil's integration points and their weighted normals, in the head frame."""
    coil_type = int(sensors.coil_types[channel])
    definition = coil_definitions().get((coil_type, accuracy))
    if definition is None or not sensors.placed[channel]:
        raise InputError(
            f"The geometry of channel {sensors.names[channel]} (coil type {coil_type}) is not "
            "known; mark it as bad to go on without it."
        )
    axes = sensors.coil_axes[channel]
    normals = unit(definition[:, 4:]) @ axes * definition[:, :1]
    return sensors.positions[channel] + definition[:, 1:4] @ axes, normals


def sensor_points(sensors: Sensors, channel: int, sphere: Sphere, accuracy: Accuracy) -> Array:
    """One row a point: r about the sphere's centre, n, |r| and r·n."""
    if sensors.kinds[channel] == "eeg":
        normals = unit(sensors.positions[channel] - sphere.centre)[None]
        points = sphere.radius * normals
    else:
        points, normals = coil_points(sensors, channel, accuracy)
        points = points - sphere.centre
    return np.column_stack(
        [points, normals, np.linalg.norm(points, axis=1), np.sum(points * normals, axis=1)]
    )


@cache
def berg_terms(model: HeadModel) -> Array:
    """mu and lambda of the equivalent dipoles; lambda holds 1/sigma. The radius does not enter."""
    if model == "uniform":
        return np.array([[1.0], [1 / CONDUCTIVITY]])
    layers = mne.make_sphere_model((0, 0, 0), 0.09, verbose="error")
    return np.array([layers["mu"], layers["lambda"]])
