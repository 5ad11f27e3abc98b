"""A segmentation laid on a head, and what it says of a place."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial import KDTree

from megmrian.head import standard_space
from megmrian.io.anatomy import template
from megmrian.io.anatomy.segmentations import aal
from megmrian.model.anatomy import Anatomy, Mri
from megmrian.model.arrays import Array, directions, lattice
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.model.regions import Segmentation
from megmrian.model.transform import IDENTITY, Transform
from megmrian.regions import notices

_AROUND = 0.006 * directions(60)
_ON_THE_TEMPLATE = 0.93
_IN_A_HEAD = 0.8
"""Shares of a segmentation's brain that lie in the template's: in MNI space, and placed rigidly."""
_WHITE, _GREY, _FIRST_CORTEX = (2, 41), (3, 42), 1000
_OWN_CONTRAST = 0.4
"""Labels and brightness correlate at about 0.85 in the right T1, and under 0.2 in another's."""
_BESIDE_THE_BRAIN = 0.007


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
    segmentation: Segmentation,
    head_to_mri: Transform,
    mri_name: str,
    in_mni: bool,
    registered: standard_space.InMni | None = None,
) -> tuple[Transform, Notices]:
    """From the head to the labels, with any doubt. Labels of another head are refused."""
    like_mni = segmentation.in_mni or _is_like_mni(segmentation)
    if in_mni and like_mni:
        sure = segmentation.in_mni or segmentation.outlines_brain
        return head_to_mri, () if sure else (notices.segmentation_taken_as_mni(segmentation.name),)
    if in_mni:
        raise InputError(
            f"{segmentation.name} is not in MNI space, but the sources are; make them with that "
            "person's MRI and transform."
        )
    to_template = head_to_mri.inverse.then(template.head_to_mni())
    if not segmentation.in_mni and _overlap(segmentation, to_template) >= _IN_A_HEAD:
        doubt = notices.segmentation_taken_as_own(segmentation.name, mri_name)
        return head_to_mri, (doubt,) if like_mni else ()
    if not like_mni:
        raise InputError(f"{segmentation.name} does not lie in the head of {mri_name}.")
    if registered:
        return registered
    return template.head_to_mni(), (notices.atlas_placed_by_fiducials(segmentation.name, mri_name),)


def mismatch(segmentation: Segmentation, mri: Mri | None) -> Notices:
    """FreeSurfer's border of white and grey matter must show in the MRI that it was drawn on."""
    if mri is None or "White-Matter" not in segmentation.names.get(_WHITE[0], ""):
        return ()
    labels = segmentation.labels.nearest(segmentation.brain_points)
    white = np.isin(labels, _WHITE)
    either = white | np.isin(labels, _GREY) | (labels > _FIRST_CORTEX)
    values, white = mri.volume.at(segmentation.brain_points[either]), white[either]
    if white.all() or (values.std() > 0 and abs(np.corrcoef(values, white)[0, 1]) > _OWN_CONTRAST):
        return ()
    return (notices.segmentation_of_another(segmentation.name, mri.name),)


@dataclass(frozen=True, eq=False)
class PlacedLabels:
    segmentation: Segmentation
    from_head: Transform
    doubts: Notices = ()

    @cached_property
    def _brain(self) -> KDTree:
        return KDTree(self.segmentation.brain_points)

    def beyond_brain(self, position: Array) -> float:
        """How far, if clearly so; else 0. An atlas may omit parts of the brain, and cannot say."""
        labels, point = self.segmentation, self.from_head(position)
        if labels.in_mni or not labels.outlines_brain or labels.cells.nearest(point):
            return 0.0
        gap = float(self._brain.query(point)[0])
        return gap * (gap > _BESIDE_THE_BRAIN)

    def name_at(self, position: Array) -> str:
        """The label at a point of the head, or else the commonest one 6 mm around it."""
        labels, point = self.segmentation, self.from_head(position)
        name = labels.label_at(point) or "outside the brain" * (self.beyond_brain(position) > 0)
        if not name and (around := labels.labels.nearest(point + _AROUND)).any():
            name = f"near {labels.names[int(np.bincount(around[around > 0]).argmax())]}"
        return name and name + "?" * bool(self.doubts)


@lru_cache(maxsize=4)
def placed_labels(anatomy: Anatomy, segmentation: Segmentation | None) -> PlacedLabels:
    """AAL, unless another is given; and always, for an MRI that is not co-registered."""
    if anatomy.placed_by == "nothing":
        return PlacedLabels(aal(), template.head_to_mni(), anatomy.warnings)
    labels, in_mni = segmentation or aal(), anatomy.placed_by == "template"
    from_head, doubts = place_segmentation(
        labels, anatomy.head_to_mri, anatomy.name, in_mni, standard_space.in_mni(anatomy)
    )
    if not in_mni and from_head is anatomy.head_to_mri:
        doubts = mismatch(labels, anatomy.own_mri) or doubts
    return PlacedLabels(labels, from_head, doubts)
