"""The menu entries of source images."""

from dataclasses import replace

from megmrian.gui.forms import Form, choice, number, or_else, tick
from megmrian.gui.menus.command import Command, a_head, always
from megmrian.gui.parts.images import Images
from megmrian.gui.session import Session
from megmrian.gui.study.export_menu import ask_and_write
from megmrian.imaging.image import COARSEST_GRID, METHOD_NAMES, ImageSettings, Method
from megmrian.model.recording import Recording
from megmrian.study.analysis import Analysis
from megmrian.study.imaging import jobs as image_jobs
from megmrian.study.imaging.results import ImageResult

_TIMES = {"The whole recording": "all", "The time cursor": "cursor", "A window": "window"}


def _an_image(session: Session) -> str:
    missing = "Run Process › Image first."
    return a_head(session) or ("" if Images.of(session).current(session.analysis) else missing)


def _an_outdated_image(session: Session) -> str:
    if reason := a_head(session):
        return reason
    if Images.of(session).last_asked(session.analysis) is None:
        return _an_image(session)
    return "" if _an_image(session) else "The image is up to date."


def _run(session: Session, analysis: Analysis, settings: ImageSettings) -> None:
    """The slices then go to the peak. If the set-up changes meanwhile, it starts again."""
    image_jobs.imaged_stretch(analysis.recording, settings)

    def done(result: ImageResult) -> None:
        now = session.study.find(analysis.key)
        if now is None or now.setup.no_sources_because:
            return
        if now.setup is not analysis.setup:
            _run(session, now, settings)
            return
        Images.of(session).keep(now, settings, result)
        session.show(overlays=session.display.overlays | {"image"})
        if now is session.analysis:
            session.look(lambda a: replace(a, place=result.image.peaks[0].position))
            session.workspace_wanted.emit("imaging")

    session.jobs.run(
        "Image", lambda progress: image_jobs.make_image(analysis.setup, settings, progress), done
    )


def _again(session: Session) -> None:
    settings = Images.of(session).last_asked(session.analysis)
    assert settings is not None
    _run(session, session.analysis, settings)


def _time_of(recording: Recording, sample: int) -> float:
    """On epochs, from the trigger of the sample's own trial."""
    if recording.epochs is None:
        return float(recording.time_of(sample))
    return (sample % recording.epochs.size - recording.epochs.before) / recording.rate


def _first_offer(analysis: Analysis) -> ImageSettings:
    if analysis.recording.trials is not None:
        return ImageSettings(time=analysis.time)
    return ImageSettings(band=(8, 13))


def _ask_image(session: Session) -> None:
    analysis, recording = session.analysis, session.analysis.recording
    last = Images.of(session).last_asked(analysis) or _first_offer(analysis)
    whole, nyquist = (recording.start_time, recording.end_time), recording.rate / 2
    if recording.epochs:
        whole = recording.epochs.times(recording.rate)
    window, times = last.window or whole, "window" if last.window else "all"
    if last.time is not None:
        times = "cursor"
    elif analysis.selection:
        first, stop = analysis.selection
        window, times = (_time_of(recording, first), _time_of(recording, stop - 1)), "window"

    def apply(
        method: Method,
        times: str,
        start: float,
        end: float,
        in_band: bool,
        low: float,
        high: float,
        grid: float,
        regularisation: float,
    ) -> None:
        settings = ImageSettings(
            method,
            (low, min(high, nyquist)) if in_band else None,
            _time_of(recording, analysis.sample) if times == "cursor" else None,
            {"window": (start, end), "all": (None, None)}.get(times),
            grid / 1000 or None,
            regularisation or None,
        )
        _run(session, session.analysis, settings)

    low, high = (number(edge, 0, nyquist, "Hz", 2) for edge in last.band or (8, 13))
    ends = [number(time or 0, *whole, "s", 4, 0.01) for time in window]
    when = choice(_TIMES, times)
    for box in ends:
        box.setEnabled(times == "window")
        when.currentIndexChanged.connect(
            lambda _, b=box: b.setEnabled(when.currentData() == "window")
        )
    grid = number(1000 * (last.grid or 0), 0, 1000 * COARSEST_GRID, "mm")
    or_else(grid, "Automatic")
    regularisation = number(last.regularisation or 0, 0, 1000, "", 3, 0.05)
    regularisation.setSpecialValueText("Automatic")
    Form(
        session.window,
        "Image",
        "MNE's methods, in this head and with this noise. LCMV and DICS are sharp, but cancel "
        "sources that are correlated; eLORETA is smooth.",
        apply,
        method=("Method", choice({name: key for key, name in METHOD_NAMES.items()}, last.method)),
        times=("Times", when),
        start=("From", ends[0]),
        end=("To", ends[1]),
        in_band=("", tick("Only a band of frequencies", last.band is not None, [low, high])),
        low=("From", low),
        high=("To", high),
        grid=("Grid", grid),
        regularisation=("Regularisation", regularisation),
    )


def _export(session: Session) -> None:
    result = Images.of(session).current(session.analysis)
    assert result is not None
    name, patterns = f"{result.image.settings.method}.nii.gz", "NIfTI (*.nii.gz *.nii)"
    ask_and_write(session, "Export the image", patterns, name, lambda p, _: result.save(p, True))


COMMANDS = [
    Command(
        "imaging.run",
        "Process/Image…",
        "The sources' power by LCMV, DICS or eLORETA",
        _ask_image,
        a_head,
        icon="blur",
        starts_group=True,
    ),
    Command(
        "imaging.again",
        "Process/Image again",
        "With the last settings, on the present data",
        _again,
        _an_outdated_image,
    ),
    Command("export.image", "File/Export/Image…", "As a NIfTI volume", _export, _an_image),
    Command(
        "overlay.image",
        "Options/Overlays/Image",
        "The image by LCMV, DICS or eLORETA, in place of the tomogram",
        lambda session: session.show(overlays=session.display.overlays ^ {"image"}),
        always,
        checked=lambda session: "image" in session.display.overlays,
    ),
]
