"""Results and progress for a person at a terminal."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import Any

from megmrian.runtime.progress import Progress

_LOG_INTERVAL = 5.0
_ROOM = 4
"""Cautions are printed while fewer kinds than this have been."""
_LOOK_ALIKES = str.maketrans("µμ›×–−’·", "uu>x--'.")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """In letters that every code page has: µV as uV, Müller as Muller, and else by number."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    plain = unicodedata.normalize("NFKD", letter.translate(_LOOK_ALIKES)).encode("ascii", "ignore")
    return (plain or letter.encode("ascii", "backslashreplace")).decode(), error.start + 1


def survive_any_code_page() -> None:
    """Redirected output has the system's code page, which on Windows lacks most letters."""
    codecs.register_error("megmrian", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="megmrian")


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


def point(values: Sequence[float]) -> str:
    return ", ".join(f"{value:.1f}" for value in values)


def counts(counts: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}: {count}" for name, count in counts.items())


def print_facts(facts: Mapping[str, Any], summary: Mapping[str, Any]) -> None:
    facts = dict(facts)
    if summary.get("head_model") == "realistic":
        facts["Head"] = summary["head"]
    elif "sphere" in summary:
        sphere = summary["sphere"]
        facts["Sphere"] = f"{point(sphere['centre_mm'])} mm, {sphere['source']}"
    facts |= {"MRI": summary.get("mri"), "Written to": summary.get("out")}
    for name, value in facts.items():
        if value:
            print(f"{name:<16}{value}")
    for note in summary.get("notes", ()):
        print(f"{'Note':<16}{note}")


def print_notices(summary: Mapping[str, Any], in_full: bool = False) -> None:
    """To standard error, the gravest first and each kind once. `print_facts` has the notes."""
    from megmrian.model.notices import as_notices, fold

    held = as_notices([*summary.get("notices", ()), *summary.get("warnings", ())])
    printed = set(summary.get("notes", ())) - set(summary.get("warnings", ()))
    untold = (each for each in held if each.level == "warning" or each not in printed)
    folding = fold(untold, room=_ROOM)
    for group in folding.groups if in_full else folding.shown:
        for said in group.members if in_full else [group.line]:
            print(f"{group.level.capitalize()}: {said}", file=sys.stderr)
    if in_full:
        return
    if folding.rest:
        print(f"Not shown: {folding.rest}; --all-notices prints all.", file=sys.stderr)
    elif not all(group.is_said_in_full for group in folding.shown):
        print("--all-notices prints each of these in full.", file=sys.stderr)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        print(
            "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )
    print()


def print_info(info: Mapping[str, Any]) -> None:
    from megmrian.model.sensors import DISPLAY_UNITS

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
        "Channels": counts(info["channels"]),
        "Bad channels": ", ".join(info["bads"]),
        "RMS": counts(rms),
        "Events": counts(info["events"]),
    }
    print_facts(facts, info)


def print_counts(result: Mapping[str, Any]) -> None:
    counts = {name: value for name, value in result.items() if isinstance(value, int)}
    counts |= {name: len(result.get(name, ())) for name in ("failed", "passed_over")}
    print_facts({name.replace("_", " ").capitalize(): n for name, n in counts.items()}, result)
