"""A report's finished pictures, one below the other."""

from base64 import b64decode
from collections.abc import Iterable, Sequence
from io import BytesIO

from matplotlib.image import imread

from megmrian.plots.sheet import WIDTH, Sheet, as_text, say, sheet

_MOST_PICTURES = 6
_CAPTION_INCHES = 0.3
_LONGEST_CAPTION = 140


def pictures_figure(
    title: str, pictures: Sequence[tuple[str, str]], warnings: Iterable[str]
) -> Sheet:
    """Each is the data URL of a PNG, and a caption."""
    shown = pictures[:_MOST_PICTURES]
    if len(shown) < len(pictures):
        title += f" (the first {len(shown)} of {len(pictures)} pictures)"
    images = [imread(BytesIO(b64decode(url.partition(",")[2]))) for url, _ in shown]
    heights = [WIDTH * each.shape[0] / each.shape[1] + _CAPTION_INCHES for each in images]
    figure, rows = sheet(title, heights or [0.5], warnings)
    if not shown:
        say(rows[0], "There is no picture.")
    for row, image, (_, caption) in zip(rows, images, shown, strict=False):
        (pane := row.subplots()).imshow(image)
        pane.axis("off")
        text, plain = as_text(caption, 8.5, _LONGEST_CAPTION)
        pane.set_title(text, **plain)
    return figure
