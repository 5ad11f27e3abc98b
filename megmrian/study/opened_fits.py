"""Fits that were read from a file, and what all results with fits show in a notebook."""

from collections.abc import Iterable
from typing import Any

from megmrian.model.dipole import Fit
from megmrian.model.notices import Notices, as_notices
from megmrian.study.summaries import Displayed, Outline, in_mm, outline


def fit_table(fits: Iterable[Fit]) -> list[dict[str, Any]]:
    return [
        {
            "name": fit.name,
            "time_s": None if fit.pattern else round(fit.time, 6),
            "goodness": round(fit.goodness, 3),
            "position": in_mm(dipole.position),
            "uncertainty_mm": own and round(1e3 * own.radius, 1),
            "moment_nam": round(1e9 * dipole.strength, 1),
        }
        for fit in fits
        for dipole, own in zip(fit.dipoles, fit.uncertainties, strict=True)
    ]


def warnings_of_fits(fits: Iterable[Fit]) -> Notices:
    """Each says which fit it is about."""
    named = ((fit.name or f"{fit.time:.4f} s", fit) for fit in fits)
    return tuple(each.about(name) for name, fit in named for each in as_notices(fit.warnings))


class OpenedFits(Displayed, tuple[Fit, ...]):
    """A tuple of fits, which can be drawn."""

    def plot(self) -> Any:
        """Draw the dipoles on the template, since their file does not hold an MRI."""
        from megmrian.plots.slices import on_template
        from megmrian.plots.sources import fits_figure

        own = self._outline()
        return fits_figure(own.headline, on_template(), self, own.warnings)

    def _outline(self) -> Outline:
        count = f"{len(self)} fit{'' if len(self) == 1 else 's'} from a file"
        return outline(self, count, warnings=warnings_of_fits(self))

    def _table(self) -> list[dict[str, Any]]:
        return fit_table(self)
