"""What a batch passes over, and how it says so."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from megmrian.cohort import notices


class Omission(NamedTuple):
    what: Path | str
    reason: str
    expected: bool = False
    """An empty room is, and gets a note. What may be a lost recording gets a warning."""


def told(omissions: Iterable[Omission]) -> dict[str, Any]:
    """For a batch's summary: each one in `passed_over`, and a sentence for each reason."""
    reasons: dict[str, str] = {}
    names: dict[tuple[str, bool], list[str]] = defaultdict(list)
    for what, reason, expected in omissions:
        reasons[str(what)] = reason
        names[reason, expected].append(Path(what).name)
    summary: dict[str, Any] = {"passed_over": reasons, "notes": [], "warnings": []}
    for (reason, expected), own in names.items():
        if expected:
            summary["notes"].append(notices.passed_over_as_expected(own, reason))
        else:
            summary["warnings"].append(notices.passed_over(own, reason))
    return summary
