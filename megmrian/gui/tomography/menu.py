"""The menu entries of tomography."""

from dataclasses import replace

from megmrian.gui.forms import Form, choice, number
from megmrian.gui.menus.command import Command, a_head
from megmrian.gui.parts.scenes import density_of
from megmrian.gui.session import Session
from megmrian.model.tomogram import Search, Split, TomographySettings
from megmrian.runtime.progress import Progress
from megmrian.spectra.fourier import band_rows
from megmrian.study.analysis import Analysis
from megmrian.study.tomography import jobs as tomography_jobs

_SPLITS = {
    "Joint: for rhythms": "joint",
    "Axes: the papers', for steady lines": "axes",
    "Two dipoles to a frequency": "dipoles",
}
_SEARCHES = {"Fast": "fast", "Clusters": "clusters", "Exhaustive (minutes)": "exhaustive"}


def run_tomography(session: Session, settings: TomographySettings) -> None:
    """The slices then go to the tomogram's peak."""
    band_rows(session.analysis.recording, settings.band)
    shown = replace(session.display.tomogram, band=None)

    def work(analysis: Analysis, progress: Progress) -> Analysis:
        tomogram = tomography_jobs.tomography(analysis.setup, settings, progress)
        if not len(tomogram.patterns):
            return replace(analysis, tomogram=tomogram)
        peak = tomogram.head_to_mri.inverse(density_of(tomogram, shown).peak[0])
        return replace(analysis, tomogram=tomogram, place=peak)

    def reveal() -> None:
        session.show(tomogram=shown, overlays=session.display.overlays | {"tomogram"})
        session.workspace_wanted.emit("tomography")

    session.compute("Tomography", work, then=reveal, makes="tomogram")


def _ask_tomography(session: Session) -> None:
    analysis = session.analysis
    last = analysis.tomogram.settings if analysis.tomogram else TomographySettings((8, 13))
    nyquist = analysis.recording.rate / 2

    def start(
        low: float, high: float, grid: float, coherence: float, split: Split, search: Search
    ) -> None:
        band = (low, min(high, nyquist))
        chosen = band, grid / 1000, coherence, split, search
        run_tomography(session, TomographySettings(*chosen, last.shares, last.prior))

    Form(
        session.window,
        "Tomography",
        "One Fourier transform of the whole recording, then the sources of its frequencies.",
        start,
        low=("From", number(last.band[0], 0, nyquist, "Hz", 2)),
        high=("To", number(last.band[1], 0, nyquist, "Hz", 2)),
        grid=("Grid", number(1000 * last.grid, 0.5, 20, "mm")),
        coherence=("Split below coherence", number(last.coherence, 0, 1, "", 2, 0.05)),
        split=("Split", choice(_SPLITS, last.split)),
        search=("Search", choice(_SEARCHES, last.search)),
    )


COMMANDS = [
    Command(
        "tomography.run",
        "Process/Tomography…",
        "Find a source for every frequency of a band",
        _ask_tomography,
        a_head,
        "T",
        "brain",
        starts_group=True,
    ),
]
