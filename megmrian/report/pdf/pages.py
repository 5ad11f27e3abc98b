"""Strips dealt out to pages, each with the subject above it and its number below."""

import logging
from collections.abc import Iterator, Sequence

from fpdf import FPDF

from megmrian.model.notices import Notices
from megmrian.report.document import FOOTER, Document, Paragraph, printable
from megmrian.report.notices import letters_without_font
from megmrian.report.pdf.pen import Pen
from megmrian.report.pdf.strips import LEFT, TONES, WIDTH, Strip, strips_of
from megmrian.runtime.progress import Progress
from megmrian.version import __version__

_TOP, _HEIGHT = 16.0, 265.0


def _runs(strips: Sequence[Strip]) -> Iterator[list[Strip]]:
    """Strips that stay together, unless they are too tall for any page."""
    run: list[Strip] = []
    for strip in strips:
        if strip.new_page or sum(each.height for each in run) + strip.height > _HEIGHT:
            yield run
            run = []
        run.append(strip)
        if not strip.holds_next:
            yield run
            run = []
    yield run


def _paginated(strips: Sequence[Strip]) -> list[list[Strip]]:
    pages: list[list[Strip]] = [[]]
    room, spilt = _HEIGHT, False
    for run in filter(None, _runs(strips)):
        # A few lines that the last page had no room for do not get a page to themselves.
        wanted = run[0].new_page and not (spilt and room > 0.7 * _HEIGHT and not run[0].person)
        if pages[-1] and (wanted or sum(each.height for each in run) > room):
            pages.append([])
            room, spilt = _HEIGHT, not wanted
        for strip in run:
            if pages[-1] or strip.draw or strip.person:
                new = [strip] if pages[-1] else [*strip.header, strip]
                pages[-1] += new
                room -= sum(each.height for each in new)
    return [page for page in pages if page]


def _margins(pen: Pen, document: Document, person: str, number: int, count: int) -> None:
    style = TONES["note"]

    def shortened(text: str, width: float) -> str:
        first, *more = pen.wrapped(" ".join(text[:300].split()), style, width)
        return first + " …" * bool(more)

    def flush_right(y: float, line: str) -> None:
        pen.write(LEFT + WIDTH - pen.width(line, style), y, line, style)

    if number > 1:
        pen.write(LEFT, 8, shortened(document.title, 0.5 * WIDTH), style)
        flush_right(8, shortened(person, 0.42 * WIDTH))
    pen.write(LEFT, 285, FOOTER, style)
    flush_right(285, f"Page {number} of {count}")


def _lacking(pen: Pen) -> Notices:
    return (letters_without_font(min(pen.lacking)),) if pen.lacking else ()


def as_pdf(document: Document, progress: Progress) -> tuple[bytes, Notices]:
    """The file's content, and any warning about it."""
    logging.getLogger("fontTools.subset").setLevel(logging.ERROR)
    pdf = FPDF(format="A4")
    pdf.alias_nb_pages(None)  # type: ignore[arg-type]  # Or it would replace "{nb}" in a comment.
    pdf.set_auto_page_break(False)
    pdf.c_margin = 0
    pdf.set_title(printable(document.title))
    pdf.set_creator(f"MEGMRIAn {__version__}")
    pdf.set_lang("en")
    pen, blocks = Pen(pdf), document.whole
    strips: list[Strip] = []
    for done, block in enumerate(blocks):
        progress("Laying out the pages", done / len(blocks))
        strips += strips_of(pen, block)
    for text in (warnings := _lacking(pen)):
        strips += strips_of(pen, Paragraph(text, "warning"))
    pages, person = _paginated(strips), document.subject
    for number, page in enumerate(pages, 1):
        progress("Writing the pages", (number - 1) / len(pages))
        pdf.add_page()
        y, person = _TOP, page[0].person or person
        for strip in page:
            if strip.draw:
                strip.draw(y)
            y += strip.height
        _margins(pen, document, person, number, len(pages))
    return bytes(pdf.output()), warnings
