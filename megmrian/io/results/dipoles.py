"""Dipoles as MNE's objects and in files: Xfit's .dip and .bdip, and tables."""

import re
import shutil
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import mne
import numpy as np

from megmrian.io.files import reading, refuse
from megmrian.io.results.dipole_json import FURTHEST, read_json_fits, with_role
from megmrian.io.results.dipole_json import LIMIT_COLUMNS as LIMIT_COLUMNS
from megmrian.io.stored_notices import notices_in_cells
from megmrian.io.tables import from_cell, read_own_table
from megmrian.io.text import Table, decode, read_table
from megmrian.model.arrays import Array, unit
from megmrian.model.dipole import LIMIT_NAMES, Confidence, Dipole, Fit, Uncertainty
from megmrian.runtime.storage import temporary_folder

_TEXT_COLUMNS = ("name", "warnings", "notices", "head", "role", "condition")


def to_dipoles(fits: Sequence[Fit]) -> mne.Dipole:
    """One entry for each dipole of each fit. An unknown confidence is infinite."""
    rows = [(fit, *pair) for fit in fits for pair in zip(fit.dipoles, fit.confidences, strict=True)]
    limits = [{**own.limits, "vol": own.volume} if own else {} for _, _, own in rows]
    judged = all(
        fit.chi_square is not None and fit.degrees_of_freedom for fit in fits if fit.dipoles
    )
    return mne.Dipole(
        times=np.array([fit.time for fit, _, _ in rows]),
        pos=np.array([dipole.position for _, dipole, _ in rows]),
        amplitude=np.array([dipole.strength for _, dipole, _ in rows]),
        ori=np.array([unit(dipole.moment) for _, dipole, _ in rows]),
        gof=np.array([100 * fit.goodness for fit, _, _ in rows]),
        conf={
            key: np.array([own.get(key, np.inf) for own in limits]) for key in ("vol", *LIMIT_NAMES)
        },
        khi2=np.array([fit.chi_square for fit, _, _ in rows]) if judged else None,
        nfree=np.array([fit.degrees_of_freedom for fit, _, _ in rows]) if judged else None,
        verbose="error",
    )


def _read_mne(path: Path) -> mne.Dipole:
    with reading(path, "dipoles"), temporary_folder() as folder:
        # MNE reads only plain text with its own line ends, under an ending in lower case.
        plain = Path(folder) / f"dipoles{path.suffix.lower()}"
        if plain.suffix == ".bdip":
            shutil.copyfile(path, plain)
        else:
            plain.write_text(_plain_dip(path), "ascii", "replace")
        return mne.read_dipole(plain, verbose="error")


def _plain_dip(path: Path) -> str:
    text = decode(path.read_bytes())
    frame = re.search(r'CoordinateSystem\s+"(.*?)"', text)
    if frame and frame[1].lower() != "head":
        raise refuse(path, f"its dipoles are in the frame '{frame[1]}', not the head's")
    table = read_table(path)
    table.check_aligned(table.width - 1)
    comments = [line.strip() for line in text.splitlines() if line.strip().startswith(("#", "%"))]
    rows = np.column_stack([table.numbers(column) for column in range(table.width)]).tolist()
    return "\n".join([*comments, *(" ".join(map(repr, row)) for row in rows), ""])


def _from_mne(read: mne.Dipole) -> dict[str, Array]:
    moments = np.nan_to_num(read.ori) * read.amplitude[:, None]
    columns = {"time": read.times, "position": read.pos, "moment": moments, **read.conf}
    columns |= {"goodness": read.gof / 100, "chi_square": read.khi2, "freedom": read.nfree}
    return {name: np.array(values, float) for name, values in columns.items() if values is not None}


