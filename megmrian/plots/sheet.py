"""The figure that `plot()` returns, and names on it."""

import textwrap
from collections.abc import Iterable, Sequence
from io import BytesIO
from typing import Any

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from megmrian.model.notices import fold
from megmrian.plots.fonts import by_number, fonts_with_any, letters_of, own_font
from megmrian.plots.style import printable

WIDTH = 10
"""In inches, as a report's pictures are."""
_MOST_WARNINGS = 3
_LETTERS_IN_A_LINE = 140
_LINE_INCHES = 0.16
_WARNING_COLOUR = "#a02018"


def as_text(name: str, size: float = 10, longest: int = 28) -> tuple[str, dict[str, Any]]:
    """A name from a file, and the options under which matplotlib draws it as it is."""
    text, font = " ".join(printable(name).split()), own_font()
    text = text if len(text) <= longest else f"{text[: longest - 1]}…"
    if lacking := set(text) - letters_of(font):
        font = next((path for path in fonts_with_any(lacking) if {*text} <= letters_of(path)), font)
        text = "".join(c if c in letters_of(font) else by_number(c) for c in text)
    plain = {"parse_math": False, "usetex": False}
    return text, plain | {"fontproperties": FontProperties(fname=font, size=size)}


def set_title(pane: Any, name: str, longest: int = 60) -> None:
    text, plain = as_text(name, 10, longest)
    pane.set_title(text, **plain)


def set_names(axis: Any, names: Sequence[str], places: Any = None, size: float = 8.5) -> None:
    """As the ticks of an axis, each in a font that has its letters."""
    texts = [as_text(name, size) for name in names]
    axis.set_ticks(range(len(names)) if places is None else places, [text for text, _ in texts])
    for label, (_, plain) in zip(axis.get_ticklabels(), texts, strict=True):
        label.set(**plain)


class Sheet(Figure):
    """A figure that pyplot does not know, so a notebook shows it once and nothing piles up."""

    def _repr_png_(self) -> bytes:
        self.savefig(held := BytesIO(), format="png", facecolor="white")
        return held.getvalue()

    def show(self, warn: bool = True) -> None:
        """In a window of pyplot's, or in the notebook."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            pyplot.figure(FigureClass=lambda *_, **__: self)
        pyplot.show()


def sheet(title: str, heights: Sequence[float], warnings: Iterable[str] = ()) -> tuple[Sheet, Any]:
    """With a row of each height in inches, as subfigures.

    A picture is passed on without its result, so what may change the conclusion is printed on it.
    """
    said = [f"Warning: {group.line}" for group in fold(warnings).shown]
    lines = [
        line
        for text in said[:_MOST_WARNINGS]
        for line in textwrap.wrap(text, _LETTERS_IN_A_LINE, max_lines=2, placeholder=" …")
    ]
    if more := len(said[_MOST_WARNINGS:]):
        lines.append(f"The result has {more} more.")
    parts = [0.35, *heights, *([_LINE_INCHES * (len(lines) + 0.5)] if lines else [])]
    figure = Sheet((WIDTH, sum(parts)), layout="constrained")
    top, *rows = figure.subfigures(len(parts), 1, squeeze=False, height_ratios=parts).ravel()
    text, plain = as_text(title, 11, 115)
    top.text(0.5, 0.45, text, ha="center", va="center", **plain)
    for number, line in enumerate(lines):
        text, plain = as_text(line, 8.5, len(line))
        height = 1 - (number + 0.2) / (len(lines) + 0.5)
        rows[-1].text(0.01, height, text, va="top", color=_WARNING_COLOUR, **plain)
    return figure, rows[: len(heights)]


def say(place: Any, text: str) -> None:
    """In place of a picture of nothing."""
    place.text(0.5, 0.5, text, ha="center", va="center", color="0.4")
