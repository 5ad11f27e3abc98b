"""Kinds of activity, and simulated recordings."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from time import perf_counter
from typing import Any, Unpack

from megmrian.api.common import notes_of, seconds_since, several
from megmrian.io.files import PathLike
from megmrian.io.recordings import Source
from megmrian.io.scenarios import from_table, read_scenario
from megmrian.model.activity import ActivitySettings, Criterion
from megmrian.runtime.progress import Progress, silent
from megmrian.simulation import experiment
from megmrian.simulation.demo import demo_scenario
from megmrian.study import activity_jobs
from megmrian.study.activity_results import ActivityResult
from megmrian.study.opening import Options, check_choice, open_for_sources
from megmrian.study.signal_results import SignalResult


def classify(
    sources: Source | Sequence[Source],
    *,
    clusters: int = 4,
    degree: int = 5,
    criterion: Criterion = "distinct",
    smoothing: float = 0.25,
    seed: int = 0,
    progress: Progress = silent,
    **options: Unpack[Options],
) -> ActivityResult:
    """Sort the samples into kinds of activity. Several recordings are joined."""
    check_choice("criterion", criterion, Criterion)
    start, settings = perf_counter(), ActivitySettings(clusters, degree, criterion, smoothing, seed)
    setup = open_for_sources(several(sources), **options)
    opened = perf_counter()
    activity = activity_jobs.classify(setup, settings, progress)
    return ActivityResult(activity, setup, notes_of(setup), seconds_since(start, opened))


def simulate(
    scenario: PathLike | Mapping[str, Any], *, progress: Progress = silent
) -> SignalResult:
    """From a scenario file, from its keys as a mapping, or from the word "demo"."""
    if isinstance(scenario, Mapping):
        plan = from_table(dict(scenario))
    else:
        plan = demo_scenario() if str(scenario) == "demo" else read_scenario(Path(scenario))
    return SignalResult(experiment.simulate(plan, progress))
