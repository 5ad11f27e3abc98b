"""One way in for all files, whether chosen, dropped or named on the command line."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QMenu

from megmrian.gui.averaging.triggers_menu import open_triggers
from megmrian.gui.cohort.opening import open_group_map
from megmrian.gui.jobs import JobKind
from megmrian.gui.session import Session
from megmrian.gui.simulation.menu import open_scenario
from megmrian.gui.study.importing import AssumedError, ask_assumed, ask_import
from megmrian.gui.study.locating import take_up
from megmrian.gui.study.people import admit, admit_mri
from megmrian.gui.study.saving import open_study
from megmrian.io.identify import identify
from megmrian.io.recordings.matrices import IncompleteError
from megmrian.io.results.references import is_unchanged
from megmrian.model.errors import InputError
from megmrian.runtime.progress import Progress
from megmrian.study import files
from megmrian.study.analysis import Analysis
from megmrian.study.locating import Input
from megmrian.study.opening import Options

_MOST_RECENT = 8
_SHOWN_IN = {
    "spectrum": "spectra",
    "tomogram": "tomography",
    "function": "averaging",
    "fiducials": "head",
    "components": "cleaning",
}


def _recent() -> list[str]:
    stored = QSettings().value("recent", [])
    return [stored] if isinstance(stored, str) else list(stored) if isinstance(stored, list) else []


def fill_recent(menu: QMenu, session: Session) -> None:
    menu.clear()
    for path in map(Path, _recent()):
        if path.exists():
            menu.addAction(str(path).replace("&", "&&"), partial(open_files, session, [path]))
    if menu.isEmpty():
        menu.addAction("Nothing yet").setEnabled(False)


def open_files(session: Session, paths: Sequence[Path], options: Options | None = None) -> None:
    names = dict.fromkeys([*(str(path.absolute()) for path in paths), *_recent()])
    QSettings().setValue("recent", list(names)[:_MOST_RECENT])
    session.jobs.run(
        f"Looking at {paths[0].name}",
        lambda _: list(dict.fromkeys(identify(path.absolute()) for path in paths)),
        lambda found: open_known(session, found, options or {}),
        kind=JobKind.OPEN,
        key=tuple(paths),
    )


def _better_workspace(session: Session) -> str:
    """For a new recording, where the present one would show nothing of it."""
    is_average = session.analysis.recording.trials is not None
    if session.workspace == "simulation":
        return "dipoles" if is_average else "signals"
    if session.workspace in ("spikes", "spike_groups"):
        return "dipoles" if is_average else "spikes"
    return "signals" if session.workspace == "conditions" and not is_average else ""


def _absent_among(session: Session, found: files.Files) -> tuple[Input, Path] | None:
    """Opening the file that a study was opened without is locating it."""
    absent = [each for each in session.lost if not each.in_use] if len(found) == 1 else []
    pairs = ((each, path) for each in absent for _, path in found)
    return next((pair for pair in pairs if is_unchanged(pair[1], pair[0].fingerprint)), None)


def open_known(
    session: Session, found: files.Files, options: Options, confirmed: bool = False
) -> None:
    """`confirmed` says that the user has seen what the readers had to assume."""
    kinds, study, file = dict(found), session.study, session.history.file
    if "group_map" in kinds:  # It is no part of the study, and brings the others of its batch.
        open_group_map(session, kinds.pop("group_map"))
        if not (found := [each for each in found if each[0] in kinds]):
            return
    label = f"Open {', '.join(path.name for _, path in found)}"

    def follow_up() -> None:
        if "recording" in kinds and (better := _better_workspace(session)):
            session.workspace_wanted.emit(better)
        for kind in kinds.keys() & _SHOWN_IN.keys():
            session.workspace_wanted.emit(_SHOWN_IN[kind])
        if "bem" in kinds:
            session.show(overlays=session.display.overlays | {"sphere"})
        if "triggers" in kinds:
            open_triggers(session, kinds["triggers"])

    def make(progress: Progress) -> Sequence[Analysis]:
        analyses = files.new_analyses(found, options, study.waiting, study.current, progress)
        unsure = [each.recording for each in analyses if each.recording.assumed]
        if unsure and not confirmed:
            raise AssumedError(unsure[0])
        return session.prepared(analyses)

    def open_anew() -> None:
        open_known(session, found, options, confirmed)

    def complete() -> None:
        session.compute(
            label, lambda a, progress: files.added_to(a, found, progress), then=follow_up
        )

    def arrive(analyses: Sequence[Analysis]) -> None:
        def add(admitted: Sequence[Analysis]) -> None:
            session.take_in(label, admitted, opened=True)
            follow_up()

        if session.history.file is file and session.study.waiting == study.waiting:
            admit(session, analyses, add, open_anew)
        else:  # They may have taken the MRI of a study that has ended meanwhile.
            open_anew()

    def ask(error: InputError) -> None:
        def again(more: Options) -> None:
            open_known(session, found, options | more, isinstance(error, AssumedError))

        if isinstance(error, AssumedError):
            ask_assumed(session.window, error.recording, again)
        elif isinstance(error, IncompleteError):
            ask_import(session.window, error, again)
        else:
            raise error

    if "study" in kinds or "scenario" in kinds:
        if len(found) > 1:
            raise InputError("Open a study or a scenario on its own.")
        (open_study if "study" in kinds else open_scenario)(session, found[0][1])
    elif back := _absent_among(session, found):
        take_up(session, *back, show=True)
    elif kinds.keys() & {*files.STARTERS}:
        session.jobs.run(label, make, arrive, ask, kind=JobKind.OPEN, key=tuple(found))
    elif study.current and kinds.keys() == {"triggers"}:
        follow_up()
    elif study.current:
        admit_mri(session, kinds.get("mri"), complete, open_anew)
    elif early := [kind for kind in kinds if kind in (*files.ADDITIONS, "triggers")]:
        raise InputError(f"{kinds[early[0]].name} belongs to a recording, so open that first.")
    else:
        session.jobs.run(
            label,
            lambda _: files.read_companions(found),
            lambda read: session.edit_study(
                label, replace(session.study, waiting=session.study.waiting | read)
            ),
            kind=JobKind.OPEN,
        )
