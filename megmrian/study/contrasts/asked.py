"""From the options of a script or a batch to a contrast."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any, cast

from megmrian.io.anatomy.segmentations import read_segmentation
from megmrian.io.recordings.reading import RecordingLike
from megmrian.model.bands import USUAL_BANDS, Band, checked_bands
from megmrian.model.errors import InputError
from megmrian.model.option import settings_from
from megmrian.runtime.progress import Progress, silent
from megmrian.study.contrasts import jobs
from megmrian.study.contrasts.common import SourceChoices
from megmrian.study.contrasts.options import ContrastOptions
from megmrian.study.contrasts.results import ContrastResult
from megmrian.study.given import seconds_since, several
from megmrian.study.opening import open_for_sources
from megmrian.study.options import shared
from megmrian.study.regions.asked import bands_of, check_labels
from megmrian.study.regions.options import RegionOptions


def one_band(low: float, high: float) -> tuple[Band, ...]:
    """By its usual name, if it has one."""
    usual = (band.name for band in USUAL_BANDS if (band.low, band.high) == (low, high))
    return checked_bands([Band(next(usual, f"{low:g}-{high:g}"), float(low), float(high))])


def choices_of(options: Mapping[str, Any]) -> SourceChoices:
    """Of the regions' options, and of a `method` and a `band` if there are any."""
    of_regions = cast(RegionOptions, options)
    check_labels(of_regions)
    if (band := options.get("band")) and options.get("bands"):
        raise InputError("Give one band (--band) or several (--bands), not both.")
    labels = options.get("segmentation")
    read = {
        "bands": one_band(*band) if band else bands_of(of_regions),
        "segmentation": read_segmentation(labels, options.get("labels")) if labels else None,
        "rois": None,
    }
    return settings_from(SourceChoices, {**options, **read})


def question_of(options: ContrastOptions) -> jobs.Question:
    events = options.get("events")
    names = [events] if isinstance(events, str | int) else events or ()
    return jobs.Question(tuple(map(str, names)), options.get("window"), options.get("reference"))


def contrast_as_asked(
    sources: Sequence[RecordingLike], options: ContrastOptions, progress: Progress = silent
) -> ContrastResult:
    start, question, against = perf_counter(), question_of(options), options.get("against")
    others = () if against is None else several(against)
    question.check(bool(others))
    if not sources:
        raise InputError("No recording was given.")
    choices = choices_of(options)
    first, second = (
        [open_for_sources([source], progress, **shared(options)) for source in own]
        for own in (sources, others)
    )
    opened = perf_counter()
    result = jobs.make_contrast(first, second, question, choices, progress)
    return replace(result, seconds=seconds_since(start, opened))
