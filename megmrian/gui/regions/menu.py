"""Process › Regions, and segmentations in files."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QLineEdit

from megmrian.gui.forms import Form, ask_path, choice, number
from megmrian.gui.menus.command import Command, a_tomogram, edit, having
from megmrian.gui.session import Session
from megmrian.io.anatomy.segmentations import read_segmentation
from megmrian.model.bands import bands_as_text, parse_bands
from megmrian.model.errors import InputError
from megmrian.runtime.progress import Progress
from megmrian.study.analysis import Analysis
from megmrian.study.regions import jobs as region_jobs
from megmrian.study.spectra import edits as spectrum_edits

_TABLES = (".txt", ".tsv", ".csv")


def ask_segmentation(session: Session) -> None:
    def use(paths: list[Path]) -> None:
        tables = [path for path in paths if path.suffix.lower() in _TABLES]
        volumes = [path for path in paths if path not in tables]

        def work(analysis: Analysis, progress: Progress) -> Analysis:
            if len(volumes) != 1 or len(tables) > 1:
                raise InputError("Choose one label volume, alone or with one table of its names.")
            return region_jobs.with_segmentation(analysis, read_segmentation(*volumes, *tables))

        session.compute("Open segmentation", work)

    patterns = "Label volumes and tables (*.mgz *.nii *.nii.gz *.txt *.tsv *.csv);;All files (*)"
    ask_path(session.window, "Open segmentation", patterns, use)


def _ask_bands(session: Session) -> None:
    def apply(text: str) -> None:
        bands = parse_bands(text)
        session.edit("Bands", lambda analysis: replace(analysis, bands=bands))

    Form(
        session.window,
        "Bands",
        "In Hz. The lower edge belongs to the band.",
        apply,
        text=("", QLineEdit(bands_as_text(session.analysis.bands))),
    ).setMinimumWidth(600)


def _ask_sphere(session: Session) -> None:
    def apply(radius: float) -> None:
        session.edit("Add sphere", lambda a: region_jobs.add_roi(a, a.place, radius / 1000))
        session.show(region=session.analysis.rois[-1].name)

    Form(
        session.window,
        "Sphere",
        "A region around the cursor. Shift+drag on a slice of the tomogram draws one too.",
        apply,
        radius=("Radius", number(15, 1, 100, "mm")),
    )


def _others(session: Session) -> dict[str, str]:
    return {
        f"{number}. {each.recording.title}": each.key
        for number, each in enumerate(session.study.analyses, 1)
        if each.tomogram and each is not session.analysis
    }


def _ask_comparison(session: Session) -> None:
    def apply(key: str, apart: bool) -> None:
        ours, theirs = session.analysis, session.study.find(key)
        if theirs and theirs.tomogram and ours.tomogram:
            region_jobs.check_comparable(ours.tomogram, theirs.tomogram)
        session.show(compared=key, compared_apart=apart)

    Form(
        session.window,
        "Compare",
        "The table then gives this recording's power over the other's.",
        apply,
        key=("With", choice(_others(session) | {"Nothing": ""})),
        apart=("Sources", choice({"Common to both": False, "Each its own": True})),
    )


def _another_tomogram(session: Session) -> str:
    return a_tomogram(session) or ("" if _others(session) else "Make another recording's tomogram.")


def _a_region(session: Session) -> str:
    return a_tomogram(session) or ("" if session.display.region else "Click a region in the table.")


def _restore(session: Session) -> None:
    analysis, region = session.analysis, session.display.region

    def make(progress: Progress) -> list[Analysis]:
        recording = region_jobs.restored(region_jobs.partition_in(analysis), region, progress)
        return [spectrum_edits.begin_restored(analysis.setup.for_derived(recording), analysis)]

    session.add("Restore region", make, lambda: session.workspace_wanted.emit("signals"))


COMMANDS = [
    Command(
        "regions.restore",
        "Process/Regions/Restore region",
        "Make a recording of the chosen region's signal",
        _restore,
        _a_region,
        icon="backup-restore",
    ),
    Command(
        "regions.connectivity",
        "Process/Regions/Connectivity",
        "How the signals of regions or rhythms go together",
        lambda session: session.workspace_wanted.emit("connectivity"),
        a_tomogram,
        icon="grid",
    ),
    Command(
        "regions.bands", "Process/Regions/Bands…", "The table's columns", _ask_bands, icon="tune"
    ),
    Command(
        "regions.compare",
        "Process/Regions/Compare…",
        "With another recording's tomogram",
        _ask_comparison,
        _another_tomogram,
        icon="compare-horizontal",
    ),
    Command(
        "regions.add_roi",
        "Process/Regions/Add sphere…",
        "Around the cursor",
        _ask_sphere,
        a_tomogram,
    ),
    edit(
        "regions.remove_rois",
        "Process/Regions/Remove spheres",
        "All of them, and the drawn regions",
        lambda analysis: replace(analysis, rois=()),
        having(lambda analysis: analysis.rois, "There are no spheres."),
    ),
    edit(
        "regions.use_aal",
        "Process/Regions/Use AAL",
        "Set the opened segmentation aside",
        lambda analysis: replace(analysis, segmentation=None),
        having(lambda analysis: analysis.segmentation, "AAL is in use."),
    ),
]
