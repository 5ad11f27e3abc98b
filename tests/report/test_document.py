"""One description, laid out as HTML and as PDF."""

import re

import pytest

from megmrian.io.bundled import package_file
from megmrian.model.errors import InputError
from megmrian.plots import fonts
from megmrian.report.document import Document, Heading, Paragraph, Table
from megmrian.report.figures import as_text
from megmrian.report.writing import write_document
from megmrian.runtime.progress import Cancelled
from tests.report.pages import Html, pages_of, word_boxes

MARKUP = r"<script>x</script> {{7*7}} {nb} **a** $\frac$ =1+1 (\) Иванов Nguyễn"


def test_markup_stays_text_in_both_formats(tmp_path):
    blocks = [Heading(MARKUP), Table([MARKUP], [[MARKUP]]), Paragraph("a\x00b\udcff")]
    for name in ("r.html", "r.pdf"):
        assert not write_document(tmp_path / name, Document("T", blocks, MARKUP, MARKUP))
    page = Html(tmp_path / "r.html")
    assert "script" not in page.tags
    for text in (page.text, *pages_of(tmp_path / "r.pdf")):
        assert text.count(MARKUP) == 5 and "a b\ufffd" in text


def test_nothing_is_lost_or_leaves_the_page_however_long(tmp_path):
    rows = [[f"row{n}", "1.5", "tall " * (2500 if n == 40 else 1)] for n in range(90)]
    wide = Table(["name", *(f"band{n}" for n in range(30))], [["first", *["10.00"] * 30]])
    blocks = [wide, Heading("Next", new_page=True), Table(["Name", "Size", "Words"], rows)]
    comment = "word " * 1500 + "w" * 500
    write_document(tmp_path / "r.pdf", Document("T", blocks, "S-042", comment))
    pages, boxes = pages_of(tmp_path / "r.pdf"), word_boxes(tmp_path / "r.pdf")
    whole = " ".join(pages)
    assert re.findall(r"row(\d+)", whole) == [str(n) for n in range(90)]
    assert [whole.count(word) for word in ("tall", "word", "10.00")] == [2500 + 89, 1500, 30]
    assert "band29" in pages[0], "a long comment does not push the summary off the first page"
    assert boxes[:, 0].min() > 15.9 and boxes[:, 2].max() < 194.1 and boxes[:, 3].max() < 290
    for number, page in enumerate(pages, 1):
        assert "S-042" in page and f"Page {number} of {len(pages)}" in page
        assert ("Name Size Words" in page) == ("tall" in page)


def test_letters_come_from_the_systems_fonts_or_stand_as_numbers(tmp_path, monkeypatch):
    stix = package_file("matplotlib", "mpl-data/fonts/ttf/STIXGeneral.ttf")  # It has の, not 山.
    monkeypatch.setattr(fonts, "_system_fonts", lambda: [__file__, str(stix)])
    (warning,) = write_document(tmp_path / "r.pdf", Document("T", [], "の山", "דוד"))
    (page,) = pages_of(tmp_path / "r.pdf")
    assert "の[U+5C71]" in page.replace(" ", "") and "דוד" in page and warning in page
    assert as_text("の")[1]["fontproperties"].get_file() == str(stix)
    assert as_text("山")[0] == "[U+5C71]"


def test_a_cancelled_or_misnamed_report_leaves_the_old_file(tmp_path):
    def cancel(step, share):
        if step == "Writing the pages":
            raise Cancelled

    (old := tmp_path / "r.pdf").write_text("old")
    with pytest.raises(Cancelled):
        write_document(old, Document("T", []), cancel)
    with pytest.raises(InputError, match=r"\.html or \.pdf"):
        write_document(tmp_path / "r.docx", Document("T", []))
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "old"
