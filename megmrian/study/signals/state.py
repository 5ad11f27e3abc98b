"""What browsing the traces keeps in an analysis."""

from dataclasses import dataclass

from megmrian.model.annotations import Annotations
from megmrian.model.recording import Stretch
from megmrian.study.state import FeatureState, Fields, SetupChange


@dataclass(frozen=True, eq=False, kw_only=True)
class SignalState(FeatureState):
    view: Stretch = (0, 1)
    """The stretch that MEG Analysis shows."""
    selection: Stretch | None = None
    capacity: int = 1
    """How many channels a mask's rule takes."""
    own_annotations: Annotations | None = None
    """All of them, once the user has changed any."""

    def after(self, change: SetupChange) -> Fields:
        return {} if change.same_samples else {"selection": None}
