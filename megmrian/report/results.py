"""What scripts get of a report."""

from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

from megmrian.io.files import PathLike, check_no_input
from megmrian.model.arguments import checked
from megmrian.model.notices import Notices, as_notices
from megmrian.report.document import Document, Picture
from megmrian.report.wording import counted
from megmrian.report.writing import as_html, check_report_file, write_document
from megmrian.runtime.progress import Progress, silent
from megmrian.study.dipoles.results import FitResult
from megmrian.study.study import Study
from megmrian.study.summaries import outline, said


def figure_of(document: Document, warnings: Notices) -> Any:
    from megmrian.plots.pictures import pictures_figure

    pictures = [(each.url, each.caption) for each in document.blocks if isinstance(each, Picture)]
    return pictures_figure(document.title, pictures, warnings)


@dataclass(frozen=True, eq=False)
class ReportResult:
    """A report. A notebook shows it whole.

    Attributes
    ----------
    document : Document
        Its headings, paragraphs, tables and pictures.
    study : Study
        What it reports on.
    recordings : int
        How many of them it holds.
    fits : tuple of FitResult
        Its dipoles, in SI units, with an entry for each recording that has any.
    warnings : tuple of Notice
        Those on its first page. The others stand at its end.
    out : Path or None
        Where `make_report` wrote it.
    seconds : dict
        How long it took to "read" and to "compute".

    Examples
    --------
    >>> megmrian.make_report("rest.edf", subject="S002")
    <ReportResult: one recording, of S002...>
    """

    document: Document
    study: Study
    recordings: int
    fits: tuple[FitResult, ...] = ()
    warnings: Notices = ()
    out: Path | None = None
    seconds: dict[str, float] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian report --json` prints, in seconds, mm and nAm."""
        return {
            "recordings": self.recordings,
            "out": self.out and str(self.out),
            "fits": [fit for result in self.fits for fit in result.to_dict()["fits"]],
            **said(self.warnings),
            "seconds": self.seconds,
        }

    @checked
    def save(self, file: PathLike, overwrite: bool = False, progress: Progress = silent) -> Notices:
        """Write the report.

        Parameters
        ----------
        file : path
            Its ending gives the format: .pdf or .html.
        overwrite : bool
            Whether existing files may be replaced.
        progress : callable
            Called as `progress(step, share)`.

        Returns
        -------
        tuple of Notice
            Warnings about the file itself, such as letters that no font has.
        """
        check_report_file(path := Path(file), overwrite)
        check_no_input(path, self.study.inputs)
        return as_notices(write_document(path, self.document, progress))

    def plot(self) -> Any:
        """Draw its pictures, each with its caption.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        return figure_of(self.document, self.warnings)

    def _repr_html_(self) -> str:
        # In a frame, so that its style does not become the notebook's.
        page = escape(as_html(self.document))
        return f'<iframe sandbox="" srcdoc="{page}" width="100%" height="700"></iframe>'

    def __repr__(self) -> str:
        whose = f", of {self.document.subject}" if self.document.subject else ""
        count = sum(len(result.fits) for result in self.fits)
        return outline(
            self,
            counted(self.recordings, "recording") + whose,
            f"Dipoles: {counted(count, 'fit')}" if count else "",
            f"Written to {self.out}" if self.out else "",
            warnings=self.warnings,
        )
