"""Both sides of a paired contrast in one subject, from sources that are found in both together."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from megmrian.cohort.common_sources import choices_in, setup_of, summary_of
from megmrian.cohort.derivatives import Result, Settings, prepared_for, signature_of, write_json
from megmrian.cohort.design import Design, question_of
from megmrian.cohort.members import Member
from megmrian.cohort.responses import triggers_of
from megmrian.cohort.rhythms import MNI_ENDING, first_seconds
from megmrian.io.files import writing_folder
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.study.contrasts.common import Common, of_recordings
from megmrian.study.contrasts.conditions import Trials
from megmrian.study.contrasts.jobs import make_contrast
from megmrian.study.setup import Setup
from megmrian.study.summaries import said

PERSONS = "contrast"
_SIDES = ("a", "b")
_SIDECAR = "contrast.json"


@dataclass(frozen=True)
class Person:
    name: str
    runs: tuple[tuple[Member, ...], tuple[Member, ...]]
    """Of each side. Trials are of the same runs on both."""
    trials: tuple[Trials, Trials] | None = None

    @property
    def members(self) -> tuple[Member, ...]:
        return tuple(dict.fromkeys(self.runs[0] + self.runs[1]))

    @property
    def sides(self) -> tuple[Member, ...]:
        """Each stands for all of a side in the group's test."""
        named = zip(self.runs, _SIDES, strict=True)
        return tuple(replace(runs[0], stem=Path(f"{self.name}_side-{x}")) for runs, x in named)

    def folder(self, out: Path) -> Path:
        return out / PERSONS / self.name


def persons_of(design: Design) -> dict[str, Person]:
    """Of a complete paired design, by subject."""
    a, b = design.sides
    return {s: Person(f"sub-{s}", (a[s], b[s]), design.trials) for s in a}


def _signature(person: Person, settings: Settings) -> Any:
    runs = [[signature_of(member, settings, "regions") for member in own] for own in person.runs]
    trials = [[own.event, *own.window] for own in person.trials or ()]
    return {"runs": runs, "trials": trials}


def _volume(side: str) -> str:
    return f"side-{side}_{MNI_ENDING}"


def finished_person(person: Person, settings: Settings, out: Path) -> tuple[Result, ...] | None:
    """Each side's result, if its files are there and up to date."""
    folder = person.folder(out)
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads((folder / _SIDECAR).read_text("utf-8"))
        results = tuple(Result(stored[side], {}, folder / _volume(side)) for side in _SIDES)
        whole = all((folder / _volume(side)).exists() for side in _SIDES)
        if whole and stored["signature"] == _signature(person, settings):
            return results
    return None


def _with_events(setup: Setup, member: Member, trials: Sequence[Trials]) -> Setup:
    """As the batch finds them for an average. A run may lack an event that another has."""
    events = {}
    for own in trials:
        with suppress(InputError):
            events[own.event] = triggers_of(setup, member.events, own.event).active
    recording = setup.recording
    return replace(setup, recording=replace(recording, events={**recording.events, **events}))


def _common(
    person: Person, setups: Mapping[Member, Setup], settings: Settings, folder: Path
) -> Common:
    """Trials also get the subject's own test, map and picture, as `contrast` writes them."""
    if person.trials:
        runs = [_with_events(setup, member, person.trials) for member, setup in setups.items()]
        made = make_contrast(runs, (), question_of(person.trials), choices_in(settings))
        made.save(folder, overwrite=True)
        return made.common
    first, second = ([setups[member] for member in runs] for runs in person.runs)
    return of_recordings(first, second, choices_in(settings))


def _compute(person: Person, settings: Settings, folder: Path) -> None:
    stored: dict[str, Any] = {"signature": _signature(person, settings)}
    setups, heads, trans = {}, [], folder / "trans.fif"
    for member in person.members:
        prepared = prepared_for(member, settings, trans)
        recording, _ = first_seconds(prepared.recording, settings.get("duration"))
        setups[member] = setup_of(replace(prepared, recording=recording))
        heads.append(prepared.head)
    trans.unlink(missing_ok=True)
    common = _common(person, setups, settings, folder)
    for condition, side in enumerate(_SIDES):
        summary = summary_of(common, condition, settings, folder / _volume(side))
        summary["quality"] |= {"duration_s": common.powers.segments.seconds(condition), "bad_s": 0}
        summary["files"] = [str(member.path) for member in person.runs[condition]]
        stored[side] = summary | {"head": heads[0], **said(common.warnings)}
    write_json(folder / _SIDECAR, stored)


def process_person(person: Person, settings: Settings, out: Path) -> str:
    """Returns why it failed, or nothing."""
    folder = person.folder(out)
    try:
        with writing_folder(folder, lambda: folder.glob("contrast*"), _SIDECAR) as staged:
            _compute(person, settings, staged)
    except Exception as error:  # Whatever one subject does, the others go on.
        return str(error) if isinstance(error, InputError) else repr(error)
    return ""


def new_warnings(person: Person, own: Result, results: Mapping[Member, Result]) -> Notices:
    """Those that none of the subject's recordings has by itself."""
    known = {each.code for member in person.members for each in results[member].warnings}
    return tuple(each.about(person.name) for each in own.warnings if each.code not in known)
