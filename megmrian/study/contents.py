"""What a report or an export of dipoles can hold, what it holds unasked, and what was chosen."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

from megmrian.model.dipole import Fit
from megmrian.model.errors import listed
from megmrian.model.readings import goodness_text, time_text
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import kept as kept_edits
from megmrian.study.dipoles import live
from megmrian.study.dipoles.finishing import warnings_beside
from megmrian.study.dipoles.results import FitResult, result_in
from megmrian.study.spikes.groups import groups_of, loners_of
from megmrian.study.study import Study

Kind = Literal["recording", "fit", "group", "spikes", "trajectory", "live", "tomogram", "activity"]
_KEPT = ("fit", "group", "spikes")
_LEFT_OVER = {
    "discarded": "their fit was discarded",
    "unknown": "they were fitted to other data",
    "data": "they were fitted to other data",
    "condition": "they were fitted to another condition",
    "time": "they were fitted to another time",
    "field": "they were fitted to another field",
}
"""By `live.left_over_because`. The first that holds is told."""


class Key(NamedTuple):
    analysis: str
    kind: Kind
    number: int = 0
    """Of a kept fit, its place among them; of a group, its number."""


@dataclass(frozen=True, eq=False)
class Item:
    """One line of the list."""

    key: Key
    label: str
    detail: str = ""
    fits: tuple[Fit, ...] = ()
    usual: bool = False
    """Whether it is held unless the user chooses otherwise."""
    barred_because: str = ""
    """Why it cannot be chosen; empty if it can."""


@dataclass(frozen=True, eq=False)
class Section:
    """The lines of one recording."""

    analysis: Analysis
    items: tuple[Item, ...]

    @property
    def title(self) -> str:
        title = title_of(self.analysis)
        return f"Another person: {title}" if self.analysis.guest else title


@dataclass(frozen=True, eq=False)
class Held:
    """What is held of one recording."""

    analysis: Analysis
    """The whole of it."""
    items: tuple[Item, ...]

    def has(self, *kinds: Kind) -> bool:
        return any(item.key.kind in kinds for item in self.items)

    def _of(self, *kinds: str) -> tuple[Fit, ...]:
        return tuple(fit for item in self.items if item.key.kind in kinds for fit in item.fits)

    @cached_property
    def kept(self) -> tuple[Fit, ...]:
        """In the order of the table, and with all their dipoles, whatever the limits."""
        chosen = set(self._of(*_KEPT))
        own = [fit for fit in self.analysis.kept if fit in chosen]
        return kept_edits.up_to_date(self.analysis, own)

    @cached_property
    def not_kept(self) -> tuple[Fit, ...]:
        """For a report: the fit at the cursor, and the trajectory's best unless it is kept."""
        fits = [replace(fit, name=_name_of_live(self.analysis)) for fit in self._of("live")]
        best = _best(self._of("trajectory"))
        if best and not _is_among(best, (*self.kept, *fits)):
            fits.append(replace(best, name="best of the trajectory"))
        return kept_edits.up_to_date(self.analysis, fits)

    @property
    def listed(self) -> tuple[Fit, ...]:
        """Those that the limits of the table of dipoles apply to."""
        return self.kept + self._of("trajectory")

    @property
    def exported(self) -> tuple[Fit, ...]:
        return kept_edits.within(self.listed, self.analysis.limits) + self._of("live")

    @property
    def reported(self) -> tuple[Fit, ...]:
        return kept_edits.within(self.kept, self.analysis.limits) + self.not_kept

    def result(self, fits: Sequence[Fit]) -> FitResult:
        return result_in(self.analysis, fits, warnings_beside(self.analysis.setup, fits))


def title_of(analysis: Analysis) -> str:
    """It names the condition that is shown only if all kept fits are of that one."""
    recording = analysis.recording
    mixed = any(fit.condition not in ("", recording.condition) for fit in analysis.kept)
    return recording.name if mixed else recording.title


def is_of_subject(study: Study, typed: str) -> bool:
    """Whether that name or code may head the subject's results. Any may, if the study has none."""
    own = study.subject
    return not own.label or typed in (own.label, own.name, own.code)


def _best(fits: Sequence[Fit]) -> Fit | None:
    return max((fit for fit in fits if fit.dipoles), key=lambda fit: fit.goodness, default=None)


def _is_among(fit: Fit, others: Sequence[Fit]) -> bool:
    return any(
        live.same_dipoles(own.dipoles, fit.dipoles) and (fit.pattern or own.time == fit.time)
        for own in others
    )


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _in_brief(analysis: Analysis, fit: Fit) -> str:
    when = fit.pattern.name if fit.pattern else time_text(analysis.recording, fit.time)
    dipoles = _counted(len(fit.dipoles), "dipole")
    brief = f"{when}, {dipoles}, goodness {goodness_text(fit.goodness)}"
    return f"read from {fit.made_with['data'].key}; {brief}" if "data" in fit.made_with else brief


def _of_the_table(analysis: Analysis, key: Key, label: str, detail: str, *fits: Fit) -> Item:
    """It tells how many of its dipoles the limits leave out."""
    count = sum(len(fit.dipoles) for fit in fits)
    if hidden := count - sum(len(analysis.limits.passed(fit)) for fit in fits):
        detail += "; outside the limits" if hidden == count else f"; {hidden} outside the limits"
    return Item(key, label, detail, fits)


