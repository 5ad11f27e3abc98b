"""The report of a study: a summary, the results one by one, the methods and every warning."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from megmrian.cleaning import health
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices, as_notices
from megmrian.model.subject import NOBODY, Subject
from megmrian.report import activity, dipoles, methods, notices
from megmrian.report.clusters import gathered
from megmrian.report.document import Block, Document, Facts, Heading, Paragraph
from megmrian.report.tomography import TomogramPart
from megmrian.report.warnings import Warnings
from megmrian.report.writing import write_document
from megmrian.runtime.progress import Progress, silent
from megmrian.study import contents
from megmrian.study.dipoles.finishing import warnings_beside
from megmrian.study.facts import NOTES, WARNINGS, grouped_facts
from megmrian.study.people import names_another
from megmrian.study.study import Study

_FOR_COMPARISON = "These pages are not of the study's subject. They are here for comparison."


class _Part:
    """What the report says of one recording."""

    def __init__(self, held: contents.Held, progress: Progress) -> None:
        analysis = replace(
            held.analysis,
            trajectory=held.analysis.trajectory if held.has("trajectory") else (),
            tomogram=held.analysis.tomogram if held.has("tomogram") else None,
            activity=held.analysis.activity if held.has("activity") else None,
        )
        setup, recording = analysis.setup, analysis.recording
        self.title, self.guest = contents.title_of(analysis), analysis.guest
        progress(f"Reporting on {self.title}", 0.0)
        if not setup.no_sources_because and setup.anatomy.placed_by == "nothing":
            raise InputError(
                f"{self.title}: its MRI is not co-registered, so the pictures would mislead."
            )
        # In the narrow band of a restored signal, sound channels seem faulty.
        restored = recording.trials is None and recording.path is None and recording.condition
        if analysis.parent is None and not (restored or recording.absent):
            health.check(analysis.recording, progress)  # The facts tell what it has found.
        self._analysis, self._progress = analysis, progress
        self._found, self._error = gathered(analysis, held), methods.coregistration_error(analysis)
        self._tomogram = analysis.tomogram and TomogramPart(analysis, analysis.tomogram)
        facts, self.warnings = grouped_facts(analysis), Warnings()
        self._notes = [*facts.get(NOTES, ()), *(setup.cleaning.notes if setup.cleaning else ())]
        if left_out := len(analysis.kept) - len(held.kept):
            self._notes.append(notices.kept_fits_not_chosen(left_out))
        self.warnings.add("", warnings_beside(setup, held.reported), urgent=True)
        self.warnings.add("", facts.get(WARNINGS, ()), urgent=True)
        if files := {fit.made_with["data"].key for fit in held.kept if "data" in fit.made_with}:
            self.warnings.add("", [notices.dipoles_from_files(sorted(files))], urgent=True)
        if not self._found.marks and analysis.dipoles and (why := contents.why_not_live(analysis)):
            self.warnings.add("", [notices.live_dipoles_left_out(why)], urgent=True)
        dipoles.add_warnings(analysis, self._found, self.warnings)
        if self._tomogram:
            self.warnings.add("Regions", self._tomogram.partition.warnings, urgent=True)
            self._notes += self._tomogram.partition.segmentation.notes
        if analysis.activity:
            activity.add_warnings(analysis, analysis.activity, self.warnings)

    @property
    def has_results(self) -> bool:
        return bool(self._found.marks or self._tomogram or self._analysis.activity)

    def _facts(self) -> Facts:
        setup, recording = self._analysis.setup, self._analysis.recording
        facts = {"Recording": self.title + ". Simulated data" * recording.simulated}
        if self.has_results:
            heads = [mark.fit.head for mark in self._found.marks]
            if tomogram := self._analysis.tomogram:
                heads.append(tomogram.sources.head_description)
            facts["Head model"] = "; ".join(filter(None, dict.fromkeys(heads)))
            own = setup.anatomy.own_mri
            facts["MRI"] = own.name if own else "Template (MNI), not the subject's own"
            facts["MRI"] += f". Co-registration error: {self._error}" * bool(self._error)
        return Facts({label: text for label, text in facts.items() if text})

    def summary(self) -> Iterator[Block]:
        self._progress("Drawing the summary", 0.0)
        yield self._facts()
        yield from self.warnings.in_brief()
        yield from dipoles.summary(self._analysis, self._found)
        if self._tomogram:
            yield from self._tomogram.summary()
        elif self._analysis.activity and not self._found.marks:
            yield from activity.blocks(self._analysis, self._analysis.activity)
        if not self.has_results:
            lack = self._analysis.setup.no_sources_because
            yield Paragraph(lack or "It has no dipoles and no tomogram to report.")

    def details(self) -> Iterator[Block]:
        analysis = self._analysis
        yield from dipoles.details(analysis, self._found, self.warnings, self._progress)
        if self._tomogram:
            yield from self._tomogram.details(self._progress)
        if analysis.activity and (self._tomogram or self._found.marks):
            yield from activity.blocks(analysis, analysis.activity)

    def methods(self) -> Iterator[Block]:
        return methods.methods(self._analysis, self._found, self._error, self._notes)


def _blocks(parts: list[_Part]) -> Iterator[Block]:
    """Of one person. Every heading of a guest's says so, wherever the reader begins."""

    def titled(section: str, part: _Part, new_page: bool = False) -> Heading:
        if part.guest:
            section += " of another person"
        named = len(parts) > 1 or part.guest
        return Heading(f"{section}: {part.title}" if named else section, 2, new_page)

    for place, part in enumerate(parts):
        if len(parts) > 1 or part.guest:
            yield titled("Summary", part, place > 0 and part.has_results)
        yield from part.summary()
    for part in parts:
        if details := list(part.details()):
            yield titled("Results", part, new_page=True)
            yield from details
    for part in parts:
        yield titled("Methods", part)
        yield from part.methods()
    yield methods.software()
    for part in parts:
        yield titled("Warnings", part)
        yield part.warnings.in_full()


