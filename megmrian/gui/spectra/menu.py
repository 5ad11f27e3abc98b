"""Tools › Fourier Transform and Restore."""

from dataclasses import replace

from megmrian.averaging.functions import amplitude_spectrum
from megmrian.gui.averaging.functions_menu import show_function
from megmrian.gui.forms import Form, choice, number
from megmrian.gui.menus.command import Command, a_function, a_spectrum, always, edit, having, switch
from megmrian.gui.session import Session
from megmrian.runtime.progress import Progress
from megmrian.signals.filters import cropped
from megmrian.spectra.fourier import band_rows
from megmrian.study.analysis import Analysis
from megmrian.study.spectra import edits as spectrum_edits

_USUAL_COEFFICIENTS = 1 << 26
"""The band offered first keeps a long recording's spectrum to half a gigabyte."""


def _ask_transform(session: Session) -> None:
    analysis = session.analysis
    recording, nyquist = analysis.recording, analysis.recording.rate / 2
    roomy = _USUAL_COEFFICIENTS // (len(analysis.setup.channel_set.channels) * recording.duration)
    stretches = {"The selected range": True} if analysis.selection else {}

    def apply(selected: bool, low: float, high: float) -> None:
        stretch, band = analysis.selection if selected else None, (low, min(high, nyquist))
        band_rows(cropped(recording, stretch) if stretch else recording, band)
        session.compute(
            "Fourier Transform",
            lambda now, progress: spectrum_edits.transform(now, band, stretch, progress),
            then=lambda: session.workspace_wanted.emit("spectra"),
            makes="spectrum",
        )

    Form(
        session.window,
        "Fourier Transform",
        "One transform with no window and no padding, so that frequencies restore exactly.",
        apply,
        selected=("Of", choice(stretches | {"The whole recording": False})),
        low=("From", number(0, 0, nyquist, "Hz", 2)),
        high=("To", number(min(nyquist, roomy), 0, nyquist, "Hz", 2)),
    )


def _transform_function(session: Session) -> None:
    key = session.analysis.key

    def work(analysis: Analysis, progress: Progress) -> Analysis:
        function = analysis.function
        amplitudes = amplitude_spectrum(function.first.values) if function else None
        return replace(analysis, function_spectrum=amplitudes)

    session.compute(
        "Spectrum of the function", work, ("function",), lambda: show_function(session, key)
    )


def _ask_smoothing(session: Session) -> None:
    Form(
        session.window,
        "Smoothing of the spectrum",
        "The smoothed line is a running mean over about this width. It changes no result.",
        lambda width: session.show(smoothing_width=width, smoothed=True),
        width=("Width", number(session.display.smoothing_width, 0.01, 50, "Hz", 2, 0.25)),
    )


def _restore(session: Session) -> None:
    analysis = session.analysis
    session.add(
        "Restore",
        lambda progress: [spectrum_edits.restore(analysis, progress)],
        lambda: session.workspace_wanted.emit("signals"),
    )


COMMANDS = [
    Command(
        "spectra.transform",
        "Tools/Fourier Transform…",
        "The spectrum of the recording or of the selected range",
        _ask_transform,
        shortcut="X",
        icon="sine-wave",
    ),
    Command(
        "spectra.transform_function",
        "Tools/Fourier Transform of the function",
        "Shows at what rate its peaks come",
        _transform_function,
        a_function,
    ),
    Command(
        "spectra.restore",
        "Tools/Restore",
        "Make a recording of the picked frequencies",
        _restore,
        a_spectrum,
        "Ctrl+R",
        "backup-restore",
        starts_group=True,
    ),
    edit(
        "spectra.clear_picks",
        "Tools/Clear picks",
        "Drop all picked frequencies",
        lambda analysis: replace(analysis, picked=()),
        having(lambda analysis: analysis.picked, "No frequency is picked."),
    ),
    switch(
        "spectra.log_frequency",
        "Options/FSI Analysis/Logarithmic frequency",
        "Gives each octave the same room",
        "log_frequency",
        icon="math-log",
    ),
    switch(
        "spectra.smoothed",
        "Options/FSI Analysis/Smoothed",
        "The smoothed mean of the channels, over the raw spectrum",
        "smoothed",
        icon="chart-bell-curve",
    ),
    switch(
        "spectra.summed_power",
        "Options/FSI Analysis/Summed power",
        "The squared amplitudes, summed over the channels",
        "summed_power",
        icon="sigma",
    ),
    switch(
        "spectra.spectrogram",
        "Options/FSI Analysis/Spectrogram",
        "When each frequency is strong",
        "spectrogram",
        icon="gradient-vertical",
    ),
    Command(
        "spectra.smoothing",
        "Options/FSI Analysis/Smoothing…",
        "How wide the smoothed spectrum's running mean is",
        _ask_smoothing,
        always,
    ),
]
