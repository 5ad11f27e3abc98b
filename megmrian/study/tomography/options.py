"""The options of a tomogram."""

from typing import Annotated, Literal, TypedDict

from megmrian.model.option import Option
from megmrian.study.options import Options

_GROUP, _SHARES = "the tomogram", "where power counts"


# fmt: off
class ShareOptions(TypedDict, total=False):
    shares: Annotated[Literal["likely", "nearest"] | None, Option(
        '"likely" shares the power of each source of the joint split among all the places that '
        'could have made its field. "nearest" counts it wholly where it lies, as the papers\' '
        "splits always do.",
        otherwise='"likely", or what a tomogram was made with', group=_SHARES,
    )]
    prior: Annotated[Literal["cerebrum", "grey", "none"] | None, Option(
        'What likely shares assume. "grey" is that sources lie in grey matter, and "cerebrum" '
        "also that they are rarer in the cerebellum, the brainstem and what is buried under the "
        "lobes.",
        otherwise='"cerebrum", or what a tomogram was made with', group=_SHARES,
    )]


class TomogramOptions(ShareOptions, Options, total=False):
    band: Annotated[tuple[float, float] | None, Option(
        "The lowest and the highest frequency, both included.",
        "LO HI", "Hz", otherwise="0.3 to 50 Hz", group=_GROUP,
    )]
    grid: Annotated[float, Option(
        "The step of the grid that sources lie on.", "MM", "m", default=0.001, group=_GROUP,
    )]
    split: Annotated[Literal["joint", "axes", "dipoles"] | None, Option(
        '"joint" finds the sources that neighbouring frequencies share. "axes" splits each '
        'frequency into the axes of its ellipse, as in the papers, and "dipoles" into the fields '
        "of two dipoles.",
        otherwise='"joint", or with `coherence` or `search` "axes"', group=_GROUP,
    )]
    coherence: Annotated[float | None, Option(
        "From 0 to 1. The papers' splits make two oscillations of a frequency whose coherence is "
        "lower.",
        "C", otherwise="0.9", group=_GROUP,
    )]
    search: Annotated[Literal["fast", "exhaustive", "clusters"] | None, Option(
        'How the best node of the grid is found. "exhaustive" tries every node, and "clusters" is '
        "the search of the 2016 paper.",
        otherwise='"fast"', group=_GROUP,
    )]
# fmt: on
