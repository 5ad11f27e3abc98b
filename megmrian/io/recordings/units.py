"""Units as files spell them, and samples in SI units whose size has been checked."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from megmrian.io.recordings import notices
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError, listed
from megmrian.model.notices import Notice
from megmrian.model.recording import ImportSettings, Recording, Samples

UNITS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9, "T": 1.0, "pT": 1e-12, "fT": 1e-15}
"""Those that a user may give."""
_PREFIXES = {
    "": 1.0,
    "m|milli|м": 1e-3,
    # One or two stray signs are what a wrong code page leaves of a µ.
    r"u|μ|micro|mikro|m[ck]|мк|[.?_]{1,2}|[^\x00-\x7f]{1,3}|\x83?ê|î1\u20444": 1e-6,
    "n|nano|н": 1e-9,
    "p|pico|п": 1e-12,
    "f|femto|ф": 1e-15,
}
_SPELLING = re.compile(r"(.*?) ?(?:(v|vo|vol|volts?|в)|(?:t|tesla|тл)(?:/([cdm]?m))?)")
_LENGTHS = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001}
_BASES = {"mag": "T", "ref_meg": "T", "grad": "T/m"} | dict.fromkeys(
    ("eeg", "eog", "ecg", "emg"), "V"
)
_SIZES = {
    "eeg": (2e-8, 2e-5, 5e-3),
    "mag": (1e-16, 3e-13, 1e-9),
    "grad": (3e-15, 5e-12, 1e-7),
    **dict.fromkeys(("eog", "ecg", "emg"), (1e-9, 1e-4, 1.0)),
}
"""The least, the usual and the greatest swing of each type, in SI units."""
_FOLLOWS = {"eog": "eeg", "ecg": "eeg", "emg": "eeg", "ref_meg": "mag"}
_GRADIENT = 50.0
"""Per metre: the usual ratio of what planar gradiometers and magnetometers show."""
_LOOK = 3.0
"""Seconds of each look at the samples."""


class FileUnit(NamedTuple):
    base: str
    """V, T or T/m."""
    size: float


def parsed_unit(text: object) -> FileUnit | None:
    """None for what is no voltage and no magnetic field."""
    return _parsed(str(text))


@lru_cache(maxsize=64)
def _parsed(text: str) -> FileUnit | None:
    plain = unicodedata.normalize("NFKC", text).strip(" \0[]()").lower()
    if not (match := _SPELLING.fullmatch(plain)):
        return None
    prefix, volts, length = match.groups()
    size = next((s for pattern, s in _PREFIXES.items() if re.fullmatch(pattern, prefix)), None)
    if size is None:
        return None
    return FileUnit("V" if volts else "T/m" if length else "T", size / _LENGTHS[length or "m"])


def known_unit(text: object) -> str | None:
    """Its name among `UNITS`."""
    unit = parsed_unit(text)
    return next((name for name, size in UNITS.items() if unit == (name[-1], size)), None)


def given_unit(import_settings: ImportSettings) -> str | None:
    if import_settings.unit is not None and not known_unit(import_settings.unit):
        raise InputError(f"The unit '{import_settings.unit}' is none of {listed(UNITS, 9)}.")
    return known_unit(import_settings.unit)


def plausible_units(kind: str, swing: float) -> list[str]:
    """Those in which numbers of this swing could be such signals, the likeliest first."""
    least, usual, most = _SIZES[kind]
    names = [name for name in UNITS if name[-1] == _BASES[kind][0]]
    names = [name for name in names if 5 * least < swing * UNITS[name] < most]
    common = [name for name in names if name != "nV"] or names
    return sorted(common, key=lambda name: abs(np.log(swing * UNITS[name] / usual)))


def swings_of(data: Array) -> Array:
    """Of each row: like its RMS for noise, but not lost among zeros for a lone response."""
    finite = np.where(np.isfinite(data), data, np.nan)
    return np.nan_to_num(np.fmax.reduce(finite, axis=1) / 6 - np.fmin.reduce(finite, axis=1) / 6)


def _swings(recording: Recording, looks: int) -> Array:
    channels, length = np.arange(len(recording.sensors.names)), recording.length
    size = min(max(round(_LOOK * recording.rate), 16), recording.piece_length, length)
    looks = min(looks, -(-length // size))
    middles = (np.arange(looks) + 0.5) * length / looks
    starts = np.clip(middles - size / 2, 0, length - size).astype(int).tolist()
    return np.max([swings_of(recording.read(channels, at, at + size)) for at in starts], axis=0)


@dataclass(frozen=True, eq=False)
class _Scaled:
    samples: Samples
    scales: Array

    def read(self, channels: Array, start: int, stop: int) -> Array:
        data = self.samples.read(channels, start, stop)
        data *= self.scales[channels, None]
        return data


class _Settling:
    """Finds what the file's numbers on each channel must be multiplied by."""

    def __init__(self, recording: Recording, stated: Sequence[str], applied: Array) -> None:
        self.recording, self.kinds = recording, recording.sensors.kinds
        self.units = [parsed_unit(text) for text in stated]
        self.sizes = np.array(
            [
                unit.size if unit and unit.base[0] == _BASES.get(kind, " ")[0] else np.nan
                for unit, kind in zip(self.units, self.kinds, strict=True)
            ]
        )
        """NaN while the unit is unknown."""
        self.swings = _swings(recording, 3) / applied
        if any(self.swing(kind, self.sizes) < _SIZES[kind][0] for kind in self.present):
            self.swings = _swings(recording, 100) / applied  # The signal may be elsewhere.
        self.notes: list[Notice] = []
        self.warnings: list[Notice] = []
        self.assumed = False

    @property
    def present(self) -> list[str]:
        return [kind for kind in _SIZES if kind in self.kinds]

    def swing(self, kind: str, sizes: Array) -> float:
        """NaN if the channels of this type are flat or their unit is unknown."""
        own = (self.swings * sizes)[self.kinds == kind]
        return float(np.median(own[own > 0])) if np.any(own > 0) else np.nan

    def is_implausible(self, kind: str, sizes: Array) -> bool:
        least, _, most = _SIZES[kind]
        swing = self.swing(kind, sizes)
        return bool(swing < least / (10 if self.recording.trials else 1) or swing > most)

    def is_idle(self, kind: str) -> bool:
        """An MEG system records its EEG inputs even when nothing is plugged into them."""
        sensors = self.recording.sensors
        has_meg = len(sensors.of_kind("mag", "grad")) > 0
        return kind == "eeg" and has_meg and not len(sensors.electrodes)

    def take(self, given: str) -> bool:
        """For the channels without a unit, or with an impossible one. Whether that was any."""
        wrong = [kind for kind in self.present if self.is_implausible(kind, self.sizes)]
        wrong += [kind for kind, leader in _FOLLOWS.items() if leader in wrong]
        meant = np.array([_BASES.get(kind, " ")[0] == given[-1] for kind in self.kinds])
        silent = np.isnan(self.sizes)
        stated = set(self.kinds[~silent]) - set(wrong)
        silent &= [_FOLLOWS.get(kind) not in stated for kind in self.kinds]
        meant &= silent | np.isin(self.kinds, wrong) | (self.sizes == UNITS[given])
        self.sizes[meant] = UNITS[given]
        for channel in np.flatnonzero(meant):
            self.units[channel] = parsed_unit(given)
        return bool(meant.any())

    def guess(self, kind: str, usual: str) -> None:
        """By the unit of their like, by the format's custom, or else by their size."""
        silent = (self.kinds == kind) & np.isnan(self.sizes)
        if not silent.any():
            return
        others = self.sizes[np.isin(self.kinds, [kind, _FOLLOWS.get(kind, "")])]
        unit = usual if _BASES[kind] == "V" else "T"
        size = next(iter(others[np.isfinite(others)]), UNITS[unit])
        if doubtful := self.is_implausible(kind, np.where(silent, size, np.nan)):
            fitting = plausible_units(kind, self.swing(kind, np.where(silent, 1, np.nan)))
            size = UNITS[fitting[0]] if fitting else size
        self.sizes[silent] = size
        if (kind == "eeg" and not self.is_idle(kind)) or (doubtful and kind in ("mag", "grad")):
            name = next((n for n, s in UNITS.items() if (n[-1], s) == (unit[-1], size)), unit)
            names = self.recording.sensors.named(np.flatnonzero(silent))
            self.assumed = True
            self.warnings.append(notices.unit_assumed(self.recording.name, names, name))

    def settle_gradients(self) -> None:
        """Per metre or per centimetre, where the unit leaves that open.

        So does FieldTrip's T/cm, which tells how the sensors were measured, and not the samples.
        """
        planar = np.flatnonzero(self.kinds == "grad")
        unit = self.units[planar[0]] if len(planar) else None
        if not len(planar) or (unit and unit.base == "T/m" and unit.size <= 1):
            return
        other = 1 / unit.size if unit and unit.base == "T/m" else 100
        usual = np.nan_to_num(_GRADIENT * self.swing("mag", self.sizes), nan=_SIZES["grad"][1])
        excess = self.swing("grad", self.sizes) / usual
        if abs(np.log(excess * other)) < abs(np.log(excess)):
            self.sizes[planar] *= other
            length = "centimetre" if other == 100 else "metre"
            self.notes.append(notices.gradient_unit_by_size(length))

    def check(self, kind: str) -> None:
        if self.is_idle(kind) or not self.is_implausible(kind, self.sizes):
            return
        fitting = plausible_units(kind, self.swing(kind, np.ones(len(self.sizes))))
        self.assumed |= bool(fitting)
        size = self.swing(kind, self.sizes)
        self.warnings.append(notices.unit_implausible(kind, size, _BASES[kind], fitting))


