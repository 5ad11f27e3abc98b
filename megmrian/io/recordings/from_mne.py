"""MNE's objects as recordings."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from megmrian.io.files import reading, refuse
from megmrian.io.limits import check_recording, check_values
from megmrian.io.names import from_fif
from megmrian.io.recordings import notices
from megmrian.io.recordings.fif_header import with_own_names
from megmrian.io.recordings.kinds import typed
from megmrian.io.recordings.marks import with_marks
from megmrian.io.recordings.trials import as_epochs, without_seams
from megmrian.io.sensors.electrodes import place_electrodes
from megmrian.model.arrays import Array
from megmrian.model.clock import Clock
from megmrian.model.dipole import Dipole
from megmrian.model.errors import InputError, listed
from megmrian.model.recording import Epochs, InMemory, Recording
from megmrian.model.sensors import Sensors, plain_name
from megmrian.model.transform import Transform

SIMULATED_MARK = "Simulated by MEGMRIAn"
_REALISTIC_MARK = "Simulated in a realistic head"
_USUAL_DEVICE_TO_HEAD = Transform.of(np.eye(3), np.array([0, 0, 0.04]))
_COILS = ("mag", "grad", "ref_meg")


@dataclass(frozen=True, eq=False)
class RawSamples:
    raw: mne.io.BaseRaw
    path: Path | None

    def read(self, channels: Array, start: int, stop: int) -> Array:
        if self.path is None or self.raw.preload:
            return self.raw.get_data(channels, start, stop)
        with reading(self.path, "a recording"):
            return self.raw.get_data(channels, start, stop)


def unmarked(
    raw: mne.io.BaseRaw, path: Path | None, kinds: Sequence[str] | None = None
) -> Recording:
    """Without its annotations. `kinds` are the channels' types, where MNE mistakes them."""
    check_recording(path or "MNE Raw", len(raw.ch_names), int(raw.n_times))
    return Recording(
        samples=RawSamples(raw, path),
        length=int(raw.n_times),
        first_sample=int(raw.first_samp),
        **describe(typed(with_own_names(raw.info), kinds), path.name if path else "MNE Raw", path),
    )


def from_raw(
    raw: mne.io.BaseRaw, path: Path | None = None, kinds: Sequence[str] | None = None
) -> Recording:
    # MNE counts onsets from the start of the acquisition, which may precede the first sample.
    clock, marks = Clock(raw.info["sfreq"], times=(raw.first_time,)), raw.annotations
    labels = list(map(str, marks.description))
    return with_marks(unmarked(raw, path, kinds), clock, marks.onset, marks.duration, labels)


def checked(raw: mne.io.BaseRaw, path: Path, kinds: Sequence[str] | None = None) -> Recording:
    """Most of MNE's readers trust the header; the last sample shows whether it is there."""
    recording = from_raw(raw, path, kinds)
    raw.get_data(np.arange(len(raw.ch_names)), raw.n_times - 1)
    return recording


def as_average(recording: Recording, start_time: float, trials: int = 1) -> Recording:
    """For an average that MNE has read as a continuous recording."""
    return replace(recording, start_time=float(start_time), trials=max(trials, 1), events={})


def from_evoked(evoked: mne.Evoked, path: Path | None = None) -> Recording:
    return Recording(
        samples=InMemory(evoked.data.copy()),
        length=len(evoked.times),
        start_time=float(evoked.times[0]),
        trials=max(int(evoked.nave), 1),
        condition=from_fif(evoked.comment or ""),
        **describe(with_own_names(evoked.info), path.name if path else "MNE Evoked", path),
    )


def from_epochs(epochs: mne.BaseEpochs, path: Path | None = None) -> Recording:
    """The trials end to end, with gaps between them and an event at each one's trigger."""
    size, zero = len(epochs.times), round(-epochs.times[0] * epochs.info["sfreq"])
    check_values(path or Path("MNE Epochs"), len(epochs.events) * size * len(epochs.ch_names))
    data = epochs.get_data(verbose="error")
    starts, codes = size * np.arange(len(data)), epochs.events[:, 2]
    events = {
        from_fif(name): starts[codes == code] + zero for name, code in epochs.event_id.items()
    }
    events = {name: at for name, at in events.items() if len(at)}
    recording = Recording(
        samples=InMemory(np.hstack(data)),
        length=size * len(data),
        events=events if 0 <= zero < size else {},
        outer_events={} if 0 <= zero < size else events,
        joins=tuple(starts[1:].tolist()),
        **describe(with_own_names(epochs.info), path.name if path else "MNE Epochs", path),
    )
    recording = without_seams(recording, starts[1:][np.diff(epochs.events[:, 0]) == size].tolist())
    note = notices.trials_end_to_end(len(data), epochs.tmin, epochs.tmax)
    return replace(as_epochs(recording, Epochs(size, zero)), notes=(*recording.notes, note))


def choose_condition(path: Path, names: tuple[str, ...], wanted: str | None) -> int:
    """By name, in any case if that is unambiguous, or by number from 1. The first by default."""
    if wanted is None:
        return 0
    if wanted in names:
        return names.index(wanted)
    matches = [i for i, name in enumerate(names) if name.lower() == wanted.strip().lower()]
    if len(matches) == 1:
        return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise refuse(path, f"it has no condition '{wanted}', only {listed(names, 20)}")


