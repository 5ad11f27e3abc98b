"""Which recordings a contrast compares, and whether it pairs them."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from megmrian.cohort import notices
from megmrian.cohort.labels import (
    Labels,
    all_labels,
    comparable,
    key_of,
    named_labels,
    unmatched_participants,
)
from megmrian.cohort.members import Member
from megmrian.model.errors import InputError, listed
from megmrian.model.notices import Notice, Notices
from megmrian.study.contrasts.conditions import Trials
from megmrian.study.contrasts.jobs import Question

Side = Mapping[str, tuple[Member, ...]]
"""Each subject's recordings."""
_EVENT_KEYS = ("event", "events")


@dataclass(frozen=True, eq=False)
class Design:
    names: tuple[str, str]
    """Of the sides A and B, as the user wrote them."""
    sides: tuple[Side, Side]
    paired: bool
    notes: Notices = ()
    warnings: Notices = ()
    trials: tuple[Trials, Trials] | None = None
    """If the sides are trials of the same recordings."""
    common: bool = False
    """Whether each subject's sides were measured through the same sources."""

    @property
    def members(self) -> list[Member]:
        return [member for side in self.sides for runs in side.values() for member in runs]

    def only(self, kept: Collection[Member]) -> "Design":
        a, b = (
            {s: own for s, runs in side.items() if (own := tuple(m for m in runs if m in kept))}
            for side in self.sides
        )
        return replace(self, sides=(a, b))

    def complete(self) -> "Design":
        """If paired, without those who lack a side, and with the subjects in one order."""
        if not self.paired:
            return self
        (a, b), warnings = self.sides, self.warnings
        for name, own, other in zip(self.names, (a, b), (b, a), strict=True):
            if lacking := sorted(other.keys() - own.keys()):
                warnings += (notices.contrast_lacks_pairs(name, lacking),)
        both = sorted(a.keys() & b.keys())
        sides = {s: a[s] for s in both}, {s: b[s] for s in both}
        return replace(self, sides=sides, warnings=warnings)


def _conditions(text: str) -> list[tuple[str, str]]:
    """A comma parts two conditions only before a new KEY=, so a value may hold one."""
    parts = [part.partition("=") for part in re.split(r",(?=[^,=]+=)", text)]
    if not all(key.strip() and value.strip() for key, _, value in parts):
        raise InputError(
            f"'{text}' is no side of a contrast; write it like task=rest or group=ill,task=rest."
        )
    return [(key_of(key), value) for key, _, value in parts]


def _chosen(text: str, labels: Mapping[Member, Labels]) -> list[Member]:
    chosen = list(labels)
    for key, value in _conditions(text):
        if not (values := sorted({labels[m][key] for m in chosen if key in labels[m]})):
            if table := unmatched_participants(chosen):
                raise InputError(
                    f"No recording has a '{key}' for the contrast, and no row of {table} matches "
                    "a subject; its participant_id must hold their names, such as sub-01."
                )
            keys = sorted({name for member in chosen for name in labels[member]})
            raise InputError(
                f"No recording has a '{key}' for the contrast; their names and participants.tsv "
                f"give {listed(keys, 20) or 'nothing, since they have no BIDS names'}."
            )
        # Only where nothing is spelled just so do 1 and 01 count as the same.
        alike = [v for v in values if comparable(key, v) == comparable(key, value)]
        wanted = [value] if key == "subject" and value in values else alike
        if not (chosen := [m for m in chosen if labels[m].get(key) in wanted]):
            raise InputError(f"No recording has {text}; the {key} is one of {listed(values, 20)}.")
    return chosen


def _by_subject(members: Sequence[Member], labels: Mapping[Member, Labels]) -> Side:
    side = defaultdict(list)
    for member in members:
        if subject := labels[member].get("subject"):
            side[subject].append(member)
    return {subject: tuple(side[subject]) for subject in sorted(side)}


