"""From files and options to a setup."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypedDict, Unpack, get_args

import mne
import numpy as np

from megmrian.io.fif import read_covariance, read_trans
from megmrian.io.files import PathLike, refuse
from megmrian.io.mri import read_mri
from megmrian.io.recordings import Source, read_recording
from megmrian.io.sensor_files import with_sensors
from megmrian.model.errors import InputError, listed
from megmrian.model.head import HeadModel
from megmrian.model.recording import Recording, Told
from megmrian.model.sensors import Selection
from megmrian.signals.filters import Filter
from megmrian.signals.joining import joined
from megmrian.study.setup import Setup


class Options(TypedDict, total=False):
    """What the jobs share, in SI units. None stands for the default."""

    condition: str | int | None
    rate: float | None
    unit: str | None
    sensors: Selection | None
    bads: Sequence[str] | None
    baseline: tuple[float, float] | None
    sphere: Sequence[float] | None
    head_model: HeadModel | None
    noise_cov: PathLike | mne.Covariance | None
    noise_baseline: tuple[float, float] | None
    scale_template: bool | None
    mri: PathLike | None
    trans: PathLike | None
    electrodes: PathLike | None
    band_pass: tuple[float | None, float | None] | None
    notch: float | None
    filter_mask: bool | None


def check_choice(name: str, value: object, choices: object) -> None:
    if value is not None and value not in get_args(choices):
        raise InputError(f"The {name} '{value}' is none of {listed(get_args(choices), 20)}.")


def open_recording(source: Source, options: Options) -> Recording:
    condition = options.get("condition")
    recording = read_recording(
        source,
        None if condition is None else str(condition),
        Told(options.get("rate"), options.get("unit")),
    )
    if electrodes := options.get("electrodes"):
        recording = with_sensors(recording, electrodes)
    sensors, bads = recording.sensors, options.get("bads") or ()
    try:
        added = sensors.named(map(sensors.index, [bads] if isinstance(bads, str) else bads))
    except InputError as error:
        raise InputError(f"{recording.name}: {error}") from None
    return replace(recording, bads=recording.bads | frozenset(added))


def open_setup(sources: Sequence[Source], **options: Unpack[Options]) -> Setup:
    """Several recordings are joined end to end."""
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"Unknown options: {listed(sorted(unknown))}")
    if not sources:
        raise InputError("No recording was given.")
    check_choice("sensor type", options.get("sensors"), Selection)
    check_choice("head model", options.get("head_model"), HeadModel)
    mri, trans, sphere = options.get("mri"), options.get("trans"), options.get("sphere")
    covariance, baseline = options.get("noise_cov"), options.get("baseline")
    if (quiet := options.get("noise_baseline")) and covariance:
        raise InputError("Take the noise from a covariance or from a baseline, not from both.")
    low, high = options.get("band_pass") or (None, None)
    given = {"trans": trans, "noise_cov": covariance, "electrodes": options.get("electrodes")}
    setup = Setup(
        joined([open_recording(source, options) for source in sources]),
        sensors=options.get("sensors"),
        baseline=None if baseline is None else (baseline[0], baseline[1]),
        sphere=None if sphere is None else np.array(sphere, dtype=float),
        head_model=options.get("head_model") or "layered",
        covariance=read_covariance(covariance) if covariance else None,
        noise_baseline=None if quiet is None else (quiet[0], quiet[1]),
        scale_template=bool(options.get("scale_template")),
        files={n: str(Path(f).absolute()) for n, f in given.items() if isinstance(f, str | Path)},
        mri=read_mri(mri) if mri else None,
        trans=read_trans(trans) if trans else None,
        filter=Filter(low or None, high or None, options.get("notch")),
    )
    return setup.with_filter_mask() if options.get("filter_mask") else setup


def open_for_sources(sources: Sequence[Source], **options: Unpack[Options]) -> Setup:
    """A setup whose MRI coordinates mean something. The window may hold half a pair; a job not."""
    setup = open_setup(sources, **options)
    if (trans := options.get("trans")) and setup.mri is None:
        raise refuse(Path(trans), "a transform needs the MRI that it leads to, so give that too")
    if setup.mri and setup.anatomy.placed_by == "nothing":
        raise refuse(
            Path(options["mri"] or ""),
            "this MRI is not in MNI space, so give the -trans.fif that co-registers it",
        )
    return setup
