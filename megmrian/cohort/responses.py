"""One member's averages, and the dipoles fitted to them."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from megmrian import api
from megmrian.averaging.trials import Averaging
from megmrian.averaging.triggers import by_events
from megmrian.cohort import notices
from megmrian.cohort.preparing import Prepared, quality_of
from megmrian.model.errors import InputError
from megmrian.model.function import Events, Triggers
from megmrian.model.recording import Recording
from megmrian.study.averaging import jobs as average_jobs
from megmrian.study.dipoles.results import FitResult
from megmrian.study.given import given_triggers
from megmrian.study.notes import notes_of
from megmrian.study.opening import open_setup
from megmrian.study.setup import Setup
from megmrian.study.signals.results import SignalResult

Asked = Mapping[str, Any]
"""The `events`, with the trial's `window`, `baseline` and `reject`; and the fit's `time` or
`fit_window`, its number of `dipoles`, and its `noise_cov` or `noise_baseline`."""
_OF_THE_HEAD = ("sensors", "sphere", "head_model", "bem", "mri", "trans", "scale_template")


def file_labels(names: Sequence[str]) -> list[str]:
    """The user's names as parts of file names, which differ also where case does not count."""
    labels: list[str] = []
    for name in names:
        label = plain = re.sub(r"[\W_]", "", name)[:40]
        number = 1
        while not label or label.casefold() in map(str.casefold, labels):
            label = f"{plain}{(number := number + 1)}"
        labels.append(label)
    return labels


def averaging_of(asked: Asked) -> Averaging:
    (start, end), baseline = asked["window"], asked["baseline"]
    return Averaging((start, end), baseline and (baseline[0], baseline[1]), asked["reject"])


def _triggers(setup: Setup, table: Path | None, name: str) -> Triggers:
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


def _fit(data: Recording, prepared: Prepared, asked: Asked, **more: Any) -> FitResult:
    options: dict[str, Any] = {name: prepared.options.get(name) for name in _OF_THE_HEAD} | more
    options |= {name: asked[name] for name in ("time", "dipoles", "noise_cov", "noise_baseline")}
    window = asked["fit_window"]
    if window is None and asked["time"] is None and data.start_time < 0 < data.end_time:
        window = 0.0, data.end_time
    if window is not None:  # Around a trigger, a window is fitted at its strongest field alone.
        options |= {"window": window, "triggers": [0.0]}
    return api.fit_dipoles(data, **options)


def _entry(fit: FitResult, file: Path, about: Mapping[str, Any]) -> dict[str, Any]:
    fit.save(file, overwrite=True)
    doubts = [*fit.warnings, *(text for each in fit.fits for text in each.warnings)]
    rows = [{**about, **row} for row in fit.rows()]
    for row in rows:
        del row["name"]
    return {**about, "rows": rows, "notes": fit.notes, "warnings": doubts, "files": [file.name]}


def respond(
    prepared: Prepared, events: Path | None, asked: Asked, beside: Callable[[str], Path]
) -> dict[str, Any]:
    """Writes each average and its dipoles. Without `events` the recording is fitted as it is."""
    setup = open_setup([prepared.recording], **prepared.options)
    entries, warnings = [], []
    for name, label in zip(asked["events"], file_labels(asked["events"]), strict=True):
        try:
            triggers = _triggers(setup, events, name)
        except InputError as error:  # A dataset's other tasks have other events.
            cause = str(error).removeprefix(f"{events}: ").removeprefix(f"{setup.recording.name}: ")
            warnings.append(notices.not_averaged(name, cause))
            continue
        made = average_jobs.average(setup, triggers, averaging_of(asked))
        SignalResult(made.recording).save(file := beside(f"desc-{label}-ave.fif"), overwrite=True)
        about = {"events": name, "trials": made.recording.trials}
        about["dropped"] = sum(made.dropped.values())
        fit = _fit(made.recording, prepared, asked)
        entries.append(entry := _entry(fit, beside(f"desc-{label}_dipoles.tsv"), about))
        entry["files"].append(file.name)
        entry["triggers"] = triggers.source
    if not asked["events"]:
        data = setup.data
        about = {"events": data.condition or None, "trials": data.trials, "dropped": None}
        fit = _fit(data, prepared, asked, baseline=asked["baseline"])
        entries.append(_entry(fit, beside("dipoles.tsv"), about))
    warnings += [text for entry in entries for text in entry.pop("warnings")]
    model = next((entry["rows"][0]["head"] for entry in entries), None)
    used = setup.channel_set.channels[setup.in_use()]
    return {
        "responses": entries,
        "files": [name for entry in entries for name in entry["files"]],
        "quality": quality_of(setup.data, used) | {"head_model": model},
        "notes": notes_of(setup),
        "warnings": warnings,
    }
