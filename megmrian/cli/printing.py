"""Results and progress for a person at a terminal."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import hypot
from time import monotonic
from typing import Any

from megmrian.model.sensors import DISPLAY_UNITS
from megmrian.runtime.progress import Progress

_LOG_INTERVAL = 5.0


@contextmanager
def progress_display() -> Iterator[Progress]:
    """A bar on a terminal; in a log, a line now and then."""
    if sys.stderr.isatty():
        import rich.console
        import rich.progress

        with rich.progress.Progress(
            console=rich.console.Console(stderr=True), transient=True
        ) as bar:
            task = bar.add_task("Opening", total=1)
            yield lambda step, share: bar.update(task, description=step, completed=share)
        return
    last = monotonic()

    def log(step: str, share: float) -> None:
        nonlocal last
        if share > 0 and monotonic() - last > _LOG_INTERVAL:
            last = monotonic()
            print(f"{step}: {100 * share:.0f} %", file=sys.stderr)

    yield log


def _point(values: Sequence[float]) -> str:
    return ", ".join(f"{value:.1f}" for value in values)


def _counts(counts: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}: {count}" for name, count in counts.items())


def _print_facts(facts: Mapping[str, Any], summary: Mapping[str, Any]) -> None:
    facts = dict(facts)
    if "sphere" in summary:
        sphere = summary["sphere"]
        facts["Sphere"] = f"{_point(sphere['centre_mm'])} mm, {sphere['source']}"
    facts |= {"MRI": summary.get("mri"), "Written to": summary.get("out")}
    for name, value in [*facts.items(), *(("Note", note) for note in summary.get("notes", ()))]:
        if value:
            print(f"{name:<16}{value}")


def _print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        print(
            "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )
    print()


def print_info(info: Mapping[str, Any]) -> None:
    rate, start = info["sampling_rate_hz"], info["start_time_s"]
    rms = {
        kind: f"{value / DISPLAY_UNITS[kind].size:.4g} {DISPLAY_UNITS[kind].name}"
        for kind, value in info["rms"].items()
        if kind in DISPLAY_UNITS and value is not None
    }
    end = start + (info["samples"] - 1) / rate
    facts = {
        "Recording": info["name"] + (" (simulated)" if info["simulated"] else ""),
        "Samples": f"{info['samples']} at {rate:g} Hz, from {start:.4g} to {end:.5g} s",
        "Average": info["trials_averaged"]
        and f"'{info['condition']}', of {info['trials_averaged']} trials",
        "Conditions": ", ".join(info["conditions"]) if len(info["conditions"]) > 1 else "",
        "Pieces": info["joins_s"] and f"{len(info['joins_s']) + 1}, not continuous",
        "Channels": _counts(info["channels"]),
        "Bad channels": ", ".join(info["bads"]),
        "RMS": _counts(rms),
        "Events": _counts(info["events"]),
    }
    _print_facts(facts, info)


def print_fits(result: Mapping[str, Any]) -> None:
    doubts = list(dict.fromkeys(text for fit in result["fits"] for text in fit["warnings"]))
    rows = [
        [
            f"{fit['time_s']:.4f}",
            f"{fit['goodness']:.3f}",
            _point(dipole["position_mm"]),
            _point(dipole["mri_mm"]),
            f"{hypot(*dipole['moment_nam']):.1f}",
            "n/a" if (volume := dipole["confidence_volume_mm3"]) is None else f"{volume:.1f}",
            *([f"{dipole['error_mm']:.1f}"] if "error_mm" in dipole else []),
            "".join(f"[{doubts.index(text) + 1}]" for text in fit["warnings"]),
        ]
        for fit in result["fits"]
        for dipole in fit["dipoles"]
    ]
    header = ["time s", "goodness", "head mm", "MRI mm", "nAm", "95 % mm3", "error mm"]
    _print_table([*header[: len(rows[0]) - 1 if rows else -1], ""], rows)
    _print_facts({f"Warning [{n}]": text for n, text in enumerate(doubts, 1)}, result)


def print_coregistration(result: Mapping[str, Any]) -> None:
    median, gaps = result["median_distance_mm"], result["fiducial_distances_mm"]
    facts = {
        "Head shape": median
        and f"{result['points']} points, {median:.1f} mm off the scalp (median)",
        "Fiducials": gaps and f"{_point(gaps)} mm apart",
    }
    _print_facts(facts, result)


def print_average(result: Mapping[str, Any]) -> None:
    facts = {
        "Averaged": f"{result['trials']} trials, {result['dropped']} dropped",
        "Samples": "{}, from {:.4g} to {:.4g} s".format(result["samples"], *result["window_s"]),
    }
    _print_facts(facts, result)


def print_tomography(result: Mapping[str, Any]) -> None:
    share = result["near_centre_share"]
    facts = {
        "Oscillations": f"{result['oscillations']} on {result['frequencies']} frequencies, "
        f"{result['frequency_step_hz']:.4g} Hz apart",
        "Mean goodness": f"{result['mean_goodness']:.3f}, weighted by power",
        "Centre of power": f"{_point(result['centre_of_power_mri_mm'])} mm in the MRI",
        "Near the centre": share
        and f"{100 * share:.1f} % of the squared moments, left out of the electrical tomogram",
        "Median error": "median_error_mm" in result
        and f"{result['median_error_mm']:.1f} mm, by power",
        "From the chest": (external := result["external_share"])
        and f"{100 * external:.1f} % of the power, placed at the bottom of the neck",
    }
    _print_facts(facts, result)


def print_regions(result: Mapping[str, Any]) -> None:
    def rows(table: Mapping[str, Any]) -> list[list[str]]:
        return [
            [
                f"({name})" if name in result["overlapping"] else name,
                *("n/a" if value is None else f"{value:.2f}" for value in row.values()),
            ]
            for name, row in table.items()
        ]

    bands = list(result["band_percent"]["spectral"])
    _print_table(["% of all power", *bands], rows(result["percent"]))
    _print_table(["% by band", *bands], rows(result["band_percent"]))
    if "ratio" in result:
        _print_table(["power over the other's", *bands], rows(result["ratio"]))
    facts = {"In the brain": f"{result['brain_percent']:.1f} %", "Regions": result["segmentation"]}
    _print_facts(facts, result)


def print_clusters(result: Mapping[str, Any]) -> None:
    rows = [
        [
            *(str(row[name]) for name in ("cluster", "samples", "stretches")),
            _point([row[f"{axis}_mm"] for axis in "xyz"]) if row["goodness"] else "n/a",
            f"{row['goodness'] or 0:.3f}",
            row["region"] or "",
            f"{value:.2f}" if (value := row["correlation_dimension"]) else "no plateau",
        ]
        for row in result["clusters"]
    ]
    _print_table(
        ["cluster", "samples", "stretches", "head mm", "goodness", "region", "dimension"], rows
    )
    doubts = {f"Warning [{row['cluster']}]": row["warnings"] for row in result["clusters"]}
    _print_facts({"Features": ", ".join(result["features"])} | doubts, result)


def print_counts(result: Mapping[str, Any]) -> None:
    counts = {name: value for name, value in result.items() if isinstance(value, int)}
    counts["failed"] = len(result.get("failed", ()))
    _print_facts({name.replace("_", " ").capitalize(): n for name, n in counts.items()}, result)
