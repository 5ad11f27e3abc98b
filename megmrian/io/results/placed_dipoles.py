"""Any file of dipoles, with what it says of the MRI that they were fitted with."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from megmrian.io.files import reading, refuse
from megmrian.io.results.dipoles import read_fits
from megmrian.io.stored_notices import stored_notices
from megmrian.io.text import decode, read_table
from megmrian.model.arrays import Array
from megmrian.model.dipole import Dipole, Fit, Uncertainty
from megmrian.model.notices import Notices

_FURTHEST = 0.25


class PlacedDipoles(NamedTuple):
    fits: tuple[Fit, ...]
    pairs: Array = np.empty((0, 2, 3))
    """Points in the head frame, each with its place in the subject's own MRI, if it had one."""
    warnings: Notices = ()


def _on_own_mri(places: Array) -> Array:
    """From (dipole, frame, 3) in mm: head, MRI and MNI. On the template the last two are equal."""
    own = ~(np.abs(places[:, 1] - places[:, 2]).max(axis=1) < 0.002)
    return places[own & np.isfinite(places[:, :2]).all(axis=(1, 2)), :2] / 1000


def _from_table(path: Path) -> PlacedDipoles:
    fits, table = read_fits(path), read_table(path)
    found = (table.find(f"{frame}{axis}_mm") for frame in ("", "mri_", "mni_") for axis in "xyz")
    columns = [np.full(len(table.rows), np.nan) if n is None else table.numbers(n) for n in found]
    return PlacedDipoles(fits, _on_own_mri(np.column_stack(columns).reshape(-1, 3, 3)))


def _point(values: Any) -> Array:
    return np.full(3, np.nan) if values is None else np.array(values, float).reshape(3)


def _uncertainty(dipole: dict[str, Any]) -> Uncertainty | None:
    radius, on_mri = dipole.get("uncertainty_mm"), dipole.get("mri_uncertainty_mm")
    return Uncertainty(radius / 1e3, on_mri=on_mri and on_mri / 1e3) if radius else None


def _fit(stated: dict[str, Any]) -> Fit:
    dipoles = stated["dipoles"]
    return Fit(
        float(stated["time_s"]),
        tuple(
            Dipole(_point(d["position_mm"]) / 1e3, _point(d["moment_nam"]) / 1e9) for d in dipoles
        ),
        float(stated["goodness"]),
        (None,) * len(dipoles),
        stored_notices(stated),
        name=str(stated.get("name", "")),
        uncertainties=tuple(map(_uncertainty, dipoles)),
        head=str(stated.get("head", "")),
    )


def _from_json(path: Path) -> PlacedDipoles:
    """What `fit` and `spikes` save or print."""
    with reading(path, "dipoles"):
        stated = json.loads(decode(path.read_bytes()))
        if not isinstance(stated, dict) or not stated.get("fits"):
            raise refuse(path, "it holds no fits")
        fits, frames = tuple(map(_fit, stated["fits"])), ("position_mm", "mri_mm", "mni_mm")
        dipoles = [dipole for fit in stated["fits"] for dipole in fit["dipoles"]]
        places = np.array([[_point(d.get(key)) for key in frames] for d in dipoles]).reshape(
            -1, 3, 3
        )
        warnings = stored_notices(stated)
    numbers = [[fit.time, fit.goodness, d.strength] for fit in fits for d in fit.dipoles]
    if not (np.isfinite(numbers).all() and np.isfinite(places[:, 0]).all()):
        raise refuse(path, "a dipole lacks its time, place, moment or goodness")
    if dipoles and not 0.001 < np.abs(places[:, 0]).max() / 1000 < _FURTHEST:
        raise refuse(path, "its positions are not mm in the head frame")
    pairs = _on_own_mri(places[: 0 if stated.get("template") else None])
    return PlacedDipoles(fits, pairs, warnings)


def read_placed_dipoles(path: Path) -> PlacedDipoles:
    if (ending := path.suffix.lower()) in (".dip", ".bdip"):
        return PlacedDipoles(read_fits(path))
    return _from_json(path) if ending == ".json" else _from_table(path)
