"""Choices that change what is shown, but no result. They are not part of the undo history."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from megmrian.tomography.volumes import Kind

Frame = Literal["head", "mri", "mni", "ctf"]


@dataclass(frozen=True)
class TomogramDisplay:
    kind: Kind = "spectral"
    threshold: float = 0.1
    """As a share of the peak."""
    smoothing: float = 0.008
    """The full width at half maximum."""
    least_goodness: float = 0.0
    band: tuple[float, float] | None = None
    directional: bool = False
    """Each cell's dominant axis, in place of the smoothed power."""


@dataclass(frozen=True)
class TraceDisplay:
    montage: str = ""
    """Its name; none stands for the one that suits the recording."""
    second_montage: str = ""
    own_montages: tuple[tuple[str, str], ...] = ()
    """The name and the text of each."""
    stacked: bool | None = None
    """None overlays the mask, and stacks any other montage."""
    model: bool = False
    as_recorded: bool = False
    """Without SSP, and the mask without the average reference."""
    body: bool = True
    """EOG, EMG and ECG."""
    negative_up: bool = True
    sensitivities: Mapping[str, float] = field(default_factory=dict)
    """Those that the user has set."""
    shown: Mapping[str, float] = field(default_factory=dict)
    """The sensitivity of each kind on the page, whether set or fitted. MEG Analysis writes it."""
    seconds: float = 0.0
    """To a page, if the user has set that; likewise the rows."""
    rows: int = 0
    filling: bool = False
    listing: bool = False
    last_annotation: str = "Note"


@dataclass(frozen=True)
class Display:
    theme: Literal["dark", "light"] = "dark"
    frame: Frame = "head"
    interpolated: bool = True
    residual: bool = False
    live_fit: bool = False
    moment_follows: bool = True
    playing: bool = False
    overlays: frozenset[str] = frozenset({"scalp", "trajectory", "tomogram", "uncertainty"})
    tomogram: TomogramDisplay = TomogramDisplay()
    region: str = ""
    """Whose partial spectrum is shown; none stands for the place at the cursor."""
    rhythm: int = 0
    """The one that Rhythms shows."""
    compared: str = ""
    """The key of the analysis whose tomogram the shown one is compared with."""
    compared_apart: bool = False
    """Whether the two compared tomograms keep their own sources."""
    traces: TraceDisplay = TraceDisplay()
    logarithmic: bool = False
    """The amplitude axis of spectra."""
    log_frequency: bool = False
    summed_power: bool = False
    """The spectrum is shown as power, summed over the channels."""
    smoothed: bool = True
    smoothing_width: float = 0.5
    """Of the smoothed spectrum, in Hz."""
    spectrogram: bool = False

    def with_tomogram(self, **choices: Any) -> TomogramDisplay:
        return replace(self.tomogram, **choices)

    def with_traces(self, **choices: Any) -> TraceDisplay:
        return replace(self.traces, **choices)


REMEMBERED = ("theme", "frame", "interpolated", "moment_follows")
