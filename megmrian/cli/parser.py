"""The list of commands, and the reading of a command line. Nothing numerical is imported here."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from megmrian.cli import (
    activity,
    averaging,
    cleaning,
    cohort,
    contrasts,
    dicom,
    dipoles,
    head,
    imaging,
    regions,
    report,
    signals,
    simulation,
    spikes,
    tomography,
)
from megmrian.cli.flags import (
    Parser,
    add_options,
)
from megmrian.model.errors import InputError
from megmrian.study.options import Options
from megmrian.version import __version__

_FEATURES = (
    signals,
    cleaning,
    dipoles,
    head,
    averaging,
    spikes,
    tomography,
    regions,
    imaging,
    contrasts,
    activity,
    simulation,
    report,
    dicom,
    cohort,
)
COMMANDS = {command.name: command for feature in _FEATURES for command in feature.COMMANDS}


class _Parser(Parser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]} (see '{self.prog} --help').")


def _window_flags(parser: Parser) -> None:
    parser.add_argument(
        "--screenshot",
        type=Path,
        metavar="PNG",
        help="save a picture of the window and quit; needs no display",
    )


def _open_flags(parser: Parser) -> None:
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    _window_flags(parser)
    add_options(parser, Options)


_WINDOW_COMMANDS = {
    "open": (_open_flags, "open files in the window; the word 'open' may be left out"),
    "demo": (_window_flags, "open the window on a simulated study"),
}


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="megmrian",
        description="Dipole fitting on MRI slices and functional tomography, for MEG and EEG.",
        epilog="Units are seconds, Hz and mm. Defaults stand in brackets.",
    )
    parser.add_argument("--version", action="version", version=f"megmrian {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    known = _WINDOW_COMMANDS | {n: (each.add_flags, each.about) for n, each in COMMANDS.items()}
    for name, (add_flags, summary) in known.items():
        add_flags(commands.add_parser(name, help=summary, description=summary))
    first = arguments[0] if arguments else ""
    if first not in (*known, "-h", "--help", "--version"):
        if first.isalpha() and not Path(first).exists():
            parser.error(f"'{first}' is neither a file nor one of {', '.join(known)}")
        arguments = ["open", *arguments]
    # argparse would take -5e-2 for a flag.
    exponential = re.compile(r"-[\d.]+e[-+]?\d+", re.IGNORECASE)
    return parser.parse_args([f" {a}" if exponential.fullmatch(a) else a for a in arguments])
