"""Blocks cut into strips as wide as the text, between which a page may end."""

from base64 import b64decode
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from io import BytesIO
from itertools import zip_longest

import numpy as np
from PIL import Image

from megmrian.model.arrays import Array
from megmrian.report.document import (
    Block,
    Bullets,
    Cell,
    Facts,
    Heading,
    Paragraph,
    Picture,
    Table,
)
from megmrian.report.pdf.pen import AMBER, BLUE, GREY, INK, Pen, Style

LEFT, WIDTH = 16.0, 178.0
TONES = {"plain": Style(8.5), "note": Style(7, GREY), "warning": Style(8, AMBER)}
_HEADINGS = {1: Style(14, INK, True), 2: Style(11.5, BLUE, True), 3: Style(9.5, INK, True)}
_CELL = Style(7)
_PAD, _SWATCH, _LONGEST_WORD = 1.4, 3.2, 38.0
_TALLEST_PICTURE, _LINES_TOGETHER = 215.0, 8
RULE = "#cdd2da"


@dataclass(frozen=True, eq=False)
class Strip:
    height: float
    draw: Callable[[float], None] | None = None
    """Given its top. Without it the strip is a gap, which the top of a page drops."""
    holds_next: bool = False
    header: tuple["Strip", ...] = ()
    """What a page repeats that begins with this strip."""
    new_page: bool = False
    person: str = ""
    """Whose pages begin with it, if they are not the subject's."""


def _gap(height: float, holds_next: bool = False) -> Strip:
    return Strip(height, None, holds_next)


def _line(pen: Pen, *parts: tuple[float, str, Style]) -> Strip:
    def draw(y: float) -> None:
        for x, text, style in parts:
            pen.write(LEFT + x, y, text, style)

    return Strip(max(style.leading for _, _, style in parts), draw)


def _text(pen: Pen, text: str, style: Style, indent: float = 0, label: str = "") -> list[Strip]:
    """No line of it stands alone at the top or the foot of a page."""
    lines = pen.wrapped(text, style, WIDTH - indent)
    bold = style._replace(bold=True)
    labels = pen.wrapped(label, bold, indent - 1) if label else []
    strips = [
        _line(pen, (0, before, bold), (indent, line, style))
        for before, line in zip_longest(labels, lines, fillvalue="")
    ]
    held = {0, len(strips) - 2} if strips[1:] else set()
    return [replace(strip, holds_next=n in held) for n, strip in enumerate(strips)]


def _heading(pen: Pen, heading: Heading) -> Iterator[Strip]:
    def mark(y: float) -> None:
        pen.pdf.set_y(y)
        pen.pdf.start_section(pen.spelled(heading.text), max(heading.level - 2, 0), strict=False)

    def rule(y: float) -> None:
        pen.pdf.set_fill_color(BLUE)
        pen.pdf.rect(LEFT, y + 0.4, WIDTH, 0.5, "F")

    yield Strip(2.5, new_page=heading.new_page, person=heading.person)
    yield Strip(0, mark, True)
    for strip in _text(pen, heading.text, _HEADINGS[heading.level]):
        yield replace(strip, holds_next=True)
    yield Strip(2.6, rule, True) if heading.level == 1 else _gap(1.0, True)


def _picture(pen: Pen, picture: Picture) -> Iterator[Strip]:
    image = Image.open(BytesIO(b64decode(picture.url.partition(",")[2])))
    height = min(WIDTH * image.height / image.width, _TALLEST_PICTURE)
    width = height * image.width / image.height

    def draw(y: float) -> None:
        pen.pdf.image(image.convert("RGB"), LEFT + (WIDTH - width) / 2, y, width, height)

    yield Strip(height + 0.5, draw, bool(picture.caption))
    if picture.caption:
        yield from _text(pen, picture.caption, TONES["note"])


def _style_of(cell: Cell) -> Style:
    return _CELL._replace(bold=cell.bold)


def _needs(pen: Pen, rows: Sequence[Sequence[Cell]]) -> tuple[Array, Array]:
    """Each column's least width, and that in which only the header wraps."""
    sizes = np.array([[pen.extent(c.text, _style_of(c)) for c in row] for row in rows])
    sizes += np.array([[2 * _PAD + _SWATCH * bool(c.colour) for c in row] for row in rows])[
        ..., None
    ]
    least = np.minimum(sizes[..., 0].max(axis=0), _LONGEST_WORD)
    return least, np.maximum(sizes[1:, :, 1].max(axis=0), least)


