"""The options of a report."""

from collections.abc import Sequence
from typing import Annotated

from megmrian.model.option import Option
from megmrian.study.options import Options

_COMPUTED, WHOSE = "what to compute first, unless it is a study", "whose report it is"


# fmt: off
class ReportOptions(Options, total=False):
    time: Annotated[float | None, Option(
        "Dipoles are fitted at this time.",
        "S", "s", otherwise="an average's response", group=_COMPUTED,
    )]
    dipoles: Annotated[int, Option("How many dipoles are fitted.", "N", default=1, group=_COMPUTED)]
    like: Annotated[Sequence[float] | None, Option(
        "The spikes like those at these times are found, fitted and grouped.",
        "S", "s", many=True, group=_COMPUTED,
    )]
    band: Annotated[tuple[float, float] | None, Option(
        "A tomogram is made of this band.", "LO HI", "Hz", group=_COMPUTED,
    )]
    clusters: Annotated[int | None, Option(
        "The samples are sorted into so many kinds of activity.", "K", group=_COMPUTED,
    )]
    subject: Annotated[str | None, Option(
        "A name or a code, which stands on every page.",
        "TEXT", otherwise="a study's own", group=WHOSE,
    )]
    comment: Annotated[str | None, Option("It stands under the title.", "TEXT", group=WHOSE)]
    anonymous: Annotated[bool, Option(
        "Leave out the name and the details of a study's subject.", default=False, group=WHOSE,
    )]
    others: Annotated[bool, Option(
        "Hold the other people's recordings in a study too, on pages of their own.",
        default=False, group=WHOSE,
    )]
# fmt: on
