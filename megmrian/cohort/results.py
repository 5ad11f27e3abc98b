"""What scripts get of a batch."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from megmrian.cohort import tables
from megmrian.cohort.common_sources import method_of
from megmrian.cohort.group import Group
from megmrian.cohort.preparing import head_in_words
from megmrian.model.notices import LEVELS, Notice, Notices, as_notices
from megmrian.report.results import figure_of
from megmrian.study.summaries import Displayed, outline, said


@dataclass(frozen=True, eq=False)
class BatchResult(Displayed):
    """A cohort's results. Each table is a list of dicts, which `pandas.DataFrame` takes.

    Attributes
    ----------
    recordings : list of dict
        The rows of group_recordings.tsv: each recording's head, quality and warnings.
    regions : list of dict
        The rows of group_regions.tsv: each recording's power by region and band.
    dipoles : list of dict
        The rows of group_dipoles.tsv, in seconds, mm and nAm.
    contrast : list of dict
        The rows of group_contrast.tsv: for each region and band, the "ratio" of the two sides'
        powers, its 95 % interval, and its corrected "p".
    findings : list of dict
        Those of them that are significant, the clearest first.
    computed : int
        How many recordings were analysed now.
    up_to_date : int
        How many were done already.
    failed : dict
        Why each of the others has no result, by its name.
    warnings : tuple of Notice
        The gravest first. Those of the recordings are said once for each kind, with a count.
    notes : tuple of Notice
        What was passed over, and what was done for the contrast.
    group : Group
        All that was made of the recordings together, with the `maps` in MNI space.
    files : tuple of Path
        The group's tables and maps, the main table first.
    report : Path
        The group's report.
    report_warnings : tuple of Notice
        Those of the warnings that concern its file.
    seconds : dict
        How long it took to "compute".

    Examples
    --------
    >>> megmrian.run_batch("cohort", "derivatives", time=1.0, head_model="layered")
    <BatchResult: 1 computed, 0 up to date, 0 failed
      Report: ...group_report.html...>
    """

    group: Group
    computed: int
    files: tuple[Path, ...]
    report: Path
    report_warnings: Notices = ()
    seconds: dict[str, float] = field(default_factory=dict)

    @property
    def recordings(self) -> list[dict[str, Any]]:
        return list(tables.recording_rows(self.group.members, self.group.results, self.failed))

    @property
    def regions(self) -> list[dict[str, Any]]:
        return list(tables.region_rows(self.group.results)) if self.group.maps else []

    @property
    def dipoles(self) -> list[dict[str, Any]]:
        group = self.group
        return list(tables.dipole_rows(group.results)) if group.settings.get("dipoles") else []

    @property
    def contrast(self) -> list[dict[str, Any]]:
        return self.group.contrast.rows if self.group.contrast else []

    @property
    def findings(self) -> list[dict[str, Any]]:
        return self.group.contrast.findings if self.group.contrast else []

    @property
    def up_to_date(self) -> int:
        return len(self.group.results) - self.computed

    @property
    def failed(self) -> dict[str, str]:
        return dict(self.group.failed)

    def _with(self, of_recordings: list[Notice]) -> Notices:
        group = self.group
        others = *group.passed_over.get("warnings", ()), *self.report_warnings
        warnings = as_notices([*group.own_warnings, *of_recordings, *others])
        return tuple(sorted(warnings, key=lambda each: LEVELS.index(each.level)))

    @property
    def warnings(self) -> Notices:
        return self._with(self.group.recordings_warnings())

    @property
    def notes(self) -> Notices:
        contrast = self.group.contrast
        passed_over = self.group.passed_over.get("notes", ())
        return as_notices([*passed_over, *(contrast.notes if contrast else ())], "note")

    def _contrast_summary(self) -> dict[str, Any] | None:
        if (contrast := self.group.contrast) is None:
            return None
        return {
            "about": str(contrast),
            "a": contrast.design.names[0],
            "b": contrast.design.names[1],
            "paired": contrast.design.paired,
            "subjects": contrast.counts,
            "findings": contrast.findings,
            "peaks": self.group.peaks,
            "method": method_of(self.group.settings),
            "sources": "common" if contrast.design.common else "apart",
        }

    def to_dict(self, in_full: bool = False) -> dict[str, Any]:
        """Return what `megmrian batch --json` prints.

        Parameters
        ----------
        in_full : bool
            Whether each recording's warnings stand apart, as with `--all-notices`.
        """
        results = self.group.results
        apart = [each for kind in self.group.kinds for each in kind.members]
        return {
            "passed_over": self.group.passed_over.get("passed_over", {}),
            "computed": self.computed,
            "up_to_date": self.up_to_date,
            "failed": self.failed,
            "heads": {member.name: head_in_words(each.head) for member, each in results.items()},
            "contrast": self._contrast_summary(),
            **said(self._with(apart) if in_full else self.warnings, self.notes),
            "by_recording": {
                m.name: said(each.warnings, each.notes) for m, each in results.items()
            },
            "seconds": self.seconds,
            "files": list(map(str, self.files)),
            "report": str(self.report),
            "out": str(self.files[0]),
        }

    def plot(self) -> Any:
        """Draw the pictures of the group's report: the contrast, the dipoles and the mean power.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.cohort.report import cohort_report

        return figure_of(cohort_report(self.group), self.warnings)

    def _table(self) -> list[dict[str, Any]]:
        if self.findings:
            columns = ("region_in_words", "band", "ratio", "ratio_low", "ratio_high", "p")
            return [{name: row[name] for name in columns} for row in self.findings]
        return [{n: row[n] for n in ("recording", "status", "gravest")} for row in self.recordings]

    def __repr__(self) -> str:
        contrast = self.group.contrast
        return outline(
            self,
            f"{self.computed} computed, {self.up_to_date} up to date, {len(self.failed)} failed",
            f"Contrast: {contrast}; significant: {len(self.findings)}" if contrast else "",
            f"Report: {self.report}",
            warnings=self.warnings,
        )
