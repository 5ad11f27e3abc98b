"""The commands that need no window. Each calls the API and returns what it has to say."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import asdict
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

from megmrian import api
from megmrian.cli import printing, study_commands
from megmrian.cli.parser import shared_options
from megmrian.io.files import check_free, check_no_input
from megmrian.io.to_mne import check_fif_name
from megmrian.model.bands import USUAL_BANDS, parse_bands
from megmrian.model.errors import InputError
from megmrian.runtime.progress import Progress
from megmrian.study import activity_results, tomography_jobs
from megmrian.study.results import check_fit_file, rounded

Summary = dict[str, Any]


def _saved(result: Any, flags: Namespace) -> Summary:
    if flags.out:
        result.save(flags.out, flags.overwrite)
    return result.to_dict() | {"out": str(flags.out) if flags.out else None}


def _info(flags: Namespace, progress: Progress) -> Summary:
    return asdict(api.describe(flags.file, progress=progress, **shared_options(flags)))


def _fit(flags: Namespace, progress: Progress) -> Summary:
    if flags.out:
        check_fit_file(flags.out, flags.overwrite)
    result = api.fit_dipoles(
        flags.file,
        time=flags.time,
        window=flags.window,
        start=[[mm / 1000 for mm in point] for point in flags.start or ()],
        mask=flags.mask,
        dipoles=1 + flags.mirror if flags.dipoles is None else flags.dipoles,
        locked=[[mm / 1000 for mm in point] for point in flags.lock or ()],
        **{
            name: getattr(flags, name)
            for name in ("motion", "sequential", "mirror", "events", "triggers")
        },
        progress=progress,
        **shared_options(flags),
    )
    return _saved(result, flags)


def _coregister(flags: Namespace, progress: Progress) -> Summary:
    if flags.out:
        check_fif_name(flags.out, flags.overwrite)
    points = [[mm / 1000 for mm in at] for at in (flags.lpa, flags.nasion, flags.rpa) if at]
    if points and flags.fiducials:
        raise InputError("Give the fiducials as a file or as points, not both.")
    fiducials = points or flags.fiducials
    result = api.coregister(flags.file, flags.mri, fiducials=fiducials, refine=not flags.no_icp)
    return _saved(result, flags)


def _average(flags: Namespace, progress: Progress) -> Summary:
    if flags.out:
        check_fif_name(flags.out, flags.overwrite)
    own = (
        "window events triggers function level min_step minima at_peak channel bit_mask "
        "least_duration mask time pattern"
    )
    result = api.average(
        flags.files,
        reject=dict(flags.reject or ()),
        progress=progress,
        **{name: getattr(flags, name) for name in own.split()},
        **shared_options(flags),
    )
    return _saved(result, flags)


def _tomography(flags: Namespace, progress: Progress) -> Summary:
    if flags.out:
        tomography_jobs.check_folder(flags.out, flags.overwrite)
    result = api.make_tomogram(
        flags.files,
        band=flags.band,
        grid=flags.grid / 1000,
        coherence=flags.coherence,
        split=flags.split,
        search=flags.search,
        progress=progress,
        **shared_options(flags),
    )
    if flags.out:
        tomography_jobs.write_folder(flags.out, result.tomogram, flags.overwrite, progress)
    return result.to_dict() | {"out": str(flags.out) if flags.out else None}


def _regions(flags: Namespace, progress: Progress) -> Summary:
    if flags.restore:
        if not flags.out:
            raise InputError("--restore needs a file for the signal: add --out NAME_raw.fif.")
        check_fif_name(flags.out, flags.overwrite)
    bands = parse_bands(",".join(flags.bands)) if flags.bands else USUAL_BANDS
    divide = partial(
        api.make_regions,
        segmentation=flags.segmentation,
        labels=flags.labels,
        bands={band.name: (band.low, band.high) for band in bands},
        spheres={
            f"sphere_{number}": ([mm / 1000 for mm in ball[:3]], ball[3] / 1000)
            for number, ball in enumerate(flags.ball or (), 1)
        },
    )
    result = divide(flags.folder)
    summary = result.to_dict()
    if flags.compare:
        compared = result.compare(divide(flags.compare))
        summary |= {
            "ratio": compared["ratio"],
            "warnings": summary["warnings"] + compared["warnings"],
        }
    if flags.restore:
        signal = result.restore(flags.restore, progress)
        signal.save(flags.out, flags.overwrite)
        summary["warnings"] = tuple(dict.fromkeys(summary["warnings"] + signal.recording.warnings))
    if flags.out and not flags.restore:
        result.save(table := flags.out, flags.overwrite)
    else:  # It follows from the folder's own files, so replacing it loses nothing.
        folder = flags.folder if flags.folder.is_dir() else flags.folder.parent
        result.save(table := folder / "regions.tsv", overwrite=True)
    return summary | {"table": str(table), "out": str(flags.out or table)}


def _classify(flags: Namespace, progress: Progress) -> Summary:
    for name in activity_results.FILE_NAMES if flags.out else ():
        check_free(flags.out / name, flags.overwrite)
    own = {
        name: getattr(flags, name)
        for name in ("clusters", "degree", "criterion", "smoothing", "seed")
    }
    result = api.classify(flags.files, progress=progress, **own, **shared_options(flags))
    return _saved(result, flags)


def _simulate(flags: Namespace, progress: Progress) -> Summary:
    if flags.out:
        check_fif_name(flags.out, flags.overwrite)
    start, result = perf_counter(), api.simulate(flags.scenario, progress=progress)
    seconds = {"read": 0.0, "compute": round(perf_counter() - start, 4)}
    if flags.out:
        result.save(flags.out, flags.overwrite)
    sources = [
        {
            "name": name,
            "position_mm": rounded(each.position, 1e3),
            "moment_nam": rounded(each.moment, 1e9),
        }
        for name, each in result.recording.truth
    ]
    more = {"sources": sources, "seconds": seconds, "out": str(flags.out) if flags.out else None}
    return asdict(api.describe(result.recording)) | more


_COMMANDS: dict[str, tuple[Callable[[Namespace, Progress], Summary], Callable[[Summary], None]]] = {
    "info": (_info, printing.print_info),
    "fit": (_fit, printing.print_fits),
    "coregister": (_coregister, printing.print_coregistration),
    "average": (_average, printing.print_average),
    "tomography": (_tomography, printing.print_tomography),
    "regions": (_regions, printing.print_regions),
    "classify": (_classify, printing.print_clusters),
    "simulate": (_simulate, printing.print_info),
    "report": (study_commands.report, printing.print_counts),
    "batch": (study_commands.batch, printing.print_counts),
}


def run_command(flags: Namespace) -> int:
    compute, show = _COMMANDS[flags.command]
    given = [value for name, value in vars(flags).items() if name != "out"]
    if out := getattr(flags, "out", None):
        check_no_input(
            out, (p for p in (*given, *getattr(flags, "files", ())) if isinstance(p, Path))
        )
    # Standard output is for the result alone, whatever a library prints.
    with redirect_stdout(sys.stderr), printing.progress_display() as progress:
        summary = compute(flags, progress)
    if flags.json:
        print(json.dumps(summary, allow_nan=False))
    else:
        show(summary)
    for warning in summary.get("warnings", ()):
        print(f"Warning: {warning}", file=sys.stderr)
    return 1 if summary.get("failed") else 0
