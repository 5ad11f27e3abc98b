"""What the Fourier transform hands to scripts."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io.files import PathLike, check_free
from megmrian.io.results.spectra import write_spectrum
from megmrian.model.arguments import checked
from megmrian.model.arrays import Array
from megmrian.model.notices import Notices
from megmrian.model.spectrum import Spectrum
from megmrian.study.signals.results import SignalResult
from megmrian.study.spectra.edits import restored
from megmrian.study.summaries import Displayed, outline


@dataclass(frozen=True, eq=False)
class SpectrumResult(Displayed):
    """The Fourier coefficients of a recording.

    Attributes
    ----------
    frequencies : array
        In Hz.
    coefficients : array
        Complex, by frequency and channel, in SI units. A channel's signal is the sum of
        Re(c exp(iωt)).
    channel_names : list of str
        Of those channels.
    spectrum : Spectrum
        All of that, with the `step` in Hz.
    warnings : tuple of str
        What makes the recording doubtful.

    Examples
    --------
    >>> megmrian.make_spectrum("rest.edf", band=(8, 13))
    <SpectrumResult: 64 channels of rest.edf
      301 frequencies from 8.003 to 13 Hz, 0.0166 Hz apart>
    """

    spectrum: Spectrum

    @property
    def warnings(self) -> Notices:
        return self.spectrum.warnings

    @property
    def frequencies(self) -> Array:
        return self.spectrum.frequencies

    @property
    def coefficients(self) -> Array:
        """(frequency, channel): a channel's signal is the sum of Re(c exp(iwt))."""
        return self.spectrum.coefficients

    @property
    def channel_names(self) -> list[str]:
        return self.spectrum.origin.sensors.named(self.spectrum.channels)

    @checked
    def restore(self, *picks: float | tuple[float, float]) -> SignalResult:
        """Turn some frequencies back into a signal.

        Parameters
        ----------
        *picks : float or pair of float
            Single frequencies and ranges, in Hz.

        Returns
        -------
        SignalResult
            The sum of those oscillations, as long as the recording.
        """
        spectrum = self.spectrum
        ranges = [(np.min(pick), np.max(pick)) for pick in picks]
        return SignalResult(restored(spectrum, spectrum.rows_of(ranges)))

    @checked
    def save(self, file: PathLike, overwrite: bool = False) -> None:
        """Write the spectrum, for `open_spectrum` and the window.

        Parameters
        ----------
        file : path
            An HDF5 file, usually named .h5.
        overwrite : bool
            Whether existing files may be replaced.
        """
        check_free(Path(file), overwrite)
        write_spectrum(Path(file), self.spectrum)

    @checked
    def plot(self, power: bool = False) -> Any:
        """Draw the amplitude at each frequency, for each type of channel.

        Parameters
        ----------
        power : bool
            Whether to draw the squared amplitudes, summed over the channels, instead.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots.spectra import spectrum_figure

        return spectrum_figure(self.spectrum, power)

    def __repr__(self) -> str:
        spectrum, (low, high) = self.spectrum, self.frequencies[[0, -1]]
        extent = f"from {low:.4g} to {high:.4g} Hz, {spectrum.step:.3g} Hz apart"
        return outline(
            self,
            f"{len(spectrum.channels)} channels of {spectrum.origin.title}",
            f"{len(self.frequencies)} frequencies {extent}",
            warnings=spectrum.warnings,
        )
