"""Dipoles that are to be marked in an MRI, gathered from a study, a result or a file."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from megmrian.dipoles.notices import in_mm
from megmrian.head.coregistration import digitised
from megmrian.head.placement import place_head
from megmrian.head.scalp import find_scalp
from megmrian.io.anatomy.dicom_grid import FURTHEST_OFF
from megmrian.io.anatomy.mri import has_freesurfers_form, surface_frames
from megmrian.model.anatomy import Anatomy, Mri
from megmrian.model.arrays import Array, lengths
from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError
from megmrian.model.notices import Notice, Notices
from megmrian.model.sensors import Sensors
from megmrian.model.transform import Transform
from megmrian.study import contents
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import mark_notices
from megmrian.study.dipoles.finishing import warnings_beside
from megmrian.study.dipoles.kept import for_export, within
from megmrian.study.dipoles.results import FitResult
from megmrian.study.study import Study

_FEWEST_POINTS = 8
_OTHER_MRI = "its recording has another MRI"


@dataclass(frozen=True, eq=False)
class ToMark:
    """The fits of one recording, and all that is known of where its head lies."""

    fits: tuple[Fit, ...]
    pairs: Array = field(default_factory=lambda: np.empty((0, 2, 3)))
    """Points in the head frame, each with the place in the subject's MRI that it was given."""
    warnings: Notices = ()
    anatomy: Anatomy | None = None
    sensors: Sensors | None = None
    head: str = ""
    """The head model that is in use now, in words."""
    simulated: bool = False
    notes: Notices = ()
    guest: int = 0
    """Whose they are, as an analysis tells it."""

    @property
    def positions(self) -> Array:
        return np.array([d.position for fit in self.fits for d in fit.dipoles]).reshape(-1, 3)

    @property
    def has_head_shape(self) -> bool:
        return self.sensors is not None and len(digitised(self.sensors)) >= _FEWEST_POINTS


def of_result(result: FitResult) -> ToMark:
    recording = result.recording
    return ToMark(
        result.fits,
        warnings=result.warnings,
        anatomy=result.anatomy,
        sensors=recording.sensors if recording else None,
        simulated=bool(recording and recording.simulated),
    )


def _of_held(held: contents.Held) -> ToMark:
    setup, fits = held.analysis.setup, held.exported
    if setup.absent_mri:
        raise InputError(f"The MRI {setup.absent_mri.path.name} is missing; locate it first.")
    passed = within(held.listed, held.analysis.limits)
    hidden = sum(len(fit.dipoles) for fit in held.listed) - sum(len(fit.dipoles) for fit in passed)
    return ToMark(
        for_export(held.analysis, fits),
        warnings=warnings_beside(setup, fits),
        anatomy=setup.anatomy,
        sensors=setup.recording.sensors,
        head="" if setup.no_sources_because else setup.head.description,
        simulated=bool(setup.recording.simulated),
        notes=(mark_notices.marks_beyond_limits(hidden),) if hidden else (),
        guest=held.analysis.guest,
    )


def of_analysis(analysis: Analysis) -> ToMark:
    """Its kept dipoles, or else its trajectory, or else those at the cursor."""
    held = contents.held(contents.for_export([analysis]))
    return _of_held(held[0] if held else contents.Held(analysis, ()))


def _is_same(one: Mri | None, other: Mri | None) -> bool:
    return one is other or bool(one and other and one.path and one.path == other.path)


def _of_person(study: Study, guest: int) -> list[Analysis]:
    return sorted(study.people().get(guest, ()), key=lambda each: each is not study.current)


def offered(study: Study, shown: Analysis) -> list[contents.Section]:
    """The dipoles of the person who is shown. Those with another MRI cannot be chosen."""
    own = [shown, *(each for each in _of_person(study, shown.guest) if each.key != shown.key)]
    alike = [each for each in own if _is_same(each.setup.mri, shown.setup.mri)]
    sections = contents.for_export(alike)
    for other in contents.for_export([each for each in own if each not in alike]):
        items = (replace(i, usual=False, barred_because=_OTHER_MRI) for i in other.items)
        sections.append(replace(other, items=tuple(items)))
    return sections


