"""What must travel with a saved recording, though FIF has no place for it.

It is one line of JSON in the header's description, which MNE keeps through all it does. SSP
vectors go where MNE has them, so that its own fits are unbiased too.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from megmrian.io.names import from_fif
from megmrian.io.recordings import notices
from megmrian.io.stored_notices import stored_notices
from megmrian.model.arrays import Array, unit
from megmrian.model.cleaning import CleaningMethod, SpatialComponent
from megmrian.model.notices import in_json
from megmrian.model.recording import Recording
from megmrian.model.sensors import Sensors

_MARK = "Saved by MEGMRIAn: "
_OURS = "MEGMRIAn "


def provenance_of(recording: Recording, names: Mapping[str, str] | None = None) -> str:
    """`names` has those that the channels have in the file."""
    sensors, names = recording.sensors, names or {}
    held = {
        "removed": [
            {
                "method": each.method,
                "artifact": each.artifact,
                "reason": each.reason,
                "channels": [names.get(name, name) for name in sensors.named(each.channels)],
                "pattern": each.pattern[each.channels].tolist(),
                "filter": each.filter[each.channels].tolist(),
            }
            for each in sensors.removed
        ],
        "warnings": recording.warnings,
        "notices": in_json(recording.warnings),
        "standard_electrodes": sensors.standard_electrodes,
    }
    return _MARK + json.dumps(held) if any(held.values()) else ""


def projectors_of(recording: Recording, present: list[mne.Projection]) -> list[mne.Projection]:
    """The removed SSP vectors that are not there yet."""
    sensors, projectors = recording.sensors, []
    for number, each in enumerate(sensors.removed, 1):
        name = f"{_OURS}{number}: {each.artifact}".encode("ascii", "replace").decode()
        if each.method == "ssp" and name not in [own["desc"] for own in present]:
            vector = each.pattern[each.channels]
            if abs(unit(each.filter[each.channels]).sum()) < 1e-6:  # It ignores the reference.
                vector = vector - vector.mean()
            table: dict[str, Any] = {
                "nrow": 1,
                "ncol": len(vector),
                "row_names": None,
                "data": unit(vector)[None],
            }
            table["col_names"] = sensors.named(each.channels)
            projectors.append(mne.Projection(data=table, desc=name, active=True))
    return projectors


def saved_projectors(recording: Recording) -> int:
    """How many of its header's SSP vectors came from our cleaning."""
    return sum(own["desc"].startswith(_OURS) for own in recording.header["projs"])


def _component(held: dict[str, Any], sensors: Sensors) -> SpatialComponent:
    def spread(values: list[float]) -> Array:
        by_name = dict(zip(map(from_fif, held["channels"]), values, strict=True))
        return np.array([by_name.get(name, 0.0) for name in sensors.names], float)

    method: CleaningMethod = "ssp" if held["method"] == "ssp" else "ica"
    why = str(held["artifact"]), str(held["reason"])
    return SpatialComponent(spread(held["pattern"]), spread(held["filter"]), method, *why)


def with_provenance(recording: Recording) -> Recording:
    """With what its header tells."""
    sensors, warnings = recording.sensors, list(recording.warnings)
    for line in (recording.header["description"] or "").splitlines():
        if not line.startswith(_MARK):
            continue
        try:
            held = json.loads(line.removeprefix(_MARK))
            removed = [_component(each, sensors) for each in held["removed"]]
            warnings += stored_notices(held)
            standard = bool(held["standard_electrodes"]) or sensors.standard_electrodes
        except (ValueError, TypeError, KeyError):
            warnings.append(notices.cleaning_record_lost())
            continue
        usable = [c for c in removed if len(c.channels) and np.isfinite(c.pattern @ c.filter)]
        if removed and not usable and len(sensors.of_kind("mag", "grad", "eeg")):
            warnings.append(notices.cleaning_record_lost())
        sensors = replace(sensors, removed=tuple(usable), standard_electrodes=standard)
    return replace(recording, sensors=sensors, warnings=tuple(dict.fromkeys(warnings)))
