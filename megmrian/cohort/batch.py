"""A cohort's recordings, here or on a dask cluster, and then the results of them all."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar

from megmrian.cohort.cluster import PATIENCE, on_cluster
from megmrian.cohort.contrast import common_length, in_one_unit
from megmrian.cohort.derivatives import Result, Results, Settings, finished, process, write_json
from megmrian.cohort.design import Design
from megmrian.cohort.group import GROUP_TABLE, Group, analysed, former_files, write_group
from megmrian.cohort.members import Member
from megmrian.cohort.mni_grid import USUAL_SMOOTHING
from megmrian.cohort.notices import (
    contrast_apart,
    contrast_lost_subject,
    contrast_runs_pooled,
    contrast_shortened,
)
from megmrian.cohort.omissions import Omission, told
from megmrian.cohort.persons import (
    PERSONS,
    finished_person,
    new_warnings,
    persons_of,
    process_person,
)
from megmrian.cohort.results import BatchResult
from megmrian.io.files import check_free, clear_abandoned, refuse, writing_folder
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices, as_notices
from megmrian.report.writing import check_report_file, write_document
from megmrian.runtime.progress import Progress, silent
from megmrian.study.given import seconds_since
from megmrian.version import __version__

REPORT, SHORTENED = "group_report.html", "shortened"
_Key = TypeVar("_Key")
_HARDLY_LONGER = 1.05
_NO_RESULT = (
    "it was reported as done, but --out holds no result for it; its files may have changed "
    "meanwhile, or a worker has another version or sees other folders."
)


def _prepare(out: Path) -> None:
    check_free(out / GROUP_TABLE, overwrite=True)
    description = out / "dataset_description.json"
    if description.exists() and "MEGMRIAn" not in description.read_text("utf-8", "replace"):
        raise refuse(out, "this is another dataset's folder; choose one for the derivatives")
    about = {"Name": "Functional tomograms", "BIDSVersion": "1.9.0", "DatasetType": "derivative"}
    write_json(description, about | {"GeneratedBy": [{"Name": "MEGMRIAn", "Version": __version__}]})
    for subject in out.glob("sub-*"):
        for folder, _, _ in os.walk(subject):
            clear_abandoned(Path(folder))


def _causes(
    jobs: Mapping[_Key, Callable[[], str]],
    what: str,
    out: Path,
    scheduler: str | None,
    progress: Progress,
    patience: float,
) -> dict[_Key, str]:
    """Runs the jobs, and returns why each failed, or nothing."""
    outcomes = (
        on_cluster(scheduler, jobs, out, patience)
        if scheduler and jobs
        else ((key, job()) for key, job in jobs.items())
    )
    causes = {}
    for key, cause in outcomes:
        causes[key] = cause
        progress(what, len(causes) / len(jobs))
    return causes


def _run(
    members: Sequence[Member],
    settings: Settings,
    out: Path,
    scheduler: str | None,
    progress: Progress,
    patience: float,
) -> tuple[dict[Member, Result], dict[str, str], set[Member]]:
    """The results, why the others failed, and which members were not up to date."""
    out.mkdir(exist_ok=True)
    jobs = {
        m: partial(process, m, settings, out) for m in members if not finished(m, settings, out)
    }
    causes = _causes(jobs, "Recordings", out, scheduler, progress, patience)
    # A recording is done if its files say so, whatever was reported.
    results = {m: stored for m in members if (stored := finished(m, settings, out))}
    lost = {m: causes.get(m) or _NO_RESULT for m in members if m not in results}
    failed = {
        m.name: cause if cause.startswith(f"{m.path}:") else f"{m.path}: {cause}"
        for m, cause in lost.items()
    }
    return results, failed, set(jobs)


def _through_common_sources(
    design: Design, results: Results, settings: Settings, out: Path, work: Callable[..., Any]
) -> tuple[Design, Results]:
    """With one result for each side of each subject; or as they are, if that cannot be."""
    try:
        whole = in_one_unit(design, results)
    except InputError:  # The group's test will say so.
        return design, results
    persons = persons_of(whole)
    (out / PERSONS).mkdir(exist_ok=True)
    stale = (own for own in persons.values() if not finished_person(own, settings, out))
    causes = work({own: partial(process_person, own, settings, out) for own in stale}, "Subjects")
    sides: tuple[dict[str, tuple[Member]], ...] = ({}, {})
    found, warnings = {}, list(whole.warnings)
    for subject, person in persons.items():
        if both := finished_person(person, settings, out):
            for side, member, result in zip(sides, person.sides, both, strict=True):
                side[subject], found[member] = (member,), result
            warnings += new_warnings(person, both[0], results)
        elif design.trials:
            warnings.append(contrast_lost_subject(person.name, causes.get(person) or _NO_RESULT))
        else:  # One test cannot mix the two kinds of power, and no subject is to be lost.
            doubt = contrast_apart(person.name, causes.get(person) or _NO_RESULT)
            return replace(design, warnings=(*design.warnings, doubt)), results
    notes = whole.notes
    if any(len(runs) > 1 for person in persons.values() for runs in person.runs):
        notes += (contrast_runs_pooled(),)
    kept = sides[0], sides[1]
    return replace(whole, sides=kept, notes=notes, warnings=tuple(warnings), common=True), found


def _is_longer(result: Result, seconds: float) -> bool:
    return bool(result.quality["duration_s"] > _HARDLY_LONGER * seconds)


def _write(
    group: Group, out: Path, report: Path, progress: Progress
) -> tuple[tuple[Path, ...], Notices]:
    """The tables, the maps and the report replace the former ones together, or not at all."""
    from megmrian.cohort.report import cohort_report  # Late, since it loads matplotlib.

    document = cohort_report(group)
    with writing_folder(out, partial(former_files, group, out)) as staged:
        written = write_group(group, staged)
        place = staged / report.name if report.parent == out else report
        doubts = write_document(place, document, progress)
    return tuple(out / path.name for path in written), as_notices(doubts)


def work_through(
    members: Sequence[Member],
    settings: Settings,
    out: Path,
    scheduler: str | None = None,
    progress: Progress = silent,
    patience: float = PATIENCE,
    *,
    design: Design | None = None,
    whole: bool = False,
    apart: bool = False,
    smoothing: float = USUAL_SMOOTHING,
    report: Path | None = None,
    omissions: Sequence[Omission] = (),
) -> BatchResult:
    """Here the members go one after another, each on all cores.

    Unless `apart`, a paired contrast finds each subject's sources in both sides together. Where
    each recording has its own, the longer side is cut short for the contrast, unless `whole`.
    """
    out, start = out.absolute(), perf_counter()
    check_report_file(report := report or out / REPORT, overwrite=True)
    _prepare(out)
    run = partial(_run, scheduler=scheduler, progress=progress, patience=patience)
    results, failed, jobs = run(members, settings, out)
    compared: Results = results
    if design and design.paired and not apart:
        work = partial(_causes, out=out, scheduler=scheduler, progress=progress, patience=patience)
        design, compared = _through_common_sources(design, results, settings, out, work)
    if design and not whole and (seconds := common_length(design, compared)):
        longer = [m for m in design.only(results).members if _is_longer(results[m], seconds)]
        first = {**settings, "duration": seconds, "dipoles": None}
        shortened, lost, _ = run(longer, first, out / SHORTENED)
        compared = {m: each for m, each in results.items() if m not in longer} | shortened
        note = contrast_shortened(seconds)
        design, failed = replace(design, notes=(note, *design.notes)), failed | lost
    progress("The group", 0.0)
    group = Group(members, settings, results, failed, passed_over=told(omissions))
    group = analysed(group, design, compared, smoothing)
    written, doubts = _write(group, out, report.absolute(), progress)
    if group.refusals and not failed:
        raise InputError(" ".join(group.refusals))
    seconds_taken = seconds_since(start, start)
    return BatchResult(group, len(results.keys() & jobs), written, report, doubts, seconds_taken)


def run_batch(*arguments: Any, **more: Any) -> dict[str, Any]:
    """`work_through`, as programs written against earlier releases call it."""
    return work_through(*arguments, **more).to_dict()
