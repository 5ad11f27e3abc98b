"""`megmrian clean`."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import megmrian
from megmrian.cli.command import Command, Summary, check_fif_out, saved
from megmrian.cli.flags import (
    Parser,
    add_options,
    output_flags,
    shared_options,
)
from megmrian.cli.printing import print_facts
from megmrian.runtime.progress import Progress
from megmrian.study.options import HEAD, NOISE, Options


def _clean_flags(parser: Parser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    add_options(parser, Options, without=[HEAD, NOISE])
    output_flags(parser, "X_raw.fif", "write the cleaned recording here")


def _clean(flags: Namespace, progress: Progress) -> Summary:
    check_fif_out(flags)
    return saved(megmrian.clean(flags.file, progress=progress, **shared_options(flags)), flags)


def _print_cleaning(result: Mapping[str, Any]) -> None:
    for finding in result["health"]:
        print_facts({"Found": finding["text"]}, {})
    for component in result["removed"]:
        print_facts(
            {"Removed": f"A component of {component['artifact']}. {component['reason']}"}, {}
        )
    print_facts({}, result)


COMMANDS = [
    Command(
        "clean",
        "remove blinks and the heartbeat, and mark faulty channels and stretches",
        _clean_flags,
        _clean,
        _print_cleaning,
    )
]