def _poolings(names: Sequence[str], chosen: Sequence[Sequence[Member]]) -> Iterator[Notice]:
    for name, members in zip(names, chosen, strict=True):
        tasks = sorted({named_labels(member).get("task", "") for member in members})
        if len(tasks) > 1:
            yield notices.contrast_pools_tasks(name, tasks)


def names_events(names: Sequence[str]) -> bool:
    return any(key in _EVENT_KEYS for text in names for key, _ in _conditions(text))


def question_of(trials: tuple[Trials, Trials]) -> Question:
    first, second = trials
    if first.event == second.event:
        return Question((first.event,), first.window, second.window)
    return Question((first.event, second.event), first.window)


def design_of_events(
    members: Sequence[Member], names: tuple[str, str], windows: Sequence[tuple[float, float]]
) -> Design:
    """Each side names an event. What else they name chooses the recordings, alike for both."""
    sides, labels = [_conditions(text) for text in names], all_labels(members)
    events = [[value.strip() for key, value in own if key in _EVENT_KEYS] for own in sides]
    first, second = (sorted(f"{k}={v}" for k, v in own if k not in _EVENT_KEYS) for own in sides)
    if first != second or any(len(own) != 1 for own in events):
        raise InputError(
            "A contrast of events needs one event on each side and the same recordings on both, "
            "such as task=grip,event=left and task=grip,event=right."
        )
    trials = Trials(events[0][0], windows[0]), Trials(events[1][0], windows[1])
    if (events[0] == events[1]) == (windows[0] == windows[1]):
        raise InputError("Name two events, or one event on both sides with a --reference time.")
    if not all(start < end for start, end in windows):
        raise InputError("The times of --window and --reference must end after they begin.")
    chosen = _chosen(",".join(first), labels) if first else list(members)
    side, notes, warnings = _by_subject(chosen, labels), [], []
    if not side:
        raise InputError("No recording names its subject; call them such as sub-01_eeg.edf.")
    if nameless := [member.name for member in chosen if "subject" not in labels[member]]:
        warnings.append(notices.contrast_lacks_subjects(nameless))
    if rest := [member.name for member in members if member not in chosen]:
        notes.append(notices.on_neither_side(rest))
    if windows[0] != windows[1]:
        a, b = ("{} at {:g} to {:g} s".format(n, *w) for n, w in zip(names, windows, strict=True))
        names = a, b
    return Design(names, (side, side), True, tuple(notes), tuple(warnings), trials)


def design_of(members: Sequence[Member], names: tuple[str, str], unpaired: bool = False) -> Design:
    """Paired if any subject has both sides. Refuses what no recording can satisfy."""
    labels = all_labels(members)
    chosen = [_chosen(text, labels) for text in names]
    if both := [member.name for member in chosen[0] if member in chosen[1]]:
        raise InputError(
            f"{listed(both, 2)} would stand on both sides of the contrast; give sides that exclude "
            "each other, such as task=rest and task=arithmetic."
        )
    a, b = (_by_subject(own, labels) for own in chosen)
    notes, warnings = [], list(_poolings(names, chosen))
    if nameless := [m.name for own in chosen for m in own if "subject" not in labels[m]]:
        warnings.append(notices.contrast_lacks_subjects(nameless))
    keys = {key for text in names for key, _ in _conditions(text)}
    others = [member for member in members if not any(member in own for own in chosen)]
    if unknown := [member.name for member in others if keys - labels[member].keys()]:
        warnings.append(notices.contrast_lacks_labels(sorted(keys), unknown))
    if rest := [member.name for member in others if member.name not in unknown]:
        notes.append(notices.on_neither_side(rest))
    twice = sorted(a.keys() & b.keys())
    if twice and unpaired:
        warnings.append(notices.on_both_sides(twice))
        a, b = ({s: runs for s, runs in side.items() if s not in twice} for side in (a, b))
    if not (a and b):
        raise InputError(f"No subject is left for {names[bool(a)]} to compare. {warnings[-1]}")
    return Design(names, (a, b), bool(twice) and not unpaired, tuple(notes), tuple(warnings))
