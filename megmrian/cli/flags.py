"""The flags that several commands share."""

import argparse
import math
from pathlib import Path
from typing import Any

Parser = argparse.ArgumentParser


def number(text: str) -> float:
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def numbers(parser: Any, flag: str, names: str, help: str, **more: Any) -> None:
    metavar = tuple(names.split())
    count = len(metavar) if len(metavar) > 1 else None
    parser.add_argument(
        *flag.split(),
        type=number,
        nargs=count,
        metavar=metavar if count else names,
        help=help,
        **more,
    )


def recording_flags(parser: Parser) -> None:
    group = parser.add_argument_group("the recording")
    group.add_argument("--condition", metavar="NAME", help="one of a file's averages (the first)")
    group.add_argument(
        "--sensors", choices=["meg", "mag", "grad", "eeg", "meg+eeg"], help="MEG if there is any"
    )
    group.add_argument(
        "--bads",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="bad channels, besides the file's",
    )
    numbers(group, "--baseline", "A B", "subtract the mean between these seconds")
    group.add_argument("--electrodes", type=Path, metavar="FILE", help="or FieldTrip's sensors")
    numbers(group, "--rate", "HZ", "for tables and matrices that do not state it")
    group.add_argument("--unit", help="for files that do not state it: V, mV, uV, nV, T, pT or fT")
    group.add_argument(
        "--continuous",
        action=argparse.BooleanOptionalAction,
        help="whether the file's trials follow one another, if it cannot tell",
    )
    group.add_argument(
        "--trigger-unit", choices=["s", "ms", "samples"], help="if a file of triggers does not say"
    )
    group.add_argument(
        "--trigger-origin",
        choices=["recording", "acquisition"],
        help="likewise: they count from the first sample, or from where the acquisition began",
    )


def filter_flags(parser: Parser) -> None:
    group = parser.add_argument_group("filters")
    numbers(group, "--band-pass", "LO HI", "in Hz; 0 leaves that side open")
    numbers(group, "--notch", "HZ", "remove this frequency and its harmonics")
    group.add_argument("--filter-mask", action="store_true", help="leave out artifact channels")
    group = parser.add_argument_group("cleaning")
    group.add_argument(
        "--clean",
        nargs="+",
        action="extend",
        metavar="WHAT",
        help="any of blinks, heartbeat, channels and stretches; or MNE's -ica.fif or -proj.fif",
    )
    group.add_argument("--clean-method", choices=["ica", "ssp"], help="for blinks and beats (ica)")
    group.add_argument("--keep-bad", action="store_true", help="take in stretches marked as bad")


def head_flags(parser: Parser) -> None:
    group = parser.add_argument_group("the head")
    numbers(group, "--sphere", "X Y Z", "the sphere's centre in the head frame, in mm")
    group.add_argument(
        "--head-model",
        choices=["realistic", "layered", "uniform"],
        help="a BEM from --bem, --mri or the template, or a sphere (EEG: realistic; MEG: sphere)",
    )
    group.add_argument(
        "--bem", type=Path, metavar="FILE", help="-bem.fif, -bem-sol.fif or FreeSurfer's bem folder"
    )
    group.add_argument("--mri", type=Path, metavar="FILE", help="NIfTI or MGZ (the template head)")
    group.add_argument("--trans", type=Path, metavar="FILE", help="the MRI's -trans.fif")
    group.add_argument("--scale-template", action="store_true", help="fit it to the head shape")


def noise_flags(parser: Parser) -> None:
    numbers(parser, "--noise-baseline", "A B", "the noise is the variance between these seconds")
    parser.add_argument(
        "--noise-cov", type=Path, metavar="FILE", help="a -cov.fif of single trials (ad hoc levels)"
    )


def output_flags(parser: Parser, metavar: str = "", help: str = "") -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object")
    group.add_argument(
        "--all-notices", action="store_true", help="print every warning, caution and note in full"
    )
    if metavar:
        group.add_argument("--out", type=Path, metavar=metavar, help=help)
        group.add_argument("--overwrite", action="store_true", help="replace existing files")


def tomogram_flags(parser: Parser) -> None:
    numbers(parser, "--band", "LO HI", "in Hz, both ends included (0.3 50)")
    numbers(parser, "--grid", "MM", "the grid's step (1)", default=1.0)
    parser.add_argument(
        "--split",
        choices=["joint", "axes", "dipoles"],
        help="(joint; with --coherence or --search, the papers' axes)",
    )
    numbers(parser, "--coherence", "C", "below this the papers split a frequency (0.9)")
    parser.add_argument("--search", choices=["fast", "exhaustive", "clusters"], help="(fast)")
    recording_flags(parser)
    filter_flags(parser)
    head_flags(parser)


def region_flags(parser: Parser) -> None:
    parser.add_argument("--segmentation", type=Path, metavar="FILE", help="a label volume (AAL)")
    parser.add_argument("--labels", type=Path, metavar="FILE", help="its table of names")
    parser.add_argument("--bands", nargs="+", metavar="NAME=LO-HI", help="in Hz (delta to gamma)")


def shared_options(flags: argparse.Namespace) -> Any:
    """The flags that all jobs share, as the API's options in SI units."""
    names = ["condition", "sensors", "bads", "baseline", "head_model", "noise_cov", "electrodes"]
    names += ["mri", "trans", "bem", "band_pass", "notch", "filter_mask"]
    names += ["noise_baseline", "scale_template", "rate", "unit", "continuous"]
    names += ["trigger_unit", "trigger_origin", "clean", "clean_method", "keep_bad"]
    options = {name: getattr(flags, name, None) for name in names}
    if options["clean"]:  # A batch's workers may start in another folder.
        options["clean"] = [str(Path(w).absolute()) if "." in w else w for w in options["clean"]]
    if sphere := getattr(flags, "sphere", None):
        options["sphere"] = [mm / 1000 for mm in sphere]
    return options
