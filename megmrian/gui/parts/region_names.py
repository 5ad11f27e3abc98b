"""Names for places in the head, once the segmentation has been read."""

from collections.abc import Callable

from megmrian.gui.parts.background import Background
from megmrian.gui.session import Session
from megmrian.model.arrays import Array
from megmrian.study.analysis import Analysis
from megmrian.study.region_jobs import place_namer

Namer = Callable[[Array], str]


class RegionNames:
    def __init__(self, session: Session, label: str) -> None:
        self._found: Background[tuple[object, Namer]] = Background(session, label)

    def of(self, analysis: Analysis) -> Namer | None:
        key = analysis.setup.anatomy, analysis.segmentation
        self._found.want(key, lambda _: (key, place_namer(*key)))
        found = self._found.result
        return found[1] if found and found[0] == key else None