def _from_table(table: Table) -> dict[str, Array]:
    table.check_aligned(max(filter(table.is_numeric, range(table.width))))

    def needed(name: str) -> Array:
        if (column := table.find(name)) is None:
            raise refuse(table.path, f"a table of dipoles needs the column {name}")
        return table.numbers(column)

    columns = {
        "time": needed("time_s"),
        "position": np.column_stack([needed(f"{axis}_mm") for axis in "xyz"]) / 1e3,
        "moment": np.column_stack([needed(f"q{axis}_nam") for axis in "xyz"]) / 1e9,
        "goodness": needed("goodness"),
    }
    more = {"vol": ("confidence_volume_mm3", 1e9), "freedom": ("degrees_of_freedom", 1)}
    more |= {"radius": ("uncertainty_mm", 1e3), "on_mri": ("mri_uncertainty_mm", 1e3)}
    more |= {"id": ("fit_id", 1), "group": ("group", 1)} if table.find("role") is not None else {}
    for key, (name, factor) in (LIMIT_COLUMNS | more | {"chi_square": ("chi_square", 1)}).items():
        if table.find(name) is not None:
            columns[key] = needed(name) / factor
    for name in _TEXT_COLUMNS:
        if (column := table.find(name)) is not None:
            cells = ("" if cell.casefold() == "n/a" else cell for cell in table.texts(column))
            columns[name] = np.array(list(map(from_cell, cells)), object)
    columns["line"] = np.array(table.lines)
    # A time at which nothing was fitted has a row without a place.
    fitted = np.isfinite(columns["position"]).any(axis=1)
    if not fitted.any():
        raise refuse(table.path, "none of its rows has a position")
    return {name: values[fitted] for name, values in columns.items()}


def read_dipole_table(path: Path) -> Table:
    return read_own_table(path, "time_s", _TEXT_COLUMNS) or read_table(path)


def _from_json(path: Path) -> tuple[Fit, ...]:
    """Each fit gets the doubts about its recording and its head too, as it does in a table."""
    fits, stated = read_json_fits(path)
    if not any(fit.dipoles for fit in fits):
        raise refuse(path, "none of its fits has a dipole")
    of_all = [each for each in stated["warnings"] if not each.whom]
    return tuple(fit.warned(of_all) for fit in fits if fit.dipoles)


def read_fits(path: Path | mne.Dipole) -> tuple[Fit, ...]:
    """In a table, consecutive dipoles with one time, goodness and name make one fit."""
    if isinstance(path, Path) and path.suffix.lower() == ".json":
        return _from_json(path)
    if isinstance(path, mne.Dipole):
        columns, path = _from_mne(path), Path(path.name or "MNE Dipole")
    elif path.suffix.lower() in (".dip", ".bdip"):
        columns = _from_mne(_read_mne(path))
    else:
        columns = _from_table(read_dipole_table(path))
    times, positions, scores = columns["time"], columns["position"], columns["goodness"]
    whole = np.isfinite(np.column_stack([times, positions, columns["moment"], scores])).all(axis=1)
    if not whole.all():
        row = whole.argmin()
        where = f"line {columns['line'][row]}" if "line" in columns else f"dipole {row + 1}"
        raise refuse(path, f"{where} lacks its time, place, moment or goodness; fill or delete it")
    if not 0.001 < np.abs(positions).max(initial=0) < FURTHEST or scores.max() > 1.001:
        raise refuse(path, "its positions are not mm in the head frame, or a goodness exceeds 1")

    def number(key: str, row: int) -> float | None:
        return (
            float(columns[key][row]) if key in columns and 0 < columns[key][row] < np.inf else None
        )

    def text(key: str, row: int) -> str:
        return str(columns[key][row]) if key in columns else ""

    def confidence(row: int) -> Confidence | None:
        limits = {name: value for name in LIMIT_NAMES if (value := number(name, row))}
        return Confidence(volume, limits) if (volume := number("vol", row)) else None

    def uncertainty(row: int) -> Uncertainty | None:
        radius = number("radius", row)
        return Uncertainty(radius, on_mri=number("on_mri", row)) if radius else None

    fits = []
    for (time, score, name, id), group in groupby(
        range(len(times)), lambda n: (times[n], scores[n], text("name", n), number("id", n))
    ):
        first, *_ = rows = list(group)
        freedom = number("freedom", first)
        fit = Fit(
            float(time),
            tuple(Dipole(positions[row], columns["moment"][row]) for row in rows),
            float(score),
            tuple(map(confidence, rows)),
            notices_in_cells(text("warnings", first), text("notices", first)),
            number("chi_square", first),
            int(freedom) if freedom else None,
            name or path.stem,
            uncertainties=tuple(map(uncertainty, rows)),
            head=text("head", first),
            condition=text("condition", first),
            id=int(id or 0),
        )
        role = text("role", first) if "role" in columns else None
        fits.append(with_role(fit, role, number("group", first)))
    return tuple(fits)
