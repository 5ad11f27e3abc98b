"""Leaving the program while a file is being written."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Qt

from megmrian.gui.forms import ask_choice
from megmrian.gui.jobs import JobKind
from megmrian.gui.session import Session


def files_under_way(session: Session) -> list[str]:
    """Other jobs are simply stopped; but whoever asked for a file expects to find it."""
    return [path.name for path in session.jobs.keys_of(JobKind.WRITE)]


class Finishing(QObject):
    """Asks whether to wait. If the writing fails or is cancelled, the window stays."""

    def __init__(self, session: Session, leave: Callable[[], object]) -> None:
        super().__init__(session)
        self._session, self._leave = session, leave
        self._waiting = False
        self._failed = False
        session.jobs.busy_changed.connect(self._follow, Qt.ConnectionType.QueuedConnection)
        session.jobs.failed.connect(self._stay)
        session.jobs.cancelled.connect(self._stay)

    def ask(self) -> None:
        names = files_under_way(self._session)
        text = f"{' and '.join(names)} {'are' if names[1:] else 'is'} still being written."
        answers = {"Finish, then quit": self._wait, "Quit now": self._stop, "Cancel": self._stay}
        ask_choice(self._session.window, "Quit", text, answers)
        self._failed = False

    def _wait(self) -> None:
        self._waiting = not self._failed
        self._follow()

    def _stop(self) -> None:
        self._session.jobs.cancel()
        self._leave()

    def _stay(self) -> None:
        self._waiting, self._failed = False, True

    def _follow(self) -> None:
        if self._waiting and not files_under_way(self._session):
            self._waiting = False
            self._leave()
