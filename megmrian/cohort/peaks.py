"""The peaks of a group map, and what all maps of its band say at a place."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from megmrian.cohort.statistics import LEVEL
from megmrian.io.anatomy.segmentations import aal
from megmrian.model.anatomy import Volume
from megmrian.model.arrays import Array
from megmrian.model.group_maps import MapKind
from megmrian.model.region_words import in_words
from megmrian.model.transform import IDENTITY
from megmrian.regions.labels import PlacedLabels

Kinds = Mapping[MapKind, Volume]
_APART, _LOWEST, _MOST = 0.025, 0.1, 8


@cache
def atlas() -> PlacedLabels:
    return PlacedLabels(aal(), IDENTITY)


def significant(kinds: Kinds) -> Array:
    return kinds["p"].data <= np.float32(LEVEL)


def peaks_of(volume: Volume) -> list[Array]:
    """In MNI space, the highest first."""
    from scipy.ndimage import maximum_filter

    data, peaks = volume.data, list[Array]()
    tops = (data == maximum_filter(data, 3)) & (data > _LOWEST * max(data.max(), 0))
    for point in volume.voxel_to_mri(np.argwhere(tops)[np.argsort(-data[tops], kind="stable")]):
        if len(peaks) < _MOST and all(np.linalg.norm(point - peak) >= _APART for peak in peaks):
            peaks.append(point)
    return peaks


def described(kinds: Kinds, point: Array) -> dict[str, Any]:
    mni, region = [round(1000 * float(x)) for x in point], atlas().name_at(point)
    values = {str(kind): float(volume.nearest(point)) for kind, volume in kinds.items()}
    return {"mni_mm": mni, "region": region, **values, "region_in_words": in_words(region)}


def significant_peaks(kinds: Kinds) -> list[dict[str, Any]]:
    """Where the difference is greatest among the significant voxels."""
    if "p" not in kinds:
        return []
    difference = kinds["difference"]
    sizes = Volume(np.abs(difference.data) * significant(kinds), difference.voxel_to_mri)
    return [described(kinds, point) for point in peaks_of(sizes)]
