"""A document as a file, in the format that its name ends in."""

from pathlib import Path

import jinja2

from megmrian.io.bundled import resource
from megmrian.io.files import check_free, refuse, writing
from megmrian.model.notices import Notices
from megmrian.report.document import FOOTER, Document, printable
from megmrian.runtime.progress import Progress, silent

_OTHER_FORMATS = (".doc", ".docx", ".odt", ".rtf", ".png", ".svg", ".tsv", ".csv", ".json", ".fif")


def check_report_file(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() in _OTHER_FORMATS:
        raise refuse(path, "a report is saved as .html or .pdf, so end the name in one")
    check_free(path, overwrite)


def as_html(document: Document) -> str:
    layout = jinja2.Environment(autoescape=True, finalize=printable, trim_blocks=True)
    blocks = [(type(block).__name__, block) for block in document.whole]
    return layout.from_string(resource("report.html").read_text("utf-8")).render(
        title=document.title, blocks=blocks, footer=FOOTER
    )


def write_document(path: Path, document: Document, progress: Progress = silent) -> Notices:
    """PDF for a name that ends in .pdf, and else HTML. Returns warnings about the file itself."""
    check_report_file(path, overwrite=True)
    warnings: Notices = ()
    if path.suffix.lower() == ".pdf":
        from megmrian.report.pdf import as_pdf

        content, warnings = as_pdf(document, progress)
    else:
        content = as_html(document).encode()
    progress("Saving the report", 1.0)
    with writing(path) as partial:
        partial.write_bytes(content)
    return warnings
