"""The File and Edit menus."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QMenu

from megmrian.gui.forms import ask_path
from megmrian.gui.menus import export
from megmrian.gui.menus.command import Command, Need, a_head, a_recording, always
from megmrian.gui.menus.functions import open_function
from megmrian.gui.menus.regions import ask_segmentation
from megmrian.gui.menus.triggers import ask_triggers
from megmrian.gui.session import Session
from megmrian.io.dipoles import read_fits
from megmrian.study.kept_edits import keep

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


def _ask_function(session: Session) -> None:
    patterns = "Functions (*.tsv *.csv *.txt *.mat);;All files (*)"
    ask_path(session.window, "Open MEG function", patterns, lambda p: open_function(session, p[0]))


def _ask_dipoles(session: Session) -> None:
    def use(paths: list[Path]) -> None:
        session.compute(
            "Open dipoles", lambda a, _: keep(a, [f for path in paths for f in read_fits(path)])
        )

    ask_path(session.window, "Open dipoles", "Dipoles (*.dip *.bdip *.tsv);;All files (*)", use)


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
    Command(
        "File/Open MEG function…", "One value for each sample", _ask_function, starts_group=True
    ),
    Command("File/Open dipoles…", "They join the kept ones", _ask_dipoles, a_head),
    Command("File/Open triggers…", "BIDS events.tsv, FIF events or MAT", ask_triggers),
    opener("Open spectrum", "A saved spectrum; its recording is not needed", "Spectra (*.h5)"),
    opener("Open tomogram", "A tomogram.h5; its recording is not needed", "Tomograms (*.h5)"),
    Command(
        "File/Open segmentation…",
        "A label volume, alone or with its table",
        ask_segmentation,
        a_head,
    ),
]
REST = [
    Command(
        "File/Open demo", "A simulated MEG study", Session.open_demo, always, starts_group=True
    ),
    *export.COMMANDS,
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
