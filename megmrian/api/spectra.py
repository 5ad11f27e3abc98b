"""The spectrum of a whole recording."""

from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from megmrian.api.docstrings import public
from megmrian.io.files import PathLike
from megmrian.io.recordings.reading import RecordingLike
from megmrian.io.results.spectra import read_spectrum
from megmrian.model.errors import InputError
from megmrian.model.recording import TimeRange
from megmrian.runtime.progress import Progress, silent
from megmrian.study.given import several
from megmrian.study.opening import open_setup
from megmrian.study.options import Options
from megmrian.study.spectra.jobs import spectrum_of
from megmrian.study.spectra.results import SpectrumResult


@public
def make_spectrum(
    sources: RecordingLike | Sequence[RecordingLike],
    *,
    band: tuple[float, float] | None = None,
    window: TimeRange | None = None,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> SpectrumResult:
    """Make one Fourier transform of the whole recording, with no taper and no padding.

    Parameters
    ----------
    {sources}
    band : pair of float, or None
        The lowest and the highest frequency in Hz. None keeps all, up to half the sampling rate.
    window : pair of float, or None
        Transform only the samples between these times, in seconds.
    {progress}
    {options}

    Returns
    -------
    SpectrumResult
        A complex amplitude in SI units for each frequency and channel.

    Examples
    --------
    >>> spectrum = megmrian.make_spectrum("rest.edf", band=(8, 13))
    >>> spectrum.coefficients.shape
    (301, 64)
    """
    setup = open_setup(several(sources), progress, **options)
    if window and setup.recording.epochs:
        raise InputError(
            f"{setup.recording.name}: it holds epochs, and one Fourier transform cannot take a "
            "window of each; crop the epochs, or use make_image or make_contrast."
        )
    stretch = setup.recording.stretch(*window) if window else None
    return SpectrumResult(
        spectrum_of(setup, band or (0, setup.recording.rate / 2), stretch, progress)
    )


@public
def open_spectrum(file: PathLike) -> SpectrumResult:
    """Read a saved spectrum. Its recording is not needed.

    Parameters
    ----------
    file : path
        A file that `SpectrumResult.save` or the window wrote.

    Returns
    -------
    SpectrumResult
        As it was saved, with frequencies in Hz and amplitudes in SI units.

    Examples
    --------
    >>> megmrian.make_spectrum("rest.edf", band=(8, 13)).save("alpha.h5")
    >>> len(megmrian.open_spectrum("alpha.h5").frequencies)
    301
    """
    return SpectrumResult(read_spectrum(Path(file)))
