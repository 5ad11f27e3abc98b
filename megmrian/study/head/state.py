"""What co-registration keeps in an analysis."""

from dataclasses import dataclass, field

import numpy as np

from megmrian.model.arrays import Array
from megmrian.study.state import FeatureState, Fields, SetupChange


def _unset() -> Array:
    return np.full((3, 3), np.nan)


@dataclass(frozen=True, eq=False, kw_only=True)
class HeadState(FeatureState):
    fiducials: Array = field(default_factory=_unset)
    """The MRI's left ear, nasion and right ear in scanner RAS, as far as they are set."""

    def after(self, change: SetupChange) -> Fields:
        return {} if change.same_mri else {"fiducials": _unset()}
