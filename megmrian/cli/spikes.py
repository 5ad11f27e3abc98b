"""`megmrian spikes`."""

from argparse import Namespace
from collections.abc import Mapping
from math import hypot
from pathlib import Path
from typing import Any

import megmrian
from megmrian.cli.command import Command, Summary, saved
from megmrian.cli.flags import (
    Parser,
    add_options,
    given,
    output_flags,
)
from megmrian.cli.printing import point, print_facts, print_table
from megmrian.model.region_words import in_words
from megmrian.runtime.progress import Progress
from megmrian.study.spikes.options import SpikeOptions


def _spikes_flags(parser: Parser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    add_options(parser, SpikeOptions)
    output_flags(parser, "FILE", "save the dipoles as .tsv, .json, .dip or .bdip")


def _spikes(flags: Namespace, progress: Progress) -> Summary:
    from megmrian.study.dipoles.results import check_fit_file

    if flags.out:
        check_fit_file(flags.out, flags.overwrite)
    result = megmrian.find_spikes(flags.file, progress=progress, **given(flags, SpikeOptions))
    return saved(result, flags)


def _print_spikes(result: Mapping[str, Any]) -> None:
    candidates = [
        [
            f"{each['time_s']:.3f}",
            "example" if each["score"] is None else f"{each['score']:.1f}",
            "yes" if each["accepted"] else "no",
            str(each["group"] or "none"),
            ", ".join(each["falls_on"]),
        ]
        for each in result["candidates"]
    ]
    print_table(["peak s", "score", "accepted", "group", "falls on"], candidates)
    groups = [
        [
            str(group["group"]),
            str(group["spikes"]),
            f"{group['average']['goodness']:.3f}",
            point(dipole["position_mm"]),
            f"{dipole['uncertainty_mm']:.1f}",
            f"{group['scatter_mm']:.1f}",
            f"{hypot(*dipole['moment_nam']):.1f}",
            in_words(dipole["region"]),
        ]
        for group in result["groups"]
        for dipole in group["average"]["dipoles"]
    ]
    header = ["group", "spikes", "goodness", "head mm", "+/- mm", "scatter mm", "nAm", "region"]
    if groups:
        print_table(header, groups)
    print_facts({"Groups": "" if groups else "none: no three spikes are alike"}, result)


COMMANDS = [Command("spikes", "find, fit and group spikes", _spikes_flags, _spikes, _print_spikes)]
