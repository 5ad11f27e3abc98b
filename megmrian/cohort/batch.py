"""A cohort's recordings, here or on a dask cluster, and then the results of them all."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

from megmrian.cohort.cluster import PATIENCE, on_cluster
from megmrian.cohort.contrast import common_length
from megmrian.cohort.derivatives import Result, Settings, finished, process, write_json
from megmrian.cohort.design import Design
from megmrian.cohort.group import GROUP_TABLE, Group, analysed, write_group
from megmrian.cohort.members import Member
from megmrian.cohort.mni_grid import USUAL_SMOOTHING
from megmrian.cohort.notices import contrast_shortened
from megmrian.cohort.omissions import Omission, told
from megmrian.cohort.preparing import head_in_words
from megmrian.cohort.report import cohort_report
from megmrian.io.files import check_free, clear_abandoned, refuse
from megmrian.model.errors import InputError
from megmrian.model.notices import LEVELS, as_notices
from megmrian.report.writing import check_report_file, write_document
from megmrian.runtime.progress import Progress, silent
from megmrian.study.summaries import said
from megmrian.version import __version__

REPORT, SHORTENED = "group_report.html", "shortened"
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


def _contrast_summary(group: Group) -> dict[str, Any] | None:
    if (contrast := group.contrast) is None:
        return None
    return {
        "about": str(contrast),
        "a": contrast.design.names[0],
        "b": contrast.design.names[1],
        "paired": contrast.design.paired,
        "subjects": contrast.counts,
        "findings": contrast.findings,
        "peaks": group.peaks,
    }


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
    outcomes = (
        on_cluster(scheduler, jobs, out, patience)
        if scheduler and jobs
        else ((member, job()) for member, job in jobs.items())
    )
    causes = {}
    for member, cause in outcomes:
        causes[member] = cause
        progress("Recordings", len(causes) / len(jobs))
    # A recording is done if its files say so, whatever was reported.
    results = {m: stored for m in members if (stored := finished(m, settings, out))}
    lost = {m: causes.get(m) or _NO_RESULT for m in members if m not in results}
    failed = {
        m.name: cause if cause.startswith(f"{m.path}:") else f"{m.path}: {cause}"
        for m, cause in lost.items()
    }
    return results, failed, set(jobs)


def _is_longer(result: Result, seconds: float) -> bool:
    return bool(result.quality["duration_s"] > _HARDLY_LONGER * seconds)


def run_batch(
    members: Sequence[Member],
    settings: Settings,
    out: Path,
    scheduler: str | None = None,
    progress: Progress = silent,
    patience: float = PATIENCE,
    *,
    design: Design | None = None,
    whole: bool = False,
    smoothing: float = USUAL_SMOOTHING,
    report: Path | None = None,
    omissions: Sequence[Omission] = (),
) -> dict[str, Any]:
    """Here the members go one after another, each on all cores.

    Unless `whole`, a side whose recordings are longer is cut short for the contrast.
    """
    out, start = out.absolute(), perf_counter()
    check_report_file(report := report or out / REPORT, overwrite=True)
    _prepare(out)
    run = partial(_run, scheduler=scheduler, progress=progress, patience=patience)
    results, failed, jobs = run(members, settings, out)
    compared = results
    if design and not whole and (seconds := common_length(design, results)):
        longer = [m for m in design.only(results).members if _is_longer(results[m], seconds)]
        first = {**settings, "duration": seconds, "dipoles": None}
        shortened, lost, _ = run(longer, first, out / SHORTENED)
        compared = {m: each for m, each in results.items() if m not in longer} | shortened
        note = contrast_shortened(seconds)
        design, failed = replace(design, notes=(note, *design.notes)), failed | lost
    progress("The group", 0.0)
    passed_over = told(omissions)
    group = Group(members, settings, results, failed, passed_over=passed_over)
    written = write_group(group := analysed(group, design, compared, smoothing), out)
    doubts = write_document(report, cohort_report(group), progress)
    if group.refusals and not failed:
        raise InputError(" ".join(group.refusals))
    warnings = *group.own_warnings, *group.recordings_warnings(), *passed_over["warnings"]
    gravest_first = sorted(as_notices([*warnings, *doubts]), key=lambda w: LEVELS.index(w.level))
    notes = *passed_over["notes"], *(group.contrast.notes if group.contrast else ())
    return passed_over | {
        "computed": len(results.keys() & jobs),
        "up_to_date": len(results.keys() - jobs),
        "failed": failed,
        "heads": {member.name: head_in_words(each.head) for member, each in results.items()},
        "contrast": _contrast_summary(group),
        **said(gravest_first, notes),
        "by_recording": {m.name: said(each.warnings, each.notes) for m, each in results.items()},
        "seconds": {"read": 0.0, "compute": round(perf_counter() - start, 4)},
        "files": list(map(str, written)),
        "report": str(report),
        "out": str(written[0]),
    }
