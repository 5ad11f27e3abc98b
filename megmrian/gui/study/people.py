"""Whose study it is: the subject's form, and the question about another person's recording."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from html import escape
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QComboBox, QLineEdit, QPushButton, QWidget

from megmrian.gui.forms import Form, ask_choice, choice
from megmrian.gui.menus.command import Command, always
from megmrian.gui.session import Session
from megmrian.gui.study.saving import close_study
from megmrian.model.errors import InputError
from megmrian.model.subject import Subject
from megmrian.study.admitting import Doubt, as_guests, displaces_mri, doubt_about
from megmrian.study.analysis import Analysis

_SEXES = {"Not given": "", "Female": "female", "Male": "male", "Other": "other"}
_HANDS = {"Not given": "", "Right": "right", "Left": "left", "Both": "both"}
_EARLIEST_BIRTH = date(1880, 1, 1)


def _birth_date(text: str) -> date | None:
    """One order only, since 01/02/2003 is two different days."""
    if not text:
        return None
    try:
        born = date(*map(int, text.split("-")))
    except (TypeError, ValueError, OverflowError):
        born = None
    if born is None or not _EARLIEST_BIRTH <= born <= date.today():
        raise InputError(f"'{text}' is no birth date; write year-month-day, as in 1987-03-25.")
    return born


def _fill(widgets: dict[str, QWidget], subject: Subject) -> None:
    for name, value in vars(subject).items():
        if isinstance(widget := widgets[name], QComboBox) and value:
            widget.setCurrentIndex(widget.findData(value))
        elif isinstance(widget, QLineEdit) and value:
            widget.setText(str(value))


def ask_subject(session: Session) -> None:
    def apply(born: str, stated: object = None, **texts: Any) -> None:
        texts = {name: " ".join(text.split()) for name, text in texts.items()}
        subject = Subject(born=_birth_date(born.strip()), **texts)
        if subject != session.study.subject:
            session.edit_study("Subject", replace(session.study, subject=subject))

    fields: dict[str, tuple[str, QWidget]] = {
        "code": ("Code", QLineEdit(placeholderText="a number or a pseudonym")),
        "name": ("Name", QLineEdit()),
        "born": ("Born", QLineEdit(placeholderText="year-month-day")),
        "sex": ("Sex", choice(_SEXES)),
        "handedness": ("Handedness", choice(_HANDS)),
        "notes": ("Notes", QLineEdit()),
    }
    widgets = {name: widget for name, (_, widget) in fields.items()}
    _fill(widgets, session.study.subject)
    own = (each.recording.subject for each in session.study.people().get(0, ()))
    if stated := next(filter(None, own), None):
        button = QPushButton("Take what the recording states", autoDefault=False)
        button.setToolTip(f"<p>{escape(', '.join([stated.label, *stated.details.values()]))}</p>")
        button.clicked.connect(lambda: _fill(widgets, stated))
        fields["stated"] = "", button
    about = "Whom this study is about. What you type is saved in the study, and heads its reports."
    Form(session.window, "Subject", about, apply, **fields)


def _question(doubt: Doubt, session: Session) -> str:
    study = session.study
    own = study.people().get(0, ())
    whose = study.subject.label or (own[0].recording.name if own else "this study's subject")
    if not doubt.reasons:
        return f"Nothing in {doubt.name} tells whether it is of the same person as {whose}."
    reasons = "".join(f"\n• {reason[0].upper()}{reason[1:]}." for reason in doubt.reasons)
    return f"{doubt.name} seems to be of another person than {doubt.other or whose}.\n{reasons}"


def admit(
    session: Session,
    analyses: Sequence[Analysis],
    add: Callable[[Sequence[Analysis]], None],
    open_anew: Callable[[], None],
) -> None:
    """Adds recordings that are the subject's, and asks about any that may not be."""
    study = session.study
    doubt = doubt_about(analyses, study, is_saved=session.path is not None)
    if doubt is None:
        add(analyses)
        return
    answers: dict[str, Callable[[], object]] = {
        "Start a new study": lambda: close_study(session, open_anew),
        "Compare two people": lambda: add(as_guests(analyses, session.study)),
        "Same person": lambda: add(analyses),
        "Cancel": lambda: None,
    }
    if doubt.other:  # They came together, so a new study would not part them.
        del answers["Start a new study"]
    text = _question(doubt, session) + "\n\nA study, and its report, is one person's."
    ask_choice(session.window, "Whose recording is this?", text, answers)


def admit_mri(
    session: Session, mri: Path | None, add: Callable[[], None], open_anew: Callable[[], None]
) -> None:
    """The next person's scan is often opened before their recording."""
    if mri is None or not displaces_mri(mri, session.study):
        add()
        return
    answers: dict[str, Callable[[], object]] = {
        "Start a new study": lambda: close_study(session, open_anew),
        "Same person": add,
        "Cancel": lambda: None,
    }
    text = (
        f"{session.analysis.recording.name} has an MRI already, and {mri} is another scan. If it "
        "is the same person's, it takes that one's place."
    )
    ask_choice(session.window, "Whose MRI is this?", text, answers)


def _toggle_guest(session: Session) -> None:
    study, analysis = session.study, session.analysis
    number = 0 if analysis.guest else max(study.people()) + 1
    session.edit_study("Whose recording", study.with_guest(analysis.key, number))


def _one_of_several(session: Session) -> str:
    study = session.study
    if study.current is None:
        return "Open a recording first."
    own = {each.key for each in study.people().get(0, ())}
    if own <= study.family(study.current.key):
        return "This is the subject's only recording."
    return ""


NEW = Command(
    "study.new",
    "File/New study…",
    "Close this study, and name the next person",
    lambda session: close_study(session, lambda: ask_subject(session)),
    always,
    "Ctrl+N",
)
COMMANDS = [
    Command(
        "study.subject",
        "File/Subject…",
        "The code, name and details of the person whom this study is about",
        ask_subject,
        always,
        starts_group=True,
    ),
    Command(
        "study.guest",
        "File/Another person's recording",
        "It is here to compare with, and stays out of reports and exports unless you choose it",
        _toggle_guest,
        _one_of_several,
        checked=lambda session: bool(session.study.current and session.analysis.guest),
    ),
]
