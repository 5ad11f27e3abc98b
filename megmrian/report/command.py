"""`megmrian report`, as programs written against earlier releases call it."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from megmrian.model.option import among
from megmrian.report.asked import report_as_asked
from megmrian.report.options import ReportOptions
from megmrian.runtime.progress import Progress
from megmrian.study.options import Options


def run_report(flags: Namespace, options: Options, progress: Progress) -> dict[str, Any]:
    asked, out = among(ReportOptions, {**vars(flags), **options}), flags.out or Path("report.html")
    return report_as_asked(flags.files, asked, out, flags.overwrite, progress).to_dict()
