"""The averages that can be compared with the one shown, each fitted in the same way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from megmrian.model.errors import InputError
from megmrian.runtime.progress import Progress, silent
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import edits as dipole_edits
from megmrian.study.dipoles import kept as kept_edits
from megmrian.study.setup import Setup
from megmrian.study.setup_edits import other_condition
from megmrian.study.study import Study


@dataclass(frozen=True, eq=False)
class Condition:
    name: str
    analysis: Analysis
    """At the common time, with its best dipoles. It has the key of the one that it belongs to."""
    no_fit_because: str = ""


def _same_head(first: Setup, second: Setup) -> bool:
    """Dipoles of another head, or of another sitting, would be drawn in the wrong place."""
    ours, theirs = first.recording.sensors, second.recording.sensors
    return (
        ours.names == theirs.names
        and first.sensor_type == second.sensor_type
        and not second.no_sources_because
        and first.anatomy.name == second.anatomy.name
        and np.allclose(first.anatomy.head_to_mri.matrix, second.anatomy.head_to_mri.matrix)
        and np.allclose(ours.positions, theirs.positions, atol=0.01, equal_nan=True)
    )


def averages_like(study: Study, analysis: Analysis) -> list[Analysis]:
    """The open averages of the same head, itself among them."""
    if analysis.recording.trials is None or analysis.setup.no_sources_because:
        return []
    averages = (each for each in study.analyses if each.recording.trials is not None)
    return [each for each in averages if _same_head(analysis.setup, each.setup)]


def count_of(averages: Sequence[Analysis]) -> int:
    return sum(max(len(each.recording.conditions), 1) for each in averages)


@lru_cache(maxsize=8)
def _setups(setup: Setup) -> tuple[Setup, ...]:
    """One for each condition of its file."""
    own = setup.recording
    if len(own.conditions) < 2:
        return (setup,)
    return tuple(
        setup
        if name == own.condition and own.conditions.count(name) == 1
        else replace(setup, recording=other_condition(own, number))
        for number, name in enumerate(own.conditions)
    )


def _fitted(shown: Analysis, key: str, setup: Setup, progress: Progress) -> Condition:
    recording = setup.with_head(progress).recording
    name = recording.condition or recording.name
    sample = recording.nearest_sample(shown.time)
    own = replace(shown, setup=setup, key=key, kept=(), trajectory=(), tomogram=None, origin=None)
    own = own.viewing(0, recording.length).at_sample(sample)
    try:
        if abs(own.time - shown.time) > 1 / recording.rate:
            raise InputError("It does not reach to this time.")
        return Condition(name, dipole_edits.best_fit(own))
    except InputError as error:
        return Condition(name, own.with_dipoles(()), str(error))


def compare(
    shown: Analysis, averages: Sequence[Analysis], progress: Progress = silent
) -> tuple[Condition, ...]:
    """At the time of the one shown, with its masks, its number of dipoles and their locks."""
    members = [(each.key, setup) for each in averages for setup in _setups(each.setup)]
    conditions = []
    for number, (key, setup) in enumerate(members):
        progress("Fitting the conditions", number / len(members))
        conditions.append(condition := _fitted(shown, key, setup, progress))
        _ = condition.analysis.fit, condition.analysis.choices, setup.warnings
    return tuple(conditions)


def keep(study: Study, conditions: Sequence[Condition]) -> Study:
    """Each fit goes to the analysis of its own recording."""
    for own in (each.analysis for each in conditions if each.analysis.dipoles):
        if (home := study.find(own.key)) is not None:
            study = study.updated(kept_edits.add(home, kept_edits.as_kept(own, [own.fit])))
    return study
