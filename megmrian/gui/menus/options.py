"""The Options menu."""

from typing import Any

from PySide6.QtWidgets import QDoubleSpinBox

from megmrian.gui.forms import Form, choice, number, tick, ticks
from megmrian.gui.head.model_form import ask_head_model
from megmrian.gui.menus.command import Command, a_head, always, having, option, switch
from megmrian.gui.session import Session
from megmrian.model.recording import Recording, TimeRange
from megmrian.model.sensors import KINDS, SensorType
from megmrian.study import setup_edits

_SENSOR_NAMES: dict[str, SensorType] = {
    "All MEG": "meg",
    "Magnetometers and axial gradiometers": "mag",
    "Planar gradiometers": "grad",
    "EEG": "eeg",
    "MEG and EEG together": "meg+eeg",
}


def _ask_channels(session: Session) -> None:
    setup = session.analysis.setup
    recording, sensors = setup.recording, setup.recording.sensors
    names = sensors.named(sensors.of_kind("mag", "grad", "eeg"))

    def apply(kind: SensorType, bads: list[str]) -> None:
        marked = recording.bads.difference(names).union(bads)
        session.compute(
            "Channels",
            lambda a, progress: setup_edits.change(
                a, progress, sensors=kind, recording=a.setup.with_bads(marked).recording
            ),
        )

    held = {kind for kind in _SENSOR_NAMES.values() if len(sensors.of_kind(*KINDS[kind]))}
    if not held >= {"meg", "eeg"}:
        held.discard("meg+eeg")
    present = {text: kind for text, kind in _SENSOR_NAMES.items() if kind in held}
    Form(
        session.window,
        "Channels",
        "Bad channels stay out of projectors, maps, masks and fits. Type a name to find it.",
        apply,
        kind=("Sensors", choice(present, setup.sensor_type)),
        bads=("Bad channels", ticks({name: name in recording.bads for name in names})),
    )


def _baseline_boxes(recording: Recording, times: TimeRange | None) -> list[QDoubleSpinBox]:
    start, end = recording.start_time, recording.end_time
    if recording.epochs:
        start, end = recording.epochs.times(recording.rate)
    first, last = times or (None, 0.0 if start < 0 else None)
    ends = start if first is None else first, end if last is None else last
    return [number(time, -1e6, 1e6, "s", 4, 0.01) for time in ends]


def _ask_baseline(session: Session) -> None:
    setup = session.analysis.setup
    recording = setup.recording
    first, last = _baseline_boxes(recording, setup.baseline)

    def apply(on: bool, first: float, last: float) -> None:
        if on:
            recording.check_in_epochs((first, last), "baseline")
            recording.stretches((first, last), "baseline")
        session.change_setup("Baseline", baseline=(first, last) if on else None)

    Form(
        session.window,
        "Baseline",
        "Each channel's mean over this time is subtracted. The file stays as it is.",
        apply,
        on=("", tick("Subtract a baseline", True, (first, last))),
        first=("From", first),
        last=("To", last),
    )


def _ask_noise(session: Session) -> None:
    setup = session.analysis.setup
    recording, covariance = setup.recording, setup.covariance
    first, last = _baseline_boxes(recording, setup.noise_baseline)
    sources = {covariance.name: "file"} if covariance else {}
    sources |= {"Ad hoc levels": "ad hoc", "The variance of a baseline": "baseline"}

    def apply(source: str, first: float, last: float) -> None:
        session.change_setup(
            "Noise",
            covariance=covariance if source == "file" else None,
            noise_baseline=(first, last) if source == "baseline" else None,
        )

    source = choice(sources, "baseline" if setup.noise_baseline and not covariance else None)

    def follow() -> None:
        for box in (first, last):
            box.setEnabled(source.currentData() == "baseline")

    source.currentIndexChanged.connect(follow)
    follow()
    Form(
        session.window,
        "Noise",
        "Confidence volumes are only as true as the noise. File › Open takes a covariance "
        "of single trials, and divides it by the number averaged.",
        apply,
        source=("From", source),
        first=("Baseline from", first),
        last=("to", last),
    )


