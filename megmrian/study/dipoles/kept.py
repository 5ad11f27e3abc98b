"""The dipoles that the user keeps."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import count

from megmrian.model.choices import Choice, differing
from megmrian.model.dipole import Fit, Limits
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.runtime.progress import Progress, silent
from megmrian.study.analysis import Analysis
from megmrian.study.choices import outdated, stamped
from megmrian.study.dipoles import finishing, live
from megmrian.study.dipoles.request import Request, fits_for
from megmrian.study.dipoles.state import Origin
from megmrian.study.spikes.groups import is_of_spikes, is_own_spike_fit, spike_of


def keep(analysis: Analysis, fits: Iterable[Fit | None]) -> Analysis:
    return add(analysis, as_kept(analysis, fits))


def as_kept(analysis: Analysis, fits: Iterable[Fit | None]) -> list[Fit]:
    """Any that does not know what made it is taken to be of the present choices."""
    setup, choices = analysis.setup, analysis.choices
    return [
        fit if fit.made_with else finishing.finished(setup, [fit], choices)[0]
        for fit in filter(None, fits)
    ]


def keep_live(analysis: Analysis) -> Analysis:
    """A copy of a spike's fit or a group's would pass for one more source."""
    for fit in filter(is_of_spikes, analysis.kept):
        if live.same_dipoles(fit.dipoles, analysis.dipoles):
            raise InputError(f'These dipoles are kept already, as "{fit.name}".')
    return keep(analysis, [analysis.fit])


def free_groups(taken: Iterable[int | None]) -> Iterator[int]:
    """The numbers that new groups of spikes can have."""
    used = set(taken)
    return (number for number in count(1) if number not in used)


def add_from_file(analysis: Analysis, fits: Iterable[Fit], name: str) -> Analysis:
    """Nobody knows which data they explain, so they never pass for the present."""
    read = stamped(fits, {"data": Choice(f"those of {name}", name)})
    ours, theirs = ({fit.group for fit in own if fit.group} for own in (analysis.kept, read))
    moved = dict(zip(sorted(ours & theirs), free_groups(ours | theirs), strict=False))
    conditions = analysis.recording.conditions
    new = [
        replace(
            fit,
            id=0,
            group=moved.get(fit.group or 0, fit.group),
            condition=fit.condition if fit.condition in conditions else "",
        )
        for fit in read
    ]
    return _listed(analysis, new)


def add(analysis: Analysis, fits: Iterable[Fit]) -> Analysis:
    return _listed(analysis, list(fits), with_condition=True)


def _name(fit: Fit, with_condition: bool) -> str:
    name = fit.name or (fit.pattern.name if fit.pattern else f"fit {fit.id}")
    return f"{name}, {fit.condition}" if with_condition and fit.condition else name


def _listed(analysis: Analysis, fits: Sequence[Fit], with_condition: bool = False) -> Analysis:
    """Each gets an id, unless it brings a free one, and a name that no other has."""
    if not (new := live.judged(analysis, [fit for fit in fits if fit.dipoles])):
        raise InputError("There are no dipoles to keep.")
    kept = list(analysis.kept)
    ids, copies = {0, *(fit.id for fit in kept)}, dict.fromkeys((fit.name for fit in kept), 1)
    last = max(analysis.last_fit_id, len(kept), *ids, *(fit.id for fit in new))
    for fit in new:
        if fit.id in ids:
            fit = replace(fit, id=(last := last + 1))
        if not fit.renamed:
            name = usual = _name(fit, with_condition)
            while name in copies:
                copies[usual] += 1
                name = f"{usual} ({copies[usual]})"
            fit = replace(fit, name=name)
        ids.add(fit.id)
        copies.setdefault(fit.name, 1)
        kept.append(fit)
    return replace(analysis, kept=tuple(kept), last_fit_id=last)


def _is(fit: Fit, other: Fit) -> bool:
    return fit is other or fit.id == other.id != 0


def rename(analysis: Analysis, fit: Fit, name: str) -> Analysis:
    name = " ".join(name.split())
    kept = (
        replace(own, name=name, renamed=True)
        if _is(own, fit) and name not in ("", own.name)
        else own
        for own in analysis.kept
    )
    return replace(analysis, kept=tuple(kept))


def without(analysis: Analysis, fits: Iterable[Fit]) -> Analysis:
    """If the live dipoles are those of one of these fits, they are no result any more."""
    gone = set(fits)
    ids = {fit.id for fit in gone} - {0}
    kept = tuple(fit for fit in analysis.kept if fit not in gone and fit.id not in ids)
    trail = tuple(fit for fit in analysis.trajectory if fit not in gone)
    fewer = replace(analysis, kept=kept, trajectory=trail)
    shown = [fit for fit in gone if live.same_dipoles(fit.dipoles, analysis.dipoles)]
    if not (analysis.dipoles and shown):
        return fewer
    if any(map(is_own_spike_fit, shown)):
        return replace(fewer.with_dipoles(()), pattern=None, origin=None)
    return replace(fewer, origin=Origin("discarded"))


def discard(analysis: Analysis, fits: Iterable[Fit]) -> Analysis:
    """To discard a spike's fit is to reject the spike, or the next fit would bring it back."""
    gone = [fit for fit in fits if fit is not analysis.fit]
    own = (fit for fit in gone if fit.role == "spike" and is_own_spike_fit(fit))
    spikes = list(filter(None, (spike_of(analysis.recording, analysis.spikes, f) for f in own)))
    fewer = without(analysis, gone)
    if not spikes:
        return fewer
    rejected = [replace(spike, verdict="rejected") for spike in spikes]
    return replace(fewer, spikes=analysis.spikes.changed(spikes, rejected))


