"""An image, and what it is made with."""

from dataclasses import dataclass
from typing import Literal

from megmrian.model.anatomy import Volume
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.recording import TimeRange

Method = Literal["lcmv", "dics", "eloreta"]
METHOD_NAMES: dict[Method, str] = {"lcmv": "LCMV", "dics": "DICS", "eloreta": "eLORETA"}
USUAL_GRIDS: dict[Method, float] = {"lcmv": 0.005, "dics": 0.005, "eloreta": 0.007}
"""eLORETA is smooth, and slow."""
FINEST_GRID, COARSEST_GRID = 0.002, 0.02


@dataclass(frozen=True)
class ImageSettings:
    """None leaves a choice to the program."""

    method: Method = "lcmv"
    band: tuple[float, float] | None = None
    time: float | None = None
    window: TimeRange | None = None
    grid: float | None = None
    regularisation: float | None = None
    """MNE's `reg` for a beamformer, and its `lambda2` for eLORETA."""

    def __post_init__(self) -> None:
        if self.time is not None and self.window is not None:
            raise InputError("Give a time or a window, not both.")
        if self.time is not None and self.method == "dics":
            raise InputError(
                "DICS needs a spectrum, which one time does not have; give a window, or choose "
                "LCMV or eLORETA."
            )
        if self.grid is not None and not FINEST_GRID <= self.grid <= COARSEST_GRID:
            raise InputError(
                f"An image's grid must be from {1000 * FINEST_GRID:g} to "
                f"{1000 * COARSEST_GRID:g} mm, not {1000 * self.grid:g} mm."
            )
        if self.regularisation is not None and not 1e-6 <= self.regularisation <= 1e6:
            raise InputError(
                f"The regularisation must be from 1e-6 to 1e6, not {self.regularisation:g}."
            )

    @property
    def unit(self) -> str:
        return "nAm²" if self.method == "eloreta" else "noise variances"

    def __str__(self) -> str:
        band = "{:g} to {:g} Hz".format(*self.band) if self.band else ""
        time = "" if self.time is None else f"{self.time:.5g} s"
        window = "{:.5g} to {:.5g} s".format(*self.window) if self.window else ""
        return ", ".join(filter(None, [METHOD_NAMES[self.method], band, time, window]))


@dataclass(frozen=True, eq=False)
class Peak:
    position: Array
    """In the head frame, between the nodes."""
    value: float
    goodness: float
    """The share of the imaged field's power that a dipole here explains."""
    doubt: str
    """What speaks against a source here, as it follows "The peak"; or nothing."""


@dataclass(frozen=True, eq=False)
class Image:
    settings: ImageSettings
    """With every choice made."""
    positions: Array
    """Of the nodes, in the head frame."""
    values: Array
    """Each node's power."""
    volume: Volume
    """The same values, in the MRI's scanner RAS."""
    peaks: tuple[Peak, ...]
    """From the strongest."""
    rank: int
    """How many independent channels the data have."""
