"""MNE's standard montages, by name, as their caps would sit on the template head."""

from difflib import get_close_matches
from functools import cache
from pathlib import Path

import mne
import numpy as np

from megmrian.io.anatomy import template
from megmrian.io.files import refuse
from megmrian.io.sensors.electrode_files import Positions
from megmrian.io.sensors.electrode_names import standard_positions
from megmrian.model.arrays import Array, lengths, unit
from megmrian.model.errors import listed
from megmrian.model.sphere_fit import linear_sphere

_FORMER_PREFIX = ("standard_", "colin27_")
"""MNE has renamed these montages, and most scripts still use the former names."""
_IN_MNI = ("colin27_", "fsaverage_", "mgh")
_OF_OPTODES = "artinis"
_OF_EGI = ("GSN", "EGI")
_NAMED_SPHERE = "easycap-M1"
"""It has the 10-10 names at the angles that the makers of the numbered caps go by too."""
_NEAREST_VERTICES = 3


def _names() -> dict[str, str]:
    """MNE's name for each one that may be given."""
    own = [name for name in mne.channels.get_builtin_montages() if not name.startswith(_OF_OPTODES)]
    former, present = _FORMER_PREFIX
    return {name.replace(present, former): name for name in own} | {name: name for name in own}


def montage_named(given: Path) -> str | None:
    """MNE's name of the montage, in any case; None if a file is meant.

    A file that exists goes first. A bare word that is neither is refused, with the nearest names.
    """
    if given.exists() or len(given.parts) != 1:
        return None
    names = {name.casefold(): name for name in _names()}
    if (word := given.name.casefold()) in names:
        return _names()[names[word]]
    if given.suffix[1:].isalpha():
        return None
    if word.startswith(_OF_OPTODES):
        raise refuse(given, "this montage places the optodes of fNIRS, and no electrodes")
    near = [names[each] for each in get_close_matches(word, names, 3)]
    near = near or [name for each, name in names.items() if word in each]
    advice = (
        f"did you mean {' or '.join(near[:3])}"
        if near
        else f"the montages are {listed(sorted(set(_names().values())), len(names))}"
    )
    raise refuse(given, f"there is no such file, nor a standard montage of this name; {advice}")


def is_numbered(name: str) -> bool:
    """Whether its electrodes' names mean other places in a cap of another size."""
    by_name = np.isfinite(standard_positions(list(montage_positions(name)))).any()
    return not (by_name or name.startswith(_FORMER_PREFIX[1]))


def _listed(name: str) -> tuple[list[str], Array, Array]:
    """The names, their points, and the left ear, the nasion and the right ear, as MNE has them."""
    stored = mne.channels.make_standard_montage(name).get_positions()
    landmarks = np.array([stored[each] for each in ("lpa", "nasion", "rpa")])
    return list(stored["ch_pos"]), np.array(list(stored["ch_pos"].values())), landmarks


def _stretched(points: Array, own: Array, wanted: Array) -> Array:
    """By the affine map that brings `own` nearest to `wanted`."""

    def with_ones(rows: Array) -> Array:
        return np.column_stack([rows, np.ones(len(rows))])

    return with_ones(points) @ np.linalg.lstsq(with_ones(own), wanted)[0]


def _onto_scalp(points: Array) -> Array:
    """Along the rays from the middle of the head."""
    centre = linear_sphere(np.array(list(template.electrodes().values())))[0]
    rays, scalp = unit(points - centre), template.head_shape() - centre
    nearest = np.argsort(-rays @ unit(scalp).T, axis=1)[:, :_NEAREST_VERTICES]
    return centre + rays * lengths(scalp)[nearest].mean(axis=1, keepdims=True)


def _by_landmarks(points: Array, landmarks: Array) -> Array:
    """A net is put on by the ears, the nasion and the vertex, which lies on its z axis."""
    vertex = np.array([0, 0, points[:, 2].max()])
    wanted = np.vstack([template.fiducials(), template.electrodes()["cz"]])
    return _stretched(points, np.vstack([landmarks, vertex]), wanted)


@cache
def montage_positions(name: str) -> Positions:
    """In the head frame of the template, where the standard 10-05 positions are too."""
    names, points, landmarks = _listed(name)
    if name.startswith(_IN_MNI):
        placed = template.head_to_mni().inverse(points)
    elif name.startswith(_OF_EGI):
        placed = _onto_scalp(_by_landmarks(points, landmarks))
    else:  # Angles on a sphere, which say where on the head only by way of the 10-05 system
        usual = standard_positions(names)
        named = np.isfinite(usual).all(axis=1, keepdims=True)
        guides, own, _ = _listed(name if named.mean() > 0.5 else _NAMED_SPHERE)
        wanted = standard_positions(guides)
        known = np.isfinite(wanted).all(axis=1)
        placed = np.where(named, usual, _onto_scalp(_stretched(points, own[known], wanted[known])))
    return dict(zip(names, placed, strict=True))
