"""A tomogram's regions, for every panel that shows them."""

from dataclasses import replace
from functools import lru_cache

from megmrian.gui.parts.background import Background
from megmrian.gui.session import Session
from megmrian.model.regions import SphericalRoi
from megmrian.regions.partition import Partition
from megmrian.study.analysis import Analysis
from megmrian.study.regions.jobs import partition_of


@lru_cache(maxsize=4)
def _with_balls(partition: Partition, rois: tuple[SphericalRoi, ...]) -> Partition:
    return replace(partition, rois=rois)


class Partitions:
    """Reading and placing a segmentation is a job; spheres follow the mouse without one."""

    def __init__(self, session: Session, label: str) -> None:
        self._found: Background[tuple[object, Partition]] = Background(session, label)

    @property
    def trouble(self) -> str:
        return self._found.trouble

    def of(self, analysis: Analysis) -> Partition | None:
        """None until it is there."""
        key = analysis.tomogram, analysis.segmentation, analysis.parcels
        tomogram, segmentation, parcels = key
        if tomogram is None:
            return None
        self._found.want(key, lambda _: (key, partition_of(tomogram, segmentation, (), parcels)))
        found = self._found.result
        return _with_balls(found[1], analysis.rois) if found and found[0] == key else None
