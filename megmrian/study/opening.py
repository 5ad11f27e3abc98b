"""From files and options to a setup."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack, get_args

import mne
import numpy as np

from megmrian.io.anatomy.bem import read_bem
from megmrian.io.anatomy.coregistration import read_trans
from megmrian.io.anatomy.mri import ImageLike, read_mri
from megmrian.io.files import PathLike, refuse
from megmrian.io.recordings.reading import RecordingLike, read_recording
from megmrian.io.sensors.components import ComponentsLike
from megmrian.io.sensors.covariance import read_covariance
from megmrian.io.sensors.positions import with_sensors
from megmrian.model.cleaning import CleaningMethod
from megmrian.model.errors import ArgumentError, InputError, listed
from megmrian.model.head import HeadModel
from megmrian.model.recording import (
    ImportSettings,
    Recording,
    TimeRange,
    TriggerOrigin,
    TriggerUnit,
)
from megmrian.model.sensors import SensorType
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.filters import Filter
from megmrian.signals.joining import joined
from megmrian.study.cleaning import jobs as cleaning_jobs
from megmrian.study.setup import Setup
from megmrian.study.signals.preparing import prepared

BemLike: TypeAlias = PathLike | Mapping[str, Any] | Sequence[Mapping[str, Any]]


class Options(TypedDict, total=False):
    """What the jobs share, in SI units. None stands for the default.

    `api/docstrings.py` says what each one means.
    """

    condition: str | int | None
    rate: float | None
    unit: str | None
    continuous: bool | None
    trigger_unit: TriggerUnit | None
    trigger_origin: TriggerOrigin | None
    sensors: SensorType | None
    bads: str | Sequence[str] | None
    baseline: TimeRange | None
    sphere: Sequence[float] | None
    head_model: HeadModel | None
    bem: BemLike | None
    noise_cov: PathLike | mne.Covariance | None
    noise_baseline: TimeRange | None
    scale_template: bool | None
    mri: ImageLike | None
    trans: PathLike | mne.Transform | None
    electrodes: PathLike | mne.channels.DigMontage | None
    band_pass: tuple[float | None, float | None] | None
    notch: float | None
    filter_mask: bool | None
    clean: ComponentsLike | Sequence[ComponentsLike] | None
    clean_method: CleaningMethod | None
    keep_bad: bool | None
    prepare: bool | None


def check_choice(name: str, value: object, choices: object) -> None:
    if value is not None and value not in get_args(choices):
        raise InputError(f"The {name} '{value}' is none of {listed(get_args(choices), 20)}.")


def open_recording(source: RecordingLike, options: Options) -> Recording:
    check_choice("unit of triggers", options.get("trigger_unit"), TriggerUnit)
    check_choice("origin of triggers", options.get("trigger_origin"), TriggerOrigin)
    condition = options.get("condition")
    told: dict[str, Any] = {each.name: options.get(each.name) for each in fields(ImportSettings)}
    recording = read_recording(
        source, None if condition is None else str(condition), ImportSettings(**told)
    )
    if electrodes := options.get("electrodes"):
        recording = with_sensors(recording, electrodes)
    sensors, bads = recording.sensors, options.get("bads") or ()
    try:
        added = sensors.named(map(sensors.index, [bads] if isinstance(bads, str) else bads))
    except InputError as error:
        raise InputError(f"{recording.name}: {error}") from None
    recording = replace(recording, bads=recording.bads | frozenset(added))
    return cleaning_jobs.marked_by_health(
        recording, cleaning_jobs.sorted_out(options.get("clean"))[0]
    )


def open_setup(
    sources: Sequence[RecordingLike], progress: Progress = silent, **options: Unpack[Options]
) -> Setup:
    """Several recordings are joined end to end."""
    if unknown := options.keys() - Options.__annotations__.keys():
        raise ArgumentError(f"Unknown options: {listed(sorted(unknown))}")
    if not sources:
        raise InputError("No recording was given.")
    check_choice("sensor type", options.get("sensors"), SensorType)
    check_choice("head model", options.get("head_model"), HeadModel)
    check_choice("method of cleaning", options.get("clean_method"), CleaningMethod)
    mri, trans, sphere = options.get("mri"), options.get("trans"), options.get("sphere")
    covariance, baseline = options.get("noise_cov"), options.get("baseline")
    if (quiet := options.get("noise_baseline")) and covariance:
        raise InputError("Take the noise from a covariance or from a baseline, not from both.")
    low, high = options.get("band_pass") or (None, None)
    bem, electrodes = options.get("bem"), options.get("electrodes")
    given = {"trans": trans, "bem": bem, "noise_cov": covariance, "electrodes": electrodes}
    setup = Setup(
        joined([open_recording(source, options) for source in sources]),
        sensors=options.get("sensors"),
        baseline=None if baseline is None else (baseline[0], baseline[1]),
        sphere=None if sphere is None else np.array(sphere, dtype=float),
        head_model=options.get("head_model"),
        bem=None if bem is None else read_bem(bem),
        covariance=read_covariance(covariance) if covariance else None,
        noise_baseline=None if quiet is None else (quiet[0], quiet[1]),
        scale_template=bool(options.get("scale_template")),
        files={n: str(Path(f).absolute()) for n, f in given.items() if isinstance(f, str | Path)},
        mri=read_mri(mri) if mri else None,
        trans=read_trans(trans) if trans else None,
        filter=Filter(low or None, high or None, options.get("notch")),
        keep_bad=bool(options.get("keep_bad")),
    )
    setup = setup.with_filter_mask(progress) if options.get("filter_mask") else setup
    setup = cleaning_jobs.with_components(
        setup, options.get("clean"), options.get("clean_method"), progress
    )
    return prepared(setup) if options.get("prepare") else setup


def open_for_sources(
    sources: Sequence[RecordingLike], progress: Progress = silent, **options: Unpack[Options]
) -> Setup:
    """A setup whose MRI coordinates mean something. The window may hold half a pair; a job not."""
    setup = open_setup(sources, progress, **options)
    if setup.trans and setup.mri is None and setup.bem is None:
        trans = Path(setup.files.get("trans", "MNE Transform"))
        raise refuse(trans, "a transform needs the MRI that it leads to, so give that too")
    if setup.mri and setup.anatomy.placed_by == "nothing":
        raise refuse(
            setup.mri.path or Path(setup.mri.name),
            "this MRI is not in MNI space, so give the -trans.fif that co-registers it",
        )
    return setup
