"""What scripts get of a recording: its description, or the recording itself."""

from dataclasses import dataclass, fields
from typing import Any

import mne

from megmrian.io.files import PathLike
from megmrian.io.recordings.to_mne import check_fif_name, to_evoked, to_raw, write_recording
from megmrian.model.arguments import checked
from megmrian.model.errors import listed
from megmrian.model.notices import Notices
from megmrian.model.recording import Recording
from megmrian.study.summaries import Displayed, outline, said


@dataclass(frozen=True, eq=False)
class SignalResult(Displayed):
    """A recording that a function made. Every function takes it in place of a file.

    Attributes
    ----------
    recording : Recording
        Its channels and its samples, in SI units. Of a simulation, `recording.truth` holds
        each source's name and dipole. Its `warnings` are saved with it.

    Examples
    --------
    >>> megmrian.simulate({"device": "eeg19", "seconds": 2})
    <SignalResult: Simulation, 20 channels, 0 to 1.998 s at 400 Hz, simulated>
    """

    recording: Recording

    def to_mne(self) -> mne.Evoked | mne.io.RawArray:
        """Return the data as an `mne.Evoked` if they are an average, and else as a Raw."""
        return (to_raw if self.recording.trials is None else to_evoked)(self.recording)

    @checked
    def save(self, file: PathLike, overwrite: bool = False) -> None:
        """Write the data as FIF, which MNE reads.

        Parameters
        ----------
        file : path
            Its name ends in .fif.
        overwrite : bool
            Whether existing files may be replaced.
        """
        write_recording(check_fif_name(file, overwrite), self.recording)

    @checked
    def plot(self, window: tuple[float, float] | None = None) -> Any:
        """Draw the channels of each type: an average's over one another, and others stacked.

        Parameters
        ----------
        window : pair of float, or None
            In seconds. None is all of an average, and the first 10 s of a recording.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots.signals import recording_figure

        return recording_figure(self.recording, window, self.recording.warnings)

    def __repr__(self) -> str:
        return outline(self, self.recording.summary, warnings=self.recording.warnings)


@dataclass(frozen=True)
class Description(Displayed):
    """What a recording holds.

    Attributes
    ----------
    name : str
        Of its file.
    sampling_rate_hz : float
        Samples in a second.
    samples : int
        How many each channel has.
    start_time_s : float
        The time of the first sample.
    channels : dict
        How many there are of each type, as MNE names the types.
    rms : dict
        For each type, in V, T or T/m, with each channel's mean removed.
    events : dict
        How many there are of each name.
    bads : tuple of str
        The names of the bad channels.
    trials_averaged : int or None
        None for continuous data.
    condition : str
        The name of this average.
    conditions : tuple of str
        The names of all the averages in the file.
    joins_s : tuple of float
        The times at which a sample does not continue the one before.
    simulated : bool
        Whether MEGMRIAn made it.
    notes : tuple of str
        What is good to know about the data.
    warnings : tuple of str
        What makes the recording doubtful.
    health : tuple of dict
        What the health check found: each "fault" with a "text", its "channels", its "times_s" as
        pairs, and its "remedy".

    Examples
    --------
    >>> megmrian.describe("eeglab_data.set")
    <Description: eeglab_data.set, 30504 samples at 128 Hz
      Channels: 30 eeg, 2 eog
      Events: 80 square, 74 rt>
    """

    name: str
    sampling_rate_hz: float
    samples: int
    start_time_s: float
    channels: dict[str, int]
    rms: dict[str, float | None]
    events: dict[str, int]
    bads: tuple[str, ...]
    trials_averaged: int | None
    condition: str
    conditions: tuple[str, ...]
    joins_s: tuple[float, ...]
    simulated: bool
    notes: Notices
    warnings: Notices
    health: tuple[dict[str, Any], ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian info --json` prints."""
        return {own.name: getattr(self, own.name) for own in fields(self)} | said(
            self.warnings, self.notes
        )

    def plot(self) -> Any:
        """Draw the counts of channels and events, and when the health check found faults.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots.signals import contents_figure

        counts = {"Channels": self.channels, "Events": self.events}
        extent = self.start_time_s, self.start_time_s + self.samples / self.sampling_rate_hz
        return contents_figure(self._outline().headline, counts, self.health, extent, self.warnings)

    def _table(self) -> list[dict[str, Any]]:
        return [{"fault": each["fault"], "finding": each["text"]} for each in self.health]

    def __repr__(self) -> str:
        def counts(title: str, of: dict[str, int]) -> str:
            return f"{title}: {listed(f'{n} {name}' for name, n in of.items())}" * bool(of)

        return outline(
            self,
            f"{self.name}, {self.samples} samples at {self.sampling_rate_hz:g} Hz",
            f"Average of {self.trials_averaged} trials: {self.condition}"
            * bool(self.trials_averaged),
            counts("Channels", self.channels),
            f"Bad: {listed(self.bads)}" * bool(self.bads),
            counts("Events", self.events),
            warnings=self.warnings,
        )
