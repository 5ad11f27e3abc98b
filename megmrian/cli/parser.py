"""The commands and their flags. Nothing numerical is imported here."""

import argparse
import math
import re
from pathlib import Path
from typing import Any, NoReturn

from megmrian.model.errors import InputError
from megmrian.version import __version__

Parser = argparse.ArgumentParser
_FUNCTIONS = (
    "channel",
    "amplitude",
    "power",
    "projection",
    "corrcoef",
    "projection-2",
    "corrcoef-2",
)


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
    group.add_argument("--electrodes", type=Path, metavar="FILE", help="or FieldTrip's sensors")
    _numbers(group, "--rate", "HZ", "for tables and matrices that do not state it")
    group.add_argument("--unit", help="likewise: V, mV, uV, nV, T, pT or fT")


def _filter_flags(parser: Parser) -> None:
    group = parser.add_argument_group("filters")
    _numbers(group, "--band-pass", "LO HI", "in Hz; 0 leaves that side open")
    _numbers(group, "--notch", "HZ", "remove this frequency and its harmonics")
    group.add_argument("--filter-mask", action="store_true", help="leave out artifact channels")


def _head_flags(parser: Parser) -> None:
    group = parser.add_argument_group("the head")
    _numbers(group, "--sphere", "X Y Z", "the sphere's centre in the head frame, in mm")
    group.add_argument("--head-model", choices=["layered", "uniform"], help="for EEG (layered)")
    group.add_argument("--mri", type=Path, metavar="FILE", help="NIfTI or MGZ (the template head)")
    group.add_argument("--trans", type=Path, metavar="FILE", help="the MRI's -trans.fif")
    group.add_argument("--scale-template", action="store_true", help="fit it to the head shape")


def _noise_flag(parser: Parser) -> None:
    _numbers(parser, "--noise-baseline", "A B", "the noise is the variance between these seconds")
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
    _filter_flags(parser)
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
    parser.add_argument("--dipoles", type=int, metavar="N", help="how many (1; with --mirror 2)")
    motions = ["moving", "rotating", "fixed"]
    parser.add_argument("--motion", choices=motions, default="moving", help="in a window (moving)")
    parser.add_argument("--sequential", action="store_true", help="one dipole after another")
    parser.add_argument("--mirror", action="store_true", help="in pairs across the midline")
    _numbers(parser, "--lock", "X Y Z", "one more dipole, held here (head frame)", action="append")
    _numbers(parser, "--start", "X Y Z", "Inverse from here, for each dipole", action="append")
    parser.add_argument("--mask", metavar="LIST", help="the channels to fit: 1-5,7,Cz (all)")
    group = parser.add_argument_group("a fit for each trigger: at --time, or at --window's peak")
    group.add_argument("--events", metavar="NAME", help="an annotation or a stimulus code")
    group.add_argument("--triggers", type=Path, metavar="FILE", help="events.tsv, FIF, MAT or text")
    _noise_flag(parser)
    _recording_flags(parser)
    _filter_flags(parser)
    _head_flags(parser)
    _output_flags(parser, "FILE", "save as .tsv, .json, .dip or .bdip")


