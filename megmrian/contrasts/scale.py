"""The diverging scale that ratios are drawn on, in figures and in the window."""

import numpy as np

from megmrian.model.arrays import Array

_LEAST_REACH, _SHOWN = 1.5, 0.995
"""A scale that reached less far would make chance look like a finding."""


def reach_of(ratios: Array) -> float:
    """The scale runs from one over this to this. Zeros and NaN are no ratios."""
    logs = np.abs(np.log(ratios[ratios > 0]))
    return (
        max(float(np.exp(np.quantile(logs, _SHOWN))), _LEAST_REACH) if len(logs) else _LEAST_REACH
    )
