"""The three surfaces of a boundary-element model, from a plain T1."""

import json
from collections.abc import Iterator

import numpy as np

from megmrian.head import notices
from megmrian.head.memo import kept_for
from megmrian.head.mni import register_to_mni
from megmrian.head.rays import GRADE
from megmrian.head.resampling import covers
from megmrian.head.t1.brain import brain_radii, usual_brain_radii
from megmrian.head.t1.normalised import NormalisedT1, normalised
from megmrian.head.t1.skin import Skin, find_skin
from megmrian.head.t1.skull import skull_radii
from megmrian.model.anatomy import Mri, Surface
from megmrian.model.arrays import Array
from megmrian.model.bem import BemSurfaces, icosphere
from megmrian.model.errors import InputError
from megmrian.model.notices import (
    KINDS,
    Notice,
)
from megmrian.runtime.disk_cache import Arrays
from megmrian.runtime.progress import Progress, silent

_REMEDY = "give a T1 of the whole head, or use the template head."
_SIDES = {
    "top": (0, 0, 1.3),
    "front": (0, 1, 0),
    "back": (0, -1, 0),
    "left side": (-1, 0, 0),
    "right side": (1, 0, 0),
}


def surfaces_from_t1(mri: Mri, progress: Progress = silent) -> BemSurfaces:
    """In scanner RAS, with the vertices of `icosphere(4)`; those of grade 3 are nested too."""
    # The warnings name the file.
    found = kept_for(
        mri.volume, f"surfaces and notices of {mri.name}", lambda: _find(mri, progress)
    )
    surfaces = (Surface(vertices, icosphere(GRADE).triangles) for vertices in found["vertices"])
    warnings = (KINDS[code](**subject) for code, subject in json.loads(found["notices"].item()))
    return BemSurfaces(tuple(surfaces), warnings=tuple(warnings))


def _find(mri: Mri, progress: Progress) -> Arrays:
    def part(step: str, start: float, end: float) -> Progress:
        return lambda _, share: progress(step, start + share * (end - start))

    registration = register_to_mni(mri, part("Finding the head", 0, 0.5))
    progress("Finding the brain", 0.5)
    t1 = normalised(mri, registration)
    brain = brain_radii(t1, part("Finding the brain", 0.65, 0.75))
    skin = find_skin(t1, brain, part("Finding the scalp", 0.75, 0.85))
    warnings = (*registration.warnings, *_doubts(t1, brain, skin))
    skull = skull_radii(t1, brain, skin.radii, part("Finding the skull", 0.85, 0.95))
    vertices = [each.vertices for each in t1.rays.nested(*skull, skin.radii).surfaces]
    progress("Finding the skull", 1.0)
    said = json.dumps([(each.code, each.subject) for each in warnings])
    return {"vertices": np.array(vertices), "notices": np.array(said)}


def _side(t1: NormalisedT1, rays: Array) -> str:
    """The side of the head that most of these rays point to."""
    arms = t1.in_mni(np.ones(len(rays)))[rays]
    votes = np.bincount((arms @ np.array(list(_SIDES.values())).T).argmax(axis=1))
    return list(_SIDES)[votes.argmax()]


def _doubts(t1: NormalisedT1, brain: Array, skin: Skin) -> Iterator[Notice]:
    """Judged above the eyes and ears, which defacing leaves alone. The worst ones are raised."""
    usual = usual_brain_radii(t1)
    vault = t1.in_mni(usual)[:, 2] > 0
    bare = vault & ~skin.seen
    cut = bare & ((brain < usual - 0.006) | ~covers(t1.volume, t1.rays.points(brain)))
    bare_share = bare.sum() / vault.sum()
    if skin.air > 0.3:
        raise InputError(
            f"In {t1.name} the air is nearly as bright as the head, as in an MP2RAGE's uniform "
            "image, so the scalp cannot be found; give a T1 with a dark background."
        )
    if bare_share > 0.7:
        raise InputError(f"{t1.name} shows no scalp, so it seems skull-stripped; {_REMEDY}")
    if cut.sum() > 0.01 * vault.sum() or bare_share > 0.18:
        side = _side(t1, bare)
        raise InputError(f"{t1.name} lacks the {side} of the head; {_REMEDY}")
    if bare_share > 0.02:
        yield notices.mri_lacks_scalp(t1.name, 100 * bare_share, _side(t1, bare))
    odd = vault & (np.abs(brain - usual) > 0.009)
    if odd.sum() > 0.01 * vault.sum():
        yield notices.brain_outline_unusual(t1.name, _side(t1, odd))
