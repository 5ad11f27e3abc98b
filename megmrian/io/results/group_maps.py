"""A cohort's maps, as NIfTI files that say what they are in a comment of their header."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

import nibabel

from megmrian.io.anatomy.mri import read_mri, to_nifti
from megmrian.io.files import finish_interrupted, reading, refuse, writing_folder
from megmrian.io.stored_notices import stored_notices
from megmrian.model.anatomy import Volume
from megmrian.model.group_maps import GroupMaps, MapKind
from megmrian.model.notices import in_json

_MARK = b"MEGMRIAn group map"
_SAID = ("about", "sides", "warnings", "band", "place", "kind", "set")
_INTENTS = {"p": "p value"}


def is_group_map(path: Path) -> bool:
    with suppress(Exception):  # Whatever else it is, its own reader will say what is wrong.
        return ".nii" in path.name and bool(nibabel.load(path).header["descrip"] == _MARK)
    return False


def group_maps_in(folder: Path) -> list[Path]:
    return list(filter(is_group_map, sorted(folder.glob("group_*.nii*"))))


def write_group_maps(folder: Path, maps: GroupMaps, labels: Mapping[str, str]) -> list[Path]:
    """`labels` has each band's name as it stands in a file's."""
    shared: dict[str, Any] = {"about": maps.about, "sides": maps.sides, "warnings": maps.warnings}
    shared["notices"] = in_json(maps.warnings)
    digest, written = hashlib.sha256(json.dumps(shared).encode()), []
    for volume in (volume for kinds in maps.bands.values() for volume in kinds.values()):
        digest.update(volume.data.tobytes())
    with writing_folder(folder, lambda: group_maps_in(folder)) as staged:
        for place, (band, kinds) in enumerate(maps.bands.items()):
            for kind, volume in kinds.items():
                said = shared | {
                    "band": band,
                    "place": place,
                    "kind": kind,
                    "set": digest.hexdigest(),
                }
                image = to_nifti(volume, in_mni=True)
                image.header["descrip"] = _MARK
                image.header.set_intent(_INTENTS.get(kind, "estimate"), name=kind)
                comment = nibabel.nifti1.Nifti1Extension("comment", json.dumps(said).encode())
                image.header.extensions.append(comment)
                written.append(folder / f"group_{labels[band]}_{kind}.nii.gz")
                nibabel.save(image, staged / written[-1].name)
    return written


def _said(path: Path) -> dict[str, Any]:
    with reading(path, "a group map"):
        extensions = nibabel.load(path).header.extensions
        comments = [each.get_content() for each in extensions if each.get_code() == 6]
        if not comments:
            raise refuse(path, "this group map has lost its description; run the batch again")
        said = json.loads(comments[0])
        if said["kind"] not in get_args(MapKind):
            raise refuse(path, "this kind of group map is unknown, so update MEGMRIAn")
        return {key: said[key] for key in _SAID} | {"warnings": stored_notices(said)}


def read_group_maps(path: Path) -> tuple[GroupMaps, str, MapKind]:
    """With the others beside it that the same batch made; and this one's band and kind."""
    finish_interrupted(path.parent)
    own, bands = _said(path), dict[str, dict[MapKind, Volume]]()
    files = {path: own}
    for other in group_maps_in(path.parent):
        with suppress(ValueError):
            files.setdefault(other, _said(other))
    for file, said in sorted(files.items(), key=lambda pair: pair[1]["place"]):
        if said["set"] == own["set"]:
            bands.setdefault(said["band"], {}).setdefault(said["kind"], read_mri(file).volume)
    sides = own["sides"] and (own["sides"][0], own["sides"][1])
    return GroupMaps(bands, own["about"], sides, own["warnings"]), own["band"], own["kind"]
