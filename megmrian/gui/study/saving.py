"""Beginning, saving and opening a whole study, and asking before work would be lost."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from megmrian.gui.forms import ask_choice, ask_path
from megmrian.gui.jobs import JobKind
from megmrian.gui.menus.command import Command, always
from megmrian.gui.session import Session
from megmrian.io.identify import BACKUP_ENDING, STUDY_ENDING
from megmrian.io.recordings.formats import leading_file
from megmrian.io.results.references import LostFileError, state_of
from megmrian.model.errors import InputError, listed
from megmrian.runtime.progress import Progress
from megmrian.study.locating import Input, lost_files
from megmrian.study.storage import load_study, save_study
from megmrian.study.study import Study, StudyFile

_PATTERNS = f"Studies (*{STUDY_ENDING})"
Then = Callable[[], object]


def _state(path: Path) -> tuple[int, ...] | None:
    """Without what a link or a program for backups changes."""
    with suppress(OSError):
        return state_of(path)[:2]
    return None


def _save_to(session: Session, path: Path, then: Then) -> None:
    study, history = session.study, session.history
    edits, file = history.edits, history.file

    def write(progress: Progress) -> list[Input]:
        save_study(path, study, progress)
        file.path, file.state = path, _state(path)
        return lost_files(study)

    def done(lost: list[Input]) -> None:
        if session.history is history:
            session.unsaved, session.lost = history.edits != edits, lost
        names = listed(each.path.name for each in lost)
        gone = f". Missing or changed: {names}; see File › Locate files." if lost else ""
        session.informed.emit(f"Saved {path}{gone}")
        session.changed.emit()
        then()

    session.write(path, write, done, is_study=True)


def _ask_name(session: Session, then: Then) -> None:
    code = "".join(c if c.isalnum() or c in "-_" else "_" for c in session.study.subject.code)
    name = session.path.name if session.path else f"{code or 'study'}{STUDY_ENDING}"

    def use(paths: list[Path]) -> None:
        _save_to(session, paths[0], then)

    ask_path(session.window, "Save the study", _PATTERNS, use, name)


def save(session: Session, anew: bool = False, then: Then = lambda: None) -> None:
    path, known = session.path, session.history.file.state
    if path is None or anew:
        _ask_name(session, then)
    elif known and _state(path) not in (None, known) and not session.jobs.has(path):
        answers = {
            "Save as…": lambda: _ask_name(session, then),
            "Replace it": lambda: _save_to(session, path, then),
            "Cancel": lambda: None,
        }
        text = f"Something else has written {path} since this window opened or saved it."
        ask_choice(session.window, "Save the study", text, answers)
    else:
        _save_to(session, path, then)


def once_saved(session: Session, then: Then) -> None:
    """At once if nothing is unsaved; else after the user has saved it or let it go."""
    if not session.unsaved:
        then()
        return
    answers = {"Save": lambda: save(session, then=then), "Discard": then, "Cancel": lambda: None}
    ask_choice(session.window, "Unsaved work", "The study has changes that are not saved.", answers)


def _ask_for(
    session: Session, lost: LostFileError, use: Callable[[Path], None], without: Then
) -> None:
    def locate() -> None:
        title = f"Locate {lost.path.name}"
        ask_path(session.window, title, "All files (*)", lambda paths: use(leading_file(paths[0])))

    answers: dict[str, Then] = {"Locate…": locate, "Open without it": without}
    if lost.changed:
        answers["Use it as it is"] = lambda: use(lost.path)
        text = (
            f"{lost.path} has changed since the study's results were computed from it. It may "
            "even be another person's."
        )
    else:
        text = f"{lost.path} is missing."
    text += " Without it the study still shows its results, and you can locate it later."
    ask_choice(session.window, "Open the study", text, answers | {"Cancel": lambda: None})


def load(
    session: Session,
    path: Path,
    located: Mapping[str, Path],
    then: Then = lambda: None,
    without: frozenset[str] = frozenset(),
) -> None:
    """A backup opens as a study that has no file yet, so it is never saved over."""
    history, edits = session.history, session.history.edits

    def read(progress: Progress) -> tuple[Study, StudyFile, list[Input]]:
        is_backup = path.suffix.lower() == BACKUP_ENDING
        file = StudyFile() if is_backup else StudyFile(path, _state(path))
        study = load_study(path, located, progress, without)
        session.prepared(study.analyses[study.shown :])
        return study, file, lost_files(study)

    def use(read: tuple[Study, StudyFile, list[Input]]) -> None:
        def begin() -> None:
            session.begin(*read)
            session.unsaved = bool(located)
            then()
            session.changed.emit()

        if (session.history, session.history.edits) == (history, edits):
            begin()
        else:  # The user has worked on while it was being read.
            once_saved(session, begin)

    def ask(error: InputError) -> None:
        if not isinstance(error, LostFileError):
            raise error
        _ask_for(
            session,
            error,
            lambda found: load(session, path, {**located, error.stored: found}, then, without),
            lambda: load(session, path, located, then, without | {error.stored}),
        )

    session.jobs.run("Open study", read, use, ask, kind=JobKind.OPEN, key=load)


def open_study(session: Session, path: Path) -> None:
    once_saved(session, lambda: load(session, path, {}))


def close_study(session: Session, then: Then = lambda: None) -> None:
    """It leaves an empty window, whose Undo brings nothing of this person back."""

    def close() -> None:
        session.begin(Study())
        then()

    once_saved(session, close)


COMMANDS = [
    Command(
        "study.save",
        "File/Save study",
        "All that is open and computed, in one file",
        save,
        always,
        "Ctrl+S",
        "content-save-outline",
        starts_group=True,
    ),
    Command(
        "study.save_as",
        "File/Save study as…",
        "Under another name",
        lambda session: save(session, anew=True),
        always,
        "Ctrl+Shift+S",
    ),
]
