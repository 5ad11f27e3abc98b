"""What the results of all features share when they are printed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast

from megmrian.model.arrays import Array
from megmrian.model.head import Sphere
from megmrian.model.notices import Notices, as_notices, fold, in_json
from megmrian.plots.notebook import as_html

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


class Outline(str):
    """A result's `repr`, with the parts that it was made of."""

    headline: str
    lines: tuple[str, ...]
    warnings: Notices


def outline(result: object, headline: str, *lines: str, warnings: Iterable[str] = ()) -> Outline:
    """A result's `repr`: a few lines, however much it holds. Empty ones are left out."""
    given = as_notices(warnings)
    groups = fold(given).groups
    shown = [f"{each.level.capitalize()}: {each.line}" for each in groups[:_MOST_WARNINGS]]
    if more := len(groups[_MOST_WARNINGS:]):
        shown.append(f"{more} more warning{'s' if more > 1 else ''}")
    own = tuple(filter(None, lines))
    made = Outline("\n  ".join([f"<{type(result).__name__}: {headline}", *own, *shown]) + ">")
    made.headline, made.lines, made.warnings = headline, own, given
    return made


class Displayed:
    """Shows a result in a notebook. Its `__repr__` must return an `outline`."""

    def _table(self) -> Sequence[Mapping[str, Any]]:
        """The rows to show below the outline."""
        return ()

    def _outline(self) -> Outline:
        return cast(Outline, self.__repr__())

    def _repr_html_(self) -> str:
        own = self._outline()
        folded = fold(own.warnings, getattr(self, "notes", ()))
        return as_html(type(self).__name__, own.headline, own.lines, folded, self._table())
