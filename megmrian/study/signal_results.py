"""What the jobs on signals hand to scripts: averages, functions and spectra."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne
import numpy as np

from megmrian.io.files import PathLike, check_free
from megmrian.io.functions import write_function
from megmrian.io.spectra import write_spectrum
from megmrian.io.to_mne import check_fif_name, to_evoked, to_raw, write_recording
from megmrian.model.arrays import Array
from megmrian.model.function import Cut, Function
from megmrian.model.recording import Recording
from megmrian.model.spectrum import Spectrum
from megmrian.signals.triggers import by_level
from megmrian.study.spectrum_edits import restored


@dataclass(frozen=True, eq=False)
class SignalResult:
    """A recording that a job made. Every job takes its `recording` as a source."""

    recording: Recording

    def to_mne(self) -> mne.Evoked | mne.io.RawArray:
        return (to_raw if self.recording.trials is None else to_evoked)(self.recording)

    def save(self, file: PathLike, overwrite: bool = False) -> None:
        """As FIF."""
        write_recording(check_fif_name(file, overwrite), self.recording)


@dataclass(frozen=True, eq=False)
class AverageResult(SignalResult):
    trials: int
    dropped_because: Mapping[str, int]
    notes: tuple[str, ...] = ()
    seconds: dict[str, float] = field(default_factory=dict)

    @property
    def dropped(self) -> int:
        return sum(self.dropped_because.values())

    def to_dict(self) -> dict[str, Any]:
        recording = self.recording
        return {
            "trials": self.trials,
            "dropped": self.dropped,
            "dropped_because": dict(self.dropped_because),
            "samples": recording.length,
            "window_s": [recording.start_time, recording.end_time],
            "notes": self.notes,
            "warnings": recording.warnings,
            "seconds": self.seconds,
        }


@dataclass(frozen=True, eq=False)
class FunctionResult:
    function: Function
    recording: Recording

    @property
    def times(self) -> Array:
        return self.recording.time_of(np.arange(self.recording.length))

    @property
    def values(self) -> Array:
        return self.function.first.values

    def triggers(
        self, level: float, min_step: float = 0.2, minima: bool = False, at_peak: bool = False
    ) -> Array:
        """Their times in seconds."""
        cut = Cut(level, min_step, minima, at_peak)
        return self.times[by_level(self.function.first, self.recording.rate, cut).samples]

    def save(self, file: PathLike, overwrite: bool = False) -> None:
        """As .mat, or else as a tab-separated table."""
        check_free(Path(file), overwrite)
        write_function(Path(file), self.function, self.recording)


@dataclass(frozen=True, eq=False)
class SpectrumResult:
    spectrum: Spectrum

    @property
    def frequencies(self) -> Array:
        return self.spectrum.frequencies

    @property
    def coefficients(self) -> Array:
        """(frequency, channel): a channel's signal is the sum of Re(c exp(iwt))."""
        return self.spectrum.coefficients

    @property
    def channel_names(self) -> list[str]:
        return self.spectrum.origin.sensors.named(self.spectrum.channels)

    def restore(self, *picks: float | tuple[float, float]) -> SignalResult:
        """The signal of these frequencies and ranges, in Hz."""
        spectrum = self.spectrum
        ranges = [(np.min(pick), np.max(pick)) for pick in picks]
        return SignalResult(restored(spectrum, spectrum.rows_of(ranges)))

    def save(self, file: PathLike, overwrite: bool = False) -> None:
        check_free(Path(file), overwrite)
        write_spectrum(Path(file), self.spectrum)
