"""Build › Template."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from megmrian.averaging.trials import Averaging
from megmrian.gui.forms import Form, ask_path, number, or_else, tick
from megmrian.gui.menus.command import Command, some_triggers
from megmrian.gui.menus.usual_names import with_usual_name
from megmrian.gui.session import Session
from megmrian.io.recordings.reading import recordings_in
from megmrian.model.errors import InputError
from megmrian.model.sensors import DISPLAY_UNITS
from megmrian.runtime.progress import Progress
from megmrian.study.analysis import Analysis
from megmrian.study.averaging import edits as trigger_edits


def _average(session: Session, settings: Averaging, folder: Path | None = None) -> None:
    analysis = session.analysis

    def make(now: Analysis, progress: Progress) -> Analysis:
        if now.triggers is None:
            raise InputError("There are no triggers; Build › Triggers makes them.")
        own, found = now.recording.path, recordings_in(folder) if folder else []
        others = [path for path in found if not (own and own.exists() and path.samefile(own))]
        return trigger_edits.make_average(now, settings, others, progress)

    def show() -> None:
        if parent := session.study.find(analysis.key):
            session.history.look(session.study.updated(replace(parent, averaging=settings)))
        made = session.analysis.recording
        dropped = [note for note in made.notes if note not in analysis.recording.notes]
        session.informed.emit(" ".join([f"Averaged {made.trials} trials.", *dropped]))
        session.workspace_wanted.emit("signals")

    session.derive("Template", make, show)


def _ask(session: Session, about: str, use: Callable[[Averaging], None]) -> None:
    last, setup = session.analysis.averaging, session.analysis.setup
    before, after = (number(time, -1e3, 1e3, "s", 3, 0.05) for time in last.window)
    limits: dict[str, tuple[str, QWidget]] = {}
    for kind in dict.fromkeys(setup.channel_set.kinds.tolist()):
        unit = DISPLAY_UNITS[kind]
        box = number(last.reject.get(kind, 0) / unit.size, 0, 1e6, unit.name, 0, 50)
        or_else(box, "keep all")
        limits[kind] = (f"Reject {kind.replace('eeg', 'EEG')} over", box)

    def apply(first: float, last: float, baseline: bool, **sizes: float) -> None:
        reject = {kind: size * DISPLAY_UNITS[kind].size for kind, size in sizes.items() if size}
        use(Averaging((first, last), (first, 0) if baseline and first < 0 else None, reject))

    Form(
        session.window,
        with_usual_name("Build/Template"),
        f"{about} Times count from the trigger; amplitudes are from peak to peak.",
        apply,
        first=("From", before),
        last=("To", after),
        baseline=("", tick("Subtract the mean before the trigger", last.baseline is not None)),
        **limits,
    )


def _ask_folder(session: Session, settings: Averaging) -> None:
    ask_path(session.window, "Folder", "", lambda paths: _average(session, settings, paths[0]))


COMMANDS = [
    Command(
        "averaging.average",
        "Build/Template…",
        "Average around the triggers",
        lambda s: _ask(s, "The average around the triggers.", lambda chosen: _average(s, chosen)),
        some_triggers,
        icon="sigma",
    ),
    Command(
        "averaging.average_folder",
        "Build/Template over a folder…",
        "Average this recording and those of a folder, by the same rule for triggers",
        lambda s: _ask(
            s,
            "The average over this recording and those in the folder that you choose next.",
            lambda chosen: _ask_folder(s, chosen),
        ),
        some_triggers,
    ),
]
