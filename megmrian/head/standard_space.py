"""Where a head lies in MNI space."""

from typing import NamedTuple

from megmrian.head import notices
from megmrian.head.coregistration import scalp_onto_template
from megmrian.head.memo import remembered
from megmrian.head.mni import register_to_mni
from megmrian.io.anatomy import template
from megmrian.model.anatomy import Anatomy
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.model.transform import Transform
from megmrian.runtime.progress import Progress, silent


class InMni(NamedTuple):
    from_head: Transform
    doubts: Notices = ()


@remembered
def in_mni(anatomy: Anatomy, *, progress: Progress = silent) -> InMni:
    """By the brain in the subject's T1; failing that, by the scalp or the fiducials."""
    if anatomy.placed_by == "template":
        return InMni(anatomy.head_to_mri)
    if anatomy.placed_by == "nothing" or anatomy.own_mri is None:
        return InMni(template.head_to_mni(), anatomy.warnings)
    try:
        found = register_to_mni(anatomy.own_mri, progress)
    except InputError as error:
        return InMni(scalp_onto_template(anatomy), (notices.mni_by_scalp(str(error)),))
    return InMni(anatomy.head_to_mri.then(found.mri_to_mni), found.warnings)
