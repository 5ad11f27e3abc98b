"""A region that is drawn by hand: the spheres that a round brush leaves, under one name."""

from dataclasses import replace
from itertools import count

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.regions import SphericalRoi
from megmrian.study.analysis import Analysis

BRUSH_RADIUS = 0.008
_SPACING = BRUSH_RADIUS / 2
_DRAWN = "drawn_"


def name_to_draw(analysis: Analysis, chosen: str) -> str:
    """The chosen region's if that was drawn, so that it grows; else a new one."""
    taken = {ball.name for ball in analysis.rois}
    if chosen in taken and chosen.startswith(_DRAWN):
        return chosen
    return next(name for n in count(1) if (name := f"{_DRAWN}{n}") not in taken)


def painted(analysis: Analysis, name: str, start: Array, end: Array) -> Analysis:
    """After a straight stroke between two points of the head frame."""
    rois, head = list(analysis.rois), analysis.setup.head.whole
    steps = 1 + int(np.ceil(np.linalg.norm(end - start) / _SPACING))
    for point in map(head.clip, np.linspace(start, end, steps)):
        gaps = (np.linalg.norm(ball.centre - point) for ball in rois if ball.name == name)
        if min(gaps, default=np.inf) >= _SPACING:
            rois.append(SphericalRoi(name, point, BRUSH_RADIUS))
    return replace(analysis, rois=tuple(rois))
