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
        """Triggers outlive a filter, since they are often found under another than is averaged."""
        if not change.same_samples:
            return dict.fromkeys(("function", "function_spectrum", "triggers"))
        computed = self.function is not None and self.function.definition is not None
        if computed and not change.same_fields:
            return dict.fromkeys(("function", "function_spectrum"))
        return {}
