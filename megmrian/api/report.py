"""Reports."""

from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from megmrian.api.docstrings import public
from megmrian.io.files import PathLike
from megmrian.report.asked import Reportable, report_as_asked
from megmrian.report.options import ReportOptions
from megmrian.report.results import ReportResult
from megmrian.runtime.progress import Progress, silent


@public
def make_report(
    sources: Reportable | Sequence[Reportable],
    out: PathLike | None = None,
    *,
    overwrite: bool = False,
    progress: Progress = silent,
    **options: Unpack[ReportOptions],
) -> ReportResult:
    """Make a report of a study, of results, or of recordings with what the options compute.

    A study or a result is reported as it is. An average is prepared and fitted, as in the window.
    Recordings that seem to be of different people are kept apart, with a warning.

    Parameters
    ----------
    sources : path, Raw, Epochs, Evoked, result, or a list of them
        A study, as a file or from `open_study`; or recordings, any other files that the window
        opens, and the results of `fit_dipoles`, `find_spikes`, `make_tomogram` and `classify`.
    out : path or None
        The report is written here, as .pdf or .html. None writes nothing.
    overwrite : bool
        Whether an existing file may be replaced.
    {progress}
    {options}

    Returns
    -------
    ReportResult
        The report, with its dipoles in SI units and its warnings.

    Examples
    --------
    >>> fit = megmrian.fit_dipoles("sample-ave.fif", time=0.0916, prepare=True)
    >>> report = megmrian.make_report(fit, "visual.html", subject="Sample")
    >>> report.to_dict()["fits"] == fit.to_dict()["fits"]
    True
    """
    each = sources if isinstance(sources, list) else [sources]
    return report_as_asked(each, options, None if out is None else Path(out), overwrite, progress)