def _coregister(parser: Parser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument(
        "--mri", type=Path, metavar="FILE", required=True, help="a T1 with its scalp"
    )
    parser.add_argument("--fiducials", type=Path, metavar="FILE", help="the MRI's -fiducials.fif")
    for flag in ("--lpa", "--nasion", "--rpa"):
        _numbers(parser, flag, "X Y Z", "in the MRI's scanner RAS")
    parser.add_argument("--no-icp", action="store_true", help="match the fiducials alone")
    _output_flags(parser, "X-trans.fif", "save the transform")


def limit(text: str) -> tuple[str, float]:
    kind, _, value = text.partition("=")
    return kind, number(value)


def bits(text: str) -> int:
    return int(text, 0)


def _average(parser: Parser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="recordings or folders")
    _numbers(parser, "--window", "A B", "seconds from the trigger (-0.2 0.5)", default=(-0.2, 0.5))
    parser.add_argument(
        "--reject", nargs="+", type=limit, metavar="TYPE=X", help="peak to peak in SI: eeg=150e-6"
    )
    group = parser.add_argument_group("triggers from events or a file")
    group.add_argument("--events", metavar="NAME", help="an annotation or a stimulus code")
    group.add_argument("--triggers", type=Path, metavar="FILE", help="events.tsv, FIF, MAT or text")
    group.add_argument("--channel", metavar="NAME", help="the stimulus channel, or the function's")
    group.add_argument("--bit-mask", type=bits, metavar="N", help="the stimulus lines that count")
    _numbers(group, "--least-duration", "S", "ignore shorter codes", default=0.0)
    group = parser.add_argument_group("triggers from a function")
    group.add_argument(
        "--function", type=str.lower, choices=_FUNCTIONS, metavar="KIND", help=", ".join(_FUNCTIONS)
    )
    _numbers(group, "--level", "X", "the Cut level, in SI units")
    _numbers(group, "--min-step", "S", "the least time between triggers (0.2)", default=0.2)
    group.add_argument("--minima", action="store_true", help="cut from below")
    group.add_argument("--at-peak", action="store_true", help="move each trigger to its peak")
    group.add_argument("--mask", metavar="LIST", help="the function's channels: 1-5,7,Cz (all)")
    _numbers(group, "--time", "S", "the projections look for the field at this time (the peak)")
    _numbers(group, "--pattern", "A B", "the template of the -2 functions (0.1 s around that time)")
    _recording_flags(parser)
    _filter_flags(parser)
    _head_flags(parser)
    _output_flags(parser, "X-ave.fif", "save the average")


def _tomogram_flags(parser: Parser) -> None:
    _numbers(parser, "--band", "LO HI", "in Hz, both ends included (0.3 50)")
    _numbers(parser, "--grid", "MM", "the grid's step (1)", default=1.0)
    _numbers(parser, "--coherence", "C", "below this a frequency is split (0.9)", default=0.9)
    parser.add_argument("--split", choices=["axes", "dipoles"], default="axes", help="(axes)")
    parser.add_argument(
        "--search", choices=["fast", "exhaustive", "clusters"], default="fast", help="(fast)"
    )
    _recording_flags(parser)
    _filter_flags(parser)
    _head_flags(parser)


def _tomography(parser: Parser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="several are joined")
    _tomogram_flags(parser)
    _output_flags(parser, "DIR", "write the tomography folder here")


def _region_flags(parser: Parser) -> None:
    parser.add_argument("--segmentation", type=Path, metavar="FILE", help="a label volume (AAL)")
    parser.add_argument("--labels", type=Path, metavar="FILE", help="its table of names")
    parser.add_argument("--bands", nargs="+", metavar="NAME=LO-HI", help="in Hz (delta to gamma)")


def _regions(parser: Parser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="gets regions.tsv")
    _region_flags(parser)
    _numbers(parser, "--ball", "X Y Z R", "a spherical region: head frame, mm", action="append")
    parser.add_argument("--compare", type=Path, metavar="DIR", help="power over that of another")
    parser.add_argument("--restore", metavar="REGION", help="write this region's signal to --out")
    _output_flags(parser, "X_raw.fif", "the restored signal; without --restore, the table")


def _classify(parser: Parser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="several are joined")
    parser.add_argument("--clusters", type=int, default=4, metavar="K", help="how many (4)")
    parser.add_argument("--degree", type=int, default=5, metavar="L", help="of the harmonics (5)")
    criteria = ["distinct", "variance", "ratio"]
    parser.add_argument("--criterion", choices=criteria, default="distinct", help="(distinct)")
    _numbers(parser, "--smoothing", "S", "the coarsest wavelet denoised (0.25)", default=0.25)
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="(0)")
    _recording_flags(parser)
    _filter_flags(parser)
    _head_flags(parser)
    _output_flags(parser, "DIR", "write labels.tsv and clusters.tsv here")


def _simulate(parser: Parser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a .toml file, or the word demo")
    _output_flags(parser, "X_raw.fif", "save the recording")


def _report(parser: Parser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a study, or any files")
    group = parser.add_argument_group("what to compute first, unless it is a study")
    _numbers(group, "--time", "S", "fit dipoles here (an average's peak)")
    group.add_argument("--dipoles", type=int, default=1, metavar="N", help="how many (1)")
    _numbers(group, "--band", "LO HI", "a tomogram of this band")
    group.add_argument("--clusters", type=int, metavar="K", help="so many kinds of activity")
    _noise_flag(parser)
    _recording_flags(parser)
    _filter_flags(parser)
    _head_flags(parser)
    _output_flags(parser, "X.html", "(report.html)")


def _batch(parser: Parser) -> None:
    parser.add_argument("sources", nargs="*", type=Path, metavar="SOURCE", help="files or folders")
    parser.add_argument("--list", type=Path, action="append", metavar="FILE", help="a path a line")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a dask.distributed cluster")
    parser.add_argument("--out", type=Path, metavar="DIR", help="the folder of derivatives")
    _region_flags(parser)
    _tomogram_flags(parser)
    _output_flags(parser)


COMMANDS = {
    "open": (_open, "open files in the window; the word 'open' may be left out"),
    "demo": (_window_flags, "open the window on a simulated study"),
    "info": (_info, "say what a recording holds"),
    "fit": (_fit, "fit current dipoles"),
    "coregister": (_coregister, "find the head in an MRI"),
    "average": (_average, "average around triggers; --baseline counts from the trigger"),
    "tomography": (_tomography, "find a source for every frequency of a band"),
    "regions": (_regions, "divide a tomogram's power among the brain's regions"),
    "classify": (_classify, "sort the samples into kinds of activity"),
    "simulate": (_simulate, "make a recording from a scenario"),
    "report": (_report, "write one HTML page"),
    "batch": (_batch, "tomograms and region tables for a BIDS folder or many recordings"),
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
    names += ["mri", "trans", "band_pass", "notch", "filter_mask"]
    names += ["noise_baseline", "scale_template", "rate", "unit"]
    options = {name: getattr(flags, name, None) for name in names}
    if sphere := getattr(flags, "sphere", None):
        options["sphere"] = [mm / 1000 for mm in sphere]
    return options
