"""Any file of dipoles, with what it says of the MRI that they were fitted with."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from megmrian.io.files import reading
from megmrian.io.results.dipole_json import point_of, read_json_fits
from megmrian.io.results.dipoles import read_dipole_table, read_fits
from megmrian.model.arrays import Array
from megmrian.model.dipole import Fit
from megmrian.model.notices import Notices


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
    fits, table = read_fits(path), read_dipole_table(path)
    found = (table.find(f"{frame}{axis}_mm") for frame in ("", "mri_", "mni_") for axis in "xyz")
    columns = [np.full(len(table.rows), np.nan) if n is None else table.numbers(n) for n in found]
    return PlacedDipoles(fits, _on_own_mri(np.column_stack(columns).reshape(-1, 3, 3)))


def _from_json(path: Path) -> PlacedDipoles:
    (fits, stated), frames = read_json_fits(path), ("position_mm", "mri_mm", "mni_mm")
    with reading(path, "dipoles"):
        dipoles = [dipole for fit in stated["fits"] for dipole in fit["dipoles"]]
        places = [[point_of(each.get(key)) for key in frames] for each in dipoles]
    on_own_mri = [] if stated.get("template") else places
    return PlacedDipoles(fits, _on_own_mri(np.reshape(on_own_mri, (-1, 3, 3))), stated["warnings"])


def read_placed_dipoles(path: Path) -> PlacedDipoles:
    if (ending := path.suffix.lower()) in (".dip", ".bdip"):
        return PlacedDipoles(read_fits(path))
    return _from_json(path) if ending == ".json" else _from_table(path)
