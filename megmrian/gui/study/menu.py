"""The File and Edit menus."""

from pathlib import Path

from megmrian.gui.forms import ask_path
from megmrian.gui.menus.command import Command, Need, a_head, a_recording, always
from megmrian.gui.regions.menu import ask_segmentation
from megmrian.gui.report import menu as sharing
from megmrian.gui.session import Session
from megmrian.gui.study import export_menu as export
from megmrian.gui.study import locating, people
from megmrian.gui.study import saving as studies
from megmrian.gui.study.opening import open_files, open_known
from megmrian.io.identify import Kind


def _ask_any(session: Session, patterns: str) -> None:
    ask_path(session.window, "Open", patterns, lambda paths: open_files(session, paths))


def _opener(name: str, tip: str, kind: Kind, patterns: str, needs: Need = always) -> Command:
    """For a file that Open would take for something else."""

    def ask(session: Session) -> None:
        def use(paths: list[Path]) -> None:
            with session.guarded():
                open_known(session, [(kind, path) for path in paths], {})

        offered = ";;".join(dict.fromkeys([patterns, "All files (*)"]))
        ask_path(session.window, f"Open {name}", offered, use)

    return Command(f"open.{kind}", f"File/Open as/{name}…", tip, ask, needs)


def _close(session: Session) -> None:
    """The subject's last recording takes the study with it, so unsaved work is asked about."""
    key, study = session.analysis.key, session.study

    def close() -> None:
        session.edit_study("Close recording", session.study.without(key))

    if study.without(key).continues(study):
        close()
    else:
        studies.once_saved(session, close)


def _something_open(session: Session) -> str:
    study = session.study
    is_open = study.analyses or study.subject or study.waiting or session.history.undo_label
    return "" if is_open or session.path else "No study is open."


OPEN = [
    people.NEW,
    Command(
        "open.any",
        "File/Open…",
        "Recordings, MRIs, studies and all else; several at once if you like",
        lambda session: _ask_any(session, "All files (*)"),
        always,
        "Ctrl+O",
        "folder-open-outline",
    ),
    Command(
        "open.folder",
        "File/Open folder…",
        "CTF, 4D, DICOM, FreeSurfer or a tomogram",
        lambda s: _ask_any(s, ""),
        always,
    ),
    _opener("Recording", "Also a table or a matrix", "recording", "All files (*)"),
    _opener("MRI", "The subject's own", "mri", "MRIs (*.nii *.nii.gz *.mgz *.mgh *.hdr *.dcm)"),
    Command(
        "open.segmentation",
        "File/Open as/Segmentation…",
        "A label volume, alone or with its table",
        ask_segmentation,
        a_head,
    ),
    _opener("Co-registration", "From head to MRI", "transform", "Transforms (*trans.fif)"),
    _opener("BEM", "MNE's model or its solution", "bem", "BEMs (*bem.fif *bem-sol.fif)"),
    _opener(
        "Noise covariance", "Of single trials", "covariance", "Covariances (*cov.fif *cov.fif.gz)"
    ),
    _opener(
        "Sensor positions",
        "Electrodes, or FieldTrip's sensors",
        "sensors",
        "Positions (*.elc *.sfp *.loc *.locs *.ced *.tsv *.elp *.bvef *.mat)",
        a_recording,
    ),
    _opener(
        "MEG function",
        "One value a sample",
        "function",
        "Functions (*.tsv *.csv *.txt *.mat)",
        a_recording,
    ),
    _opener(
        "Triggers",
        "BIDS, FIF, MAT or a table",
        "triggers",
        "Triggers (*.tsv *.csv *.txt *.eve *.fif *.mat)",
        a_recording,
    ),
    _opener(
        "Dipoles",
        "They join the kept ones",
        "dipoles",
        "Dipoles (*.dip *.bdip *.tsv *.json)",
        a_head,
    ),
    _opener("Spectrum", "Its recording is not needed", "spectrum", "Spectra (*.h5)"),
    _opener("Tomogram", "Its recording is not needed", "tomogram", "Tomograms (*.h5)"),
    _opener("Study", "In place of the present one", "study", "Studies (*.megmrian *.bak)"),
]
REST = [
    Command(
        "open.demo",
        "File/Open demo",
        "A simulated MEG study",
        Session.open_demo,
        always,
        starts_group=True,
    ),
    *people.COMMANDS,
    locating.COMMAND,
    *studies.COMMANDS,
    *export.COMMANDS,
    *sharing.FILE,
    Command(
        "study.close_recording",
        "File/Close recording",
        "Undo brings it back",
        _close,
        shortcut="Ctrl+W",
        starts_group=True,
    ),
    Command(
        "study.close",
        "File/Close study",
        "With all its recordings; it asks about unsaved work",
        studies.close_study,
        _something_open,
        "Ctrl+Shift+W",
    ),
    Command(
        "study.quit", "File/Quit", "Leave the program", lambda s: s.window.close(), always, "Ctrl+Q"
    ),
    Command(
        "study.undo",
        "Edit/Undo",
        "Take the last edit back",
        Session.undo,
        lambda s: "" if s.history.undo_label else "There is nothing to undo.",
        "Ctrl+Z",
        "undo",
        text=lambda s: f"Undo {s.history.undo_label or ''}",
    ),
    Command(
        "study.redo",
        "Edit/Redo",
        "Make the edit again",
        Session.redo,
        lambda s: "" if s.history.redo_label else "There is nothing to redo.",
        "Ctrl+Shift+Z",
        "redo",
        text=lambda s: f"Redo {s.history.redo_label or ''}",
    ),
]
