"""What averaging by triggers keeps in an analysis."""

from dataclasses import dataclass, field

from megmrian.averaging.trials import Averaging
from megmrian.model.arrays import Array
from megmrian.model.function import Function, Triggers
from megmrian.study.state import FeatureState, Fields, SetupChange


@dataclass(frozen=True, eq=False, kw_only=True)
class AveragingState(FeatureState):
    function: Function | None = None
    function_spectrum: Array | None = None
    triggers: Triggers | None = None
    averaging: Averaging = field(default_factory=lambda: Averaging(baseline=(-0.2, 0)))

    def after(self, change: SetupChange) -> Fields:
        gone = () if change.same_samples else ("function", "function_spectrum", "triggers")
        return dict.fromkeys(gone)