@lru_cache(maxsize=4)
def within(fits: tuple[Fit, ...], limits: Limits) -> tuple[Fit, ...]:
    """With only the dipoles that meet the limits."""
    return tuple(fit.only(passed) for fit in fits if (passed := limits.passed(fit)))


def to_export(analysis: Analysis) -> tuple[tuple[Fit, ...], Notices]:
    """The kept fits within the limits, or else the trajectory, or else the fit at the cursor.

    With them come the warnings of the result as a whole.
    """
    if listed := analysis.kept or analysis.trajectory:
        fits = within(listed, analysis.limits)
    else:
        fits = (analysis.fit,) if analysis.fit and not live.left_over_because(analysis) else ()
    return fits, finishing.warnings_beside(analysis.setup, fits)


def up_to_date(analysis: Analysis, fits: Sequence[Fit]) -> tuple[Fit, ...]:
    """Those of the present data learn what the health check has found since they were kept."""
    now = analysis.choices
    own = [fit for fit in fits if fit.made_with and differing(fit.made_with, now) in ([], ["mask"])]
    told = dict(zip(own, live.judged(analysis, own), strict=True))
    return tuple(told.get(fit, fit) for fit in fits)


def for_export(analysis: Analysis, fits: Iterable[Fit]) -> tuple[Fit, ...]:
    """A fit of other choices says so, since the head and the warnings beside it are the present."""
    now, usual = analysis.choices, ("condition", "mask")
    told = up_to_date(analysis, list(fits))
    return tuple(fit.warned(outdated("fit", fit.made_with, now, usual)) for fit in told)


def of_this_condition(analysis: Analysis) -> tuple[Fit, ...]:
    """The kept fits that slices show."""
    own = ("", analysis.recording.condition)
    return tuple(fit for fit in analysis.kept if fit.condition in own)


def fit_triggers(
    analysis: Analysis, window: tuple[float, float], progress: Progress = silent
) -> Analysis:
    assert analysis.triggers is not None
    samples = analysis.triggers.active
    request = Request(analysis.plan, analysis.joint_mask, window=window, triggers=samples)
    return keep(analysis, fits_for(analysis.setup, request, progress))
