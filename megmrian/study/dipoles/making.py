"""A request for a fit, as Python and the commands, a report or a batch, and the window meet it."""

from dataclasses import replace

from megmrian.runtime.progress import Progress, silent
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import edits, kept, live
from megmrian.study.dipoles.finishing import warnings_beside
from megmrian.study.dipoles.notices import triggers_too_near_the_ends
from megmrian.study.dipoles.request import Request, fits_for, unless_spoilt
from megmrian.study.dipoles.results import FitResult, result_of
from megmrian.study.setup import Setup

__all__ = ["Request", "best_fit", "fit", "keep"]


def fit(setup: Setup, request: Request, progress: Progress = silent) -> FitResult:
    fits = fits_for(setup, request, progress)
    analysis = Analysis.of(setup)
    analysis = analysis if request.mask is None else analysis.with_mask(request.mask)
    result = replace(result_of(setup, fits, warnings_beside(setup, fits)), analysis=analysis)
    if request.triggers is not None and (left := len(request.triggers) - len(fits)):
        return replace(result, notes=(*result.notes, triggers_too_near_the_ends(left)))
    return result


def keep(analysis: Analysis, request: Request, progress: Progress = silent) -> Analysis:
    """The cursor and the live dipoles go to the best of the new fits."""
    more = kept.keep(analysis, fits_for(analysis.setup, request, progress))
    best = max(more.kept[len(analysis.kept) :], key=lambda each: each.goodness)
    return edits.go_to_fit(more, best)


def best_fit(analysis: Analysis) -> Analysis:
    """Of the live dipoles. Unlike a live fit, it takes the time to ask what preparing would do."""
    fitted = edits.best_fit(analysis)
    if (own := fitted.fit) is None:
        return fitted
    request = Request(analysis.plan, analysis.joint_mask, own.time)
    (told,) = unless_spoilt(analysis.setup, request, [own])
    return fitted if told is own else live.showing(fitted, "best", told)
