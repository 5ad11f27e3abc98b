"""File › Report: whose report it is, what it holds, and where it goes."""

from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QPlainTextEdit

from megmrian.gui.forms import Form, ask_path, choice
from megmrian.gui.report.contents_list import (
    ContentsList,
    check_subject,
    remember_subject,
    subject_field,
)
from megmrian.gui.session import Session
from megmrian.model.notices import Notices
from megmrian.runtime.progress import Progress
from megmrian.study import contents
from megmrian.study.study import Study

_FORMATS = {"PDF, to print or to file": "pdf", "HTML, one page for a browser": "html"}
_ABOUT = (
    "A summary of what is ticked, then each result, the methods and every warning. It names the "
    "recordings' files. With the subject's name it prints their details, and with the code alone "
    "it does not."
)


def _write(session: Session, study: Study, path: Path, **said: Any) -> None:
    def work(progress: Progress) -> Notices:
        from megmrian.report.page import report_of
        from megmrian.report.writing import check_report_file, write_document

        check_report_file(path, overwrite=True)
        return write_document(path, report_of(study, progress, **said)[0], progress)

    def done(troubles: Notices) -> None:
        session.informed.emit(f"Saved {path}")
        for text in troubles:
            session.refused.emit(f"{path.name} is saved. {text}")

    session.write(path, work, done)


def ask_report(session: Session) -> None:
    """The report is of the study as the list showed it, whatever a job changes meanwhile."""
    study = session.study

    def apply(subject: str, holds: ContentsList, comment: QPlainTextEdit, ending: str) -> None:
        subject, chosen, text = subject.strip(), holds.chosen(), comment.toPlainText()
        check_subject(session, subject)

        def write(paths: list[Path]) -> None:
            if any(not part.analysis.guest for part in contents.held(sections, chosen)):
                remember_subject(session, subject)
            said = {"subject": subject, "comment": text, "chosen": chosen}
            _write(session, study, paths[0], anonymous=not subject, **said)

        pattern = f"{ending.upper()} (*.{ending})"
        ask_path(session.window, "Report", pattern, write, f"report.{ending}")

    sections = contents.for_report(study)
    comment = QPlainTextEdit(tabChangesFocus=True, placeholderText="none if empty")
    comment.setMaximumHeight(5 * comment.fontMetrics().height())
    Form(
        session.window,
        "Report",
        _ABOUT,
        apply,
        subject=("Subject", subject_field(session)),
        holds=("It holds", ContentsList(sections)),
        comment=("Comment", comment),
        ending=("As", choice(_FORMATS)),
    )
