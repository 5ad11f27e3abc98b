"""What the results of all features share when they are printed."""

from collections.abc import Iterable
from typing import Any

from megmrian.model.arrays import Array
from megmrian.model.head import Sphere
from megmrian.model.notices import Notices, in_json

_MOST_WARNINGS = 2


def rounded(values: Array, factor: float) -> list[float]:
    return [round(float(value) * factor, 4) for value in values]


def sphere_summary(sphere: Sphere) -> dict[str, Any]:
    return {"centre_mm": rounded(sphere.centre, 1e3), "source": sphere.source}


def said(warnings: Notices, notes: Notices | None = None) -> dict[str, Any]:
    """The keys under which a result's JSON has its sentences, and the same as data."""
    sentences = {"warnings": warnings} if notes is None else {"notes": notes, "warnings": warnings}
    return {**sentences, "notices": in_json(warnings, notes or ())}


def in_mm(point: Array) -> str:
    return "({:.1f}, {:.1f}, {:.1f}) mm".format(*(1000 * point))


def outline(result: object, headline: str, *lines: str, warnings: Iterable[str] = ()) -> str:
    """A result's `repr`: a few lines, however much it holds. Empty ones are left out."""
    warnings = list(dict.fromkeys(warnings))
    shown = [f"Warning: {text}" for text in warnings[:_MOST_WARNINGS]]
    if (more := len(warnings) - len(shown)) > 0:
        shown.append(f"{more} more warning{'s' * (more > 1)}")
    return (
        "\n  ".join(filter(None, [f"<{type(result).__name__}: {headline}", *lines, *shown])) + ">"
    )
