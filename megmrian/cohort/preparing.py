"""One member's recording and head, with all that its dataset says of them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from megmrian.cohort import notices
from megmrian.cohort.heads import own_head, with_fiducials
from megmrian.cohort.members import Member
from megmrian.cohort.sidecars import bad_times, channels_left_out
from megmrian.io import bids
from megmrian.io.anatomy.coregistration import write_trans
from megmrian.io.recordings.marks import with_breaks
from megmrian.model.arrays import Array
from megmrian.model.notices import Notices
from megmrian.model.recording import ImportSettings, Recording
from megmrian.model.sensors import KINDS, plain_name
from megmrian.study.opening import Options, open_recording

OWN, TEMPLATE, GIVEN = "own", "template", "given"
ONE_HEAD_FOR_ALL = ("mri", "trans", "bem")
_OF_OPENING = ("condition", "electrodes", "bads", *(each.name for each in fields(ImportSettings)))


@dataclass(frozen=True, eq=False)
class Prepared:
    recording: Recording
    options: dict[str, Any]
    """Those that are still to be applied, with the files of its head."""
    head: dict[str, Any]
    """Which it got, for the tables."""
    warnings: Notices
    condition: str | int | None = None
    """As it was asked for."""


def _with_bids_channels(recording: Recording, table: Path) -> tuple[Recording, Notices]:
    sensors, bads, strangers = recording.sensors, set(recording.bads), []
    places = {plain_name(name): n for n, name in enumerate(sensors.names)}
    for name, is_bad in channels_left_out(table).items():
        place = sensors.names.index(name) if name in sensors.names else places.get(plain_name(name))
        if place is None:
            strangers.append(name)
        elif is_bad or sensors.kinds[place] in KINDS["meg+eeg"]:  # Cleaning needs the EOG and ECG.
            bads.add(sensors.names[place])
    doubts = (notices.bids_channels_unknown(table.name, strangers),) if strangers else ()
    return replace(recording, bads=frozenset(bads)), doubts


def _with_bids_stretches(recording: Recording, events: Path) -> Recording:
    rate, times = recording.rate, bad_times(events)
    starts = [round(onset * rate) for onset, _ in times]
    stops = [round((onset + length) * rate) for onset, length in times]
    stretches = [(start, max(stop, start + 1)) for start, stop in zip(starts, stops, strict=True)]
    return with_breaks(recording, bad=stretches) if stretches else recording


def _head(
    member: Member, recording: Recording, options: Mapping[str, Any], own: bool, trans_file: Path
) -> tuple[dict[str, Any], dict[str, Any], Notices]:
    """The options that give it its head, what is to be said of that, and any doubts."""
    facts: dict[str, Any] = dict.fromkeys(("head", "mri", "placed_by", "scalp_distance_mm"))
    trans_file.unlink(missing_ok=True)
    if any(map(options.get, ONE_HEAD_FOR_ALL)):
        mri, trans = (Path(f).name if (f := options.get(n)) else None for n in ("mri", "trans"))
        return {}, facts | {"head": GIVEN, "mri": mri, "placed_by": trans}, ()
    sensors, session = recording.sensors, bids.entities(member.named).get("ses", "")
    if own and member.electrodes and not options.get("electrodes") and any(member.head_files):
        sensors = with_fiducials(sensors, member.electrodes)
    head, why_not = own_head(sensors, member.head_files, session) if own else (None, ())
    if head is None:
        return {}, facts | {"head": TEMPLATE}, why_not
    write_trans(trans_file, head.head_to_surface)
    distance = head.scalp_distance and round(1000 * head.scalp_distance, 2)
    facts |= {"head": OWN, "mri": head.t1.name, "placed_by": head.placed_by}
    files = {"mri": head.t1, "trans": trans_file, "scale_template": None}
    return files, facts | {"scalp_distance_mm": distance}, head.doubts


def prepare(member: Member, shared: Mapping[str, Any], own: bool, trans_file: Path) -> Prepared:
    """`own` allows the subject's own head, whose transform is then written to `trans_file`."""
    electrodes = shared.get("electrodes") or member.electrodes
    opening = {name: shared.get(name) for name in _OF_OPENING} | {"electrodes": electrodes}
    recording = open_recording(member.path, cast(Options, opening))
    doubts: Notices = ()
    if member.channels:
        recording, doubts = _with_bids_channels(recording, member.channels)
    if member.events:
        recording = _with_bids_stretches(recording, member.events)
    files, head, warnings = _head(member, recording, shared, own, trans_file)
    sensors = recording.sensors
    unfiled = "standard" if sensors.standard_electrodes else "the recording's"
    head["electrodes"] = (
        (Path(electrodes).name if electrodes else unfiled) if len(sensors.electrodes) else None
    )
    options = {name: value for name, value in shared.items() if name not in _OF_OPENING}
    return Prepared(recording, options | files, head, (*warnings, *doubts), shared.get("condition"))


def head_in_words(head: Mapping[str, Any]) -> str:
    whose = {OWN: "own T1", GIVEN: "the given head", TEMPLATE: "template head"}[head["head"]]
    mri = f" ({head['mri']})" if head["mri"] else ""
    return whose + mri + (f", placed by {head['placed_by']}" if head["placed_by"] else "")


def quality_of(data: Recording, used: Array) -> dict[str, Any]:
    """Of a recording as an analysis has read it, on these channels."""
    sensors = data.sensors
    kinds = sorted(set(sensors.kinds[used].tolist()))
    bad = sum(stop - start for start, stop in data.bad_stretches) / data.rate
    alike = sensors.named(np.flatnonzero(np.isin(sensors.kinds, kinds)))
    return {
        "sensors": "+".join(kinds),
        "rate_hz": data.rate,
        "duration_s": data.duration,
        "bad_s": bad,
        "channels": len(used),
        "bad_channels": len(data.bads.intersection(alike)),
        "removed_components": len(sensors.removed),
    }
