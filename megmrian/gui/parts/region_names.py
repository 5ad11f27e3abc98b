"""Names for places in the head, once the segmentation has been read."""

from collections.abc import Callable

from megmrian.gui.parts.background import Background
from megmrian.gui.session import Session
from megmrian.model.arrays import Array
from megmrian.model.region_words import in_words
from megmrian.regions.labels import PlacedLabels, placed_labels
from megmrian.study.analysis import Analysis

Namer = Callable[[Array], str]


class RegionNames:
    def __init__(self, session: Session, label: str) -> None:
        self._found: Background[tuple[object, PlacedLabels]] = Background(session, label)

    def of(self, analysis: Analysis) -> Namer | None:
        labels = self.labels(analysis)
        return (lambda position: in_words(labels.name_at(position))) if labels else None

    def labels(self, analysis: Analysis) -> PlacedLabels | None:
        key = analysis.setup.anatomy, analysis.segmentation
        self._found.want(key, lambda _: (key, placed_labels(*key)))
        found = self._found.result
        return found[1] if found and found[0] == key else None
