"""File › Locate files: taking up a study's files where they now are."""

from collections.abc import Callable
from pathlib import Path

from megmrian.gui.forms import ask_choice, ask_path
from megmrian.gui.jobs import JobKind
from megmrian.gui.menus.command import Command
from megmrian.gui.session import Session
from megmrian.io.identify import identify
from megmrian.runtime.progress import Progress
from megmrian.study.analysis import Analysis
from megmrian.study.locating import Input, lost_files, whereabouts, with_files_at
from megmrian.study.study import Study


def look_for_lost(session: Session, then: Callable[[], None] = lambda: None) -> None:
    study = session.study

    def done(lost: list[Input]) -> None:
        session.lost = lost
        session.changed.emit()
        then()

    session.jobs.run("Looking for the files", lambda _: lost_files(study), done, kind=JobKind.OPEN)


def take_up(session: Session, lost: Input, chosen: Path, show: bool = False) -> None:
    """One step for all analyses, made again if they change. It may `show` the recording."""
    study = session.study

    def work(progress: Progress) -> list[Analysis]:
        found = whereabouts(study, lost, chosen)
        return [with_files_at(analysis, found, progress) for analysis in study.analyses]

    def done(analyses: list[Analysis]) -> None:
        now: Study = session.study
        if now.analyses != study.analyses:
            take_up(session, lost, chosen, show)
            return
        for analysis in analyses:
            now = now.updated(analysis)
        found = [each for each in analyses if each.recording.fingerprint == lost.fingerprint]
        if show and found and now.current not in found:
            now = now.showing(found[0].key)
        session.edit_study(f"Locate {lost.path.name}", now)
        look_for_lost(session)

    session.jobs.run(f"Locate {lost.path.name}", work, done, kind=JobKind.OPEN)


def _locate(session: Session) -> None:
    def ask() -> None:
        if not session.lost:
            text = "Every file of the study is in its place."
            ask_choice(session.window, "Locate files", text, {"Close": lambda: None})
            return
        lost = session.lost[0]

        def use(paths: list[Path]) -> None:
            with session.guarded():
                take_up(session, lost, identify(paths[0])[1])

        ask_path(session.window, f"Locate {lost.path.name}", "All files (*)", use)

    look_for_lost(session, ask)


COMMAND = Command(
    "study.locate",
    "File/Locate files",
    "Find a recording, an MRI or a segmentation that has moved",
    _locate,
)
