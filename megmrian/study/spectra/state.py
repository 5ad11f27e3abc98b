"""What browsing the spectrum keeps in an analysis."""

from dataclasses import dataclass

from megmrian.model.spectrum import Spectrum
from megmrian.study.state import FeatureState, Fields, SetupChange


@dataclass(frozen=True, eq=False, kw_only=True)
class SpectrumState(FeatureState):
    spectrum: Spectrum | None = None
    frequency: float | None = None
    """The frequency cursor, in Hz."""
    picked: tuple[tuple[float, float], ...] = ()
    """The ranges of frequencies to restore."""

    def after(self, change: SetupChange) -> Fields:
        return {} if change.same_spectrum else {"spectrum": None}
