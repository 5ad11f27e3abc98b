"""From the options of a batch to its members, its settings and its design."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from megmrian.cohort.batch import work_through
from megmrian.cohort.common_sources import JOINT
from megmrian.cohort.derivatives import Settings
from megmrian.cohort.design import Design, design_of, design_of_events, names_events
from megmrian.cohort.members import Member, find_members
from megmrian.cohort.omissions import Omission
from megmrian.cohort.options import BatchOptions
from megmrian.cohort.preparing import ONE_HEAD_FOR_ALL
from megmrian.cohort.responses import averaging_of
from megmrian.cohort.results import BatchResult
from megmrian.io.sensors.montages import montage_named
from megmrian.model.errors import InputError
from megmrian.model.option import MM_IN_A_METRE, among, declared, settings_from
from megmrian.model.tomogram import TomographySettings
from megmrian.runtime.progress import Progress, silent
from megmrian.study.accepted import PathsLike
from megmrian.study.averaging.options import USUAL_TRIAL
from megmrian.study.cleaning.jobs import sorted_out
from megmrian.study.dipoles.asked import request_of
from megmrian.study.regions.asked import bands_of, check_labels
from megmrian.study.regions.options import RegionOptions
from megmrian.study.tomography.options import TomogramOptions

_OF_FITS = ("baseline", "noise_cov", "noise_baseline")
_WIDEST_SMOOTHING = 0.06


def _paths(given: PathsLike | None) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else list(map(Path, given or ()))


def _file(name: str, value: Any) -> Path | str:
    """Absolute, since workers may start in another folder. A montage's name stays a name."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"A batch reads '{name}' from a file, so save it and give its path.")
    is_montage = name == "electrodes" and montage_named(Path(value))
    return os.fspath(value) if is_montage else Path(value).absolute()


def _with_files(options: BatchOptions) -> BatchOptions:
    asked: Any = among(BatchOptions, options)
    for name, option in declared(BatchOptions).items():
        if option.is_file and not option.many and asked[name] is not None:
            asked[name] = _file(name, asked[name])
    words, components = sorted_out(asked["clean"])
    asked["clean"] = [*words, *(_file("clean", each) for each in components)] or None
    return asked


def _needs(asked: Mapping[str, Any], names: str, needed: str) -> None:
    for name in names.split():
        if asked[name] is not None and asked[name] is not False:
            raise InputError(f"{declared(BatchOptions)[name].flag} needs {needed}.")


def _of_events(asked: BatchOptions) -> bool:
    return names_events(asked["contrast"] or ())


def _design(members: Sequence[Member], asked: BatchOptions) -> Design | None:
    if not (names := asked["contrast"]):
        return None
    if not _of_events(asked):
        return design_of(members, names, asked["unpaired"])
    _needs(asked, "unpaired whole apart", "a contrast of recordings, not of events")
    if not (window := asked["window"]):
        raise InputError("A contrast of events needs the times of a trial; give --window A B.")
    return design_of_events(members, names, (window, asked["reference"] or window))


def _fits(asked: BatchOptions) -> dict[str, Any] | None:
    """What is wrong is refused here once, and not for each recording."""
    named = asked["events"]
    events = [named] if isinstance(named, str | int) else named or []
    if not events:
        _needs(asked, "reject" if _of_events(asked) else "window reject", "--events")
        if asked["time"] is None and not asked["fit_window"]:
            _needs(asked, "dipoles noise_cov noise_baseline", "--events, --time or --fit-window")
            return None
    count = 1 if asked["dipoles"] is None else asked["dipoles"]
    request_of({"time": asked["time"], "window": asked["fit_window"], "dipoles": count})
    fits = {name: asked.get(name) for name in (*_OF_FITS, "time", "fit_window")} | {
        "events": list(dict.fromkeys(map(str, events))),
        "window": asked["window"] or USUAL_TRIAL,
        "reject": dict(asked["reject"] or {}),
        "dipoles": count,
    }
    averaging_of(fits)
    return fits


def _regions(asked: BatchOptions) -> dict[str, Any]:
    """Likewise."""
    settings_from(TomographySettings, asked)
    check_labels(asked)
    if (duration := asked["duration"]) is not None and duration <= 0:
        raise InputError(f"--duration cannot be {duration:g} s; give more than 0.")
    if not 0 <= asked["smoothing"] <= _WIDEST_SMOOTHING:
        raise InputError(f"Give a --smoothing from 0 to {MM_IN_A_METRE * _WIDEST_SMOOTHING:g} mm.")
    bands = {band.name: (band.low, band.high) for band in bands_of(asked)}
    return {**among(RegionOptions, asked), "bands": bands}


def _settings(asked: BatchOptions) -> Settings:
    if asked["template_head"] and any(map(asked.get, ONE_HEAD_FOR_ALL)):
        raise InputError("Give --template-head, or one head for all with --mri or --bem, not both.")
    fits, scans = _fits(asked), asked["method"] != JOINT
    if scans:
        _needs(asked, "split coherence search", "--method joint")
    with_regions = asked["band"] or asked["contrast"] or scans or not fits
    return {
        "tomogram": {**among(TomogramOptions, asked), **dict.fromkeys(_OF_FITS if fits else ())},
        "regions": _regions(asked) if with_regions else None,
        "method": asked["method"],
        "dipoles": fits,
        "duration": asked["duration"],
        "template_head": asked["template_head"],
    }


def batch_as_asked(
    sources: PathsLike, out: Path, options: BatchOptions, progress: Progress = silent
) -> BatchResult:
    asked = _with_files(options)
    if not asked["contrast"]:
        _needs(asked, "unpaired whole apart", "a --contrast")
    if not _of_events(asked):
        _needs(asked, "reference", "a --contrast of events")
    omissions: list[Omission] = []
    lists = _paths(asked["lists"])
    if not (members := find_members(_paths(sources), lists, omissions.append)):
        if not lists:
            raise InputError("Give recordings, a BIDS folder or a list of recordings.")
        raise InputError(f"{lists[0]}: it lists no recording; write a path on each line.")
    return work_through(
        members,
        _settings(asked),
        out,
        asked["scheduler"],
        progress,
        asked["wait"],
        design=_design(members, asked),
        apart=asked["apart"],
        whole=asked["whole"],
        smoothing=asked["smoothing"],
        report=None if asked["report"] is None else Path(asked["report"]),
        omissions=omissions,
    )
