"""What the table of regions keeps in an analysis."""

from dataclasses import dataclass

from megmrian.model.bands import USUAL_BANDS, Band
from megmrian.model.regions import Segmentation, SphericalRoi
from megmrian.study.absent import AbsentFile
from megmrian.study.state import FeatureState, Fields, SetupChange


@dataclass(frozen=True, eq=False, kw_only=True)
class RegionState(FeatureState):
    segmentation: Segmentation | None = None
    """None stands for AAL."""
    absent_segmentation: AbsentFile | None = None
    """The one that the study was opened without. It counts only while there is no other."""
    rois: tuple[SphericalRoi, ...] = ()
    parcels: bool = False
    """Whether each label is a region, in place of the lobes."""
    bands: tuple[Band, ...] = USUAL_BANDS

    def after(self, change: SetupChange) -> Fields:
        return {} if change.same_mri else {"segmentation": None, "absent_segmentation": None}