def _shared_out(least: Array, whole: Array) -> Array:
    """Short columns stay unbroken, and the longest ones wrap."""
    if whole.sum() <= WIDTH:
        return whole * WIDTH / whole.sum()
    limits = np.linspace(0, WIDTH, 500)[:, None]
    trials = np.maximum(least, np.minimum(whole, limits))
    return trials[trials.sum(axis=1) <= WIDTH][-1]


def _row(
    pen: Pen, cells: Sequence[Cell], widths: Array, numeric: Sequence[bool], shaded: bool = False
) -> Iterator[Strip]:
    """A row of many lines comes in several strips, since it may be taller than a page."""
    edges = LEFT + np.cumsum([0, *widths])
    indents = [_PAD + _SWATCH * bool(cell.colour) for cell in cells]
    texts = [
        pen.wrapped(cell.text, _style_of(cell), width - indent - _PAD)
        for cell, width, indent in zip(cells, widths, indents, strict=True)
    ]
    count = max(map(len, texts))

    def part(first: int, stop: int) -> Strip:
        above, below = 0.6 * (first == 0), 0.6 * (stop == count)
        height = above + (stop - first) * _CELL.leading + below

        def draw(y: float) -> None:
            if shaded or stop == count:
                pen.pdf.set_fill_color("#eef2f6" if shaded else RULE)
                thickness = height if shaded else 0.15
                pen.pdf.rect(LEFT, y + height - thickness, WIDTH, thickness, "F")
            for n, (cell, lines) in enumerate(zip(cells, texts, strict=True)):
                if cell.colour and first == 0:
                    pen.pdf.set_fill_color(cell.colour)
                    pen.pdf.rect(edges[n] + _PAD, y + 1.15, 2.2, 2.2, "F")
                for place, line in enumerate(lines[first:stop]):
                    x, style = edges[n] + indents[n], _style_of(cell)
                    if numeric[n]:
                        x = edges[n + 1] - _PAD - pen.width(line, style)
                    pen.write(x, y + above + place * _CELL.leading, line, style)

        return Strip(height, draw, shaded)

    for first in range(0, count, _LINES_TOGETHER):
        yield part(first, min(first + _LINES_TOGETHER, count))


def _side_by_side(least: Array) -> list[list[int]]:
    """The columns that fit on a page together."""
    sets = [[0]]
    for column in range(1, len(least)):
        if least[[*sets[-1], column]].sum() > WIDTH:
            sets.append([0])
        sets[-1].append(column)
    return sets


def _table(pen: Pen, table: Table) -> Iterator[Strip]:
    rows, numeric = [[Cell(name, True) for name in table.header], *table.cells], table.numeric
    least, whole = _needs(pen, rows)
    for columns in _side_by_side(least):
        widths, flush = _shared_out(least[columns], whole[columns]), [numeric[n] for n in columns]
        header = tuple(_row(pen, [rows[0][n] for n in columns], widths, flush, shaded=True))
        yield from header
        for row in rows[1:]:
            for strip in _row(pen, [row[n] for n in columns], widths, flush):
                yield replace(strip, header=header[:1])
        yield _gap(1.5)


def strips_of(pen: Pen, block: Block) -> Iterator[Strip]:
    match block:
        case Heading():
            yield from _heading(pen, block)
            return
        case Paragraph(text, tone):
            yield from _text(pen, text, TONES[tone])
        case Bullets(items, tone):
            for item in items:
                yield from _text(pen, item, TONES[tone], 4, "•")
                yield _gap(0.5)
        case Facts(texts) if texts:
            bold = TONES["plain"]._replace(bold=True)
            indent = min(max(20, *(pen.extent(label, bold)[1] for label in texts)), 50) + 3
            for label, text in texts.items():
                yield from _text(pen, text, TONES["plain"], indent, label)
        case Picture():
            yield from _picture(pen, block)
        case Table(_, rows) if rows:
            yield from _table(pen, block)
            return
    yield _gap(1.8)
