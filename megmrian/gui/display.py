"""Choices that change what is shown, but no result. They are not part of the undo history."""

from dataclasses import dataclass
from typing import Literal

from megmrian.tomography.volumes import Kind

Frame = Literal["head", "mri", "ctf"]


@dataclass(frozen=True)
class TomogramDisplay:
    kind: Kind = "spectral"
    threshold: float = 0.1
    """As a share of the peak."""
    smoothing: float = 0.008
    """The full width at half maximum."""
    least_goodness: float = 0.0
    band: tuple[float, float] | None = None


@dataclass(frozen=True)
class Display:
    theme: Literal["dark", "light"] = "dark"
    frame: Frame = "head"
    interpolated: bool = True
    residual: bool = False
    live_fit: bool = False
    moment_follows: bool = True
    playing: bool = False
    overlays: frozenset[str] = frozenset({"scalp", "trajectory", "tomogram"})
    tomogram: TomogramDisplay = TomogramDisplay()


REMEMBERED = ("theme", "frame", "interpolated", "moment_follows")