def _overlay(text: str, tip: str, name: str, **more: Any) -> Command:
    return Command(
        f"overlay.{name}",
        f"Options/Overlays/{text}",
        tip,
        lambda session: session.show(overlays=session.display.overlays ^ {name}),
        always,
        checked=lambda session: name in session.display.overlays,
        **more,
    )


COMMANDS = [
    Command("signals.channels", "Options/Channels…", "Sensor type and bad channels", _ask_channels),
    Command("signals.baseline", "Options/Baseline…", "Subtract each channel's mean", _ask_baseline),
    Command(
        "head.model",
        "Options/Head model…",
        "A realistic head, or a sphere and its centre",
        ask_head_model,
        a_head,
    ),
    Command(
        "dipoles.noise", "Options/Noise…", "How the channels weigh in a fit", _ask_noise, a_head
    ),
    Command(
        "head.use_template",
        "Options/Use the template head",
        "Set the MRI, its co-registration and its BEM aside",
        lambda session: session.change_setup(
            "Template head", mri=None, trans=None, bem=None, absent_mri=None
        ),
        having(
            lambda a: a.setup.mri or a.setup.trans or a.setup.absent_mri,
            "The template head is in use.",
        ),
    ),
    option(
        "maps.interpolated",
        "Options/Mapping/Interpolated",
        "Smooth maps",
        "interpolated",
        True,
        starts_group=True,
    ),
    option(
        "maps.dots", "Options/Mapping/Sensor dots", "Only what was measured", "interpolated", False
    ),
    switch(
        "maps.residual",
        "Options/Mapping/Residual",
        "Show what the dipoles leave unexplained",
        "residual",
        shortcut="R",
        icon="delta",
        starts_group=True,
    ),
    _overlay(
        "Landscape",
        "How well the active dipole would fit at each point",
        "landscape",
        shortcut="Shift+L",
        icon="terrain",
    ),
    _overlay(
        "Uncertainty",
        "The ball that holds the truth 95 times in 100; dashed, with the error on the MRI",
        "uncertainty",
    ),
    _overlay(
        "Confidence", "Xfit's 95 % ellipsoids, which know the stated noise alone", "confidence"
    ),
    _overlay("Tomogram", "The tomogram's power", "tomogram"),
    _overlay("Segmentation", "The regions that a tomogram is divided into", "segmentation"),
    _overlay("Trajectory", "The kept dipoles, and those of the trajectory", "trajectory"),
    _overlay("True sources", "Those of a simulation, in white", "truth"),
    _overlay("Template scalp", "The scalp around the template brain", "scalp"),
    _overlay("Head model", "The skull and the scalp of a realistic head, or the sphere", "sphere"),
    _overlay("Dipole bounds", "The boundary that dipoles stay inside", "bounds"),
    option(
        "frame.head",
        "Options/Coordinate frame/Head",
        "x right, y to the nasion, z up",
        "frame",
        "head",
    ),
    option(
        "frame.mri",
        "Options/Coordinate frame/MRI",
        "Scanner RAS; MNI for the template",
        "frame",
        "mri",
    ),
    option("frame.mni", "Options/Coordinate frame/MNI", "The standard brain's", "frame", "mni"),
    option(
        "frame.ctf", "Options/Coordinate frame/CTF", "x to the nasion, y left, z up", "frame", "ctf"
    ),
    switch(
        "dipoles.moment_follows",
        "Options/Moment follows the dipole",
        "Fit the moments while a dipole is moved",
        "moment_follows",
    ),
    option("theme.dark", "Options/Theme/Dark", "For a dim room", "theme", "dark"),
    option("theme.light", "Options/Theme/Light", "For daylight and print", "theme", "light"),
]