def describe(info: mne.Info, name: str, path: Path | None = None) -> dict[str, Any]:
    """The fields of a `Recording` that come from the measurement info."""
    if not 0 < info["sfreq"] < np.inf:
        raise InputError(f"{name}: its sampling rate of {info['sfreq']:g} Hz is not possible.")
    info = typed(info)
    kinds = np.array(info.get_channel_types())
    locations = np.array([channel["loc"] for channel in info["chs"]], dtype=float)
    coils, electrodes = np.isin(kinds, _COILS), kinds == "eeg"
    warnings = []

    stored = info["dev_head_t"]
    device_to_head = Transform(stored["trans"]) if stored else _USUAL_DEVICE_TO_HEAD
    if coils.any() and (not stored or np.allclose(stored["trans"], np.eye(4))):
        warnings.append(notices.no_head_position())
    if info.get("maxshield"):
        warnings.append(notices.active_shielding())
    positions = np.full((len(kinds), 3), np.nan)
    coils &= np.abs(locations[:, :3]).sum(axis=1) > 0
    positions[coils] = device_to_head(locations[coils, :3])
    placement = place_electrodes(
        [info.ch_names[i] for i in np.flatnonzero(electrodes)], locations[electrodes, :3]
    )
    positions[electrodes] = placement.positions

    references, compensation = _compensation(info, name)
    fiducials, head_shape = _digitised(info)
    sensors = Sensors(
        names=tuple(info.ch_names),
        kinds=kinds,
        positions=positions,
        coil_axes=locations[:, 3:].reshape(-1, 3, 3) @ device_to_head.matrix[:3, :3].T,
        # The upper half of the number holds the grade of CTF compensation.
        coil_types=np.array([int(channel["coil_type"]) & 0xFFFF for channel in info["chs"]]),
        references=references,
        compensation=compensation,
        projectors=_projectors(info),
        fiducials=fiducials,
        head_shape=head_shape,
        standard_electrodes=placement.standard,
        no_electrodes_because=placement.unplaced_because,
        meg_rank=_maxfilter_rank(info),
    )
    return {
        "name": name,
        "path": path,
        "sensors": sensors,
        "rate": float(info["sfreq"]),
        "header": info,
        "bads": frozenset(info["bads"]),
        "simulated": SIMULATED_MARK in (info["description"] or ""),
        "simulated_realistic": _REALISTIC_MARK in (info["description"] or ""),
        "truth": _truth(info["description"] or ""),
        "notes": placement.notes,
        "warnings": tuple(warnings),
    }


def description_of(recording: Recording) -> str | None:
    """A simulation's mark, on a second line its sources, and on a third any realistic head."""
    sources = [[name, *d.position.tolist(), *d.moment.tolist()] for name, d in recording.truth]
    lines = [SIMULATED_MARK, json.dumps(sources), _REALISTIC_MARK * recording.simulated_realistic]
    return "\n".join(filter(None, lines)) if recording.simulated else None


def _truth(description: str) -> tuple[tuple[str, Dipole], ...]:
    try:
        sources = json.loads(description.partition(f"{SIMULATED_MARK}\n")[2].partition("\n")[0])
        return tuple((str(n), Dipole(*np.array(rest, float).reshape(2, 3))) for n, *rest in sources)
    except (ValueError, TypeError):
        return ()


def _maxfilter_rank(info: mne.Info) -> int | None:
    records = (entry.get("max_info", {}).get("sss_info", {}) for entry in info["proc_history"])
    return min((int(record["nfree"]) for record in records if record.get("nfree")), default=None)


def _compensation(info: mne.Info, name: str) -> tuple[Array, Array]:
    grade = info.compensation_grade
    if not grade:
        return np.empty(0, dtype=int), np.empty((len(info.ch_names), 0))
    index = {plain_name(channel): i for i, channel in enumerate(info.ch_names)}
    table = next((item["data"] for item in info["comps"] if item["kind"] == grade), None)
    if table is None or any(plain_name(column) not in index for column in table["col_names"]):
        raise InputError(
            f"{name}: the data have CTF compensation of grade {grade}, but its reference sensors "
            "were dropped, so use a copy that still has them."
        )
    matrix = np.zeros((len(info.ch_names), len(table["col_names"])))
    for row_name, row in zip(table["row_names"], table["data"], strict=True):
        if plain_name(row_name) in index:
            matrix[index[plain_name(row_name)]] = row
    return np.array([index[plain_name(column)] for column in table["col_names"]]), matrix


def _projectors(info: mne.Info) -> Array:
    """All SSP vectors, applied yet or not, as MNE's own source analysis takes them."""
    index = {channel: i for i, channel in enumerate(info.ch_names)}
    vectors = [np.empty((0, len(index)))]
    for projector in info["projs"]:
        if projector["kind"] == FIFF.FIFFV_PROJ_ITEM_EEG_AVREF:
            continue  # The forward model makes its own, over the electrodes that it can place.
        table = projector["data"]
        rows = np.zeros((len(table["data"]), len(index)))
        for column_name, column in zip(table["col_names"], table["data"].T, strict=True):
            if column_name in index:
                rows[:, index[column_name]] = column
        vectors.append(rows)
    return np.vstack(vectors)


def _digitised(info: mne.Info) -> tuple[Array | None, Array]:
    points = [
        point
        for point in info["dig"] or []
        if point["coord_frame"] == FIFF.FIFFV_COORD_HEAD and np.isfinite(point["r"]).all()
    ]
    cardinal = {p["ident"]: p["r"] for p in points if p["kind"] == FIFF.FIFFV_POINT_CARDINAL}
    order = (FIFF.FIFFV_POINT_LPA, FIFF.FIFFV_POINT_NASION, FIFF.FIFFV_POINT_RPA)
    complete = all(ident in cardinal for ident in order)
    fiducials = np.array([cardinal[ident] for ident in order], dtype=float) if complete else None
    shape = [point["r"] for point in points if point["kind"] == FIFF.FIFFV_POINT_EXTRA]
    return fiducials, np.array(shape, dtype=float).reshape(-1, 3)
