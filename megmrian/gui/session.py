"""The study as the window sees it. Panels and menus talk to this, and never to each other."""

import logging
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from megmrian.gui.computing import Computing, Request
from megmrian.gui.display import Display
from megmrian.gui.jobs import JobKind, JobRunner
from megmrian.io.files import check_no_input
from megmrian.io.results.references import LostFileError
from megmrian.model.errors import InputError
from megmrian.runtime.progress import Progress
from megmrian.study import setup_edits
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import edits as dipole_edits
from megmrian.study.locating import Input, inputs_of
from megmrian.study.setup import Setup
from megmrian.study.study import History, Study, StudyFile

Edit = Callable[[Analysis], Analysis]
T = TypeVar("T")


class Session(QObject):
    changed = Signal()
    refused = Signal(str)
    """An error, as a sentence. The study is as it was."""
    missed = Signal()
    """The error was that a file of the study is lost."""
    crashed = Signal(str, str)
    """An error that nobody foresaw: its summary and its traceback."""
    edited = Signal()
    informed = Signal(str)
    workspace_wanted = Signal(str)

    def __init__(self, window: QWidget, prepare: Callable[[Setup], None]) -> None:
        """Jobs call `prepare` on the setups that they make, for what panels will need."""
        super().__init__(window)
        self.window, self._prepare = window, prepare
        self.history = History()
        self.display = Display()
        self.actions: dict[str, QAction] = {}
        self.menus: dict[str, QMenu] = {}
        """By a command's id, like the actions: the menu that holds it."""
        self.workspace = ""
        self.showing: frozenset[str] = frozenset()
        """The ids of the docks that are open."""
        self.unsaved = False
        self._lost: Sequence[Input] = ()
        self.jobs = JobRunner(self)
        self.jobs.failed.connect(self.report)
        self._computing = Computing(self, self.jobs)
        self._turns: dict[Path, Lock] = {}
        self._player = QTimer(self, interval=33)
        self._player.timeout.connect(self._play_on)
        self._playback = object()

    @property
    def study(self) -> Study:
        return self.history.study

    @property
    def path(self) -> Path | None:
        """The study's file. It goes with the study, also through Undo."""
        return self.history.file.path

    @path.setter
    def path(self, path: Path | None) -> None:
        self.history.file.path, self.history.file.state = path, None

    @property
    def lost(self) -> list[Input]:
        """The files that it was opened without, and those that the last look found to be lost."""
        return [each for each in inputs_of(self.study) if not each.in_use or each in self._lost]

    @lost.setter
    def lost(self, lost: Sequence[Input]) -> None:
        self._lost = lost

    @property
    def analysis(self) -> Analysis:
        """The one shown. Only for those who have checked that there is one."""
        assert self.study.current is not None
        return self.study.current

    def close(self) -> None:
        """Docks report their own destruction, which nobody must answer."""
        self._player.stop()
        self.jobs.close()
        self.blockSignals(True)

    def report(self, error: BaseException) -> None:
        if isinstance(error, InputError):
            self.refused.emit(str(error))
            if isinstance(error, LostFileError):
                self.missed.emit()
        elif isinstance(error, MemoryError):
            self.refused.emit("There is not enough memory for that; the study is as it was.")
        else:
            logging.getLogger("megmrian").error("Unexpected error", exc_info=error)
            self.crashed.emit(repr(error), "".join(traceback.format_exception(error)))

    @contextmanager
    def guarded(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.report(error)

    def show(self, **choices: Any) -> None:
        self.display = replace(self.display, **choices)
        if self.display.playing and not self._player.isActive():
            self._playback = object()
            self._player.start()
        elif not self.display.playing:
            self._player.stop()
        self.changed.emit()

    def begin(
        self, study: Study, file: StudyFile | None = None, lost: Sequence[Input] = ()
    ) -> None:
        """In place of the present study, of which nothing stays: no job, and no step of Undo."""
        self.jobs.cancel_all_but_writing()
        self.history, self.unsaved, self._lost = History(study, file), False, lost
        self.informed.emit("")
        self.edited.emit()
        self.show(playing=False)

    def edit_study(
        self, label: str, study: Study, gesture: object = None, is_work: bool = True
    ) -> None:
        self.unsaved |= is_work
        self.history.edit(label, study, gesture)
        self.edited.emit()
        self.changed.emit()

    def edit(self, label: str, edit: Edit, gesture: object = None) -> None:
        """A quick, undoable change of the analysis shown."""
        with self.guarded():
            self.edit_study(label, self.study.updated(edit(self.analysis)), gesture)

    def look(self, move: Edit) -> None:
        """Move a cursor."""
        self.history.look(self.study.updated(move(self.analysis)))
        self.changed.emit()

    def switch_to(self, key: str) -> None:
        self.history.look(self.study.showing(key))
        self.changed.emit()

    def undo(self) -> None:
        self.history.undo()
        self._computing.forget_order()
        self.unsaved = True
        self.show(playing=False)

    def redo(self) -> None:
        self.history.redo()
        self._computing.forget_order()
        self.unsaved = True
        self.show(playing=False)

    def go_to_sample(self, sample: int, gesture: object = None) -> None:
        moved = self.analysis.at_sample(sample)
        if self.display.live_fit and not moved.setup.no_sources_because:
            try:
                refit = dipole_edits.inverse if len(moved.dipoles) > 1 else dipole_edits.best_fit
                return self.edit_study("Live fit", self.study.updated(refit(moved)), gesture)
            except InputError:
                pass  # The cursor still moves, and the panel says why nothing fits.
        return self.look(lambda _: moved)

    def _play_on(self) -> None:
        analysis = self.study.current
        if analysis is None or analysis.sample + 1 >= analysis.recording.length:
            self.show(playing=False)
        else:
            self.go_to_sample(analysis.sample + 1, self._playback)

    def compute(
        self,
        label: str,
        work: Callable[[Analysis, Progress], Analysis],
        needs: Sequence[str] = (),
        then: Callable[[], None] = lambda: None,
        key: str | None = None,
        makes: str = "",
    ) -> None:
        """A slow edit of the analysis with this key, or else of the one shown.

        It starts again if the setup changes meanwhile, or a feature that it changes, or any
        other field that it `needs`. A job that `makes` one result, such as "tomogram", leaves
        the setup alone, and replaces an unfinished one that makes the same.
        """

        def prepared(analysis: Analysis, progress: Progress) -> Analysis:
            return self.prepared([work(analysis, progress)])[0]

        self._computing.start(
            Request(label, prepared, key or self.analysis.key, needs, makes, then)
        )

    def prepared(self, analyses: Sequence[Analysis]) -> Sequence[Analysis]:
        if analyses:
            self._prepare(analyses[0].setup)
        return analyses

    def change_setup(self, label: str, **choices: Any) -> None:
        self.compute(label, lambda a, progress: setup_edits.change(a, progress, **choices))

    def take_in(self, label: str, analyses: Sequence[Analysis], opened: bool = False) -> None:
        """The first is then shown. Merely having `opened` files is no work to lose."""
        study = self.study
        for analysis in analyses:
            study = study.added(analysis)
        self.edit_study(label, study.showing(analyses[0].key), is_work=not opened)

    def add(
        self,
        label: str,
        make: Callable[[Progress], list[Analysis]],
        then: Callable[[], None] = lambda: None,
        refused: Callable[[InputError], None] | None = None,
        kind: JobKind = JobKind.COMPUTE,
    ) -> None:
        """New analyses. Those made from a recording that is closed meanwhile go with it."""

        def done(analyses: Sequence[Analysis]) -> None:
            known = {None, *(each.key for each in (*self.study.analyses, *analyses))}
            if all(each.parent in known for each in analyses):
                self.take_in(label, analyses, opened=kind is JobKind.OPEN)
                then()

        def prepared(progress: Progress) -> Sequence[Analysis]:
            return self.prepared(make(progress))

        self.jobs.run(label, prepared, done, refused, kind=kind, key=make)

    def derive(
        self,
        label: str,
        make: Callable[[Analysis, Progress], Analysis],
        then: Callable[[], None] = lambda: None,
    ) -> None:
        """A new analysis from the one shown, once the edits that were asked for have landed."""
        key = self.analysis.key

        def start() -> None:
            if parent := self.study.find(key):
                self.add(label, lambda progress: [make(parent, progress)], then)

        self._computing.once_settled(key, start)

    def write(
        self,
        path: Path,
        work: Callable[[Progress], T],
        done: Callable[[T], None],
        is_study: bool = False,
    ) -> None:
        """A job that writes a file or a folder, but never over an input or the study's file."""
        own = [self.path] if self.path and not is_study else []
        kept, turn = [*self.study.inputs, *own], self._turns.setdefault(path, Lock())

        def checked(progress: Progress) -> T:
            with turn:  # The job that this replaces may still be writing there.
                progress(label, 0.0)
                check_no_input(path, kept)
                return work(progress)

        label = f"Write {path.name}"
        self.jobs.run(label, checked, done, kind=JobKind.WRITE, key=path)

    def open_demo(self) -> None:
        self.add("Open demo", setup_edits.begin_demo, kind=JobKind.OPEN)
