"""File › Export › Dipoles on the MRI, as DICOM."""

from collections.abc import Callable
from itertools import chain, count
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QWidget

from megmrian.gui.forms import Form, ask_choice, ask_path, number, tick
from megmrian.gui.menus.command import Command, having
from megmrian.gui.menus.shown import dipoles_to_export, with_shown_dipoles
from megmrian.gui.report.contents_list import (
    ContentsList,
    check_subject,
    remember_subject,
    subject_field,
)
from megmrian.gui.session import Session
from megmrian.io.anatomy.dicom import is_dicom
from megmrian.io.anatomy.dicom_header import check_texts
from megmrian.io.anatomy.dicom_writing import is_vacant
from megmrian.io.anatomy.mri import read_mri
from megmrian.model.errors import InputError
from megmrian.model.notices import fold, for_the_window
from megmrian.runtime.progress import Progress
from megmrian.study.contents import is_of_subject
from megmrian.study.dipoles import to_mark
from megmrian.study.dipoles.dicom import LARGEST, RADIUS, SMALLEST, DicomResult, mark_dipoles

_TITLE = "Export as DICOM"
_MOST_WARNINGS = 6


def _write(session: Session, result: DicomResult, folder: Path) -> None:
    """A folder that holds anything gets a new one inside it, so nothing is ever replaced."""

    def write(progress: Progress) -> Path:
        inside = (folder / f"dipoles-dicom{f'-{n}' * (n > 1)}" for n in count(1))
        vacant = next(filter(is_vacant, chain([folder], inside)))
        result.save(vacant, False, progress)
        return vacant

    def done(written: Path) -> None:
        session.informed.emit(" ".join([f"Saved the series in {written}.", *result.notes]))

    session.write(folder, write, done)


def _ask_folder(session: Session, title: str, use: Callable[[Path], None]) -> None:
    ask_path(session.window, title, "", lambda paths: use(paths[0]))


def _offer(session: Session, result: DicomResult) -> None:
    def go_on() -> None:
        _ask_folder(session, "Save the series in", lambda folder: _write(session, result, folder))

    if not result.warnings:
        go_on()
        return
    kinds = fold(result.warnings).groups
    shown = [f"⚠ {for_the_window(kind.line)}" for kind in kinds[:_MOST_WARNINGS]]
    if more := len(kinds) - len(shown):
        shown.append(f"There {f'are {more} more warnings' if more > 1 else 'is one more'}.")
    text = "\n\n".join(["Marks may be in the wrong place.", *shown])
    ask_choice(session.window, _TITLE, text, {"Export anyway": go_on, "Cancel": lambda: None})


def _ask(session: Session) -> None:
    analysis = with_shown_dipoles(session)
    sections, mri = to_mark.offered(session.study, analysis), analysis.setup.mri
    came_as_dicom = bool(mri and mri.path and (mri.path.is_dir() or is_dicom(mri.path)))

    def apply(
        subject: str, holds: ContentsList, comment: str, radius: float, original: bool = False
    ) -> None:
        subject, chosen = subject.strip(), holds.chosen()

        def mark(onto: Path | None) -> None:
            def work(progress: Progress) -> DicomResult:
                gathered = to_mark.of_sections(sections, chosen)
                target = read_mri(onto) if onto else None
                return mark_dipoles(gathered, target, radius / 1000, subject, comment, progress)

            session.jobs.run("Mark the dipoles", work, lambda result: _offer(session, result))

        check_texts(subject, comment)
        if not analysis.guest:
            check_subject(session, subject)
            remember_subject(session, subject)
        elif subject and session.study.subject.label and is_of_subject(session.study, subject):
            raise InputError("These dipoles are another person's, so give that name, or none.")
        if original:
            _ask_folder(session, "The original DICOM series", mark)
        else:
            mark(None)

    fields: dict[str, tuple[str, QWidget]] = {
        "subject": ("Subject", subject_field(session, not analysis.guest)),
        "holds": ("It holds", ContentsList(sections)),
        "comment": ("Comment", QLineEdit()),
        "radius": ("Radius of a mark", number(1e3 * RADIUS, 1e3 * SMALLEST, 1e3 * LARGEST, "mm")),
    }
    if mri and not came_as_dicom:
        fields["original"] = "", tick("Mark the original DICOM series, and keep its patient", False)
    about = "Writes the MRI with the ticked dipoles as bright marks, for research. " + (
        "The series keeps the patient's name and id from the original, and a subject is only added."
        if came_as_dicom
        else "The subject becomes the patient's name."
    )
    Form(session.window, _TITLE, about, apply, **fields)


COMMAND = Command(
    "export.dicom",
    "File/Export/Dipoles on the MRI, as DICOM…",
    "A series for viewers and archives, with a bright mark at each dipole",
    _ask,
    having(
        lambda a: a.setup.anatomy.placed_by != "nothing",
        "Co-register the MRI first.",
        dipoles_to_export,
    ),
)
