"""Whether a -trans.fif was made for an oblique MRI as it is, or for an upright copy of it."""

from dataclasses import replace

import numpy as np

from megmrian.head import notices
from megmrian.head.coregistration import digitised
from megmrian.head.scalp import find_scalp, heights_above
from megmrian.head.shapes import evened
from megmrian.io.anatomy.mri import has_freesurfers_form, surface_frames
from megmrian.model.anatomy import Mri
from megmrian.model.arrays import Array
from megmrian.model.notices import Notices
from megmrian.model.sensors import Sensors
from megmrian.model.transform import Transform

_CLEARLY_BETTER = 0.8
"""A head is nearly round, so a tilt of 12° gains about this much on a transform made by hand."""
_FEWEST_POINTS = 15
_HARMLESS_DEGREES = 2


def _misfit(mri: Mri, points: Array) -> float:
    """The same for any place, if there is nothing to tell by."""
    scalp = find_scalp(mri.volume)
    if scalp is None or len(points) < _FEWEST_POINTS:
        return 1.0
    return float(np.log1p((heights_above(scalp, points)[0] / 0.003) ** 2).mean())


def in_its_surface_frame(
    sensors: Sensors, mri: Mri, head_to_surface: Transform
) -> tuple[Mri, Notices]:
    """The MRI with the surface RAS that suits the transform, and any doubt about that."""
    frames = surface_frames(mri.volume)
    turn = frames[0].then(frames[1].inverse).matrix[:3, :3]
    degrees = np.degrees(np.arccos(min((np.trace(turn) - 1) / 2, 1)))
    if degrees < _HARMLESS_DEGREES:
        return mri, ()
    points = head_to_surface(evened(digitised(sensors)))
    usual, other = (_misfit(mri, frame(points)) for frame in frames)
    conformed = has_freesurfers_form(mri.volume)
    # A NIfTI of FreeSurfer's form may be a copy of its T1.mgz, or a coronal scan.
    is_open = conformed and not mri.name.lower().endswith((".mgz", ".mgh"))
    switched = other < usual * (1 if is_open else _CLEARLY_BETTER)
    if not switched and (not is_open or usual < _CLEARLY_BETTER * other):
        return mri, ()
    doubt = notices.mri_tilted(mri.name, degrees, upright=bool(conformed == switched))
    return replace(mri, surface_to_scanner=frames[1]) if switched else mri, (doubt,)
