"""FieldTrip's descriptions of MEG sensors (`grad`), as MNE's channels."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from megmrian.io.files import refuse
from megmrian.model.arrays import Array, unit

_UNITS = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001}
_NOSE_ALONG_X = ("ctf", "bti", "4d", "als", "eeglab", "yokogawa", "ricoh")
_NOSE_ALONG_Y = ("neuromag", "itab", "ras")
# By the beginning of the system's name: the coil type for one, and for two coils
_COILS = {
    "bti": (FIFF.FIFFV_COIL_MAGNES_MAG, FIFF.FIFFV_COIL_MAGNES_GRAD),
    "ctf": (None, FIFF.FIFFV_COIL_CTF_GRAD),
    "neuromag306": (FIFF.FIFFV_COIL_VV_MAG_T3, FIFF.FIFFV_COIL_VV_PLANAR_T1),
    "yokogawa": (None, FIFF.FIFFV_COIL_KIT_GRAD),
    "ricoh": (None, FIFF.FIFFV_COIL_KIT_GRAD),
    "": (FIFF.FIFFV_COIL_POINT_MAGNETOMETER, None),
}


def find_sensors(variables: dict[str, Any]) -> dict[str, Any] | None:
    """The first structure with coils, at the top or inside a data structure."""
    structures = [value for value in variables.values() if isinstance(value, dict)]
    inner = [each.get("grad") for each in structures]
    return next((s for s in (*structures, *inner) if isinstance(s, dict) and "coilpos" in s), None)


def to_head_frame(path: Path, structure: dict[str, Any]) -> Array:
    """The rotation from its axes to the head frame's."""
    system = str(structure.get("coordsys", "")).lower()
    if system not in _NOSE_ALONG_X + _NOSE_ALONG_Y:
        raise refuse(
            path, f"its sensors' coordsys is '{system}', so their place on the head is unknown"
        )
    return np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1.0]]) if system in _NOSE_ALONG_X else np.eye(3)


def meg_channels(path: Path, grad: dict[str, Any], rate: float) -> mne.Info:
    """Without the reference sensors. The device frame is the head frame."""
    if str(grad.get("balance", {}).get("current", "none")) != "none":
        raise refuse(path, "its sensors are balanced or projected; save them with balance 'none'")
    if str(grad.get("unit")) not in _UNITS:
        raise refuse(path, "its sensors do not state their unit of length")
    turn, system = to_head_frame(path, grad), str(grad.get("type", ""))
    places = np.asarray(grad["coilpos"], float) @ turn.T * _UNITS[grad["unit"]]
    normals = unit(np.asarray(grad["coilori"], float) @ turn.T)
    tra = grad.get("tra", np.eye(len(places)))
    tra = tra.toarray() if hasattr(tra, "toarray") else np.asarray(tra)
    types = next(types for name, types in _COILS.items() if system.startswith(name))
    kinds = grad.get("chantype", ["meg"] * len(tra))
    rows = [
        row for row, kind in enumerate(kinds) if str(kind).startswith("meg") and "ref" not in kind
    ]
    planar = [kinds[row] == "megplanar" for row in rows]
    info = mne.create_info(
        [str(grad["label"][row]) for row in rows], rate, ["grad" if p else "mag" for p in planar]
    )
    for channel, row, is_planar in zip(info["chs"], rows, planar, strict=True):
        coils = np.flatnonzero(tra[row])
        if not 1 <= len(coils) <= 2 or (coil_type := types[len(coils) - 1]) is None:
            raise refuse(
                path, f"the coils of {channel['ch_name']} (system '{system}') are not known"
            )
        # The coil nearer to the head picks the field up; a planar pair has no such one.
        first = coils[
            tra[row, coils].argmax()
            if is_planar
            else np.linalg.norm(places[coils], axis=1).argmin()
        ]
        normal = normals[first] * np.sign(tra[row, first])
        middle = places[coils].mean(axis=0) if is_planar else places[first]
        x = unit(
            places[first] - middle
            if is_planar
            else np.cross(np.eye(3)[np.abs(normal).argmin()], normal)
        )
        channel.update(
            loc=np.concatenate([middle, x, np.cross(normal, x), normal]), coil_type=coil_type
        )
    # Not quite the identity, which stands for a head position that was never measured
    info["dev_head_t"] = mne.Transform(
        "meg", "head", np.eye(4) + np.outer([0, 0, 1e-6, 0], [0, 0, 0, 1])
    )
    return info
