"""Autosaving, the offer of a crashed program's study, and the dialog for unforeseen errors."""

from concurrent.futures import Future, ThreadPoolExecutor
from logging import getLogger
from pathlib import Path
from uuid import uuid4

from PySide6.QtCore import QLockFile, QObject, QSettings, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from megmrian.gui.forms import ask_choice
from megmrian.gui.session import Session
from megmrian.gui.study import saving as studies
from megmrian.io.identify import STUDY_ENDING
from megmrian.model.errors import InputError
from megmrian.runtime.progress import Cancelled
from megmrian.study.storage import save_study

_INTERVAL_MS = 30_000


def own_folder() -> Path:
    """Beside the settings."""
    folder = Path(QSettings().fileName()).parent
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _lock_for(path: Path) -> QLockFile:
    lock = QLockFile(f"{path}.lock")
    lock.setStaleLockTime(0)  # Only the death of its process frees it.
    return lock


class Recovery(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._closed = session, False
        self.path = own_folder() / f"autosave-{uuid4().hex}{STUDY_ENDING}"
        self._lock = _lock_for(self.path)
        self._lock.tryLock(0)
        # A thread of its own, so that it shows no progress and Cancel does not stop it.
        self._pool = ThreadPoolExecutor(1, "megmrian-autosave")
        self.writing: Future[None] = Future()
        """The last autosave, which has ended if there has been none."""
        self.writing.set_result(None)
        self._written: object = None
        self._failing = False
        self._taken_over: list[Path] = []
        self._error_box: QMessageBox | None = None
        timer = QTimer(self, interval=_INTERVAL_MS)
        timer.timeout.connect(self.autosave)
        timer.start()
        session.crashed.connect(self._show_error)

    def autosave(self) -> None:
        session = self._session
        state, study = (session.history, session.history.edits), session.study
        if self._closed or not self.writing.done():
            return
        if not session.unsaved:
            self._written = None
            self._remove()
        elif state != self._written:
            self._written = state
            self.writing = self._pool.submit(save_study, self.path, study, self._watch, False)
            self.writing.add_done_callback(self._finished)

    def _watch(self, step: str, share: float) -> None:
        if self._closed:
            raise Cancelled

    def _finished(self, end: Future[None]) -> None:
        """A failure is told once, and is tried again until there is room."""
        error, told = end.exception(), self._failing
        self._failing = error is not None
        if error is None:
            self._remove(own=False)
            return
        self._written = None
        if not (told or self._closed):
            if not isinstance(error, InputError):
                getLogger("megmrian").warning("Autosave failed", exc_info=error)
            self._session.refused.emit(f"Autosave failed, so save the study yourself. {error}")

    def _remove(self, own: bool = True) -> None:
        for path in (*self._taken_over, *[self.path] * own):
            path.unlink(missing_ok=True)

    def offer(self) -> None:
        """The newest study that a program left behind, if that program is gone."""
        left = sorted(
            own_folder().glob(f"autosave-*{STUDY_ENDING}"), key=lambda p: -p.stat().st_mtime
        )
        path = next(
            (path for path in left if path != self.path and _lock_for(path).tryLock(0)), None
        )
        if path is None:
            return
        session = self._session

        def recovered() -> None:
            session.path, session.unsaved = None, True
            self._taken_over.append(path)

        answers = {
            "Recover": lambda: studies.load(session, path, {}, recovered),
            "Delete it": lambda: path.unlink(missing_ok=True),
            "Later": lambda: None,
        }
        ask_choice(
            session.window,
            "Recover",
            "MEGMRIAn ended unexpectedly, and left an autosaved study.",
            answers,
        )

    def _show_error(self, summary: str, details: str) -> None:
        if self._error_box is not None:  # A fault in a drawing repeats at every frame.
            return
        text = (
            f"Something went wrong that should not have. The study is as it was.\n\n{summary[:300]}"
        )
        answers = {
            "Copy details": lambda: QApplication.clipboard().setText(details),
            "Close": lambda: None,
        }
        self._error_box = box = ask_choice(self._session.window, "Unexpected error", text, answers)
        box.setIcon(QMessageBox.Icon.Critical)
        box.setDetailedText(f"{details}\nThe log is in {own_folder()}.")
        box.finished.connect(lambda _: setattr(self, "_error_box", None))

    def close(self) -> None:
        """The user has saved the study or let it go."""
        self._closed = True
        self._pool.shutdown()
        self._remove()
        self._lock.unlock()
