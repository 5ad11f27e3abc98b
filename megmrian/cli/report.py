"""`megmrian report`."""

from argparse import Namespace
from pathlib import Path

import megmrian
from megmrian.cli.command import Command, Summary
from megmrian.cli.flags import (
    Parser,
    add_options,
    given,
    output_flags,
)
from megmrian.cli.printing import print_counts
from megmrian.report.options import ReportOptions
from megmrian.runtime.progress import Progress


def _report_flags(parser: Parser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a study, or any files")
    add_options(parser, ReportOptions)
    output_flags(parser, "FILE", "X.pdf or X.html (report.html)")


def _report(flags: Namespace, progress: Progress) -> Summary:
    out, options = flags.out or Path("report.html"), given(flags, ReportOptions)
    return megmrian.make_report(
        flags.files, out, overwrite=flags.overwrite, progress=progress, **options
    ).to_dict()


COMMANDS = [
    Command("report", "write a report, as PDF or HTML", _report_flags, _report, print_counts)
]
