"""One member's averages, and the dipoles fitted to them."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from megmrian.averaging.trials import Averaging
from megmrian.averaging.triggers import by_events
from megmrian.cohort import notices
from megmrian.cohort.names import as_label
from megmrian.cohort.preparing import Prepared, quality_of
from megmrian.model.errors import InputError
from megmrian.model.function import Events, Triggers
from megmrian.model.notices import as_notices
from megmrian.model.option import declared
from megmrian.study.averaging import jobs as average_jobs
from megmrian.study.dipoles.asked import fit_as_asked
from megmrian.study.dipoles.options import FitOptions
from megmrian.study.dipoles.results import FitResult
from megmrian.study.given import given_triggers
from megmrian.study.notes import notes_of
from megmrian.study.opening import open_for_sources
from megmrian.study.options import HEAD, Options, shared
from megmrian.study.setup import Setup
from megmrian.study.signals.results import SignalResult

Asked = Mapping[str, Any]
"""The `events`, with the trial's `window`, `baseline` and `reject`; and the fit's `time` or
`fit_window`, its number of `dipoles`, and its `noise_cov` or `noise_baseline`."""
_FOR_AN_AVERAGE = (
    "sensors",
    "prepare",
    *(n for n, o in declared(Options).items() if o.group == HEAD),
)
"""The options that still apply to data that have been filtered, cleaned and averaged."""
_LONGEST_LABEL = 80


def file_labels(names: Sequence[str]) -> list[str]:
    """The user's names as parts of file names, which differ also where case does not count."""
    labels: list[str] = []
    for name in names:
        label = plain = as_label(name, _LONGEST_LABEL)
        number = 1
        while not label or label.casefold() in map(str.casefold, labels):
            label = f"{plain}{(number := number + 1)}"
        labels.append(label)
    return labels


def averaging_of(asked: Asked) -> Averaging:
    (start, end), baseline = asked["window"], asked["baseline"]
    return Averaging((start, end), baseline and (baseline[0], baseline[1]), asked["reject"])


def triggers_of(setup: Setup, table: Path | None, name: str) -> Triggers:
    """BIDS's table has the last word on names, but stimulus codes are the recording's own."""
    lack = None
    try:
        if table:
            return given_triggers(setup, table, name)
    except InputError as error:
        lack = error
    try:
        return by_events(setup.recording, Events(name))
    except InputError as error:
        raise lack or error from None


def _fit(setup: Setup, asked: Asked, prepared: Prepared) -> FitResult:
    options: FitOptions = {"time": asked["time"], "dipoles": asked["dipoles"]}
    options |= {"prepare": prepared.options.get("prepare"), "condition": prepared.condition}
    if asked["fit_window"]:  # Around a trigger, a window is fitted at its strongest field alone.
        options |= {"window": asked["fit_window"], "triggers": [0.0]}
    return fit_as_asked(setup, options)


def _entry(fit: FitResult, file: Path, about: Mapping[str, Any]) -> dict[str, Any]:
    fit.save(file, overwrite=True)
    doubts = [*fit.warnings, *(text for each in fit.fits for text in each.warnings)]
    rows = [{**about, **row} for row in fit.rows()]
    for row in rows:
        del row["name"]
    about = {**about, "fits": fit.to_dict()["fits"]}
    return {**about, "rows": rows, "notes": fit.notes, "warnings": doubts, "files": [file.name]}


def respond(
    prepared: Prepared, events: Path | None, asked: Asked, beside: Callable[[str], Path]
) -> dict[str, Any]:
    """Writes each average and its dipoles. Without `events` the recording is fitted as it is."""
    noise = {name: asked[name] for name in ("noise_cov", "noise_baseline")}
    as_it_is = {} if asked["events"] else noise | {"baseline": asked["baseline"]}
    setup = open_for_sources([prepared.recording], **shared(prepared.options | as_it_is))
    for_average = shared({name: prepared.options.get(name) for name in _FOR_AN_AVERAGE} | noise)
    entries, warnings = [], []
    for name, label in zip(asked["events"], file_labels(asked["events"]), strict=True):
        try:
            triggers = triggers_of(setup, events, name)
        except InputError as error:  # A dataset's other tasks have other events.
            cause = str(error).removeprefix(f"{events}: ").removeprefix(f"{setup.recording.name}: ")
            warnings.append(notices.not_averaged(name, cause))
            continue
        made = average_jobs.average(setup, triggers, averaging_of(asked))
        SignalResult(made.recording).save(file := beside(f"desc-{label}-ave.fif"), overwrite=True)
        about = {"events": name, "trials": made.recording.trials}
        about["dropped"] = sum(made.dropped.values())
        fit = _fit(open_for_sources([made.recording], **for_average), asked, prepared)
        entries.append(entry := _entry(fit, beside(f"desc-{label}_dipoles.tsv"), about))
        entry["files"].append(file.name)
        entry["triggers"] = triggers.source
    if not asked["events"]:
        data = setup.data
        about = {"events": data.condition or None, "trials": data.trials, "dropped": None}
        fit = _fit(setup, asked, prepared)
        entries.append(_entry(fit, beside("dipoles.tsv"), about))
    warnings += [text for entry in entries for text in entry.pop("warnings")]
    notes = [note for entry in entries for note in entry["notes"]]
    model = next((entry["rows"][0]["head"] for entry in entries), None)
    used = setup.channel_set.channels[setup.in_use()]
    return {
        "responses": entries,
        "files": [name for entry in entries for name in entry["files"]],
        "quality": quality_of(setup.data, used) | {"head_model": model},
        "notes": as_notices([*notes_of(setup), *notes]),
        "warnings": warnings,
    }
