"""Everything that is open, and its history."""

from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from megmrian.model.scenario import Scenario
from megmrian.model.subject import NOBODY, Subject
from megmrian.study.analysis import Analysis

_MOST_STEPS = 200


@dataclass(frozen=True, eq=False)
class Study:
    analyses: tuple[Analysis, ...] = ()
    shown: int = 0
    scenario: Scenario = field(default_factory=Scenario)
    """The experiment being planned."""
    waiting: dict[str, Any] = field(default_factory=dict)
    """An MRI, transform or covariance opened before any recording, which goes to the first."""
    subject: Subject = NOBODY

    @property
    def current(self) -> Analysis | None:
        return self.analyses[self.shown] if self.analyses else None

    @property
    def inputs(self) -> list[Path]:
        """The files that it reads."""
        held = (part for a in self.analyses for part in (a.recording, a.setup.mri, a.segmentation))
        # A transform may be refined, and saved in its old place.
        given = (f for a in self.analyses for name, f in a.setup.files.items() if name != "trans")
        return [*(part.path for part in held if part and part.path), *map(Path, given)]

    @property
    def _of_the_subject(self) -> list[Analysis]:
        """Its own analyses, without the simulations if there is a real recording."""
        own = self.people().get(0, ())
        return [each for each in own if not each.recording.simulated] or list(own)

    def continues(self, earlier: "Study") -> bool:
        """False once all of the recordings of that one's subject are closed."""
        if self.analyses is earlier.analyses:
            return True
        own = earlier._of_the_subject
        return not own or any(self.find(analysis.key) for analysis in own)

    def people(self) -> dict[int, tuple[Analysis, ...]]:
        """Each person's analyses, by their `guest` number, with the subject's own first."""
        numbers = sorted({analysis.guest for analysis in self.analyses})
        return {n: tuple(a for a in self.analyses if a.guest == n) for n in numbers}

    def family(self, key: str) -> set[str]:
        """The keys of all the analyses that stem from the same recording as this one."""

        def root(analysis: Analysis) -> str:
            parent = self.find(analysis.parent)
            return root(parent) if parent else analysis.parent or analysis.key

        own = next(root(each) for each in self.analyses if each.key == key)
        return {each.key for each in self.analyses if root(each) == own}

    def with_guest(self, key: str, number: int) -> "Study":
        """That recording, and all that was made from it, as this person's."""
        family = self.family(key)
        moved = (replace(a, guest=number) if a.key in family else a for a in self.analyses)
        return replace(self, analyses=tuple(moved))

    def find(self, key: str | None) -> Analysis | None:
        return next((analysis for analysis in self.analyses if analysis.key == key), None)

    def showing(self, key: str) -> "Study":
        return replace(self, shown=[analysis.key for analysis in self.analyses].index(key))

    def updated(self, new: Analysis) -> "Study":
        return replace(self, analyses=tuple(new if a.key == new.key else a for a in self.analyses))

    def added(self, new: Analysis) -> "Study":
        """What was made from an analysis is that person's too."""
        if (parent := self.find(new.parent)) and parent.guest != new.guest:
            new = replace(new, guest=parent.guest)
        return replace(self, analyses=(*self.analyses, new), shown=len(self.analyses), waiting={})

    def without(self, key: str) -> "Study":
        """With the subject's last recording the study ends, and what is left begins another."""
        kept = tuple(analysis for analysis in self.analyses if analysis.key != key)
        shown = kept.index(self.current) if self.current in kept else max(len(kept) - 1, 0)
        if (fewer := replace(self, analyses=kept, shown=shown)).continues(self):
            return fewer
        first = min((analysis.guest for analysis in kept), default=0)
        return Study(tuple(replace(a, guest=a.guest - first) for a in kept), shown, self.scenario)


def changed_fields(old: Analysis, new: Analysis) -> set[str]:
    def differs(a: object, b: object) -> bool:
        return a != b if isinstance(a, int | float | str) else a is not b

    return {f.name for f in fields(old) if differs(getattr(old, f.name), getattr(new, f.name))}


@dataclass(eq=False)
class StudyFile:
    """Where one study is saved. All steps of its history share it."""

    path: Path | None = None
    state: tuple[int, ...] | None = None
    """Of the file, as it was read or written here."""


class _Step(NamedTuple):
    label: str
    study: Study
    file: StudyFile


class History:
    """Studies are immutable and share their parts, so undo keeps whole ones."""

    def __init__(self, study: Study | None = None, file: StudyFile | None = None) -> None:
        self.study, self.file = study or Study(), file or StudyFile()
        self.edits = 0
        """Counts every change but a cursor's."""
        self._past: list[_Step] = []
        self._future: list[_Step] = []
        self._gesture: object = None

    def edit(self, label: str, study: Study, gesture: object = None) -> None:
        """Consecutive edits of one `gesture`, such as a drag, undo as one."""
        if gesture is None or gesture is not self._gesture:
            self._past = [*self._past[1 - _MOST_STEPS :], _Step(label, self.study, self.file)]
        if not study.continues(self.study):
            self.file = StudyFile()
        self.study, self._future, self._gesture = study, [], gesture
        self.edits += 1

    def look(self, study: Study) -> None:
        """Moving a cursor is no step of its own."""
        self.study = study

    @property
    def undo_label(self) -> str | None:
        return self._past[-1][0] if self._past else None

    @property
    def redo_label(self) -> str | None:
        return self._future[-1][0] if self._future else None

    def undo(self) -> None:
        self._step(self._past, self._future)

    def redo(self) -> None:
        self._step(self._future, self._past)

    def _step(self, source: list[_Step], target: list[_Step]) -> None:
        if not source:
            return
        label, study, file = source.pop()
        target.append(_Step(label, self.study, self.file))
        if file is self.file and not study.continues(self.study):
            file = StudyFile()  # The first recording's opening is undone, and another may follow.
        self.study, self.file, self._gesture = study, file, None
        self.edits += 1
