"""Named ranges of frequencies."""

from typing import NamedTuple


class Band(NamedTuple):
    """In Hz. The lower edge belongs to the band, and the upper to the next."""

    name: str
    low: float
    high: float


USUAL_BANDS = (
    Band("delta", 0.3, 4),
    Band("theta", 4, 8),
    Band("alpha", 8, 13),
    Band("beta1", 13, 25),
    Band("beta2", 25, 35),
    Band("gamma", 35, 50),
)
