"""A command that needs no window, as data, and how one is run.

`--help` must load no numerical library, so commands import those only when they run.
"""

import json
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

from megmrian.cli.flags import Parser
from megmrian.cli.printing import print_notices, progress_display
from megmrian.runtime.progress import Progress

Summary = dict[str, Any]


class Command(NamedTuple):
    name: str
    about: str
    add_flags: Callable[[Parser], None]
    run: Callable[[Namespace, Progress], Summary]
    """Returns what `--json` prints."""
    show: Callable[[Summary], None]
    """Prints that for a person."""
    untold: Callable[[Summary], Summary] = lambda summary: summary
    """Leaves out the notices that `show` has printed."""


def check_fif_out(flags: Namespace) -> None:
    from megmrian.io.recordings.to_mne import check_fif_name

    if flags.out:
        check_fif_name(flags.out, flags.overwrite)


def saved(result: Any, flags: Namespace) -> Summary:
    if flags.out:
        result.save(flags.out, flags.overwrite)
    return result.to_dict() | {"out": str(flags.out) if flags.out else None}


def run_command(command: Command, flags: Namespace) -> int:
    from megmrian.io.files import check_no_input

    given = [value for name, value in vars(flags).items() if name != "out"]
    if out := getattr(flags, "out", None):
        check_no_input(
            out, (p for p in (*given, *getattr(flags, "files", ())) if isinstance(p, Path))
        )
    # Standard output is for the result alone, whatever a library prints.
    with redirect_stdout(sys.stderr), progress_display() as progress:
        summary = command.run(flags, progress)
    if flags.json:
        print(json.dumps(summary, allow_nan=False))
    else:
        command.show(summary)
    in_full = flags.all_notices
    print_notices(summary if flags.json or in_full else command.untold(summary), in_full)
    return 1 if summary.get("failed") else 0
