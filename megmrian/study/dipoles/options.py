"""The options of dipole fits, and of their marks in an MRI."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal, TypedDict

from megmrian.model.option import Option, TimeRange
from megmrian.study.averaging.options import TriggerOptions
from megmrian.study.options import MASK, Options

if TYPE_CHECKING:
    from megmrian.study.accepted import ImageLike, PathLike, RecordingLike, TransformLike

Positions = Sequence[Sequence[float]] | Sequence[float]
_OWN_HEAD = "that of the study or the result"


# fmt: off
class FitOptions(TriggerOptions, Options, total=False):
    time: Annotated[float | None, Option(
        "The time to fit. With `events` or `triggers` it counts from each trigger.",
        "S", "s", otherwise="that of the strongest field, or with `prepare` of the response",
    )]
    window: Annotated[TimeRange | None, Option(
        "Fit each sample between these times. With `events` or `triggers`, fit the strongest "
        "field between these times from each trigger.",
        "A B", "s",
    )]
    dipoles: Annotated[int, Option(
        "How many dipoles are sought, besides those of `locked`.", "N", default=1,
    )]
    motion: Annotated[Literal["moving", "rotating", "fixed"], Option(
        "Over a window, a dipole may move, or keep its place, or keep its place and its axis.",
        default="moving",
    )]
    sequential: Annotated[bool, Option(
        "Fit the dipoles one after another, each to what the others leave.", default=False,
    )]
    mirror: Annotated[bool, Option(
        "Fit pairs of dipoles that mirror each other across the midline; one pair unless "
        "`dipoles` asks for more.",
        default=False,
    )]
    locked: Annotated[Positions, Option(
        "Further dipoles are held at these places: x, y and z in the head frame.",
        "X Y Z", "m", default=(), many=True, flag="--lock",
    )]
    start: Annotated[Positions, Option(
        "A place for each dipole, from which the nearest optimum is sought. Without any, the "
        "whole head is searched.",
        "X Y Z", "m", default=(), many=True,
    )]
    mask: Annotated[str | None, MASK]


class DicomOptions(TypedDict, total=False):
    mri: Annotated["ImageLike | None", Option(
        "The subject's T1, as DICOM, NIfTI or MGZ.", "T1", otherwise=_OWN_HEAD, group="the head",
    )]
    trans: Annotated["TransformLike | None", Option(
        "The co-registration between the head frame and the MRI's surface RAS, as in MNE's "
        "-trans.fif.",
        "FILE", otherwise=_OWN_HEAD, group="the head",
    )]
    onto: Annotated["PathLike | None", Option(
        "The DICOM series that the MRI was converted from, which is then marked in its stead.",
        "DIR", group="the head",
    )]
    recording: Annotated["RecordingLike | None", Option(
        "What a file's dipoles were fitted to. Its head shape then checks the transform.",
        "FILE", group="the head",
    )]
    window: Annotated[TimeRange | None, Option(
        "Only the dipoles between these times are marked.", "A B", "s", group="the marks",
    )]
    min_goodness: Annotated[float | None, Option(
        "Only the dipoles of fits that reach this goodness, from 0 to 1, are marked.",
        "G", group="the marks",
    )]
    radius: Annotated[float, Option(
        "The radius of a mark.", "MM", "m", default=0.0025, group="the marks",
    )]
    subject: Annotated[str | None, Option(
        "A name or a code. It is the patient's name, unless the MRI brings its own.",
        "TEXT", group="the marks",
    )]
    comment: Annotated[str | None, Option(
        "It is added to the comments of every image.", "TEXT", group="the marks",
    )]
# fmt: on
