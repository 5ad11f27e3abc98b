"""From files, results and options to a report: open them, compute what was asked for, and tell."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import perf_counter
from typing import Any, TypeAlias
from uuid import uuid4

from megmrian.io.files import check_no_input, refuse
from megmrian.io.identify import identify
from megmrian.io.recordings.reading import RecordingLike
from megmrian.model.activity import ActivitySettings
from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError
from megmrian.model.notices import Notice, as_notices, notice
from megmrian.model.option import Option, declared
from megmrian.report.options import WHOSE, ReportOptions
from megmrian.report.results import ReportResult
from megmrian.report.writing import check_report_file
from megmrian.runtime.progress import Progress, silent
from megmrian.study import contents, files, people, setup_edits, storage
from megmrian.study.activity import jobs as activity_jobs
from megmrian.study.activity.results import ActivityResult
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import kept as kept_edits
from megmrian.study.dipoles import making
from megmrian.study.dipoles.asked import in_each_epoch, request_of
from megmrian.study.dipoles.results import FitResult
from megmrian.study.given import seconds_since
from megmrian.study.opened import StudyResult
from megmrian.study.opening import open_setup
from megmrian.study.options import shared
from megmrian.study.spikes.asked import spikes_accepted_by_score, with_spikes
from megmrian.study.spikes.results import SpikesResult
from megmrian.study.study import Study
from megmrian.study.tomography import jobs as tomography_jobs
from megmrian.study.tomography import saved as archives
from megmrian.study.tomography.asked import settings_of
from megmrian.study.tomography.results import TomographyResult

Finished: TypeAlias = FitResult | SpikesResult | TomographyResult | ActivityResult
Reportable: TypeAlias = StudyResult | Finished | RecordingLike
_ALONE = "a study holds all that its report needs, so give it alone"


@notice("spikes_unreviewed", "warning")
def spikes_unreviewed() -> str:
    """A report holds spikes that a program chose, and no person."""
    return "The spikes were accepted by their scores, and nobody has reviewed them."


@notice("report_options_unheeded", "warning")
def report_options_unheeded(options: Sequence[str]) -> str:
    """A study or a result was given with options that would have changed it."""
    return (
        "A study or a result is reported as it was saved or made, so the flags that compute or "
        "choose had no effect."
    )


@dataclass(frozen=True)
class _Part:
    """One recording of the report."""

    analysis: Analysis
    as_fitted: Mapping[int, Fit] = field(default_factory=dict)
    """By their ids: the fits that were kept for the report alone, before they got a name."""


def _keeping(analysis: Analysis, fits: Sequence[Fit]) -> _Part:
    more, found = kept_edits.keep(analysis, fits), (fit for fit in fits if fit.dipoles)
    ids = (fit.id for fit in more.kept[len(analysis.kept) :])
    return _Part(more, dict(zip(ids, found, strict=True)))


def _with_fits(result: FitResult) -> _Part:
    if result.analysis is None:
        raise InputError("These dipoles do not know their recording; give its file and theirs.")
    # It may be a study's, whose other results are not wanted, or are given by themselves.
    analysis = replace(
        result.analysis, key=uuid4().hex, tomogram=None, activity=None, trajectory=()
    )
    if all(fit.id for fit in result.fits):
        return _Part(replace(analysis, kept=result.fits))
    return _keeping(analysis, result.fits)


def _with_tomogram(result: TomographyResult, progress: Progress) -> Analysis:
    if result.setup:
        return replace(Analysis.of(result.setup), tomogram=result.tomogram)
    setup = archives.setup_for(result.tomogram.patterns.spectrum, None, progress)
    return archives.with_tomogram(setup, result.tomogram, progress)


def _holding(result: Finished, progress: Progress) -> _Part:
    """With this result, as the window would hold it."""
    if isinstance(result, TomographyResult):
        return _Part(_with_tomogram(result, progress))
    if isinstance(result, ActivityResult):
        return _Part(replace(Analysis.of(result.setup), activity=result.activity))
    return _with_fits(result.dipoles if isinstance(result, SpikesResult) else result)


def _worked_on(analysis: Analysis, options: ReportOptions, progress: Progress) -> _Part:
    """An average is fitted even without a time."""
    setup, time = analysis.setup, options.get("time")
    if like := options.get("like"):
        analysis = with_spikes(analysis, {"like": like}, progress)
    if band := options.get("band"):
        tomogram = tomography_jobs.tomography(setup, settings_of(setup, {"band": band}), progress)
        analysis = replace(analysis, tomogram=tomogram)
    if clusters := options.get("clusters"):
        activity = activity_jobs.classify(setup, ActivitySettings(clusters), progress)
        analysis = replace(analysis, activity=activity)
    if time is None and (analysis.kept or not setup.recording.trials):
        return _Part(analysis)
    count, prepare = options.get("dipoles", 1), options.get("prepare") is not False
    request = request_of({"time": time, "dipoles": count, "prepare": prepare})
    return _keeping(analysis, making.fit(setup, in_each_epoch(setup, request), progress).fits)


def _given_study(sources: Sequence[Any], found: files.Files, progress: Progress) -> Study | None:
    if paths := [path for kind, path in found if kind == "study"]:
        if len(sources) > 1:
            raise refuse(paths[0], _ALONE)
        return storage.load_study(paths[0], None, progress, without=True)
    if opened := [each for each in sources if isinstance(each, StudyResult)]:
        if len(sources) > 1:
            raise refuse(opened[0].file, _ALONE)
        return opened[0].study
    return None


def _opened(
    sources: Sequence[Any], found: files.Files, options: ReportOptions, progress: Progress
) -> list[Analysis]:
    """The recordings among the sources, as the window opens them."""
    analyses = files.new_analyses(found, shared(options), {}, None, progress)
    for source in sources:
        if not isinstance(source, str | os.PathLike | Finished):
            setup = open_setup([source], progress, **shared(options | {"prepare": False}))
            prepare = options.get("prepare") is not False
            analysis = setup_edits.begin(files.completed(setup, found), progress, prepare)
            analyses.append(files.added_to(analysis, found, progress))
    return analyses


def _is_given(option: Option, value: Any) -> bool:
    is_off = value is False and not option.negatable
    return not (value is None or is_off or value == option.default)


def _unheeded(options: ReportOptions) -> list[Notice]:
    names = [
        name
        for name, option in declared(ReportOptions).items()
        if option.group != WHOSE and _is_given(option, options.get(name))
    ]
    return [report_options_unheeded(names)] if names else []


def _of_people(analyses: Sequence[Analysis]) -> tuple[Study, list[Notice]]:
    """Those whose files tell of another person than the first are the study's guests."""
    setups = [analysis.setup for analysis in analyses]
    numbered = zip(analyses, people.grouped(setups), strict=True)
    study = Study(tuple(replace(analysis, guest=number) for analysis, number in numbered))
    return study, list(people.mixed_people(setups))


