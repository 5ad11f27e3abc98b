"""`megmrian simulate`."""

from argparse import Namespace
from time import perf_counter

import megmrian
from megmrian.cli.command import Command, Summary, check_fif_out
from megmrian.cli.flags import (
    Parser,
    output_flags,
)
from megmrian.cli.printing import print_info
from megmrian.runtime.progress import Progress


def _simulate_flags(parser: Parser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a .toml file, or the word demo")
    output_flags(parser, "X_raw.fif", "save the recording")


def _simulate(flags: Namespace, progress: Progress) -> Summary:
    from megmrian.study.summaries import rounded

    check_fif_out(flags)
    start, result = perf_counter(), megmrian.simulate(flags.scenario, progress=progress)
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
    return megmrian.describe(result.recording).to_dict() | more


COMMANDS = [
    Command("simulate", "make a recording from a scenario", _simulate_flags, _simulate, print_info)
]
