"""The one runner of background work."""

from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from megmrian.model.errors import InputError
from megmrian.runtime.progress import Cancelled, Progress

T = TypeVar("T")


class JobKind(Enum):
    COMPUTE = auto()
    OPEN = auto()
    WRITE = auto()
    """Whoever asked for a file expects to find it, so these outlive the study that they are of."""


@dataclass(eq=False)
class _Job:
    label: str
    kind: JobKind
    key: Hashable
    done: Callable[[Any], None]
    refused: Callable[[InputError], None] | None
    cancelled: bool = False


class JobRunner(QObject):
    """Work runs on a thread and its result arrives on the GUI thread."""

    progressed = Signal(str, float)
    busy_changed = Signal(bool)
    failed = Signal(object)
    cancelled = Signal()
    finished = Signal()
    _reported = Signal(object, str, float)
    _finished = Signal(object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(3, "megmrian-job")
        self._jobs: dict[Hashable, _Job] = {}
        self._closed = False
        self._reported.connect(self._report, Qt.ConnectionType.QueuedConnection)
        self._finished.connect(self._finish, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    @property
    def labels(self) -> list[str]:
        return [job.label for job in self._jobs.values()]

    def has(self, key: Hashable) -> bool:
        return key in self._jobs

    def keys_of(self, kind: JobKind) -> list[Any]:
        return [key for key, job in self._jobs.items() if job.kind is kind]

    def run(
        self,
        label: str,
        work: Callable[[Progress], T],
        done: Callable[[T], None],
        refused: Callable[[InputError], None] | None = None,
        *,
        kind: JobKind = JobKind.COMPUTE,
        key: Hashable = None,
    ) -> None:
        """It replaces an unfinished job with the same `key`, which is its label by default.

        `refused` may answer bad input itself, such as by asking for what is missing.
        """
        if self._closed:
            return
        key = label if key is None else key
        if older := self._jobs.get(key):
            older.cancelled = True
        job = self._jobs[key] = _Job(label, kind, key, done, refused)

        def progress(step: str, share: float) -> None:
            if job.cancelled:
                raise Cancelled
            self._reported.emit(job, step, share)

        def attempt() -> T:
            progress(label, 0.0)
            return work(progress)

        self.busy_changed.emit(True)
        self._pool.submit(attempt).add_done_callback(lambda end: self._finished.emit(job, end))

    def cancel(self) -> None:
        self.cancelled.emit()
        self._stop(list(self._jobs.values()))

    def cancel_all_but_writing(self) -> None:
        self._stop([job for job in self._jobs.values() if job.kind is not JobKind.WRITE])

    def _stop(self, jobs: list[_Job]) -> None:
        for job in jobs:
            job.cancelled = True
            del self._jobs[job.key]
        self.busy_changed.emit(self.busy)

    def close(self) -> None:
        """Wait for the threads: one that outlives Qt's objects crashes the exit."""
        self._closed = True
        self.cancel()
        self._pool.shutdown(cancel_futures=True)

    def _report(self, job: _Job, step: str, share: float) -> None:
        if not job.cancelled:
            self.progressed.emit(step, share)

    def _finish(self, job: _Job, end: Future[Any]) -> None:
        if job.cancelled:
            return
        del self._jobs[job.key]
        try:
            if job.refused and isinstance(refusal := end.exception(), InputError):
                job.refused(refusal)
            else:
                job.done(end.result())
        except Exception as error:
            self.failed.emit(error)
        self.finished.emit()
        self.busy_changed.emit(self.busy)
