"""What sorting into kinds of activity keeps in an analysis."""

from dataclasses import dataclass

from megmrian.model.activity import Activity
from megmrian.study.state import FeatureState, Fields, SetupChange


@dataclass(frozen=True, eq=False, kw_only=True)
class ActivityState(FeatureState):
    activity: Activity | None = None
    cluster: int | None = None
    """The kind of activity whose stretches are marked."""

    def after(self, change: SetupChange) -> Fields:
        return {} if change.same_spectrum else {"activity": None, "cluster": None}
