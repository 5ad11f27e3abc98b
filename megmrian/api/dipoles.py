"""Dipole fits."""

from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Unpack

import mne

from megmrian.api.docstrings import public
from megmrian.io.files import PathLike
from megmrian.io.recordings.reading import RecordingLike
from megmrian.io.results.dipoles import read_fits
from megmrian.model.dipole import Fit
from megmrian.runtime.progress import Progress, silent
from megmrian.study.dipoles.asked import fit_as_asked, request_of
from megmrian.study.dipoles.options import FitOptions
from megmrian.study.dipoles.results import FitResult
from megmrian.study.given import seconds_since
from megmrian.study.opened_fits import OpenedFits
from megmrian.study.opening import open_for_sources
from megmrian.study.options import shared


@public
def fit_dipoles(
    source: RecordingLike,
    *,
    progress: Progress = silent,
    **options: Unpack[FitOptions],
) -> FitResult:
    """Fit current dipoles at one time, over a window, or at each trigger.

    Without a time or a window, the fit is made at the strongest field.

    Parameters
    ----------
    {source}
    {progress}
    {options}

    Returns
    -------
    FitResult
        One fit for each sample or trigger, with positions in metres and moments in A·m.

    Examples
    --------
    >>> result = megmrian.fit_dipoles("sample-ave.fif", time=0.0916, sphere=(0, 0, 0.04))
    >>> (1000 * result.fits[0].dipoles[0].position).round()
    array([-21., -53.,  71.])
    """
    request_of(options)  # A wrong one is refused before the recording is read.
    start = perf_counter()
    setup = open_for_sources([source], progress, **shared(options))
    opened = perf_counter()
    result = fit_as_asked(setup, options, progress)
    return replace(result, seconds=seconds_since(start, opened))


@public
def open_dipoles(file: PathLike | mne.Dipole) -> tuple[Fit, ...]:
    """Read dipoles that were fitted before, here or by another program.

    Parameters
    ----------
    file : path or mne.Dipole
        A .dip or .bdip file of MNE or Xfit, a .tsv or .json that `FitResult.save` wrote, or
        MNE's dipoles.

    Returns
    -------
    tuple of Fit
        Dipoles with one time and one goodness make one fit. Positions are in metres.

    Examples
    --------
    >>> megmrian.fit_dipoles("sample-ave.fif", window=(0.09, 0.095)).save("visual.bdip")
    >>> len(megmrian.open_dipoles("visual.bdip"))
    3
    """
    return OpenedFits(read_fits(file if isinstance(file, mne.Dipole) else Path(file)))
