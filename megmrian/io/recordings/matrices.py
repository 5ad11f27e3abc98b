"""Bare numbers as a recording: what is known of them, and what must be asked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import mne
import numpy as np

from megmrian.io.files import refuse
from megmrian.io.limits import check_recording
from megmrian.io.recordings import notices
from megmrian.io.recordings.from_mne import describe
from megmrian.io.recordings.kinds import KIND_OF_BASE, kind_by_name, may_be_eeg, meg_kind_by_name
from megmrian.io.recordings.units import UNITS as UNITS
from megmrian.io.recordings.units import (
    given_unit,
    in_si_units,
    known_unit,
    parsed_unit,
    plausible_units,
    swings_of,
)
from megmrian.io.sensors.fieldtrip import with_coils
from megmrian.model.arrays import Array
from megmrian.model.clock import Clock
from megmrian.model.errors import InputError, listed
from megmrian.model.notices import Notices
from megmrian.model.recording import ImportSettings, InMemory, Recording

_WITH_UNIT = re.compile(
    r"(.*?)(?:[(\[]\s*([^\s()\[\]]+)\s*[)\]]|[_,/ ](m?s|sec|[muμµn]V|[fp]T(?:/[cm]?m)?))",
    re.IGNORECASE,
)
_LONGEST_NAME = 200
_NO_SIGNAL = re.compile(
    r".*(index|time ?stamp|digital|analog|not used|other|aux).*|counter|samples?|epoch|trial"
    r"|packet.*|#|n|no\.?|.*[(\[](%|g|bpm|°c|hz|mmhg|[uμµ]s|[kM]?ohm)[)\]]",
    re.IGNORECASE,
)


class IncompleteError(InputError):
    """The file does not say all that is needed. The window asks for the rest."""

    def __init__(self, matrix: "Matrix", missing: Sequence[str]) -> None:
        flags = {"rate": "its sampling rate (--rate HZ)", "unit": f"its unit ({_advice(matrix)})"}
        super().__init__(
            f"{matrix.path}: it does not state {' or '.join(flags[m] for m in missing)}."
        )
        self.matrix, self.missing = matrix, tuple(missing)


@dataclass(frozen=True, eq=False)
class Matrix:
    path: Path
    data: Array
    """(channel, sample)"""
    names: Sequence[str] = ()
    """Each may end in a unit."""
    rate: float | None = None
    unit: str | None = None
    joins: tuple[int, ...] = ()
    notes: Notices = ()
    zero: int = 0
    """The sample at time 0. Samples before it make the matrix an average."""
    kinds: Sequence[str] = ()
    """The channel types that the file states; an empty one is not stated."""
    events: Mapping[str, Array] = field(default_factory=dict)
    times: tuple[float, ...] = ()
    """The file's own seconds at the first sample and at each join, if they run on."""

    @property
    def labels(self) -> list[str]:
        """Without units, and each once."""
        bare = [split_unit(name)[0] for name in self.names] or [""] * len(self.data)
        return [
            name if name and name not in bare[: n - 1] else f"{name or 'Ch'} {n}"
            for n, name in enumerate(bare, 1)
        ]

    @property
    def units(self) -> list[str]:
        """Those in the names."""
        own = [split_unit(name)[1] for name in self.names] or [""] * len(self.data)
        return [unit if parsed_unit(unit) else "" for unit in own]


def split_unit(name: str) -> tuple[str, str]:
    match = _WITH_UNIT.fullmatch(name) if len(name) < _LONGEST_NAME else None
    unit = (match[2] or match[3]) if match else ""
    if match and unit.lower() in ("s", "sec", "ms"):
        return match[1].rstrip(), unit.lower()
    return (
        (match[1].rstrip(), known_unit(unit) or unit) if match and parsed_unit(unit) else (name, "")
    )


def _advice(matrix: Matrix) -> str:
    """The flag that fits the size of its numbers."""
    kinds = _kinds(matrix, None, [])
    rows = np.flatnonzero(np.isin(kinds, ["eeg", "mag"]))
    swings = swings_of(np.asarray(matrix.data[rows, :1000], float))
    swing = float(np.median(swings[swings > 0])) if swings.any() else 10.0
    eeg, meg = (" or ".join(plausible_units(kind, swing)) for kind in ("eeg", "mag"))
    if meg and (not eeg or kinds.count("mag") > kinds.count("eeg")):
        return f"--unit {meg}"
    if eeg and meg and not may_be_eeg(matrix.labels).any():
        return f"--unit {eeg} if it is EEG, and {meg} if it is MEG"
    return f"--unit {eeg}".strip()


