"""Whether newly opened recordings may join a study without a question."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from megmrian.io.anatomy.mri import t1_in
from megmrian.io.results.references import is_unchanged
from megmrian.study.analysis import Analysis
from megmrian.study.people import grouped, likeness
from megmrian.study.setup import Setup
from megmrian.study.study import Study


class Doubt(NamedTuple):
    name: str
    """Of the recording."""
    reasons: tuple[str, ...]
    """Why it seems to be another person's; none if the files just do not tell."""
    other: str = ""
    """The recording that came with it, if that is the one that it differs from."""


def _setups(analyses: Sequence[Analysis]) -> list[Setup]:
    return [analysis.setup for analysis in analyses]


def holds_work(study: Study) -> bool:
    results = (a.kept or a.dipoles or a.tomogram or a.spikes.listed for a in study.analyses)
    return bool(study.subject) or any(results)


def doubt_about(newcomers: Sequence[Analysis], study: Study, is_saved: bool) -> Doubt | None:
    """Where the files do not tell, there is a doubt only once there is something to mix up."""
    own = _setups(study.people().get(0, ()))
    found = [(new, likeness(new.setup, own, study.subject)) for new in newcomers]
    for new, alike in found:
        if alike.same is False:
            return Doubt(new.recording.name, alike.reasons)
    if (is_saved or holds_work(study)) and all(alike.same is None for _, alike in found):
        return Doubt(newcomers[0].recording.name, ())
    for place, new in enumerate(newcomers):
        alike = likeness(new.setup, _setups(newcomers[:place]), together=True)
        if alike.same is False:
            return Doubt(new.recording.name, alike.reasons, newcomers[0].recording.name)
    return None


def displaces_mri(mri: Path, study: Study) -> bool:
    """Whether this file would take the place of another scan, on which work has been done."""
    own = study.current and study.current.setup.mri
    return bool(own and holds_work(study) and not is_unchanged(t1_in(mri) or mri, own.fingerprint))


def sorted_by_person(study: Study) -> Study:
    """For a study of an earlier release, which may hold several people without saying so."""
    roots = [each for each in study.analyses if each.parent is None]
    for root, number in zip(roots, grouped(_setups(roots)), strict=True):
        study = study.with_guest(root.key, number) if number else study
    return study


def as_guests(newcomers: Sequence[Analysis], study: Study) -> list[Analysis]:
    """Each joins the person whom the files show it to be of, or else is a further one."""
    people = {number: _setups(own) for number, own in study.people().items()}
    numbers: dict[int, int] = {}
    groups = grouped(_setups(newcomers))
    for new, group in zip(newcomers, groups, strict=True):
        if group not in numbers:
            known = (n for n, own in people.items() if likeness(new.setup, own).same)
            first = 1 if study.subject and not people else 0
            further = max([*people, *numbers.values()], default=first - 1) + 1
            numbers[group] = next(known, further)
    return [replace(new, guest=numbers[g]) for new, g in zip(newcomers, groups, strict=True)]
