"""`megmrian dicom`."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import megmrian
from megmrian.cli.command import Command, Summary
from megmrian.cli.flags import Parser, add_options, given, output_flags
from megmrian.cli.printing import point, print_facts, print_table
from megmrian.model.errors import InputError
from megmrian.runtime.progress import Progress
from megmrian.study.dipoles.options import DicomOptions


def _dicom_flags(parser: Parser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="DIPOLES", help="a study, or a .tsv, .json, .dip or .bdip"
    )
    add_options(parser, DicomOptions)
    output_flags(parser, "DIR", "a new or empty folder for the series")


def _dicom(flags: Namespace, progress: Progress) -> Summary:
    from megmrian.io.anatomy.dicom_writing import check_folder

    if not flags.out:
        raise InputError("Give --out, a new folder for the series.")
    check_folder(flags.out, flags.overwrite)
    result = megmrian.make_dicom(flags.file, progress=progress, **given(flags, DicomOptions))
    result.save(flags.out, flags.overwrite, progress)
    return result.to_dict() | {"out": str(flags.out)}


def _print_dicom(result: Mapping[str, Any]) -> None:
    rows = [
        (
            str(mark["number"]),
            f"{mark['time_s']:.4f}",
            f"{100 * mark['goodness']:.1f}",
            point(mark["lps_mm"]),
            str(mark["slice"]),
        )
        for mark in result["marks"]
    ]
    print_table(("Mark", "Time, s", "Goodness, %", "Left, posterior, superior, mm", "Slice"), rows)
    facts = {
        "Series": f"'{result['description']}', {result['slices']} slices",
        "Marks' value": f"{result['mark_value']:g}",
    }
    print_facts(facts, result)


COMMANDS = [
    Command("dicom", "mark dipoles in an MRI, as DICOM", _dicom_flags, _dicom, _print_dicom)
]