def _kinds(matrix: Matrix, unit: str | None, coils: Sequence[str]) -> list[str]:
    """`unit` is that of the whole matrix, and `coils` are the MEG sensors that the file has."""
    names, has_coils = matrix.labels, not set(coils).isdisjoint(matrix.labels)
    unknown = "misc" if has_coils else "mag" if unit and unit.endswith("T") else "eeg"

    def kind(name: str, own: str, electrode: bool) -> str:
        if name in coils:
            return "mag"
        if named := kind_by_name(name) or ("misc" if _NO_SIGNAL.fullmatch(name) else ""):
            return named
        if stated := parsed_unit(own):
            base = KIND_OF_BASE[stated.base]
            return (base != "eeg" and meg_kind_by_name(name)) or base
        return meg_kind_by_name(name) or ("eeg" if electrode else unknown)

    guessed = map(kind, names, matrix.units, may_be_eeg(names))
    stated = matrix.kinds or [""] * len(names)
    return [own or other for own, other in zip(stated, guessed, strict=True)]


def _rate(matrix: Matrix, import_settings: ImportSettings) -> tuple[float | None, Notices]:
    given = import_settings.rate
    if given is not None and not 0 < given < 1e7:
        raise InputError(f"A sampling rate of {given:g} Hz is not possible.")
    stated = matrix.rate if matrix.rate and 0 < matrix.rate < 1e7 else None
    if given and stated and abs(given / stated - 1) > 0.02:
        return given, (notices.given_rate_differs(matrix.path.name, stated, given),)
    return given or stated, ()


def as_recording(
    matrix: Matrix, import_settings: ImportSettings, sensors: mne.Info | None = None
) -> Recording:
    """`sensors` describe MEG channels by name. A unit in a column's own name goes before all."""
    path = matrix.path
    check_recording(path, *matrix.data.shape)
    names, given = matrix.labels, given_unit(import_settings)
    coils = sensors.ch_names if sensors else []
    kinds = _kinds(matrix, given or matrix.unit, coils)
    if set(kinds) <= {"stim", "misc"}:
        raise refuse(path, f"none of its columns ({listed(names)}) is a channel of EEG or MEG")
    rate, warnings = _rate(matrix, import_settings)
    stated = [unit or ("" if given else matrix.unit or "") for unit in matrix.units]
    # FieldTrip keeps MEG, and whatever was recorded with it, in SI units.
    is_si = not set(coils).isdisjoint(names)
    leading = [kind for kind in kinds if kind in ("eeg", "mag", "grad")] or kinds
    silent = (not unit and kind in leading for unit, kind in zip(stated, kinds, strict=True))
    lacks_unit = any(silent) and not (given or is_si)
    if rate is None or lacks_unit:
        raise IncompleteError(matrix, ["rate"] * (rate is None) + ["unit"] * lacks_unit)
    info = mne.create_info(names, rate, kinds, verbose="error")
    if sensors is not None and is_si:
        info = with_coils(info, sensors, {name: name for name in names})
    recording = Recording(
        samples=_Rows(InMemory(matrix.data), np.array(kinds) == "stim"),
        length=matrix.data.shape[1],
        joins=matrix.joins,
        events=matrix.events,
        clock=Clock(rate, (0, *matrix.joins), matrix.times) if matrix.times else None,
        start_time=-matrix.zero / rate,
        trials=1 if matrix.zero else None,
        **describe(info, path.name, path),
    )
    stated += ["T"] * (len(info.ch_names) - len(names))
    recording = in_si_units(recording, import_settings, stated, usual="V" if is_si else "uV")
    if given and recording.import_settings.unit is None:
        warnings += (notices.given_unit_unused(path.name, given),)
    return replace(
        recording,
        import_settings=import_settings,
        notes=recording.notes + matrix.notes,
        warnings=recording.warnings + warnings,
    )


@dataclass(frozen=True, eq=False)
class _Rows:
    samples: InMemory
    markers: Array
    """Which rows hold codes. An empty cell there is no marker, and nothing is missing."""

    def read(self, channels: Array, start: int, stop: int) -> Array:
        # Balanced sensors add reference coils, which have a place but no samples.
        held = channels < len(self.markers)
        rows = np.where(held, channels, 0)
        data = self.samples.read(rows, start, stop)
        data[~held] = 0
        data[self.markers[rows]] = np.nan_to_num(data[self.markers[rows]], posinf=0, neginf=0)
        return data
