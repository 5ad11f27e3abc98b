"""Fits from the JSON that `fit`, `spikes` and `report` save or print."""

import json
import re
import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io.files import reading, refuse
from megmrian.io.stored_notices import stored_notices
from megmrian.io.text import decode
from megmrian.model.arrays import Array
from megmrian.model.dipole import LIMIT_NAMES, ROLES, Confidence, Dipole, Fit, Role, Uncertainty

Stated = dict[str, Any]
LIMIT_COLUMNS = {
    name: (f"{name}_limit_nam", 1e9) if name.startswith("q") else (f"{name}_limit_mm", 1e3)
    for name in LIMIT_NAMES
}
"""Each confidence limit's name in JSON and in tables, and the factor from SI units."""
FURTHEST = 0.25
"""No dipole lies so many metres from the head frame's origin."""
_FORMER_SPIKE = re.compile(
    r"(?:group (?P<group>\d+), )?(?:spike \d+|(?P<average>average of \d+))\b"
)


def point_of(values: Any) -> Array:
    return np.full(3, np.nan) if values is None else np.array(values, float).reshape(3)


def _size(stated: Stated, key: str, factor: float = 1) -> float | None:
    """In SI units; None if it is not stated, or is no size."""
    value = float(stated.get(key) or 0)
    return value / factor if 0 < value < np.inf else None


def _uncertainty(dipole: Stated) -> Uncertainty | None:
    if (radius := _size(dipole, "uncertainty_mm", 1e3)) is None:
        return None
    parts = dipole.get("uncertainty_parts_mm") or {}
    in_metres = {cause: float(size) / 1e3 for cause, size in parts.items()}
    return Uncertainty(radius, in_metres, _size(dipole, "mri_uncertainty_mm", 1e3))


def _confidence(dipole: Stated) -> Confidence | None:
    if (volume := _size(dipole, "confidence_volume_mm3", 1e9)) is None:
        return None
    sizes = {name: _size(dipole, *column) for name, column in LIMIT_COLUMNS.items()}
    limits = {name: size for name, size in sizes.items() if size}
    axes = dipole.get("confidence_axes_mm")
    return Confidence(volume, limits, axes and np.array(axes, float).reshape(3, 3) / 1e3)


def with_role(fit: Fit, role: str | None, group: float | None) -> Fit:
    """Files of 0.2.0 state no role. There only a spike's name tells, so it is read this once."""
    if role is None and (named := _FORMER_SPIKE.match(fit.name)) and len(fit.dipoles) == 1:
        group = int(named["group"] or 0)
        role = "spike" if not named["average"] else "average" if group else "single"
    word = unicodedata.normalize("NFKC", role or "").casefold().strip(" .")
    known: Role = next((each for each in ROLES if each == word), "single")
    return replace(fit, role=known, group=int(group) if group else None)


def _fit(stated: Stated) -> Fit:
    dipoles, flank = stated["dipoles"], stated.get("flank_s")
    freedom = _size(stated, "degrees_of_freedom")
    fit = Fit(
        float(stated["time_s"]),
        tuple(
            Dipole(point_of(each["position_mm"]) / 1e3, point_of(each["moment_nam"]) / 1e9)
            for each in dipoles
        ),
        float(stated["goodness"]),
        tuple(map(_confidence, dipoles)),
        stored_notices(stated),
        _size(stated, "chi_square"),
        int(freedom) if freedom else None,
        name=str(stated.get("name") or ""),
        condition=str(stated.get("condition") or ""),
        uncertainties=tuple(map(_uncertainty, dipoles)),
        head=str(stated.get("head") or ""),
        id=int(stated.get("id") or 0),
        peaks=tuple(map(float, stated.get("peaks_s") or ())),
        flank=(float(flank[0]), float(flank[1])) if flank else None,
        renamed=bool(stated.get("renamed")),
    )
    return with_role(fit, stated.get("role"), _size(stated, "group"))


def read_json_fits(path: Path) -> tuple[tuple[Fit, ...], Stated]:
    """With all that the file states."""
    with reading(path, "dipoles"):
        stated = json.loads(decode(path.read_bytes()))
        if not isinstance(stated, dict) or not stated.get("fits"):
            raise refuse(path, "it holds no fits")
        fits = tuple(map(_fit, stated["fits"]))
        stated["warnings"] = stored_notices(stated)
    rows = [[fit.time, fit.goodness, d.strength, *d.position] for fit in fits for d in fit.dipoles]
    numbers = np.array(rows).reshape(-1, 6)
    if not np.isfinite(numbers).all():
        raise refuse(path, "a dipole lacks its time, place, moment or goodness")
    if rows and not 0.001 < np.abs(numbers[:, 3:]).max() < FURTHEST:
        raise refuse(path, "its positions are not mm in the head frame")
    if rows and numbers[:, 1].max() > 1.001:
        raise refuse(path, "a goodness exceeds 1; it is a share, not per cent")
    return fits, stated
