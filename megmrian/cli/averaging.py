"""`megmrian average`."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import megmrian
from megmrian.cli.command import Command, Summary, check_fif_out, saved
from megmrian.cli.flags import (
    Parser,
    add_options,
    given,
    output_flags,
)
from megmrian.cli.printing import print_facts
from megmrian.runtime.progress import Progress
from megmrian.study.averaging.options import AverageOptions
from megmrian.study.options import NOISE


def _average_flags(parser: Parser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="recordings or folders")
    add_options(parser, AverageOptions, without=[NOISE])
    output_flags(parser, "X-ave.fif", "save the average")


def _average(flags: Namespace, progress: Progress) -> Summary:
    check_fif_out(flags)
    result = megmrian.average(flags.files, progress=progress, **given(flags, AverageOptions))
    return saved(result, flags)


def _print_average(result: Mapping[str, Any]) -> None:
    facts = {
        "Averaged": f"{result['trials']} trials, {result['dropped']} dropped",
        "Samples": "{}, from {:.4g} to {:.4g} s".format(result["samples"], *result["window_s"]),
    }
    print_facts(facts, result)


COMMANDS = [
    Command(
        "average",
        "average around triggers; --baseline counts from the trigger",
        _average_flags,
        _average,
        _print_average,
    )
]
