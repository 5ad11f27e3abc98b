"""The options of a contrast."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal

from megmrian.model.option import Option, TimeRange
from megmrian.study.options import Options
from megmrian.study.regions.options import RegionOptions

if TYPE_CHECKING:
    from megmrian.study.accepted import RecordingsLike

_GROUP = "the conditions"


# fmt: off
class ContrastOptions(RegionOptions, Options, total=False):
    events: Annotated[str | int | Sequence[str | int] | None, Option(
        "Two events, for the power in the first one's trials over that in the second's; or one, "
        "with `reference` or `against`. Each is an annotation's name or a stimulus code.",
        "NAME", many=True, group=_GROUP,
    )]
    window: Annotated[TimeRange | None, Option(
        "The times that are compared, counted from each trigger if there are events or epochs.",
        "T1 T2", "s", group=_GROUP,
        otherwise="from the trigger to the end of the epoch or the event, or whole recordings",
    )]
    reference: Annotated[tuple[float, float] | None, Option(
        "The window is compared with these times of the same trials.", "T1 T2", "s", group=_GROUP,
    )]
    against: Annotated["RecordingsLike | None", Option(
        "The recordings of the same person to compare with.", "FILE...", many=True, group=_GROUP,
    )]
    band: Annotated[tuple[float, float] | None, Option(
        "The lowest and the highest frequency.", "LO HI", "Hz", otherwise="each of `bands`",
    )]
    method: Annotated[Literal["joint", "dics", "eloreta"], Option(
        "What is found once, in both conditions together: the joint split's sources, a DICS "
        "beamformer's filters, or eLORETA's.",
        default="joint",
    )]
# fmt: on
