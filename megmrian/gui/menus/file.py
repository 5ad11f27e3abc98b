"""The File and Edit menus."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QMenu

from megmrian.gui.forms import ask_path
from megmrian.gui.menus.command import Command, Need, a_recording, a_tomogram, always, having
from megmrian.gui.session import Session
from megmrian.model.errors import InputError
from megmrian.runtime.progress import Progress
from megmrian.study import tomography_jobs
from megmrian.study.results import FitResult

_RECORDINGS = "Recordings (*.fif *.fif.gz *.edf *.bdf *.meg4 *.res4 *.set *.vhdr *.con *.sqd)"
_MRIS = "MRIs (*.nii *.nii.gz *.mgz *.mgh)"
_MOST_RECENT = 8


def _recent() -> list[str]:
    stored = QSettings().value("recent", [])
    return [stored] if isinstance(stored, str) else list(stored) if isinstance(stored, list) else []


def open_files(session: Session, paths: list[Path]) -> None:
    names = dict.fromkeys([*(str(path.absolute()) for path in paths), *_recent()])
    QSettings().setValue("recent", list(names)[:_MOST_RECENT])
    session.open_files(paths)


def fill_recent(menu: QMenu, session: Session) -> None:
    menu.clear()
    for path in map(Path, _recent()):
        if path.exists():
            menu.addAction(str(path).replace("&", "&&"), partial(open_files, session, [path]))
    if menu.isEmpty():
        menu.addAction("Nothing yet").setEnabled(False)


def opener(name: str, tip: str, patterns: str, needs: Need = always, **more: str) -> Command:
    def ask(session: Session) -> None:
        every = f"{patterns};;All files (*)" if patterns else ""
        ask_path(session.window, name, every, lambda paths: open_files(session, paths))

    return Command(f"File/{name}…", tip, ask, needs, more.get("shortcut", ""), more.get("icon", ""))


def ask_and_write(
    session: Session, title: str, patterns: str, name: str, write: Callable[[Path, Progress], None]
) -> None:
    """The dialog has asked before it returns a file that exists."""

    def start(paths: list[Path]) -> None:
        session.jobs.run(
            f"Write {paths[0].name}",
            lambda progress: write(paths[0], progress),
            lambda _: session.informed.emit(f"Saved {paths[0]}"),
        )

    ask_path(session.window, title, patterns, start, name)


def _export_dipoles(session: Session) -> None:
    analysis = session.analysis
    setup, fits = analysis.setup, analysis.trajectory or (analysis.fit,)
    result = FitResult(
        tuple(filter(None, fits)), setup.anatomy, setup.head.sphere, (), setup.warnings
    )
    patterns = "Dipoles (*.tsv *.dip *.bdip *.json)"
    ask_and_write(
        session, "Export dipoles", patterns, "dipoles.tsv", lambda p, _: result.save(p, True)
    )


def _export_tomogram(session: Session) -> None:
    tomogram = session.analysis.tomogram
    assert tomogram is not None
    if session.analysis.setup.anatomy.placed_by == "nothing":
        raise InputError("The MRI is not co-registered, so the volumes would not lie on it.")

    def write(folder: Path, progress: Progress) -> None:
        tomography_jobs.write_folder(folder, tomogram, False, progress)

    ask_and_write(session, "Export the tomogram to a folder", "", "", write)


def _export_picture(session: Session) -> None:
    picture = session.window.grab().toImage()

    def write(path: Path, progress: Progress) -> None:
        if not picture.save(str(path)):
            raise InputError(f"{path}: the picture cannot be written there.")

    ask_and_write(session, "Export a picture", "Pictures (*.png)", "megmrian.png", write)


def _close(session: Session) -> None:
    session.edit_study("Close recording", session.study.without(session.analysis.key))


OPEN = [
    opener(
        "Open",
        "Open a recording, with its MRI and transform if you like",
        _RECORDINGS,
        shortcut="Ctrl+O",
        icon="folder-open-outline",
    ),
    opener("Open CTF dataset", "Open a .ds folder", ""),
    opener("Open MRI", "Use the subject's own MRI", _MRIS),
    opener("Open co-registration", "The transform from head to MRI", "Transforms (*trans.fif)"),
    opener(
        "Open noise covariance",
        "Weigh the channels by their noise",
        "Covariances (*cov.fif *cov.fif.gz)",
    ),
    opener(
        "Open electrodes",
        "Measured electrode positions",
        "Electrodes (*.elc *.sfp *.loc *.locs *.elp *.bvef)",
        a_recording,
    ),
]
REST = [
    Command(
        "File/Open demo", "A simulated MEG study", Session.open_demo, always, starts_group=True
    ),
    Command(
        "File/Export/Dipoles…",
        "The trajectory if there is one, else the dipoles at the cursor",
        _export_dipoles,
        having(lambda a: a.dipoles or a.trajectory, "Fit a dipole first."),
        starts_group=True,
    ),
    Command(
        "File/Export/Tomogram…", "Volumes, sources and tomogram.h5", _export_tomogram, a_tomogram
    ),
    Command("File/Export/Picture…", "The window as a PNG file", _export_picture, always),
    Command(
        "File/Close recording", "Undo brings it back", _close, shortcut="Ctrl+W", starts_group=True
    ),
    Command("File/Quit", "Leave the program", lambda s: s.window.close(), always, "Ctrl+Q"),
    Command(
        "Edit/Undo",
        "Take the last edit back",
        Session.undo,
        lambda s: "" if s.history.undo_label else "There is nothing to undo.",
        "Ctrl+Z",
        "undo",
        text=lambda s: f"Undo {s.history.undo_label or ''}",
    ),
    Command(
        "Edit/Redo",
        "Make the edit again",
        Session.redo,
        lambda s: "" if s.history.redo_label else "There is nothing to redo.",
        "Ctrl+Shift+Z",
        "redo",
        text=lambda s: f"Redo {s.history.redo_label or ''}",
    ),
]
