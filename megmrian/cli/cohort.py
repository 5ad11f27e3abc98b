"""`megmrian batch`."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import megmrian
from megmrian.cli.command import Command, Summary
from megmrian.cli.flags import (
    Parser,
    add_options,
    given,
    output_flags,
)
from megmrian.cli.printing import point, print_counts, print_table
from megmrian.cohort.options import BatchOptions
from megmrian.model.errors import InputError
from megmrian.runtime.progress import Progress


def _batch_flags(parser: Parser) -> None:
    parser.add_argument("sources", nargs="*", type=Path, metavar="SOURCE", help="files or folders")
    parser.add_argument("--out", type=Path, metavar="DIR", help="the folder of derivatives")
    add_options(parser, BatchOptions)
    output_flags(parser)


def _batch(flags: Namespace, progress: Progress) -> Summary:
    if not flags.out or not (flags.sources or flags.lists):
        raise InputError("Give recordings, a BIDS folder or a --list, and a folder with --out.")
    options = given(flags, BatchOptions)
    result = megmrian.run_batch(flags.sources, flags.out, progress=progress, **options)
    return result.to_dict(in_full=flags.all_notices)


def _print_contrast(contrast: Mapping[str, Any]) -> None:
    print(f"{contrast['about']}:")
    rows = [
        [
            row["region_in_words"],
            row["band"],
            f"{row['ratio']:.3g}",
            f"{row['ratio_low']:.3g} to {row['ratio_high']:.3g}",
            f"{row['p']:.2g}",
        ]
        for row in contrast["findings"]
    ]
    if rows:
        print_table(["region", "band", "ratio", "95 % interval", "corrected p"], rows)
    else:
        print("No region differs significantly in any band.\n")
    peaks = [
        [
            row["region_in_words"],
            row["band"],
            f"{row['ratio']:.3g}",
            point(row["mni_mm"]),
            f"{row['p']:.2g}",
        ]
        for row in contrast["peaks"]
    ]
    if peaks:
        print_table(["peak of the map", "band", "ratio", "MNI mm", "corrected p"], peaks)


def _print_batch(result: Mapping[str, Any]) -> None:
    lines = result["heads"] | {name: f"failed: {cause}" for name, cause in result["failed"].items()}
    width = max(map(len, lines), default=0)
    print(*(f"{name:<{width}}  {line}\n" for name, line in lines.items()), sep="")
    if result["contrast"]:
        _print_contrast(result["contrast"])
    print_counts(result)
    print(f"{'Report':<16}{result['report']}")


COMMANDS = [
    Command(
        "batch",
        "tomograms or dipoles, and group statistics, for a BIDS folder or many recordings",
        _batch_flags,
        _batch,
        _print_batch,
    )
]
