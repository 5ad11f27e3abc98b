"""Something that a panel shows, but that takes too long to compute while it waits."""

from collections.abc import Callable
from typing import Generic, TypeVar

from megmrian.gui.session import Session
from megmrian.model.errors import InputError
from megmrian.runtime.progress import Progress

T = TypeVar("T")


class Background(Generic[T]):
    """The last result stays until the next arrives, and the session then says `changed`."""

    def __init__(self, session: Session, label: str) -> None:
        self._session, self._label = session, label
        self._wanted: object = None
        self.result: T | None = None
        self.trouble = ""
        """Why there is no result."""

    def want(self, key: object, work: Callable[[Progress], T]) -> None:
        """Start the work, unless it has been started for an equal key."""
        if key == self._wanted:
            return
        self._wanted = key

        def attempt(progress: Progress) -> tuple[T | None, str]:
            try:
                return work(progress), ""
            except InputError as error:
                return None, str(error)

        self._session.jobs.run(self._label, attempt, self._arrive)

    def _arrive(self, outcome: tuple[T | None, str]) -> None:
        self.result, self.trouble = outcome
        self._session.changed.emit()