def in_si_units(
    recording: Recording,
    import_settings: ImportSettings,
    stated: Sequence[str] | None = None,
    applied: Array | float = 1.0,
    usual: str = "uV",
) -> Recording:
    """`stated` are the file's units, and `applied` is what its numbers were multiplied by so far.

    `usual` is the format's custom for a voltage without a unit. The result has the user's unit
    among its import settings only if some channel has that unit.
    """
    kinds, given = recording.sensors.kinds, given_unit(import_settings)
    factors = np.broadcast_to(applied, len(kinds))
    settling = _Settling(recording, stated or [_BASES.get(kind, "") for kind in kinds], factors)
    taken = given is not None and settling.take(given)
    for kind in settling.present:
        settling.guess(kind, usual)
    settling.settle_gradients()
    for kind in settling.present if not recording.simulated else ():
        settling.check(kind)
    settling.sizes[kinds == "stim"] = 1
    scales = np.nan_to_num(settling.sizes / factors, nan=1)
    return replace(
        recording,
        samples=recording.samples if np.all(scales == 1) else _Scaled(recording.samples, scales),
        import_settings=replace(
            recording.import_settings, unit=import_settings.unit if taken else None
        ),
        assumed=recording.assumed + ("unit",) * (settling.assumed and given is None),
        notes=(*recording.notes, *settling.notes),
        warnings=(*recording.warnings, *settling.warnings),
    )
