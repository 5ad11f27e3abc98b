"""The options of a batch."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal

from megmrian.model.option import Option
from megmrian.study.averaging.options import REJECT
from megmrian.study.regions.options import RegionOptions
from megmrian.study.tomography.options import TomogramOptions

if TYPE_CHECKING:
    from megmrian.study.accepted import PathLike, PathsLike

_GROUP = "the group"
_FITS = "averages and dipoles, in place of tomograms unless --band or --contrast is given too"


# fmt: off
class BatchOptions(RegionOptions, TomogramOptions, total=False):
    lists: Annotated["PathsLike | None", Option(
        "Files that name more recordings, with a path on each line.",
        "FILE", many=True, flag="--list",
    )]
    scheduler: Annotated[str | None, Option(
        "The address of a dask.distributed cluster.", "ADDRESS", otherwise="this computer",
    )]
    wait: Annotated[float, Option(
        "How long the cluster may be without a worker.", "S", "s", default=60.0,
    )]
    report: Annotated["PathLike | None", Option(
        "The file for the report, as .html or .pdf.",
        "FILE", otherwise="group_report.html in the folder of derivatives",
    )]
    template_head: Annotated[bool, Option(
        "Use the template head for all, and not the subjects' own T1s.", default=False,
    )]
    duration: Annotated[float | None, Option(
        "Each tomogram is made of this much of its recording, from the start.",
        "S", "s", otherwise="all",
    )]
    contrast: Annotated[tuple[str, str] | None, Option(
        'Compare the power of two sides, such as "task=rest" and "task=arithmetic", or '
        '"group=x,run=1" and "group=y,run=1", or the trials "event=left" and "event=right".',
        "A B", group=_GROUP,
    )]
    reference: Annotated[tuple[float, float] | None, Option(
        "If both sides name one event, `window` is compared with these times of its trials.",
        "A B", "s", group=_GROUP,
    )]
    method: Annotated[Literal["joint", "dics", "eloreta"], Option(
        "What gives the power by region and place. Only the joint split makes tomograms.",
        default="joint", group=_GROUP,
    )]
    apart: Annotated[bool, Option(
        "In a paired contrast, give each recording its own sources, and not the subject's common "
        "ones.", default=False, group=_GROUP,
    )]
    unpaired: Annotated[bool, Option(
        "Compare two groups even if some subjects have both sides; those are left out.",
        default=False, group=_GROUP,
    )]
    whole: Annotated[bool, Option(
        "Compare whole recordings even if one side's are longer.", default=False, group=_GROUP,
    )]
    smoothing: Annotated[float, Option(
        "The full width at half maximum by which the group's maps are smoothed.",
        "MM", "m", default=0.02, group=_GROUP,
    )]
    events: Annotated[str | int | Sequence[str | int] | None, Option(
        "An average and a fit are made for the events of each name.",
        "NAME", many=True, group=_FITS,
    )]
    window: Annotated[tuple[float, float] | None, Option(
        "The start and the end of a trial, counted from its trigger.",
        "A B", "s", otherwise="-0.2 to 0.5 s", group=_FITS,
    )]
    reject: Annotated[Mapping[str, float] | None, replace(REJECT, group=_FITS)]
    time: Annotated[float | None, Option(
        "The time to fit.",
        "S", "s", otherwise="that of the strongest field, or with `prepare` of the response",
        group=_FITS,
    )]
    fit_window: Annotated[tuple[float, float] | None, Option(
        "The strongest field between these times is fitted.", "A B", "s", group=_FITS,
    )]
    dipoles: Annotated[int | None, Option(
        "How many dipoles each fit has.", "N", otherwise="1", group=_FITS,
    )]
# fmt: on
