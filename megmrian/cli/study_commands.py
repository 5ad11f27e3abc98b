"""The commands that go beyond one job: reports and batches."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

from megmrian.api.common import seconds_since
from megmrian.cli.parser import shared_options
from megmrian.io.files import check_free
from megmrian.io.identify import identify
from megmrian.model.activity import ActivitySettings
from megmrian.model.bands import USUAL_BANDS, parse_bands
from megmrian.model.errors import InputError
from megmrian.model.tomogram import TomographySettings
from megmrian.runtime.progress import Progress
from megmrian.study import activity_jobs, dipole_edits, files, storage, tomography_jobs
from megmrian.study.analysis import Analysis
from megmrian.study.facts import grouped_facts
from megmrian.study.study import Study


def _worked_on(analysis: Analysis, flags: Namespace, progress: Progress) -> Analysis:
    """An average is fitted even without a time: at its peak."""
    if flags.time is not None:
        analysis = analysis.at_sample(analysis.recording.sample_at(flags.time))
    if flags.time is not None or (analysis.recording.trials and not analysis.kept):
        analysis = dipole_edits.best_fit(dipole_edits.set_number(analysis, flags.dipoles))
    if flags.band:
        settings = TomographySettings((flags.band[0], flags.band[1]))
        analysis = replace(
            analysis, tomogram=tomography_jobs.tomography(analysis.setup, settings, progress)
        )
    if flags.clusters:
        activity = activity_jobs.classify(
            analysis.setup, ActivitySettings(flags.clusters), progress
        )
        analysis = replace(analysis, activity=activity)
    return analysis


def report(flags: Namespace, progress: Progress) -> dict[str, Any]:
    from megmrian.report.page import write_report

    out, found = flags.out or Path("report.html"), [identify(path) for path in flags.files]
    check_free(out, flags.overwrite)
    start = perf_counter()
    if found[0][0] == "study" and len(found) == 1:
        study = storage.load_study(found[0][1], None, progress)
        opened = perf_counter()
    else:
        analyses = files.new_analyses(found, shared_options(flags), {}, None, progress)
        opened = perf_counter()
        study = Study(tuple(_worked_on(analysis, flags, progress) for analysis in analyses))
    write_report(out, study, progress)
    facts = [grouped_facts(analysis) for analysis in study.analyses]
    warnings = [text for each in facts for text in each.get("Warnings", ())]
    warnings += [text for each in study.analyses if each.fit for text in each.fit.warnings]
    more = {"warnings": warnings, "seconds": seconds_since(start, opened)}
    return {"recordings": len(study.analyses), "out": str(out)} | more


def batch(flags: Namespace, progress: Progress) -> dict[str, Any]:
    from megmrian.cohort.batch import run_batch
    from megmrian.cohort.members import find_members

    if not flags.out or not (members := find_members(flags.sources, flags.list or ())):
        raise InputError("Give recordings, a BIDS folder or a --list, and a folder with --out.")
    own = {name: getattr(flags, name) for name in ("band", "coherence", "split", "search")}
    TomographySettings(
        grid=flags.grid / 1000, coherence=flags.coherence
    )  # Refused once, not for each.
    bands = parse_bands(",".join(flags.bands)) if flags.bands else USUAL_BANDS
    regions = {
        "segmentation": flags.segmentation,
        "labels": flags.labels,
        "bands": {b.name: b[1:] for b in bands},
    }
    jobs = {
        "tomogram": shared_options(flags) | own | {"grid": flags.grid / 1000},
        "regions": regions,
    }
    settings = {
        job: {
            name: value.absolute() if isinstance(value, Path) else value
            for name, value in arguments.items()
        }
        for job, arguments in jobs.items()
    }
    return run_batch(members, settings, flags.out, flags.scheduler, progress)
