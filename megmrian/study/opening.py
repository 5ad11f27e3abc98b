"""From files and options to a setup."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Unpack, get_args

import numpy as np

from megmrian.io.anatomy.bem import read_bem
from megmrian.io.anatomy.coregistration import read_trans
from megmrian.io.anatomy.mri import read_mri
from megmrian.io.files import refuse
from megmrian.io.recordings.reading import RecordingLike, read_recording
from megmrian.io.sensors.covariance import read_covariance
from megmrian.io.sensors.montages import montage_named
from megmrian.io.sensors.positions import with_sensors
from megmrian.model.errors import ArgumentError, InputError, listed
from megmrian.model.option import declared, settings_from
from megmrian.model.recording import (
    ImportSettings,
    Recording,
)
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.filters import Filter
from megmrian.signals.joining import joined
from megmrian.study.cleaning import jobs as cleaning_jobs
from megmrian.study.options import Options
from megmrian.study.people import mixed_people
from megmrian.study.setup import Setup
from megmrian.study.signals.preparing import prepared


def check_choice(name: str, value: object, choices: object) -> None:
    if value is not None and value not in get_args(choices):
        raise InputError(f"The {name} '{value}' is none of {listed(get_args(choices), 20)}.")


def _check_choices(options: Mapping[str, Any]) -> None:
    for name, option in declared(Options).items():
        if option.choices:
            check_choice(name.replace("_", " "), options.get(name), Literal[*option.choices])


def _as_given(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that a setup holds in fields of their names."""
    held = {n: options.get(n) for n, option in declared(Options).items() if option.stored}
    return {n: tuple(v) if isinstance(v, list) else v for n, v in held.items() if v is not None}


def open_recording(source: RecordingLike, options: Options) -> Recording:
    _check_choices(options)
    condition = options.get("condition")
    recording = read_recording(
        source,
        None if condition is None else str(condition),
        settings_from(ImportSettings, options),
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


def _joined(recordings: Sequence[Recording]) -> Recording:
    whole = joined(recordings)
    mixed = mixed_people([Setup(each) for each in recordings])
    return replace(whole, warnings=mixed + whole.warnings) if mixed else whole


def _repeatable(option: str, file: Path) -> str:
    """As a command in any folder would give it."""
    return str(file if option == "electrodes" and montage_named(file) else file.absolute())


def open_setup(
    sources: Sequence[RecordingLike], progress: Progress = silent, **options: Unpack[Options]
) -> Setup:
    """Several recordings are joined end to end."""
    if unknown := options.keys() - Options.__annotations__.keys():
        raise ArgumentError(f"Unknown options: {listed(sorted(unknown))}")
    if not sources:
        raise InputError("No recording was given.")
    mri, trans, sphere = options.get("mri"), options.get("trans"), options.get("sphere")
    covariance = options.get("noise_cov")
    if options.get("noise_baseline") and covariance:
        raise InputError("Take the noise from a covariance or from a baseline, not from both.")
    low, high = options.get("band_pass") or (None, None)
    bem, electrodes = options.get("bem"), options.get("electrodes")
    given = {"trans": trans, "bem": bem, "noise_cov": covariance, "electrodes": electrodes}
    setup = Setup(
        _joined([open_recording(source, options) for source in sources]),
        sphere=None if sphere is None else np.array(sphere, dtype=float),
        bem=None if bem is None else read_bem(bem),
        covariance=read_covariance(covariance) if covariance else None,
        files={n: _repeatable(n, Path(f)) for n, f in given.items() if isinstance(f, str | Path)},
        mri=read_mri(mri) if mri else None,
        trans=read_trans(trans) if trans else None,
        filter=Filter(low or None, high or None, options.get("notch")),
        **_as_given(options),
    )
    for what, times in (("baseline", setup.baseline), ("noise baseline", setup.noise_baseline)):
        if times:
            setup.recording.check_in_epochs(times, what)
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
