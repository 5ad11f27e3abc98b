"""A segmentation laid on a tomogram, and a region's signal."""

from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from megmrian.io import template
from megmrian.io.segmentations import aal
from megmrian.model.anatomy import Anatomy
from megmrian.model.arrays import Array, directions, lattice
from megmrian.model.errors import InputError
from megmrian.model.recording import Recording
from megmrian.model.regions import USUAL_REGIONS, Ball, Segmentation
from megmrian.model.tomogram import Tomogram
from megmrian.model.transform import IDENTITY, Transform
from megmrian.runtime.progress import Progress, silent
from megmrian.signals import fourier
from megmrian.study.analysis import Analysis
from megmrian.tomography.regions import Partition

_AROUND = 0.006 * directions(60)
_ON_THE_TEMPLATE = 0.93
_IN_A_HEAD = 0.8
"""Shares of a segmentation's brain that lie in the template's: in MNI space, and placed rigidly."""


def _overlap(segmentation: Segmentation, to_mni: Transform) -> float:
    points = segmentation.brain_points
    return float(np.mean(template.mri().volume.nearest(to_mni(points)) > 0)) if len(points) else 1.0


def _is_like_mni(segmentation: Segmentation) -> bool:
    """Most brains are smaller than the template, so they must fill it as well as fit into it."""
    if segmentation.outlines_brain:
        brain = template.mri().volume
        points = lattice(brain.box, 0.006)
        if np.mean(segmentation.cells.nearest(points[brain.nearest(points) > 0]) > 0) < 0.8:
            return False
    return _overlap(segmentation, IDENTITY) >= _ON_THE_TEMPLATE


def place_segmentation(
    segmentation: Segmentation, head_to_mri: Transform, mri_name: str, in_mni: bool
) -> tuple[Transform, tuple[str, ...]]:
    """From the head to the labels, with any doubt. Labels of another head are refused."""
    like_mni = segmentation.in_mni or _is_like_mni(segmentation)
    if in_mni and like_mni:
        sure = segmentation.in_mni or segmentation.outlines_brain
        return head_to_mri, () if sure else (f"{segmentation.name} is taken to be in MNI space.",)
    if in_mni:
        raise InputError(
            f"{segmentation.name} is not in MNI space, but the sources are; make them with that "
            "person's MRI and transform."
        )
    to_template = head_to_mri.inverse.then(template.head_to_mni())
    if not segmentation.in_mni and _overlap(segmentation, to_template) >= _IN_A_HEAD:
        doubt = f"{segmentation.name} is taken to belong to {mri_name}, but could be in MNI space."
        return head_to_mri, (doubt,) if like_mni else ()
    if not like_mni:
        raise InputError(f"{segmentation.name} does not lie in the head of {mri_name}.")
    return template.head_to_mni(), (
        f"{segmentation.name} is in MNI space and {mri_name} is not, so it is placed by the "
        "fiducials alone and may be 1 to 2 cm off; use this person's own segmentation.",
    )


def partition_of(
    tomogram: Tomogram, segmentation: Segmentation | None = None, balls: tuple[Ball, ...] = ()
) -> Partition:
    """By AAL, unless another segmentation is given."""
    segmentation = segmentation or aal()
    for ball in balls:
        if ball.name in (*USUAL_REGIONS, *segmentation.regions):
            raise InputError(f"There is already a region named '{ball.name}'.")
        if not (ball.radius > 0 and tomogram.sources.bounds.depth(ball.centre) > -ball.radius):
            raise InputError(f"The sphere '{ball.name}' holds no part of the head.")
    placement, doubts = place_segmentation(
        segmentation, tomogram.head_to_mri, tomogram.mri_name, tomogram.in_mni
    )
    return Partition(tomogram, segmentation, placement, balls, doubts)


@dataclass(frozen=True, eq=False)
class PlacedLabels:
    segmentation: Segmentation
    from_head: Transform
    doubtful: bool = False

    def name_at(self, position: Array) -> str:
        """The label at a point of the head, or else the commonest one 6 mm around it."""
        labels, point = self.segmentation, self.from_head(position)
        name = labels.label_at(point)
        if not name and (around := labels.labels.nearest(point + _AROUND)).any():
            name = f"near {labels.names[int(np.bincount(around[around > 0]).argmax())]}"
        return name and name + "?" * self.doubtful


def placed_labels(anatomy: Anatomy, segmentation: Segmentation | None) -> PlacedLabels:
    """AAL, unless another is given; and always, for an MRI that is not co-registered."""
    if anatomy.placed_by == "nothing":
        return PlacedLabels(aal(), template.head_to_mni(), True)
    labels, in_mni = segmentation or aal(), anatomy.placed_by == "template"
    from_head, doubts = place_segmentation(labels, anatomy.head_to_mri, anatomy.name, in_mni)
    return PlacedLabels(labels, from_head, bool(doubts))


def partition_in(analysis: Analysis) -> Partition:
    assert analysis.tomogram is not None
    return partition_of(analysis.tomogram, analysis.segmentation, analysis.balls)


def add_ball(analysis: Analysis, centre: Array, radius: float) -> Analysis:
    taken = {ball.name for ball in analysis.balls}
    name = next(name for n in count(1) if (name := f"sphere_{n}") not in taken)
    ball = Ball(name, analysis.setup.head.whole.clip(centre), radius)
    return replace(analysis, balls=(*analysis.balls, ball))


def with_segmentation(analysis: Analysis, segmentation: Segmentation) -> Analysis:
    anatomy = analysis.setup.anatomy
    place_segmentation(
        segmentation, anatomy.head_to_mri, anatomy.name, anatomy.placed_by == "template"
    )
    return replace(analysis, segmentation=segmentation)


def restored(partition: Partition, region: str, progress: Progress = silent) -> Recording:
    """The inverse transform of the region's partial spectrum."""
    rows, coefficients = partition.coefficients(region)
    spectrum = partition.tomogram.patterns.spectrum
    recording = fourier.restore(spectrum, rows, coefficients, region, progress)
    silence = () if len(rows) else (f"No source lies in {region}, so its signal is zero.",)
    return replace(recording, warnings=recording.warnings + silence)


def check_comparable(ours: Tomogram, theirs: Tomogram) -> tuple[str, ...]:
    """Refuse powers in other units; warn of all else that makes a ratio mislead."""
    first, second = ours.patterns, theirs.patterns
    if first.power_unit != second.power_unit:
        raise InputError(
            f"Power in {first.power_unit} cannot be compared with power in {second.power_unit}."
        )
    counts = [np.count_nonzero(patterns.weights) for patterns in (first, second)]
    doubts = []
    if counts[0] != counts[1]:
        doubts.append("Power sums over channels, and the two have {} and {}.".format(*counts))
    if ours.settings != theirs.settings:
        doubts.append("The two tomograms were made with other bands or settings.")
    return tuple(doubts)
