"""What the work on spikes keeps in an analysis. Their fits are among the kept ones."""

from dataclasses import dataclass, field

from megmrian.model.dipole import Fit
from megmrian.model.spikes import Spikes
from megmrian.study.state import FeatureState


@dataclass(frozen=True, eq=False, kw_only=True)
class SpikeState(FeatureState):
    spikes: Spikes = field(default_factory=Spikes)
    group_fit: Fit | None = None
    """Of a group's average that was opened by itself: the group's fit, which knew every spike."""
