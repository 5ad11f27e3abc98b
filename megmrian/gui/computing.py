"""Slow edits of an analysis. However they overlap, they end as if made in the order asked for."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Protocol

from megmrian.gui.jobs import JobRunner
from megmrian.runtime.progress import Progress
from megmrian.study.analysis import Analysis
from megmrian.study.merging import CURSORS, merged
from megmrian.study.study import Study, changed_fields

Work = Callable[[Analysis, Progress], Analysis]
Values = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Request:
    label: str
    work: Work
    analysis: str
    """Its key."""
    needs: Sequence[str]
    makes: str
    then: Callable[[], None]
    number: int = field(default_factory=count().__next__)
    overtaken_by: list[tuple["Request", Values]] = field(default_factory=list)
    """Later ones that have landed first, with what they set."""

    @property
    def job(self) -> Hashable:
        return (self.analysis, self.makes) if self.makes else self.number


class _Studies(Protocol):
    @property
    def study(self) -> Study: ...

    def edit_study(self, label: str, study: Study) -> None: ...


class Computing:
    def __init__(self, session: _Studies, jobs: JobRunner) -> None:
        self._session, self._jobs = session, jobs
        self._running: dict[Hashable, Request] = {}
        self._waiting: list[tuple[str, Callable[[], None]]] = []
        jobs.finished.connect(self._start_waiting)
        jobs.cancelled.connect(self._waiting.clear)

    def _pending(self, analysis: str) -> list[Request]:
        self._running = {job: r for job, r in self._running.items() if self._jobs.has(job)}
        return [each for each in self._running.values() if each.analysis == analysis]

    def start(self, request: Request) -> None:
        before = self._session.study.find(request.analysis)
        if before is None:
            return
        self._running[request.job] = request
        self._jobs.run(
            request.label,
            lambda progress: request.work(before, progress),
            lambda after: self._land(request, before, after),
            key=request.job,
        )

    def _land(self, request: Request, before: Analysis, after: Analysis) -> None:
        now = self._session.study.find(request.analysis)
        if now is None:
            return
        if (new := merged(before, after, now, request.needs)) is None:
            self.start(request)
            return
        values = {name: getattr(new, name) for name in changed_fields(now, new) - CURSORS}
        pending = self._pending(request.analysis)
        for earlier in (each for each in pending if each.number < request.number):
            earlier.overtaken_by.append((request, values))
        self._session.edit_study(request.label, self._session.study.updated(new))
        request.then()
        for later in _undone(request.overtaken_by, now, set(values)):
            if not (later.makes and self._jobs.has(later.job)):
                self.start(replace(later, then=lambda: None, overtaken_by=[]))

    def forget_order(self) -> None:
        """After Undo or Redo, no finished edit is made again."""
        for request in self._running.values():
            request.overtaken_by.clear()

    def once_settled(self, analysis: str, start: Callable[[], None]) -> None:
        """Once no job is under way that may change the analysis's setup or its triggers."""
        self._waiting.append((analysis, start))
        self._start_waiting()

    def _start_waiting(self) -> None:
        for analysis, start in list(self._waiting):
            if all(request.makes for request in self._pending(analysis)):
                self._waiting.remove((analysis, start))
                if self._session.study.find(analysis):
                    start()


def _undone(landed: list[tuple[Request, Values]], now: Analysis, reset: set[str]) -> list[Request]:
    """Those whose results stood until an earlier request has now `reset` these fields.

    What has added to the kept fits is not made again: those stay, and tell their own choices.
    """
    last = {name: value for _, values in landed for name, value in values.items()}
    lost = {name for name in reset if name in last and getattr(now, name) is last[name]}
    again = {r.number: r for r, values in landed if lost & {*values} and "kept" not in values}
    return [again[number] for number in sorted(again)]
