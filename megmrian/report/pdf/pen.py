"""Measures, wraps and sets plain text in any script. Lengths are in mm, and sizes in points."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from fpdf import FPDF

from megmrian.plots.fonts import by_number, fonts_with_any, letters_of, own_font
from megmrian.report.document import printable

INK, GREY, BLUE, AMBER = "#1d232b", "#5f6976", "#0b6fb8", "#9c5200"
_NEEDS_SHAPING = re.compile("[\u0300-\u036f\u0590-\u1cff\ufb1d-\ufeff]")
"""Accents that stand alone, and scripts that run leftwards or join their letters."""
_WORD = re.compile(
    r" *(?:[\u2e80-\u9fff][\u3001\u3002\uff0c]?"
    r"|[^ \u2e80-\u9fff]+(?:(?<=\d) (?:%|(?:mm|ms|s|Hz|nAm)\b)\S*)?)"
)
"""A number keeps its unit. Chinese and Japanese break between any two characters."""


class Style(NamedTuple):
    size: float
    colour: str = INK
    bold: bool = False

    @property
    def leading(self) -> float:
        return 0.48 * self.size


class Pen:
    """Letters that DejaVu lacks come from the system's fonts, or else stand as their numbers."""

    def __init__(self, pdf: FPDF) -> None:
        self.pdf = pdf
        self.lacking: set[str] = set()
        pdf.add_font("text", "", own_font())
        pdf.add_font("text", "B", own_font(bold=True))
        self._own = letters_of(own_font()) & letters_of(own_font(bold=True)) | {"\n"}
        self._known = set(self._own)
        self._fallbacks: list[str] = []
        self._widths: dict[tuple[str, bool], float] = {}

    def _borrow(self, wanted: set[str]) -> None:
        for path in fonts_with_any(wanted):
            with suppress(Exception):  # A font that cannot be embedded is passed over.
                self.pdf.add_font(name := f"other{len(self._fallbacks)}", "", path)
                self._fallbacks.append(name)
                self.pdf.set_fallback_fonts(self._fallbacks, exact_match=False)
                self._known |= letters_of(path)
                wanted -= self._known
        self.lacking |= wanted

    def spelled(self, text: str) -> str:
        text = printable(text)
        if self._known.issuperset(text):
            return text
        text = "".join(c for c in text if c in self._known or unicodedata.category(c) != "Cf")
        if wanted := set(text) - self._known - self.lacking:
            self._borrow(wanted)
        return "".join(c if c in self._known else by_number(c) for c in text)

    def _take(self, text: str, style: Style) -> bool:
        """Returns whether the text is simple. Shaping is many times slower, and seldom needed."""
        self.pdf.set_font("text", "B" * style.bold, style.size)
        self.pdf.set_text_shaping(shaped := bool(_NEEDS_SHAPING.search(text)))
        return not shaped and self._own.issuperset(text)

    def width(self, text: str, style: Style) -> float:
        if (text, style.bold) not in self._widths:
            self._take(text, style._replace(size=10))
            self._widths[text, style.bold] = self.pdf.get_string_width(text) / 10
        return self._widths[text, style.bold] * style.size

    def _pieces(self, line: str, style: Style, width: float) -> Iterator[str]:
        for word in _WORD.findall(line):
            yield from [word] if self.width(word.lstrip(), style) <= width else word

    def extent(self, text: str, style: Style) -> tuple[float, float]:
        """The widths of its longest word, and of its longest line."""
        lines = [_WORD.findall(line) for line in self.spelled(text).split("\n")]
        longest = max((self.width(w.lstrip(), style) for line in lines for w in line), default=0)
        return longest, max(sum(self.width(word, style) for word in line) for line in lines)

    def wrapped(self, text: str, style: Style, width: float) -> list[str]:
        lines, width = [], width + 1e-6
        for given in self.spelled(text).split("\n"):
            lines.append("")
            used = 0.0
            for piece in self._pieces(given, style, width):
                if lines[-1] and used + self.width(piece, style) > width:
                    lines.append("")
                    used, piece = 0.0, piece.lstrip()
                lines[-1] += piece
                used += self.width(piece, style)
        return lines

    def write(self, x: float, y: float, line: str, style: Style) -> None:
        """A line that `wrapped` gave, from its upper left corner."""
        self.pdf.set_text_color(style.colour)
        if self._take(line, style):
            self.pdf.text(x, y + style.leading / 2 + 0.3 * self.pdf.font_size, line)
        else:
            self.pdf.set_xy(x, y)
            self.pdf.cell(None, style.leading, line)
