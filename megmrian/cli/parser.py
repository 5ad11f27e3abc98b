"""The commands and their flags. Nothing numerical is imported here."""

import argparse
import math
import re
from pathlib import Path
from typing import Any, NoReturn

from megmrian.model.errors import InputError
from megmrian.version import __version__

Parser = argparse.ArgumentParser


class _Parser(Parser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]} (see '{self.prog} --help').")


def number(text: str) -> float:
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def _numbers(parser: Any, flag: str, names: str, help: str, **more: Any) -> None:
    metavar = tuple(names.split())
    count = len(metavar) if len(metavar) > 1 else None
    parser.add_argument(
        flag, type=number, nargs=count, metavar=metavar if count else names, help=help, **more
    )


def _recording_flags(parser: Parser) -> None:
    group = parser.add_argument_group("the recording")
    group.add_argument("--condition", metavar="NAME", help="one of a file's averages (the first)")
    group.add_argument(
        "--sensors", choices=["meg", "mag", "grad", "eeg"], help="MEG if there is any"
    )
    group.add_argument(
        "--bads",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="bad channels, besides the file's",
    )
    _numbers(group, "--baseline", "A B", "subtract the mean between these seconds")
    group.add_argument("--electrodes", type=Path, metavar="FILE", help="electrode positions")


def _head_flags(parser: Parser) -> None:
    group = parser.add_argument_group("the head")
    _numbers(group, "--sphere", "X Y Z", "the sphere's centre in the head frame, in mm")
    group.add_argument("--head-model", choices=["layered", "uniform"], help="for EEG (layered)")
    group.add_argument("--mri", type=Path, metavar="FILE", help="NIfTI or MGZ (the template head)")
    group.add_argument("--trans", type=Path, metavar="FILE", help="the MRI's -trans.fif")


def _noise_flag(parser: Parser) -> None:
    parser.add_argument(
        "--noise-cov", type=Path, metavar="FILE", help="a -cov.fif of single trials (ad hoc levels)"
    )


def _output_flags(parser: Parser, metavar: str = "", help: str = "") -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object")
    if metavar:
        group.add_argument("--out", type=Path, metavar=metavar, help=help)
        group.add_argument("--overwrite", action="store_true", help="replace existing files")


def _window_flags(parser: Parser) -> None:
    parser.add_argument(
        "--screenshot",
        type=Path,
        metavar="PNG",
        help="save a picture of the window and quit; needs no display",
    )


def _open(parser: Parser) -> None:
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    _window_flags(parser)
    _noise_flag(parser)
    _recording_flags(parser)
    _head_flags(parser)


def _info(parser: Parser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    _recording_flags(parser)
    _output_flags(parser)


def _fit(parser: Parser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    when = parser.add_mutually_exclusive_group()
    _numbers(when, "--time", "S", "fit at this time (the field's peak)")
    _numbers(when, "--window", "A B", "fit at each sample between these seconds")
    parser.add_argument("--dipoles", type=int, default=1, metavar="N", help="how many (1)")
    _noise_flag(parser)
    _recording_flags(parser)
    _head_flags(parser)
    _output_flags(parser, "FILE", "save as .tsv, .json, .dip or .bdip")


def _tomography(parser: Parser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="several are joined")
    _numbers(parser, "--band", "LO HI", "in Hz, both ends included (0.3 50)")
    _numbers(parser, "--grid", "MM", "the grid's step (1)", default=1.0)
    _numbers(parser, "--coherence", "C", "below this a frequency is split (0.9)", default=0.9)
    parser.add_argument("--split", choices=["axes"], default="axes", help="(axes)")
    parser.add_argument("--search", choices=["fast", "exhaustive"], default="fast", help="(fast)")
    _recording_flags(parser)
    _head_flags(parser)
    _output_flags(parser, "DIR", "write the tomography folder here")


COMMANDS = {
    "open": (_open, "open files in the window; the word 'open' may be left out"),
    "demo": (_window_flags, "open the window on a simulated study"),
    "info": (_info, "say what a recording holds"),
    "fit": (_fit, "fit current dipoles"),
    "tomography": (_tomography, "find a source for every frequency of a band"),
}


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="megmrian",
        description="Dipole fitting on MRI slices and functional tomography, for MEG and EEG.",
        epilog="Units are seconds, Hz and mm. Defaults stand in brackets.",
    )
    parser.add_argument("--version", action="version", version=f"megmrian {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (add_flags, summary) in COMMANDS.items():
        add_flags(commands.add_parser(name, help=summary, description=summary))
    first = arguments[0] if arguments else ""
    if first not in (*COMMANDS, "-h", "--help", "--version"):
        if first.isalpha() and not Path(first).exists():
            parser.error(f"'{first}' is neither a file nor one of {', '.join(COMMANDS)}")
        arguments = ["open", *arguments]
    # argparse would take -5e-2 for a flag.
    exponential = re.compile(r"-[\d.]+e[-+]?\d+", re.IGNORECASE)
    return parser.parse_args([f" {a}" if exponential.fullmatch(a) else a for a in arguments])


def shared_options(flags: argparse.Namespace) -> Any:
    """The flags that all jobs share, as the API's options in SI units."""
    names = ["condition", "sensors", "bads", "baseline", "head_model", "noise_cov", "electrodes"]
    options = {name: getattr(flags, name, None) for name in [*names, "mri", "trans"]}
    if sphere := getattr(flags, "sphere", None):
        options["sphere"] = [mm / 1000 for mm in sphere]
    return options
