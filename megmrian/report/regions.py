"""What the report says of the regions' spectra."""

from collections.abc import Iterator

from megmrian.model.region_words import row_names
from megmrian.plots import regions as pictures
from megmrian.plots.slices import Backdrop
from megmrian.regions.measures import BETA, THETA, measures_of
from megmrian.report.document import Block, Heading, Paragraph, Picture, Table, data_url, figures
from megmrian.report.figures import MOST_SPECTRA, spectra_figure
from megmrian.study.regions.results import RegionsResult


def _peaks(result: RegionsResult) -> Iterator[Block]:
    peaks = result.peaks
    fitted = [
        band.name
        for band in result.bands
        if any(own["above_percent"][band.name] is not None for own in peaks.values())
    ]
    rows = []
    for name, own in zip(row_names(peaks, result.partition.beside), peaks.values(), strict=True):
        row = {"Region": name, "Peak (Hz)": figures(own["peak_hz"], 2)}
        if fitted:
            row["1/f exponent"] = figures(own["exponent"], 2)
        row |= {f"{band} above (%)": figures(own["above_percent"][band], 2) for band in fitted}
        rows.append(row)
    yield Table.of(rows)
    about = "The power above each region's 1/f background is in per cent of all power."
    yield Paragraph(about if fitted else "These spectra give no 1/f background.", "note")


def region_blocks(result: RegionsResult, backdrop: Backdrop) -> Iterator[Block]:
    partition, bands = result.partition, result.bands
    yield Heading("Partial spectra", 3)
    caption = "The amplitude that each region gives the sensors. The colours mark the bands."
    if len(partition.regions) > MOST_SPECTRA:
        caption += f" These are the {MOST_SPECTRA} strongest."
    yield Picture(spectra_figure(partition, bands), caption)
    yield from _peaks(result)
    if len(result.table.bands) - len(result.not_analysed) > 1:
        caption = "Deep sources count for more in the electrical shares."
        yield Picture(data_url(pictures.bands_figure(result.table, result.electrical, ())), caption)
    drawn = {r: measures_of(partition, r, bands) for r in pictures.strongest_regions(partition)}
    caption = "Theta is {:g} to {:g} Hz here, and beta {:g} to {:g} Hz.".format(
        *THETA[1:], *BETA[1:]
    )
    yield Picture(data_url(pictures.ratios_figure(result.table, drawn, ())), caption)
    masks = pictures.masks_figure(partition, backdrop, ())
    yield Picture(data_url(masks), "The borders of the regions. L is the subject's left.")
