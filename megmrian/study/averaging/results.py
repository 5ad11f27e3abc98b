"""What averaging hands to scripts: averages, and functions of time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.averaging.triggers import by_level
from megmrian.io.events.functions import write_function
from megmrian.io.files import PathLike, check_free
from megmrian.model.arguments import checked
from megmrian.model.arrays import Array
from megmrian.model.function import Function, Threshold
from megmrian.model.notices import Notices
from megmrian.model.recording import Recording
from megmrian.study.signals.results import SignalResult
from megmrian.study.summaries import Displayed, outline, said


@dataclass(frozen=True, eq=False)
class AverageResult(SignalResult):
    """An average. Every function takes it in place of a file.

    Attributes
    ----------
    recording : Recording
        Its channels and its samples, in SI units. Time counts from the trigger.
    trials : int
        How many were averaged.
    dropped : int
        How many were left out.
    dropped_because : dict
        How many were left out for each reason.
    notes : tuple of str
        What is good to know about the data.
    seconds : dict
        How long it took to "read" and to "compute".

    Examples
    --------
    >>> megmrian.average("eeglab_data.set", events="square", window=(-0.25, 0.75))
    <AverageResult: eeglab_data.set: square, 32 channels, -0.25 to 0.75 s at 128 Hz
      80 trials averaged, 0 dropped
      ...
      Warning: There are 3 blinks, ...>
    """

    trials: int
    dropped_because: Mapping[str, int]
    notes: Notices = ()
    seconds: dict[str, float] = field(default_factory=dict)

    @property
    def dropped(self) -> int:
        return sum(self.dropped_because.values())

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian average --json` prints, with times in seconds."""
        recording = self.recording
        return {
            "trials": self.trials,
            "dropped": self.dropped,
            "dropped_because": dict(self.dropped_because),
            "samples": recording.length,
            "window_s": [recording.start_time, recording.end_time],
            **said(recording.warnings, self.notes),
            "seconds": self.seconds,
        }

    def __repr__(self) -> str:
        counts = f"{self.trials} trials averaged, {self.dropped} dropped"
        return outline(self, self.recording.summary, counts, warnings=self.recording.warnings)


@dataclass(frozen=True, eq=False)
class FunctionResult(Displayed):
    """A function of time.

    Attributes
    ----------
    times : array
        Of each sample, in seconds.
    values : array
        At each sample, in SI units.
    function : Function
        Its `first` component holds those values. A projection has a `second` one too.
    recording : Recording
        What it was computed on, with its `warnings`.

    Examples
    --------
    >>> megmrian.make_function("rest.edf", "amplitude")
    <FunctionResult: Amplitude of rest.edf
      9616 values, from ... to ... µV>
    """

    function: Function
    recording: Recording

    @property
    def times(self) -> Array:
        return self.recording.time_of(np.arange(self.recording.length))

    @property
    def values(self) -> Array:
        return self.function.first.values

    @checked
    def triggers(
        self, level: float, min_step: float = 0.2, minima: bool = False, at_peak: bool = False
    ) -> Array:
        """Find where the function begins to pass a level.

        Parameters
        ----------
        level : float
            In the SI units of `values`.
        min_step : float
            The least time between two triggers, in seconds.
        minima : bool
            Whether the function passes the level downwards.
        at_peak : bool
            Whether each trigger moves on to the function's peak.

        Returns
        -------
        array
            The triggers' times in seconds, which `average` takes as `triggers`.
        """
        cut = Threshold(level, min_step, minima, at_peak)
        return self.times[by_level(self.function.first, self.recording.rate, cut).samples]

    @checked
    def save(self, file: PathLike, overwrite: bool = False) -> None:
        """Write the times and the values.

        Parameters
        ----------
        file : path
            A .mat file, or else a tab-separated table.
        overwrite : bool
            Whether existing files may be replaced.
        """
        check_free(Path(file), overwrite)
        write_function(Path(file), self.function, self.recording)

    def plot(self) -> Any:
        """Draw the function against time.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots.signals import function_figure

        return function_figure(self.function, self.recording)

    def __repr__(self) -> str:
        first = self.function.first
        low, high = (value / first.unit.size for value in first.extent)
        extent = f"{len(first.values)} values, from {low:.3g} to {high:.3g} {first.unit.name}"
        return outline(
            self,
            f"{first.name} of {self.recording.title}",
            extent.strip(),
            warnings=self.recording.warnings,
        )
