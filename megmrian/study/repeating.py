"""The command line, or the Python, that repeats an analysis's fit or tomogram."""

import shlex
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io.recordings.reading import read_recording
from megmrian.io.results.references import check_unchanged
from megmrian.io.sensors.montages import montage_named
from megmrian.model.choices import differing
from megmrian.model.errors import InputError, listed
from megmrian.model.option import Option, declared
from megmrian.model.recording import Recording
from megmrian.signals.masks import as_text
from megmrian.signals.stretches import united
from megmrian.study.analysis import Analysis
from megmrian.study.choices import choices_of_tomogram
from megmrian.study.dipoles import live
from megmrian.study.dipoles.options import FitOptions
from megmrian.study.options import Options
from megmrian.study.setup import Setup
from megmrian.study.signals.preparing import prepared
from megmrian.study.tomography.options import TomogramOptions

_OF_THE_SAMPLES = ("rate", "unit", "continuous")
_OPTIONS = {"fit": FitOptions, "tomography": TomogramOptions}


def _spelled(value: Any) -> str:
    return value if isinstance(value, str) else f"{value or 0:.12g}"  # 0 is a filter's open side.


def _words(option: Option, value: Any) -> list[str]:
    if isinstance(value, bool):
        return [option.flag if value else f"--no-{option.flag.removeprefix('--')}"]
    value = option.in_shell(value)
    items = value if isinstance(value, list | tuple) else [value]
    if all(isinstance(item, list) for item in items):
        return [word for item in items for word in (option.flag, *map(_spelled, item))]
    if any(isinstance(item, str) and item.startswith("-") for item in items):
        return [f"{option.flag}={item}" for item in items]  # Alone, it would pass for a flag.
    return [option.flag, *map(_spelled, items)]


@dataclass(frozen=True)
class Call:
    command: str
    function: str
    file: str
    arguments: dict[str, Any]
    """The API's, in SI units."""

    def as_python(self) -> str:
        lines = [repr(self.file), *(f"{name}={value!r}" for name, value in self.arguments.items())]
        return (
            f"import megmrian\n\nresult = megmrian.{self.function}(\n"
            + "".join(f"    {line},\n" for line in lines)
            + ")\n"
        )

    def as_command(self) -> str:
        words = ["megmrian", self.command, self.file]
        options = declared(_OPTIONS[self.command])
        for name, value in self.arguments.items():
            words += _words(options[name], value)
        return shlex.join(words)


def _file_of(setup: Setup, name: str, what: str) -> str:
    path = setup.files.get(name, "")
    if not (path and (Path(path).exists() or montage_named(Path(path)))):
        raise InputError(f"A command needs the {what} as a file: save it if need be, and open it.")
    return path


def _cleaning_of(setup: Setup) -> list[str] | None:
    if not (cleaning := setup.cleaning) or not cleaning.ticked:
        return None
    targets = {each.artifact for each in cleaning.removed}
    proposed = {n for n, each in enumerate(cleaning.components) if each.artifact in targets}
    if proposed != cleaning.ticked or not targets <= {"blinks", "heartbeat"}:
        raise InputError(
            "No flag ticks these components: export the recording as FIF, and open that."
        )
    return sorted(targets)


def _before_preparing(setup: Setup) -> Setup | None:
    """The setup from which preparing leads to this one; None if the user has taken a step back."""
    as_read = replace(setup.with_bads(frozenset(setup.recording.header["bads"])), baseline=None)
    marked = prepared(as_read).recording.bads - as_read.recording.bads
    unmarked = setup.with_bads(setup.recording.bads - marked)
    for plain in (replace(unmarked, baseline=None), unmarked):
        again = prepared(plain)
        if (again.recording.bads, again.baseline) == (setup.recording.bads, setup.baseline):
            return plain
    return None


def _condition_of(recording: Recording) -> str | None:
    names = recording.conditions
    if names.count(recording.condition) > 1:
        raise InputError(
            f"Several averages in the file are called '{recording.condition}': export this one as "
            "FIF, and open that."
        )
    return recording.condition if len(names) > 1 else None


def _as_given(setup: Setup) -> dict[str, Any]:
    """The options that it holds in fields of their names. A switch that is off needs no flag."""
    held = ((each, getattr(setup, name)) for name, each in declared(Options).items() if each.stored)
    return {each.name: value for each, value in held if value is not False or each.negatable}


def _closed(recording: Recording, option: Option, value: Any) -> Any:
    """A flag has no word for the recording's start or end, so its times stand there."""
    if option.unit != "s" or not isinstance(value, tuple):
        return value
    ends = float(recording.start_time), float(recording.end_time)
    return tuple(end if own is None else own for own, end in zip(value, ends, strict=True))


