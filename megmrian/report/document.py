"""What a report says, apart from how HTML or PDF lays it out. All text in it is plain text."""

import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from io import BytesIO
from typing import Any, Literal, NamedTuple

from megmrian.plots.style import printable as printable
from megmrian.version import __version__

NOT_AVAILABLE = "n/a"
FOOTER = f"Made by MEGMRIAn {__version__}, which is research software and not a medical device."
Tone = Literal["plain", "note", "warning"]
_SHORT_COMMENT = 400
_NUMBER = re.compile(r"[-−+±]?\d[\d.]*(e[-+]?\d+)?( ?%)?|n/a|")


def figures(value: float | None, decimals: int = 1) -> str:
    """A number for a table or a sentence. None and NaN are not available."""
    if value is None or value != value:
        return NOT_AVAILABLE
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def data_url(figure: Any) -> str:
    """Of a matplotlib figure. One that is 10 inches wide prints its 10-point letters at 7."""
    figure.savefig(held := BytesIO(), format="png", dpi=150, facecolor="white")
    return f"data:image/png;base64,{b64encode(held.getvalue()).decode()}"


@dataclass(frozen=True)
class Heading:
    """It stays on one page with what follows it."""

    text: str
    level: Literal[1, 2, 3] = 2
    new_page: bool = False
    person: str = ""
    """If it begins another person's pages: what stands above them in place of the subject."""


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    tone: Tone = "plain"


@dataclass(frozen=True)
class Facts:
    """Labels, each with its text beside it."""

    texts: Mapping[str, str]


class Cell(NamedTuple):
    text: str
    bold: bool = False
    colour: str = ""
    """As #rrggbb, of a swatch before the text that ties the row to a picture."""


@dataclass(frozen=True)
class Table:
    """Over a page break it repeats its header; if too wide, also its first column."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]

    @staticmethod
    def of(rows: Sequence[Mapping[str, str | Cell]]) -> "Table":
        """From rows that all have the same keys."""
        return Table(list(rows[0]) if rows else [], [list(row.values()) for row in rows])

    @property
    def cells(self) -> list[list[Cell]]:
        return [[c if isinstance(c, Cell) else Cell(c) for c in row] for row in self.rows]

    @property
    def numeric(self) -> list[bool]:
        """Which columns are set flush right. The first names its row."""
        columns = list(zip(*self.cells, strict=True))[1:]
        return [False, *(all(_NUMBER.fullmatch(cell.text) for cell in own) for own in columns)]


@dataclass(frozen=True)
class Picture:
    """As wide as the text."""

    url: str
    """From `data_url`."""
    caption: str = ""


Block = Heading | Paragraph | Bullets | Facts | Table | Picture


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
    subject: str = ""
    """A name or a code, which stands under the title and on every page."""
    comment: str = ""
    details: Mapping[str, str] = field(default_factory=dict)
    """Of the subject, by their headings."""

    @property
    def whole(self) -> list[Block]:
        """With the title and the subject. A long comment waits until the first page is over."""
        subject, comment, blocks = self.subject.strip(), self.comment.strip(), list(self.blocks)
        if len(comment) > _SHORT_COMMENT or comment.count("\n") > 3:
            pages = (n for n, b in enumerate(blocks) if isinstance(b, Heading) and b.new_page)
            place = next(pages, len(blocks))
            blocks[place:place] = [Heading("Comment"), Paragraph(comment)]
            comment = "It follows the summary."
        facts = {"Subject": subject, **self.details, "Comment": comment}
        given = {label: text for label, text in facts.items() if text}
        return [Heading(self.title, 1), *[Facts(given)] * bool(given), *blocks]
