"""A segmentation laid on a tomogram, and a region's signal."""

from dataclasses import replace
from itertools import count

import numpy as np

from megmrian.head.standard_space import InMni
from megmrian.io.anatomy.segmentations import aal, in_parcels
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.model.recording import Recording
from megmrian.model.regions import USUAL_REGIONS, Segmentation, SphericalRoi
from megmrian.model.tomogram import Tomogram
from megmrian.regions.labels import place_segmentation, placed_labels
from megmrian.regions.partition import Partition
from megmrian.runtime.progress import Progress, silent
from megmrian.spectra import fourier
from megmrian.study.analysis import Analysis
from megmrian.study.regions import notices


def partition_of(
    tomogram: Tomogram,
    segmentation: Segmentation | None = None,
    rois: tuple[SphericalRoi, ...] = (),
    parcels: bool = False,
) -> Partition:
    """By AAL, unless another segmentation is given."""
    segmentation = segmentation or aal()
    if parcels:
        segmentation = in_parcels(segmentation)
    for ball in rois:
        if ball.name in (*USUAL_REGIONS, *segmentation.regions):
            raise InputError(f"There is already a region named '{ball.name}'.")
        if not (ball.radius > 0 and tomogram.sources.bounds.depth(ball.centre) > -ball.radius):
            raise InputError(f"The sphere '{ball.name}' holds no part of the head.")
    registered = InMni(tomogram.head_to_mni) if tomogram.head_to_mni else None
    placement, doubts = place_segmentation(
        segmentation, tomogram.head_to_mri, tomogram.mri_name, tomogram.in_mni, registered
    )
    return Partition(tomogram, segmentation, placement, rois, doubts)


def partition_in(analysis: Analysis) -> Partition:
    assert analysis.tomogram is not None
    return partition_of(analysis.tomogram, analysis.segmentation, analysis.rois, analysis.parcels)


def add_roi(analysis: Analysis, centre: Array, radius: float) -> Analysis:
    taken = {ball.name for ball in analysis.rois}
    name = next(name for n in count(1) if (name := f"sphere_{n}") not in taken)
    ball = SphericalRoi(name, analysis.setup.head.whole.clip(centre), radius)
    return replace(analysis, rois=(*analysis.rois, ball))


def with_segmentation(analysis: Analysis, segmentation: Segmentation) -> Analysis:
    placed_labels(analysis.setup.anatomy, segmentation)
    return replace(analysis, segmentation=segmentation)


def restored(partition: Partition, region: str, progress: Progress = silent) -> Recording:
    """The inverse transform of the region's partial spectrum."""
    rows, coefficients = partition.coefficients(region)
    spectrum = partition.tomogram.patterns.spectrum
    recording = fourier.restore(spectrum, rows, coefficients, region, progress)
    silence = () if len(rows) else (notices.region_without_sources(region),)
    return replace(recording, warnings=recording.warnings + silence)


def check_comparable(ours: Tomogram, theirs: Tomogram) -> Notices:
    """Refuse powers in other units; warn of all else that makes a ratio mislead."""
    first, second = ours.patterns, theirs.patterns
    if first.power_unit != second.power_unit:
        raise InputError(
            f"Power in {first.power_unit} cannot be compared with power in {second.power_unit}."
        )
    counts = [np.count_nonzero(patterns.weights) for patterns in (first, second)]
    doubts = []
    if counts[0] != counts[1]:
        doubts.append(notices.compared_channels_differ([int(count) for count in counts]))
    if ours.settings != theirs.settings:
        doubts.append(notices.compared_settings_differ())
    return tuple(doubts)
