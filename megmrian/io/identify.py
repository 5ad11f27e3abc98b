"""What a file is, for users who open or drop it without saying."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Literal

from megmrian.io import fif
from megmrian.io.anatomy.bem import holds_a_skull
from megmrian.io.anatomy.dicom import dicom_files, is_dicom
from megmrian.io.anatomy.mri import t1_in
from megmrian.io.files import finish_interrupted, reading, refuse
from megmrian.io.recordings.arrays import matrices_in, variables_in
from megmrian.io.recordings.fieldtrip import fieldtrip_data
from megmrian.io.recordings.formats import FORMATS, TEXT_ENDINGS, leading_file
from megmrian.io.results import archive
from megmrian.io.results.group_maps import is_group_map
from megmrian.io.results.tomograms import ARCHIVE_NAME
from megmrian.io.text import decode, read_head

Kind = Literal[
    "recording", "mri", "segmentation", "sensors", "transform", "covariance", "fiducials",
    "triggers", "function", "dipoles", "spectrum", "tomogram", "study", "scenario", "bem",
    "components", "group_map",
]  # fmt: skip
STUDY_ENDING = ".megmrian"
BACKUP_ENDING = ".bak"
_VOLUMES = (".nii", ".nii.gz", ".mgz", ".mgh", ".hdr", ".img")
_BY_ENDING: dict[str, Kind] = {
    **dict.fromkeys(
        (".elc", ".sfp", ".loc", ".locs", ".eloc", ".ced", ".elp", ".bvef", ".xyz"), "sensors"
    ),
    **dict.fromkeys((".sph", ".csd", ".hpts", ".pos", ".bvct"), "sensors"),
    **dict.fromkeys((".dip", ".bdip"), "dipoles"),
    ".eve": "triggers",
    ".toml": "scenario",
    STUDY_ENDING: "study",
}
_BY_CONTENT: dict[str, Kind] = {
    "transform": "transform",
    "covariance": "covariance",
    "fiducials": "fiducials",
    "events": "triggers",
    "components": "components",
    "spectrum": "spectrum",
    "tomogram": "tomogram",
    "study": "study",
}
_LABELS = re.compile(r"aseg|aparc|dseg|atlas|label|parc|(^|[^a-z])aal")
_FUNCTIONS = {"amplitude", "power", "projection", "corrcoef"}
_TRIGGERS = {"onset", "onsets", "latency", "triggers", "events"}


def _of_text(path: Path) -> Kind:
    head = read_head(path).casefold()
    words = set(re.findall(r"[a-z_]+", head))
    if {"x_mm", "qx_nam", "time_s"} <= words:
        return "dipoles"
    if {"x", "y", "z"} <= words and words & {"name", "label", "labels"}:
        return "sensors"
    if words & {"onset", "onset_s", "onset_ms", "latency"}:
        return "triggers"
    return "function" if "time_s" in words and words & _FUNCTIONS else "recording"


def _holds_fits(path: Path) -> bool:
    with suppress(ValueError):
        stated = json.loads(decode(path.read_bytes()))
        return isinstance(stated, dict) and "fits" in stated
    return False


def _of_matlab(path: Path) -> Kind:
    variables = variables_in(path)
    names = {name.lower().removesuffix("_2") for name in variables}
    if fieldtrip_data(variables):
        return "recording"
    structures = [value for value in variables.values() if isinstance(value, dict)]
    if len(structures) == len(variables) and any(
        {"coilpos", "elecpos", "ori"} & s.keys() for s in structures
    ):
        return "sensors"
    if any(min(matrix.shape) > 3 for matrix in matrices_in(variables).values()):
        return "recording"
    return "triggers" if names & _TRIGGERS else "function" if "time_s" in names else "recording"


def _led(path: Path) -> Path:
    """A companion stands for the file that it belongs to."""
    name = path.name
    stem = re.sub(r"(\.nii)?\.(txt|tsv|csv)$", "", name)
    others = [stem + ending for ending in _VOLUMES[:3] if stem != name]
    others.append(name.replace("coordsystem.json", "electrodes.tsv"))
    return next(
        (path.with_name(other) for other in others if other and path.with_name(other).is_file()),
        path,
    )


def _t1_of_surface(path: Path) -> Path:
    """We find the scalp ourselves. FreeSurfer keeps its surfaces in a folder beside the T1's."""
    t1 = t1_in(path.parent.parent if path.parent.name == "bem" else path.parent)
    if t1 is None:
        raise refuse(path, "it is a surface, which is not needed: open the T1 that it was made of")
    return t1


def identify(path: Path) -> tuple[Kind, Path]:
    """With the file to read for it."""
    path = leading_file(path)
    with reading(path, "a file"):
        path = _led(path)
        name, ending = path.name.lower(), path.suffix.lower()
        if path.is_dir():
            finish_interrupted(path)
            if (path / ARCHIVE_NAME).is_file():
                return "tomogram", path / ARCHIVE_NAME
            if name == "bem":
                return "bem", path
            is_mri = ending not in (".ds", ".mff") and (t1_in(path) or any(dicom_files(path)))
            return "mri" if is_mri else "recording", path
        if any(each.recognises and each.recognises(path) for each in FORMATS):
            return "recording", path
        if name.endswith(_VOLUMES) and is_group_map(path):
            return "group_map", path
        if name.endswith(_VOLUMES) or is_dicom(path):
            return "segmentation" if _LABELS.search(name) else "mri", path
        if fif.is_fif(path) or ending == ".h5":
            held = archive.kind_of(path) if ending == ".h5" else fif.content(path)
            if held == "surface":
                return ("bem", path) if holds_a_skull(path) else ("mri", _t1_of_surface(path))
            return _BY_CONTENT.get(held, "recording"), path
        if ending == BACKUP_ENDING and STUDY_ENDING in name:
            return "study", path
        if ending == ".json" and _holds_fits(path):
            return "dipoles", path
        if ending in TEXT_ENDINGS:
            return _of_text(path), path
        return _of_matlab(path) if ending == ".mat" else _BY_ENDING.get(ending, "recording"), path
