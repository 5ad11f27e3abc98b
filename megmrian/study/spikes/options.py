"""The options of a search for spikes."""

from collections.abc import Sequence
from typing import Annotated, Required

from megmrian.model.option import Option
from megmrian.study.options import MASK, Options


# fmt: off
class SpikeOptions(Options, total=False):
    like: Required[Annotated[Sequence[float], Option(
        "The time of one spike of each kind. The peak within 0.06 s is taken.", "S", "s", many=True,
    )]]
    least_score: Annotated[float, Option(
        "How far a candidate's match must stand out, in standard deviations of the background's.",
        "Z", default=5.0,
    )]
    flank: Annotated[float, Option(
        "The share of its height that a spike has reached where it is fitted; 1 is its peak.",
        "SHARE", default=0.5,
    )]
    accept: Annotated[Sequence[float], Option(
        "The times of candidates that count although they fall on a fault.",
        "S", "s", default=(), many=True,
    )]
    reject: Annotated[Sequence[float], Option(
        "The times of candidates that are no spikes.", "S", "s", default=(), many=True,
    )]
    mask: Annotated[str | None, MASK]
# fmt: on