def _fits_in(held: Sequence[contents.Held], parts: Sequence[_Part]) -> Iterator[FitResult]:
    as_fitted = {part.analysis.key: part.as_fitted for part in parts}
    for each in held:
        own = as_fitted.get(each.analysis.key, {})
        if fits := [own.get(fit.id, fit) for fit in each.reported]:
            yield each.result(fits)


def _is_unreviewed(source: Reportable) -> bool:
    return isinstance(source, SpikesResult) and any(
        map(spikes_accepted_by_score.describes, source.dipoles.notes)
    )


def report_as_asked(
    sources: Sequence[Reportable],
    options: ReportOptions,
    out: Path | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> ReportResult:
    from megmrian.report.page import report_of  # Late, since it loads matplotlib.

    found = [identify(Path(each)) for each in sources if isinstance(each, str | os.PathLike)]
    if out:
        check_report_file(out, overwrite)
        check_no_input(out, (path for _, path in found))
    start, study = perf_counter(), _given_study(sources, found, progress)
    analyses = [] if study else _opened(sources, found, options, progress)
    opened, doubts, parts = perf_counter(), list[Notice](), list[_Part]()
    # Whoever names the files of several people wants them all.
    guests = study is None or options.get("others", False)
    if study is None:
        parts = [_worked_on(analysis, options, progress) for analysis in analyses]
        for part in (_holding(each, progress) for each in sources if isinstance(each, Finished)):
            parts.append(replace(part, analysis=files.added_to(part.analysis, found, progress)))
        study, doubts = _of_people([part.analysis for part in parts])
    if out:
        check_no_input(out, study.inputs)
    if (analyses and options.get("like")) or any(map(_is_unreviewed, sources)):
        doubts.append(spikes_unreviewed())
    subject, comment = options.get("subject") or "", options.get("comment") or ""
    sections, anonymous = contents.for_report(study, guests), options.get("anonymous", False)
    chosen = contents.usual_keys(sections) if guests else None
    document, warnings = report_of(study, progress, subject, comment, doubts, chosen, anonymous)
    held = contents.held(sections, chosen)
    result = ReportResult(document, study, len(held), tuple(_fits_in(held, parts)))
    of_file = result.save(out, overwrite, progress) if out else ()
    warnings = as_notices([*warnings, *of_file, *([] if analyses else _unheeded(options))])
    return replace(result, warnings=warnings, out=out, seconds=seconds_since(start, opened))