def of_sections(
    sections: Sequence[contents.Section], keys: Collection[contents.Key] | None = None
) -> list[ToMark]:
    return [_of_held(each) for each in contents.held(sections, keys)]


def of_study(study: Study) -> list[ToMark]:
    """The subject's kept dipoles that share one MRI. If none are kept, one recording's."""
    held = contents.held(contents.for_export(_of_person(study, 0)))
    if not held:
        return []
    mri = next((each.analysis.setup.mri for each in held if each.analysis.setup.mri), None)
    first, *others = (_of_held(each) for each in held if _is_same(each.analysis.setup.mri, mri))
    left_out = tuple(
        mark_notices.marks_of_recording_left_out(each.analysis.recording.title)
        for each in held
        if not _is_same(each.analysis.setup.mri, mri)
    )
    guests = [each.recording.title for each in study.analyses if each.guest and each.kept]
    notes = (mark_notices.marks_of_other_people_left_out(guests),) if guests else ()
    return [replace(first, warnings=first.warnings + left_out, notes=first.notes + notes), *others]


def chosen(
    each: ToMark, window: tuple[float | None, float | None] | None, least_goodness: float | None
) -> ToMark:
    start, end = window or (None, None)
    fits = (
        fit
        for fit in each.fits
        # Tables round their times.
        if (start is None or fit.time > start - 1e-6)
        and (end is None or fit.time < end + 1e-6)
        and (least_goodness is None or fit.goodness >= least_goodness)
    )
    return replace(each, fits=tuple(fits))


def _gap(pairs: Array, head_to_mri: Transform) -> float:
    return float(lengths(head_to_mri(pairs[:, 0]) - pairs[:, 1]).max(initial=0))


def _without_sensors(each: ToMark, mri: Mri, trans: Transform) -> tuple[Anatomy, Notices]:
    """With notes. An oblique MRI has two surface frames, and only stated places tell them apart."""
    usual, other = (trans.then(frame) for frame in surface_frames(mri.volume))
    apart = _gap(np.stack([each.positions, usual(each.positions)], axis=1), other)
    notes = [mark_notices.marks_transform_unchecked()]
    warnings, gaps = list(mri.warnings), [_gap(each.pairs, own) for own in (usual, other)]
    if len(each.pairs) and min(gaps) < FURTHEST_OFF:
        usual = other if gaps[1] < gaps[0] else usual
    elif apart > FURTHEST_OFF:
        conformed = has_freesurfers_form(mri.volume)
        text = mark_notices.tilted_mri_frame_assumed(mri.name, bool(conformed), in_mm(apart))
        if not conformed:
            notes.append(text)
        elif not mri.name.lower().endswith((".mgz", ".mgh")):  # It may be a coronal scan.
            warnings.append(text)
    scalp = find_scalp(mri.volume)
    points = None if scalp is None else usual.inverse(scalp.vertices)
    return Anatomy(usual, "transform", mri, points, tuple(warnings)), tuple(notes)


def placed(each: ToMark, mri: Mri, trans: Transform) -> ToMark:
    """By a transform that takes the place of any that the fits were made with."""
    if (old := each.anatomy) is not None:
        each = replace(each, warnings=tuple(w for w in each.warnings if w not in old.warnings))
        if old.placed_by == "transform":
            each = replace(
                each, pairs=np.stack([each.positions, old.head_to_mri(each.positions)], 1)
            )
    if each.sensors is None:
        anatomy, notes = _without_sensors(each, mri, trans)
    else:
        anatomy, notes = place_head(each.sensors, mri, trans), ()
    warnings = (*_moved(each.pairs, anatomy), *anatomy.warnings, *each.warnings)
    return replace(each, anatomy=anatomy, warnings=warnings, notes=each.notes + notes)


def _moved(pairs: Array, anatomy: Anatomy) -> Iterator[Notice]:
    if (gap := _gap(pairs, anatomy.head_to_mri)) > FURTHEST_OFF:
        yield mark_notices.marks_moved(in_mm(gap))


def count_of(gathered: Sequence[ToMark]) -> int:
    return sum(len(each.positions) for each in gathered)