def _by_person(parts: list[_Part]) -> Iterator[Block]:
    """The subject's report is whole before another person's pages begin."""
    guests = sorted({part.guest for part in parts} - {0})
    if own := [part for part in parts if not part.guest]:
        yield from _blocks(own)
    for place, guest in enumerate(guests, 1):
        person = f"Another person, no. {place}" if len(guests) > 1 else "Another person"
        yield Heading(person, 1, new_page=bool(own) or place > 1, person=person)
        yield Paragraph(_FOR_COMPARISON, "warning")
        yield from _blocks([part for part in parts if part.guest == guest])


def _named(study: Study, typed: str) -> tuple[Subject, Notices]:
    """Only the subject's own name brings the details along. Their code alone is a pseudonym."""
    own = study.subject
    if not typed or typed == own.label or typed == own.name:
        return own, ()
    if contents.is_of_subject(study, typed):
        return Subject(name=typed), ()
    return Subject(name=typed), (notices.report_names_another_subject(typed),)


def report_of(
    study: Study,
    progress: Progress = silent,
    subject: str = "",
    comment: str = "",
    doubts: Sequence[str] = (),
    chosen: Collection[contents.Key] | None = None,
    anonymous: bool = False,
) -> tuple[Document, Notices]:
    """With its chief warnings. `doubts` are those that the study cannot know of.

    It names the study's subject, unless it is `anonymous` or another `subject` is given.
    `chosen` are keys of `contents.for_report`; None is what that holds unasked.
    """
    if not study.analyses:
        raise InputError("There is no recording to report on.")
    if not (held := contents.held(contents.for_report(study), chosen)):
        raise InputError("Nothing is chosen for the report.")
    parts = [_Part(each, progress) for each in held]
    for part in parts:
        part.warnings.add("", doubts, urgent=True)
    parts.sort(key=lambda part: not part.has_results)
    person, said = _named(study, subject.strip())
    if anonymous or all(part.guest for part in parts):
        person, said = NOBODY, ()
    warnings = [*said, *(text for part in parts for text in part.warnings.texts)]
    stated = (each.analysis.recording.subject for each in held if not each.analysis.guest)
    if any(names_another(each, person.name) for each in stated):
        parts[0].warnings.add("", [notices.recording_names_another()], urgent=True)
        warnings.insert(0, notices.recording_names_another())
    if chosen is None and (others := sum(each.guest > 0 for each in study.analyses)):
        warnings.append(notices.other_people_left_out(others))
    blocks = list(_by_person(parts))
    document = Document("Source analysis", blocks, person.label, comment, person.details)
    return document, as_notices(warnings)


def write_report(path: Path, study: Study, progress: Progress = silent, **said: Any) -> Notices:
    """PDF for a name that ends in .pdf, and else HTML. `said` goes to `report_of`."""
    document, warnings = report_of(study, progress, **said)
    return warnings + write_document(path, document, progress)
