"""What tomography keeps in an analysis."""

from dataclasses import dataclass

from megmrian.model.tomogram import Tomogram
from megmrian.study.state import FeatureState, Fields, SetupChange
from megmrian.study.tomography.jobs import under


@dataclass(frozen=True, eq=False, kw_only=True)
class TomographyState(FeatureState):
    tomogram: Tomogram | None = None

    def after(self, change: SetupChange) -> Fields:
        """A tomogram takes long to make, so it stays, and says that its choices were others."""
        if self.tomogram is None or not change.same_samples:
            return {"tomogram": None}
        return {"tomogram": under(self.tomogram, change.new)}
