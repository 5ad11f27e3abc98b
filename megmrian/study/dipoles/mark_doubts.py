"""Why a mark may be in the wrong place."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from megmrian.dipoles.assessment import POOR
from megmrian.dipoles.notices import in_mm
from megmrian.head.coregistration import scalp_onto_template
from megmrian.head.skull import Skull
from megmrian.io.anatomy import template
from megmrian.model.anatomy import Anatomy, Mri, Volume
from megmrian.model.arrays import Array, lattice
from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError
from megmrian.model.notices import Notice, Notices, as_notices
from megmrian.study.dipoles import mark_notices

_AROUND = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
_MIDDLE = np.array([0, 0.015, 0.05])
"""Of the brain, in the head frame."""
_UNUSUAL_SHIFT, _UNUSUAL_DEGREES = 0.02, 25
"""Heads, and the places that people choose for the ears, differ by less."""
_SKULLS_DIFFER = 0.01
_OWN_HEAD = "Realistic head from "
_NOT_MEASURED = ("template", "standard electrodes", "standard cap")
_LEAST_LIKENESS, _NUDGE = 0.8, 0.002


def _is_dark(volume: Volume, points: Array, reach: float) -> Array:
    """Whether there is only background around each point."""
    floor = min(float(volume.data[::4, ::4, ::4].min()), 0)
    values = volume.at(points[:, None] + reach * _AROUND).max(axis=1)
    return values - floor < 0.1 * (volume.white - floor)


def of_transform(anatomy: Anatomy) -> Iterator[Notice]:
    """What shows without a head shape: the head frame has a usual place in every head."""
    mri, to_mri = anatomy.own_mri, anatomy.head_to_mri
    assert mri is not None
    if np.abs(np.linalg.svd(to_mri.matrix[:3, :3])[1] - 1).max() > 0.02:
        yield mark_notices.transform_resizes_head(mri.name)
    if min(to_mri.matrix[0, 0], to_mri.matrix[2, 2]) < 0.4:
        yield mark_notices.transform_turns_head_over(mri.name)
    elif _is_dark(mri.volume, to_mri(_MIDDLE[None]), 0.02)[0]:
        yield mark_notices.transform_misses_head(mri.name)
    else:
        off = scalp_onto_template(anatomy).then(template.head_to_mni().inverse)
        shift = np.linalg.norm(off(_MIDDLE) - _MIDDLE)
        cosine = (np.trace(off.matrix[:3, :3]) / off.magnification - 1) / 2
        degrees = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
        if shift > _UNUSUAL_SHIFT or degrees > _UNUSUAL_DEGREES:
            yield mark_notices.transform_is_unusual(in_mm(float(shift)), degrees, mri.name)


def of_template(anatomy: Anatomy) -> Iterator[Notice]:
    if anatomy.placed_by == "template":
        yield mark_notices.marks_in_standard_head(anatomy.own_mri.name if anatomy.own_mri else None)


def of_fit(fit: Fit, anatomy: Anatomy, head_now: str, has_places: bool) -> Iterator[Notice]:
    """`has_places` says that its MRI coordinates were stated, and so could be compared.

    A table of dipoles tells of their head model in words alone, so those are read here.
    """
    own, made_from = anatomy.placed_by == "transform", fit.head.removeprefix(_OWN_HEAD)
    from_other_mri = made_from not in (fit.head, anatomy.name) and not made_from.endswith(".fif")
    if fit.head and head_now and fit.head != head_now:
        yield mark_notices.mark_of_another_head_model(fit.head)
    elif own and made_from == fit.head and any(word in fit.head for word in _NOT_MEASURED):
        yield mark_notices.mark_of_standard_head(fit.head)
    elif own and from_other_mri and not (has_places or head_now):
        yield mark_notices.mark_of_another_mri(made_from, anatomy.name)
    if fit.goodness < POOR and not fit.warnings:
        yield mark_notices.mark_of_poor_fit()
    yield from as_notices(fit.warnings)


def of_places(anatomy: Anatomy, positions: Array) -> list[Notices]:
    """For each position in the head frame."""
    if anatomy.own_mri is None or anatomy.placed_by != "transform":
        return [() for _ in positions]
    dark = _is_dark(anatomy.own_mri.volume, anatomy.head_to_mri(positions), 0.005)
    heights = np.zeros(len(positions))
    if anatomy.scalp is not None:
        heights = Skull(scalp_onto_template(anatomy)).heights(positions)
    return [
        (mark_notices.mark_outside_brain(),) if empty or height > _SKULLS_DIFFER else ()
        for empty, height in zip(dark, heights, strict=True)
    ]


def _likeness(one: Array, other: Array) -> float:
    return float(np.corrcoef(one, other)[0, 1]) if one.std() and other.std() else 0.0


def check_same_scan(mri: Mri, onto: Mri) -> None:
    """Raises `InputError` unless both show the same thing at the same scanner coordinates."""
    points = lattice(mri.volume.box, 0.0037)
    own = mri.volume.at(points)
    voxels = onto.volume.voxel_to_mri.inverse(points)
    shared = np.all((voxels > 2) & (voxels < np.array(onto.volume.shape) - 3), axis=1)
    tissue = shared & (own > own.mean())
    agree = tissue.sum() > 2000
    agree = agree and _likeness(own[shared], onto.volume.at(points[shared])) > _LEAST_LIKENESS
    # A turn or a mirror image leaves the middle in place, so each eighth must agree by itself.
    for sides in product((True, False), repeat=3) if agree else ():
        part = tissue & np.all((points > np.median(points[tissue], axis=0)) == sides, axis=1)
        if part.sum() > 200:
            nudged = (onto.volume.at(points[part] + _NUDGE * way) for way in _AROUND)
            here, *beside = (_likeness(own[part], values) for values in nudged)
            agree &= here >= max(*beside, _LEAST_LIKENESS / 2)
    if not agree:
        raise InputError(
            f"{onto.name} does not lie on {mri.name}, so it is another scan or has been moved; "
            "co-register the recording with it, and give it with that transform."
        )
