"""What scripts get of a saved study."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from megmrian.model.errors import InputError
from megmrian.model.notices import Notice, Notices, as_notices, fold
from megmrian.model.subject import Subject
from megmrian.study.activity.results import ActivityResult
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles.finishing import warnings_beside
from megmrian.study.dipoles.results import FitResult, result_in
from megmrian.study.notes import notes_of
from megmrian.study.signals.results import SignalResult
from megmrian.study.spikes.asked import spikes_in
from megmrian.study.spikes.results import SpikesResult
from megmrian.study.study import Study
from megmrian.study.summaries import Displayed, outline, said
from megmrian.study.tomography.results import TomographyResult


@dataclass(frozen=True, eq=False)
class StudyResult(Displayed):
    """A study that the window saved. Each kind of result has an entry for each recording with one.

    Attributes
    ----------
    subject : Subject
        Whom it is about: a `code`, a `name`, and the details for a report.
    recordings : tuple of SignalResult
        With the filters, the cleaning and the baseline that the study gives them. Other functions
        take them in place of a file.
    fits : tuple of FitResult
        The kept fits, those of spikes too, in SI units.
    spikes : tuple of SpikesResult
        The candidates with the user's verdicts, and their groups.
    tomograms : tuple of TomographyResult
        Each with the head that the study places it in.
    activities : tuple of ActivityResult
        The kinds of activity.
    warnings : tuple of Notice
        What makes a recording, a head or a tomogram doubtful. Each fit has its own besides.
    notes : tuple of Notice
        What is good to know about the recordings.
    notices : tuple of Notice
        Both of them, the gravest first.
    study : Study
        All that the window keeps.
    file : Path
        Where it was read from.
    seconds : dict
        How long it took to "read".

    Examples
    --------
    >>> megmrian.open_study("visual.megmrian")
    <StudyResult: visual.megmrian, of Sample
      sample-ave.fif: Right visual: 1 kept fit...>
    """

    study: Study
    file: Path
    seconds: dict[str, float] = field(default_factory=dict)

    @property
    def subject(self) -> Subject:
        return self.study.subject

    @cached_property
    def recordings(self) -> tuple[SignalResult, ...]:
        return tuple(SignalResult(analysis.setup.data) for analysis in self.study.analyses)

    @cached_property
    def fits(self) -> tuple[FitResult, ...]:
        return tuple(
            result_in(a, a.kept, warnings_beside(a.setup, a.kept))
            for a in self.study.analyses
            if a.kept
        )

    @cached_property
    def spikes(self) -> tuple[SpikesResult, ...]:
        return tuple(spikes_in(a) for a in self.study.analyses if a.spikes.listed)

    @cached_property
    def tomograms(self) -> tuple[TomographyResult, ...]:
        return tuple(
            TomographyResult(a.tomogram, notes_of(a.setup), setup=a.setup)
            for a in self.study.analyses
            if a.tomogram
        )

    @cached_property
    def activities(self) -> tuple[ActivityResult, ...]:
        return tuple(
            ActivityResult(a.activity, a.setup, notes_of(a.setup))
            for a in self.study.analyses
            if a.activity
        )

    def _about(self, analysis: Analysis, notice: Notice) -> Notice:
        return notice.about(analysis.recording.title) if len(self.study.analyses) > 1 else notice

    @cached_property
    def warnings(self) -> Notices:
        return as_notices(
            self._about(a, warning)
            for a in self.study.analyses
            for warning in as_notices(
                a.setup.warnings + (a.tomogram.warnings if a.tomogram else ())
            )
        )

    @cached_property
    def notes(self) -> Notices:
        return as_notices(self._about(a, n) for a in self.study.analyses for n in notes_of(a.setup))

    @property
    def notices(self) -> Notices:
        kinds = fold(self.warnings, self.notes).groups
        return tuple(each for kind in kinds for each in kind.members)

    def to_dict(self) -> dict[str, Any]:
        """Return its subject, and its results as the commands print them, in mm and nAm."""
        return {
            "subject": {"code": self.subject.code, "name": self.subject.name},
            "recordings": [analysis.recording.title for analysis in self.study.analyses],
            "fits": [fit for result in self.fits for fit in result.to_dict()["fits"]],
            "spikes": [result.to_dict() for result in self.spikes],
            "tomograms": [result.to_dict() for result in self.tomograms],
            "activities": [result.to_dict() for result in self.activities],
            **said(self.warnings, self.notes),
            "seconds": self.seconds,
        }

    def plot(self) -> Any:
        """Draw its first spikes, fits, tomogram or recording. Each result has a `plot` of its own.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        for kind in ("spikes", "fits", "tomograms", "activities", "recordings"):
            if results := getattr(self, kind):
                return results[0].plot()
        raise InputError(f"{self.file.name} holds no recording, so there is nothing to draw.")

    def __repr__(self) -> str:
        whose = f", of {self.subject.label}" if self.subject.label else ""
        lines = map(_holdings, self.study.analyses)
        return outline(self, self.file.name + whose, *lines, warnings=self.warnings)


def _holdings(analysis: Analysis) -> str:
    counts = {"kept fit": len(analysis.kept), "spike": len(analysis.spikes.judged("accepted"))}
    counts["tomogram"] = int(analysis.tomogram is not None)
    held = [f"{count} {name}{'s' if count > 1 else ''}" for name, count in counts.items() if count]
    return f"{analysis.recording.title}: {', '.join(held) or 'no results'}"