def _kept_items(analysis: Analysis) -> Iterator[Item]:
    own, loners = analysis.key, loners_of(analysis.kept)
    of_spikes = set(loners)
    for group in groups_of(analysis.kept):
        fits, key = (group.average, *group.spikes), Key(own, "group", group.number)
        of_spikes.update(fits)
        detail = f"with {_counted(len(group.spikes), 'single spike')}"
        detail = f"goodness {goodness_text(group.average.goodness)}, {detail}"
        yield _of_the_table(analysis, key, group.average.name, detail, *fits)
    if loners:
        detail = _counted(len(loners), "spike")
        yield _of_the_table(analysis, Key(own, "spikes"), "Spikes in no group", detail, *loners)
    for place, fit in enumerate(analysis.kept):
        if fit not in of_spikes:
            key = Key(own, "fit", place)
            yield _of_the_table(analysis, key, fit.name, _in_brief(analysis, fit), fit)


def _name_of_live(analysis: Analysis) -> str:
    by_hand = analysis.origin is not None and live.standing(analysis) == "placed"
    return "at the cursor, placed but not fitted" if by_hand else "at the cursor"


def why_not_live(analysis: Analysis) -> str:
    """Why the live dipoles are no result; empty if they are one."""
    if analysis.recording.absent:
        return "their recording's file is missing"
    if not (changes := live.left_over_because(analysis)):
        return ""
    told = (words for change, words in _LEFT_OVER.items() if change in changes)
    return next(told, f"they were fitted before a change of the {listed(changes)}")


def _live_item(analysis: Analysis) -> Iterator[Item]:
    key = Key(analysis.key, "live")
    if not analysis.dipoles:
        return
    if reason := why_not_live(analysis):
        yield Item(key, "Not kept: at the cursor", barred_because=reason)
    elif (fit := analysis.fit) and not _is_among(fit, analysis.kept):
        label = f"Not kept: {_name_of_live(analysis)}"
        yield Item(key, label, _in_brief(analysis, fit), (fit,))


def _dipole_items(analysis: Analysis) -> Iterator[Item]:
    yield from _kept_items(analysis)
    if fits := analysis.trajectory:
        first, last = (time_text(analysis.recording, fits[end].time) for end in (0, -1))
        key, detail = Key(analysis.key, "trajectory"), f"{first} to {last}"
        yield _of_the_table(analysis, key, "Trajectory", detail, *fits)
    yield from _live_item(analysis)


def _other_items(analysis: Analysis) -> Iterator[Item]:
    if tomogram := analysis.tomogram:
        band = "{:g} to {:g} Hz".format(*tomogram.settings.band)
        yield Item(Key(analysis.key, "tomogram"), "Tomogram", band)
    if activity := analysis.activity:
        count = _counted(len(activity.clusters), "kind")
        yield Item(Key(analysis.key, "activity"), "Kinds of activity", count)


def _section(analysis: Analysis, items: Sequence[Item], usual: Collection[str]) -> Section:
    """Those of the `usual` kinds are held unasked."""
    told = (replace(i, usual=i.key.kind in usual and not i.barred_because) for i in items)
    return Section(analysis, tuple(told))


def for_report(study: Study, guests: bool = False) -> list[Section]:
    """Unasked it holds the results, with live dipoles only if no fit is kept.

    They are the subject's alone, unless the `guests` are wanted too.
    """
    usual = {*_KEPT, "recording", "trajectory", "tomogram", "activity"}
    wanted = [analysis for analysis in study.analyses if guests or not analysis.guest]
    if not any(analysis.kept for analysis in wanted):
        usual.add("live")
    sections = []
    for analysis in sorted(study.analyses, key=lambda each: each.guest):
        own = Item(Key(analysis.key, "recording"), "Its methods and warnings")
        items = [*_dipole_items(analysis), *_other_items(analysis)]
        if not any(item.key.kind != "live" for item in items):
            items.insert(0, own)
        sections.append(_section(analysis, items, usual if analysis in wanted else ()))
    return sections


def for_export(analyses: Sequence[Analysis]) -> list[Section]:
    """Unasked it holds all kept fits; or else the first trajectory or live dipoles."""
    found, sections = any(analysis.kept for analysis in analyses), []
    for analysis in analyses:
        own = _KEPT if found else ("trajectory" if analysis.trajectory else "live",)
        section = _section(analysis, list(_dipole_items(analysis)), own)
        found = found or any(item.usual for item in section.items)
        if section.items:
            sections.append(section)
    return sections


def usual_keys(sections: Sequence[Section]) -> set[Key]:
    return {item.key for section in sections for item in section.items if item.usual}


def held(sections: Sequence[Section], chosen: Collection[Key] | None = None) -> list[Held]:
    """Of each recording of which anything is chosen. What is barred stays out even then."""
    keys = usual_keys(sections) if chosen is None else set(chosen)
    parts = (
        Held(each.analysis, tuple(i for i in each.items if i.key in keys and not i.barred_because))
        for each in sections
    )
    return [part for part in parts if part.items]


def results_in(study: Study, chosen: Collection[Key] | None = None) -> tuple[FitResult, ...]:
    """The dipoles of its report, for each recording that has any."""
    parts = held(for_report(study), chosen)
    return tuple(part.result(part.reported) for part in parts if part.reported)
