"""`megmrian info`."""

from argparse import Namespace
from pathlib import Path

import megmrian
from megmrian.cli.command import Command, Summary
from megmrian.cli.flags import (
    Parser,
    add_options,
    output_flags,
    shared_options,
)
from megmrian.cli.printing import print_facts, print_info
from megmrian.runtime.progress import Progress
from megmrian.study.options import CLEANING, FILTERS, HEAD, NOISE, Options


def _info_flags(parser: Parser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    add_options(parser, Options, without=[FILTERS, CLEANING, HEAD, NOISE])
    output_flags(parser)


def _info(flags: Namespace, progress: Progress) -> Summary:
    return megmrian.describe(flags.file, progress=progress, **shared_options(flags)).to_dict()


def _print(info: Summary) -> None:
    print_info(info)
    for text in [finding["text"] for finding in info["health"]] or ["Nothing wrong was found."]:
        print_facts({"Health": text}, {})


COMMANDS = [
    Command("info", "say what a recording holds, and check its health", _info_flags, _info, _print)
]
