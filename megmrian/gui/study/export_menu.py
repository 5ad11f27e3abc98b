"""File › Export."""

from collections.abc import Callable
from pathlib import Path

from megmrian.gui.forms import Form, ask_path
from megmrian.gui.menus.command import (
    Command,
    a_function,
    a_spectrum,
    a_tomogram,
    always,
    some_triggers,
)
from megmrian.gui.menus.shown import dipoles_to_export, with_shown_dipoles
from megmrian.gui.report.contents_list import ContentsList
from megmrian.gui.session import Session
from megmrian.gui.study import dicom_export
from megmrian.io.events.functions import write_function
from megmrian.io.events.triggers import write_triggers
from megmrian.io.results.spectra import write_spectrum
from megmrian.model.errors import InputError
from megmrian.runtime.progress import Progress
from megmrian.study import contents
from megmrian.study.regions.jobs import partition_in
from megmrian.study.regions.results import RegionsResult
from megmrian.study.signals.results import SignalResult
from megmrian.study.tomography import jobs as tomography_jobs


def ask_and_write(
    session: Session, title: str, patterns: str, name: str, write: Callable[[Path, Progress], None]
) -> None:
    """The dialog has asked before it returns a file that exists."""

    def start(paths: list[Path]) -> None:
        session.write(
            paths[0],
            lambda progress: write(paths[0], progress),
            lambda _: session.informed.emit(f"Saved {paths[0]}"),
        )

    ask_path(session.window, title, patterns, start, name)


def _export_dipoles(session: Session) -> None:
    """Of one recording, since a file of dipoles has one head frame."""
    sections = contents.for_export([with_shown_dipoles(session)])

    def apply(holds: ContentsList) -> None:
        (held,) = contents.held(sections, holds.chosen())
        if not (fits := held.exported):
            raise InputError("None of these dipoles meets the limits; widen Dipole › Limits.")

        def write(path: Path, progress: Progress) -> None:
            held.result(fits).save(path, overwrite=True)

        patterns = "Dipoles (*.tsv *.dip *.bdip *.json)"
        ask_and_write(session, "Export dipoles", patterns, "dipoles.tsv", write)

    about = "Writes the ticked dipoles of the recording that is shown, as a table, JSON or for MNE."
    Form(session.window, "Export dipoles", about, apply, holds=("", ContentsList(sections)))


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


def _export_recording(session: Session) -> None:
    analysis = session.analysis
    result = SignalResult(analysis.setup.data.with_annotations(analysis.annotations))
    name = "average-ave.fif" if result.recording.trials else "signal_raw.fif"
    ask_and_write(session, "Export as FIF", "FIF (*.fif)", name, lambda p, _: result.save(p, True))


def _export_function(session: Session) -> None:
    function, recording = session.analysis.function, session.analysis.recording
    assert function is not None
    ask_and_write(
        session,
        "Export the function",
        "Functions (*.tsv *.mat)",
        "function.tsv",
        lambda path, _: write_function(path, function, recording),
    )


def _export_triggers(session: Session) -> None:
    triggers, recording = session.analysis.triggers, session.analysis.recording
    assert triggers is not None
    ask_and_write(
        session,
        "Export the triggers",
        "Triggers (*.tsv *.fif *.mat)",
        "events.tsv",
        lambda path, _: write_triggers(path, triggers.active, recording),
    )


def _export_spectrum(session: Session) -> None:
    spectrum = session.analysis.spectrum
    assert spectrum is not None
    ask_and_write(
        session,
        "Export the spectrum",
        "Spectra (*.h5)",
        "spectrum.h5",
        lambda path, _: write_spectrum(path, spectrum),
    )


def _export_regions(session: Session) -> None:
    analysis = session.analysis

    def write(path: Path, progress: Progress) -> None:
        RegionsResult(partition_in(analysis), analysis.bands).save(path, overwrite=True)

    ask_and_write(session, "Export the regions", "Tables (*.tsv)", "regions.tsv", write)


COMMANDS = [
    Command(
        "export.dipoles",
        "File/Export/Dipoles…",
        "Choose among the kept dipoles, the trajectory and those at the cursor",
        _export_dipoles,
        dipoles_to_export,
        starts_group=True,
    ),
    dicom_export.COMMAND,
    Command(
        "export.recording",
        "File/Export/Recording or template…",
        "As FIF, with filters applied, and with the annotations",
        _export_recording,
    ),
    Command(
        "export.function",
        "File/Export/MEG function…",
        "As a table or MAT",
        _export_function,
        a_function,
    ),
    Command(
        "export.triggers",
        "File/Export/Triggers…",
        "Those that are on",
        _export_triggers,
        some_triggers,
    ),
    Command(
        "export.spectrum",
        "File/Export/Spectrum…",
        "All its coefficients",
        _export_spectrum,
        a_spectrum,
    ),
    Command(
        "export.tomogram",
        "File/Export/Tomogram…",
        "Volumes, sources and tomogram.h5",
        _export_tomogram,
        a_tomogram,
    ),
    Command(
        "export.regions",
        "File/Export/Regions…",
        "The table of region by band",
        _export_regions,
        a_tomogram,
    ),
    Command(
        "export.picture",
        "File/Export/Picture…",
        "The window as a PNG file",
        _export_picture,
        always,
    ),
]
