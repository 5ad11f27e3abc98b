"""CTF datasets, with the structure of trials that MNE's `Raw` hides."""

import shutil
import struct
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import mne
import numpy as np

from megmrian.io.files import cut_off, reading, refuse
from megmrian.io.limits import check_recording
from megmrian.io.recordings import ctf_marks, notices
from megmrian.io.recordings.from_mne import choose_condition, describe
from megmrian.io.recordings.marks import shortened, with_breaks, with_marks
from megmrian.io.recordings.units import in_si_units
from megmrian.model.arrays import Array
from megmrian.model.clock import Clock
from megmrian.model.recording import NOTHING_TOLD, Epochs, ImportSettings, InMemory, Recording
from megmrian.runtime.storage import temporary_folder

_MEG4_HEADER = 8
# At byte 776 of the .res4: averages; at 1288: samples, channels; at 1312: trials, pre-trigger.
_RES4 = struct.Struct(">776xh510xih18xh2xi")


@dataclass(frozen=True)
class _Layout:
    averaged: int
    trial_length: int
    channels: int
    trials: int
    before_trigger: int

    @property
    def trial_bytes(self) -> int:
        return 4 * self.channels * self.trial_length


@dataclass(frozen=True, eq=False)
class _Meg4Samples:
    """Reads just what is asked for. MNE reads a whole trial, often the whole file, each time."""

    trials: tuple[tuple[Path, int], ...]
    """The file and the offset of each."""
    layout: _Layout
    gains: Array

    def read(self, channels: Array, start: int, stop: int) -> Array:
        size = self.layout.trial_length
        data = np.empty((len(channels), stop - start))
        for trial in range(start // size, -(-stop // size)):
            path, offset = self.trials[trial]
            first, last = max(start, trial * size), min(stop, (trial + 1) * size)
            with reading(path, "CTF data"):
                stored = np.memmap(path, ">i4", "r", offset, (self.layout.channels, size))
                part = stored[channels, first - trial * size : last - trial * size]
            data[:, first - start : last - start] = part
        data *= self.gains[channels, None]
        return data


def _header_of(folder: Path) -> Path:
    """Of the folder's own name; or its only one, if the folder was renamed."""
    found = sorted(folder.glob("[!.]*.res4"))
    return found[0] if len(found) == 1 else folder / f"{folder.stem}.res4"


def _find_trials(folder: Path) -> tuple[_Layout, tuple[tuple[Path, int], ...]]:
    header = _header_of(folder)
    first = header.with_suffix(".meg4")
    for needed in (header, first):
        if not needed.exists():
            raise refuse(folder, f"the dataset lacks its file {needed.name}")
    with reading(header, "a CTF header"), header.open("rb") as file:
        head = file.read(_RES4.size)
    if len(head) < _RES4.size:
        raise cut_off(header, "it ends inside the header")
    layout = _Layout(*_RES4.unpack(head))
    if not head.startswith(b"MEG4") or min(layout.trial_length, layout.channels) <= 0:
        raise refuse(header, "it is not a CTF header")
    parts = [first]
    while (following := header.with_suffix(f".{len(parts)}_meg4")).exists():
        parts.append(following)
    trials = tuple(
        (part, _MEG4_HEADER + trial * layout.trial_bytes)
        for part in parts
        for trial in range((part.stat().st_size - _MEG4_HEADER) // layout.trial_bytes)
    )
    if len(trials) < max(layout.trials, 1):
        raise cut_off(parts[-1], f"it holds {len(trials)} of {layout.trials} trials")
    return layout, trials


def _read_info(folder: Path, layout: _Layout) -> mne.Info:
    """MNE reads the markers too, and fails on many sound ones. It then gets a copy without them."""
    options = {"system_clock": "ignore", "verbose": "error"}
    with suppress(Exception):
        return mne.io.read_raw_ctf(folder, **options).info
    header = _header_of(folder)
    with temporary_folder() as temporary:
        (copy := Path(temporary) / f"{header.stem}.ds").mkdir()
        for file in folder.iterdir():
            if file.suffix in (".res4", ".hc", ".eeg", ".pos") or file.name == "BadChannels":
                shutil.copyfile(file, copy / file.name)
        with (copy / f"{header.stem}.meg4").open("wb") as empty:
            empty.truncate(_MEG4_HEADER + layout.trial_bytes)
        return mne.io.read_raw_ctf(copy, **options).info


def read_ctf(
    folder: Path, condition: str | None, import_settings: ImportSettings = NOTHING_TOLD
) -> Recording:
    layout, trials = _find_trials(folder)
    info, length = _read_info(folder, layout), len(trials) * layout.trial_length
    check_recording(folder, layout.channels, length)
    gains = np.array([channel["cal"] * channel["range"] for channel in info["chs"]])
    samples = _Meg4Samples(trials, layout, gains)
    recording = Recording(samples=samples, length=length, **describe(info, folder.name, folder))
    if layout.averaged > 0:
        recording = _as_average(recording, layout, folder, condition)
    else:
        recording = _with_marks(recording, layout, folder)
        recording = _with_joins(recording, layout, import_settings.continuous)
        if recording.joins and layout.before_trigger > 0 == recording.length % layout.trial_length:
            recording = replace(
                recording, epochs=Epochs(layout.trial_length, layout.before_trigger)
            )
    return in_si_units(recording, import_settings)


def _with_marks(recording: Recording, layout: _Layout, folder: Path) -> Recording:
    size, rate = layout.trial_length, recording.rate
    if 0 < layout.before_trigger < size:
        triggers = np.arange(layout.before_trigger, recording.length, size)
        recording = replace(recording, events={"trial": triggers})
    marks = ctf_marks.markers(folder) + ctf_marks.bad_segments(folder)
    onsets = [mark.time + (mark.trial * size + layout.before_trigger) / rate for mark in marks]
    durations, labels = [mark.duration for mark in marks], [mark.label for mark in marks]
    recording = with_marks(recording, Clock(rate), np.array(onsets), np.array(durations), labels)
    bad = [(trial * size, (trial + 1) * size) for trial in ctf_marks.bad_trials(folder)]
    return with_breaks(recording, bad=bad)


def _with_joins(recording: Recording, layout: _Layout, continuous: bool | None) -> Recording:
    """Long recordings are stored as trials too. Only the system clock tells them from real ones."""
    size, names = layout.trial_length, recording.sensors.names
    channel = np.array([i for i, name in enumerate(names) if name.startswith("SCLK01")][:1])
    if len(channel) and size > 1 and np.ptp(recording.read(channel, 0, 2)) > 0:
        recording = _with_clock(recording, channel, size)
    elif continuous is None and recording.length > size:
        doubt = notices.continuity_unknown(recording.name, recording.length // size)
        recording = replace(
            recording, warnings=(*recording.warnings, doubt), assumed=("continuous",)
        )
    if recording.clock and continuous is not False:
        return with_breaks(recording, recording.clock.starts)
    return with_breaks(recording, range(size, recording.length, size))


def _with_clock(recording: Recording, channel: Array, size: int) -> Recording:
    """The clock stands at zero once a recording has been stopped early."""
    stop = recording.length
    while not (ticks := recording.read(channel, stop - size, stop)[0]).any():
        stop -= size
    length = stop - size + int(np.flatnonzero(ticks)[-1]) + 1
    starts, times = [0], [recording.read(channel, 0, 1).item()]
    for start in range(size, length, size):
        before, last, first = recording.read(channel, start - 2, start + 1)[0]
        if abs((first - last) - (last - before)) >= 0.5 * abs(last - before):
            starts.append(start)
            times.append(float(first))
    clock = Clock(recording.rate, tuple(starts), tuple(times))
    return replace(shortened(recording, length, "zeros"), clock=clock)


def _as_average(
    recording: Recording, layout: _Layout, folder: Path, condition: str | None
) -> Recording:
    """Blocks after the first hold statistics such as the plus-minus average, not more time."""
    size = layout.trial_length
    names = ("average", *(f"block {n}" for n in range(2, recording.length // size + 1)))
    block = choose_condition(folder, names, condition)
    data = recording.read(np.arange(layout.channels), block * size, (block + 1) * size)
    return replace(
        recording,
        samples=InMemory(data),
        length=size,
        start_time=-layout.before_trigger / recording.rate,
        trials=layout.averaged,
        condition=names[block],
        conditions=names,
    )


def dataset_for(path: Path) -> Path | None:
    """For any file in it, or its head-localisation run."""
    folders = (each for each in (path.parent, path.parent.parent) if each.suffix == ".ds")
    inside = path.is_file() or path.name == "hz.ds"
    return next((each for each in folders if each.name != "hz.ds" and inside), None)
