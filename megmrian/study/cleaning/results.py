"""What cleaning hands to scripts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from megmrian.cleaning.notices import REMOVALS
from megmrian.model.cleaning import Finding
from megmrian.model.notices import Notices
from megmrian.model.recording import Recording
from megmrian.study.cleaning.warnings import described
from megmrian.study.signals.results import SignalResult
from megmrian.study.summaries import outline, said


def finding_rows(recording: Recording, findings: Sequence[Finding]) -> tuple[dict[str, Any], ...]:
    return tuple(
        {
            "fault": each.fault,
            "text": described(recording, each),
            "channels": each.channels,
            "times_s": recording.time_of(each.stretches).round(3).tolist(),
            "remedy": each.remedy,
        }
        for each in findings
    )


@dataclass(frozen=True, eq=False)
class CleaningResult(SignalResult):
    """A cleaned recording. Every function takes it in place of a file, and allows for the cleaning.

    Attributes
    ----------
    recording : Recording
        Its channels and its samples, in SI units, with its bad channels and stretches marked.
    removed : list of dict
        For each component that was taken out: its "artifact", its "method" and the "reason".
    health : tuple of dict
        What the health check found before the cleaning, as `describe` lists it.
    notes : tuple of str
        What was done, and what was looked for in vain.
    seconds : dict
        How long it took to "read" and to "compute".

    Examples
    --------
    >>> megmrian.clean("eeglab_data.set", clean="blinks")
    <CleaningResult: eeglab_data.set, 32 channels, 0 to 238.3 s at 128 Hz
      ICA removed 1 component of blinks.>
    """

    health: tuple[dict[str, Any], ...]
    notes: Notices = ()
    seconds: dict[str, float] = field(default_factory=dict)

    @property
    def removed(self) -> list[dict[str, Any]]:
        return [
            {"artifact": each.artifact, "method": each.method, "reason": each.reason}
            for each in self.recording.sensors.removed
        ]

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian clean --json` prints, with times in seconds."""
        recording = self.recording
        return {
            "removed": self.removed,
            "bads": [name for name in recording.sensors.names if name in recording.bads],
            "bad_stretches_s": [
                list(map(recording.time_of, own)) for own in recording.bad_stretches
            ],
            "health": self.health,
            **said(recording.warnings, self.notes),
            "seconds": self.seconds,
        }

    def __repr__(self) -> str:
        recording = self.recording
        own = [note for note in self.notes if any(kind.describes(note) for kind in REMOVALS)]
        return outline(self, recording.summary, *own[:4], warnings=recording.warnings)
