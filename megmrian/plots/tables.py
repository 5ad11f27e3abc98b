"""Tables of numbers as coloured cells: power by region and band, and couplings."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from megmrian.model.arrays import Array
from megmrian.plots.sheet import Sheet, set_names, set_title, sheet


def table_figure(
    title: str,
    rows: Sequence[str],
    columns: Sequence[str],
    values: Array,
    meaning: str,
    warnings: Iterable[str],
) -> Sheet:
    """Of values from 0 up. NaN is shown as n/a."""
    figure, (row,) = sheet(title, [0.6 + max(0.24 * len(rows), 1.5)], warnings)
    pane, top = row.subplots(), np.nan_to_num(values).max(initial=0) or 1
    drawn = pane.imshow(np.ma.masked_invalid(values), "Blues", vmin=0, vmax=top, aspect="auto")
    for (y, x), value in np.ndenumerate(values):
        colour = "0.6" if np.isnan(value) else "white" if value > 0.6 * top else "black"
        text = "n/a" if np.isnan(value) else f"{value:.1f}"
        pane.text(x, y, text, ha="center", va="center", fontsize=8, color=colour)
    set_names(pane.xaxis, columns)
    set_names(pane.yaxis, rows)
    row.colorbar(drawn, ax=pane, label=meaning)
    return figure


class Matrices(NamedTuple):
    """Of one band."""

    names: Sequence[str]
    measures: Mapping[str, Array]
    """Matrices of values from 0 to 1, by their titles."""
    connected: Array


def connectivity_figure(bands: Mapping[str, Matrices], warnings: Iterable[str]) -> Sheet:
    title = "A dot marks a pair that is connected beyond chance and leakage."
    figure, (whole,) = sheet(title, [3.4 * len(bands)], warnings)
    columns = max(len(own.measures) for own in bands.values())
    rows = whole.subplots(len(bands), columns, squeeze=False)
    for panes, (band, own) in zip(rows, bands.items(), strict=True):
        for pane, (measure, values) in zip(panes, own.measures.items(), strict=True):
            apart = np.ma.array(values, mask=np.eye(len(own.names), dtype=bool))
            drawn = pane.imshow(apart, "viridis", vmin=0, vmax=1)
            pane.plot(*np.nonzero(own.connected), "o", c="white", mec="black", ms=4)
            set_title(pane, f"{measure}, {band}", 36)
            size = min(7, 160 / len(own.names))
            set_names(pane.xaxis, own.names, size=size)
            set_names(pane.yaxis, own.names if pane is panes[0] else (), size=size)
            pane.tick_params(axis="x", labelrotation=90)
        whole.colorbar(drawn, ax=panes, shrink=0.8)
    return figure