def _call(command: str, function: str, setup: Setup, own: dict[str, Any]) -> Call:
    recording, choice = setup.recording, setup.filter
    if recording.path is None:
        raise InputError(f"{recording.title} is in no file yet: export it as FIF, and open that.")
    if setup.ellipsoid:
        raise InputError("No flag sets the ellipsoid; use Tools › MRI Clipping › Reset first.")
    if cleared := set(recording.header["bads"]) - recording.bads:
        raise InputError(f"No flag clears the file's bad channels ({listed(sorted(cleared))}).")
    check_unchanged(recording.path, recording.fingerprint)
    if setup.mri and setup.mri.path:
        check_unchanged(setup.mri.path, setup.mri.fingerprint)
    if setup.absent_mri:
        raise InputError(f"A command needs the MRI {setup.absent_mri.path.name}, so locate it.")
    prepare = None
    if recording.trials is not None:
        plain = _before_preparing(setup)
        setup, prepare = plain or setup, plain is not None
    options: dict[str, Any] = {
        "condition": _condition_of(recording),
        "prepare": prepare,
        **{name: getattr(recording.import_settings, name) for name in _OF_THE_SAMPLES},
        **_as_given(setup),
        "bads": sorted(setup.recording.bads - set(recording.header["bads"])) or None,
        "band_pass": (choice.low, choice.high) if choice.low or choice.high else None,
        "notch": choice.notch,
        "clean": _cleaning_of(setup),
        "clean_method": "ssp"
        if setup.cleaning and any(c.method == "ssp" for c in setup.cleaning.removed)
        else None,
        "filter_mask": setup.artifacts is not None or None,
        "sphere": None if setup.sphere is None else setup.sphere.tolist(),
        "bem": setup.bem and _file_of(setup, "bem", "BEM"),
        "electrodes": _file_of(setup, "electrodes", "positions")
        if "electrodes" in setup.files
        else None,
        "mri": setup.mri and str(setup.mri.path),
        "trans": (setup.mri or setup.bem) and setup.trans and _file_of(setup, "trans", "transform"),
    }
    if command != "fit" or setup.covariance:
        options["noise_baseline"] = None
    declarations = declared(_OPTIONS[command])
    given = {
        name: _closed(recording, declarations[name], value)
        for name, value in (own | options).items()
        if value is not None
    }
    return Call(command, function, str(recording.path.absolute()), given)


def fit_call(analysis: Analysis) -> Call:
    """Inverse from where the dipoles stand, unless the search of the whole head gave the one."""
    setup, constraints, count = analysis.setup, analysis.constraints, len(analysis.dipoles)
    places = [np.round(dipole.position, 8).tolist() for dipole in analysis.dipoles]
    partners = [constraints.partner(index) for index in constraints.free(count)]
    if len({partner is None for partner in partners}) > 1:
        raise InputError("A command cannot mix mirrored and free dipoles.")
    free = [
        i
        for pair in zip(constraints.free(count), partners, strict=True)
        for i in pair
        if i is not None
    ]
    is_best = len(free) == 1 and live.standing(analysis) == "best"
    everything = np.array_equal(setup.in_use(analysis.joint_mask), setup.in_use())
    own = {
        "time": round(analysis.time, 9),
        "dipoles": len(free),
        "start": None if is_best else [places[index] for index in free] or None,
        "locked": [places[index] for index in range(count) if index not in free] or None,
        "mirror": (bool(partners) and partners[0] is not None) or None,
        "mask": None if everything else as_text(analysis.joint_mask, setup.channel_set),
        "noise_cov": setup.covariance and _file_of(setup, "noise_cov", "covariance"),
    }
    return _call("fit", "fit_dipoles", setup, own)


def tomogram_call(analysis: Analysis) -> Call:
    assert analysis.tomogram is not None
    if changed := differing(analysis.tomogram.made_with, choices_of_tomogram(analysis.setup)):
        raise InputError(
            f"The tomogram was made before a change of the {listed(changed)}, so make it again "
            "or undo that."
        )
    recording = analysis.recording
    if recording.path and recording.trials is None and not analysis.setup.keep_bad:
        in_file = read_recording(recording.path, None, recording.import_settings).bad_stretches
        if not np.array_equal(united(in_file), united(recording.bad_stretches)):
            raise InputError(
                "No flag marks these stretches: export the recording as FIF, and open that."
            )
    return _call("tomography", "make_tomogram", analysis.setup, vars(analysis.tomogram.settings))
