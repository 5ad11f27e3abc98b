"""The options of triggers, of functions of time, and of averages."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Literal, TypedDict

from megmrian.model.errors import InputError
from megmrian.model.option import Option, TimeRange
from megmrian.study.options import MASK, Options

if TYPE_CHECKING:
    from megmrian.study.accepted import TriggersLike

USUAL_TRIAL = (-0.2, 0.5)
_GIVEN, _FOUND = "triggers from events or a file", "triggers from a function"
_Function = Literal[
    "channel", "amplitude", "power", "projection", "corrcoef", "projection-2", "corrcoef-2"
]


def _limit(text: str) -> tuple[str, float]:
    kind, _, value = text.partition("=")
    with suppress(ValueError):
        if math.isfinite(limit := float(value)):
            return kind, limit
    raise InputError(f"'{text}' is no limit for --reject; write it like eeg=150e-6.")


def _limits(texts: Sequence[str]) -> dict[str, float]:
    return dict(map(_limit, texts))


def _bits(text: str) -> int:
    try:
        return int(text, 0)
    except ValueError:
        raise InputError(f"'{text}' is no --bit-mask; write it like 255 or 0xff.") from None


REJECT = Option(
    "The greatest peak-to-peak amplitude of a trial for each sensor type, in V, T or T/m, such as "
    "eeg=150e-6.",
    "TYPE=X",
    many=True,
    read=_limits,
)


# fmt: off
class TriggerOptions(TypedDict, total=False):
    events: Annotated[str | int | None, Option(
        "The name of an annotation, or a code on the stimulus channel. With `triggers`, it picks "
        "those of one name.",
        "NAME", group=_GIVEN,
    )]
    triggers: Annotated["TriggersLike | None", Option(
        "A file of triggers: an events.tsv, FIF, MAT or text.",
        "FILE", group=_GIVEN,
        in_python="MNE's annotations, its array of events, or a list of seconds serve too.",
    )]


class FunctionOptions(Options, total=False):
    channel: Annotated[str | None, Option(
        'The name of the channel for the function "channel", or of the stimulus channel.', "NAME",
    )]
    mask: Annotated[str | None, MASK]
    time: Annotated[float | None, Option(
        "The time whose field the projections look for.",
        "S", "s", otherwise="that of the strongest field", group=_FOUND,
    )]
    pattern: Annotated[TimeRange | None, Option(
        'The start and the end of the waveform that "projection-2" and "corrcoef-2" look for.',
        "A B", "s", otherwise="0.1 s around `time`", group=_FOUND,
    )]


class AverageOptions(TriggerOptions, FunctionOptions, total=False):
    window: Annotated[tuple[float, float], Option(
        "The start and the end of a trial, counted from its trigger.",
        "A B", "s", default=USUAL_TRIAL,
    )]
    reject: Annotated[Mapping[str, float] | None, REJECT]
    bit_mask: Annotated[int | None, Option(
        "The lines of the stimulus channel that count.",
        "N", otherwise="all", read=_bits, group=_GIVEN,
    )]
    least_duration: Annotated[float, Option(
        "A stimulus code that lasts less is ignored.", "S", "s", default=0.0, group=_GIVEN,
    )]
    function: Annotated[_Function | None, Option(
        "The kind of function that triggers are found on.", group=_FOUND,
    )]
    level: Annotated[float | None, Option(
        "A trigger stands where the function begins to pass this level, in SI units.",
        "X", group=_FOUND,
    )]
    min_step: Annotated[float, Option(
        "The least time between two such triggers.", "S", "s", default=0.2, group=_FOUND,
    )]
    minima: Annotated[bool, Option(
        "The function passes the level downwards.", default=False, group=_FOUND,
    )]
    at_peak: Annotated[bool, Option(
        "Each trigger moves on to the function's peak.", default=False, group=_FOUND,
    )]
# fmt: on
