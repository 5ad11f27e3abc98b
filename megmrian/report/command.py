"""What `megmrian report` does: open the files, compute what was asked for, and write the report."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

from megmrian.io.files import check_no_input, refuse
from megmrian.io.identify import identify
from megmrian.model.activity import ActivitySettings
from megmrian.model.tomogram import TomographySettings
from megmrian.report.page import write_report
from megmrian.report.writing import check_report_file
from megmrian.runtime.progress import Progress
from megmrian.study import files, storage
from megmrian.study.activity import jobs as activity_jobs
from megmrian.study.analysis import Analysis
from megmrian.study.choices import choices_of_tomogram
from megmrian.study.dipoles import edits as dipole_edits
from megmrian.study.dipoles import kept as kept_edits
from megmrian.study.given import seconds_since
from megmrian.study.opening import Options
from megmrian.study.spikes import edits as spike_edits
from megmrian.study.study import Study
from megmrian.study.tomography import jobs as tomography_jobs

_UNSEEN = "The spikes were accepted by their scores, and nobody has reviewed them."
_AS_SAVED = (
    "A study is reported as it was saved, so the flags that compute or choose had no effect."
)


def _worked_on(analysis: Analysis, flags: Namespace, progress: Progress) -> Analysis:
    """An average is fitted even without a time: at its peak."""
    if flags.like:
        for time in flags.like:
            analysis = spike_edits.mark(analysis, analysis.recording.sample_at(time))
        analysis = spike_edits.accept_the_rest(spike_edits.find(analysis, progress))
        analysis = spike_edits.fit(analysis, progress)
    if flags.time is not None:
        analysis = analysis.at_sample(analysis.recording.sample_at(flags.time))
    if flags.time is not None or (analysis.recording.trials and not analysis.kept):
        analysis = dipole_edits.best_fit(dipole_edits.set_number(analysis, flags.dipoles))
        analysis = kept_edits.keep(analysis, [analysis.fit])
    if flags.band:
        settings = TomographySettings((flags.band[0], flags.band[1]))
        tomogram = tomography_jobs.tomography(analysis.setup, settings, progress)
        made = replace(tomogram, made_with=choices_of_tomogram(analysis.setup))
        analysis = replace(analysis, tomogram=made)
    if flags.clusters:
        activity = activity_jobs.classify(
            analysis.setup, ActivitySettings(flags.clusters), progress
        )
        analysis = replace(analysis, activity=activity)
    return analysis


def _saved_study(found: files.Files, progress: Progress) -> Study | None:
    paths = [path for kind, path in found if kind == "study"]
    if paths and len(found) > 1:
        raise refuse(paths[0], "a study holds all that its report needs, so give it alone")
    return storage.load_study(paths[0], None, progress) if paths else None


def run_report(flags: Namespace, options: Options, progress: Progress) -> dict[str, Any]:
    out, found = flags.out or Path("report.html"), [identify(path) for path in flags.files]
    check_report_file(out, flags.overwrite)
    start, unheeded = perf_counter(), False
    if study := _saved_study(found, progress):
        check_no_input(out, study.inputs)
        asked = flags.band, flags.clusters, flags.like, *options.values()
        opened, unheeded = perf_counter(), flags.time is not None or any(asked)
    else:
        analyses = files.new_analyses(found, options, {}, None, progress)
        opened = perf_counter()
        study = Study(tuple(_worked_on(analysis, flags, progress) for analysis in analyses))
    said = {"subject": flags.subject or "", "comment": flags.comment or ""}
    doubts = [_UNSEEN] * bool(flags.like and not unheeded)
    warnings = write_report(out, study, progress, doubts=doubts, **said)
    more = {
        "warnings": [*warnings, *[_AS_SAVED] * unheeded],
        "seconds": seconds_since(start, opened),
    }
    return {"recordings": len(study.analyses), "out": str(out)} | more
