"""A cohort's maps in MNI space."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from megmrian.model.anatomy import Volume
from megmrian.model.notices import Notices

MapKind = Literal["power", "difference", "ratio", "p"]
"""The mean power, and A's less B's, where 1 is a band's power spread evenly over the brain; A's
power over B's; and the p-value of that, corrected over all voxels and bands."""


@dataclass(frozen=True, eq=False)
class GroupMaps:
    bands: Mapping[str, Mapping[MapKind, Volume]]
    about: str
    """Whom they were made of."""
    sides: tuple[str, str] | None = None
    """A and B, if there is a contrast."""
    warnings: Notices = ()
