"""Whether a fitted template can be believed."""

from collections.abc import Iterator

import numpy as np

from megmrian.head.template import notices
from megmrian.head.template.pose import Pose
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.notices import Notice

_SMALLEST, _INFANT, _LARGEST = 0.5, 0.78, 1.2
"""Of the template's size. A newborn has about 0.58 and a child of two years 0.8."""
_FAR_MOST, _FAR_ELECTRODE = 0.008, 0.018
_LOOSE = 0.012


def doubts_about_pose(pose: Pose, fitted_to: str) -> Iterator[Notice]:
    """Raises `InputError` for a size that no head has."""
    share = f"{100 * pose.size:.0f} % of the template's size"
    if not _SMALLEST < pose.size < _LARGEST:
        raise InputError(
            f"By {fitted_to} the head has {share}, which no head has; check the unit of the "
            "positions, or name a sphere as the head model."
        )
    if pose.size < _INFANT:
        yield notices.head_of_a_child(fitted_to, 100 * pose.size)
    if pose.play > _LOOSE:
        yield notices.template_loosely_placed(fitted_to, 1000 * pose.play)


def doubts_about_distances(
    head_shape: Array, electrodes: Array, names: list[str]
) -> Iterator[Notice]:
    """From the distances to the fitted scalp."""
    for distances in (head_shape, electrodes):
        if len(distances) >= 8 and (far := np.quantile(distances, 0.75)) > _FAR_MOST:
            if distances is electrodes:
                yield notices.points_off_template("electrodes", 1000 * far)
                return
            yield notices.points_off_template("head shape's points", 1000 * far)
    if (strays := electrodes > _FAR_ELECTRODE).any():
        yield notices.electrodes_off_template(
            np.array(names)[strays].tolist(), 1000 * electrodes.max()
        )
