"""Process › Classify, and what can be done with a cluster."""

from dataclasses import replace

from megmrian.gui.forms import Form, choice, number
from megmrian.gui.menus.command import Command, a_head, edit, having
from megmrian.gui.session import Session
from megmrian.model.activity import MOST_CLUSTERS, ActivitySettings, Criterion
from megmrian.runtime.progress import Progress
from megmrian.study.activity import jobs as activity_jobs
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import kept as kept_edits

_a_cluster = having(lambda analysis: analysis.activity, "Run Process › Classify first.")
_CRITERIA = {
    "Large, and unlike one another": "distinct",
    "Largest variance": "variance",
    "Largest mean over variance": "ratio",
}


def _ask_classify(session: Session) -> None:
    last = session.analysis.activity.settings if session.analysis.activity else ActivitySettings()

    def start(
        clusters: float, degree: float, criterion: Criterion, smoothing: float, seed: float
    ) -> None:
        settings = ActivitySettings(int(clusters), int(degree), criterion, smoothing, int(seed))

        def work(analysis: Analysis, progress: Progress) -> Analysis:
            activity = activity_jobs.classify(analysis.setup, settings, progress)
            return replace(analysis, activity=activity, cluster=settings.clusters - 1)

        session.compute(
            "Classify",
            work,
            then=lambda: session.workspace_wanted.emit("activity"),
            makes="activity",
        )

    Form(
        session.window,
        "Classify",
        "Sorts the samples by the envelopes of the field's spherical harmonics. Filter first, if "
        "drifts or mains outweigh the rhythms.",
        start,
        clusters=("Clusters", number(last.clusters, 1, MOST_CLUSTERS, "", 0)),
        degree=("Harmonics up to degree", number(last.degree, 2, 10, "", 0)),
        criterion=("Three features", choice(_CRITERIA, last.criterion)),
        smoothing=("Denoise over", number(last.smoothing, 0, 60, "s", 2, 0.05)),
        seed=("Seed", number(last.seed, 0, 1e9, "", 0)),
    )


def _ask_onsets(session: Session) -> None:
    def apply(least: float) -> None:
        found = activity_jobs.onsets_to_triggers(session.analysis, least)
        session.edit("Onsets to triggers", lambda _: found)
        session.workspace_wanted.emit("averaging")

    about = "A trigger where each stretch of the chosen cluster begins."
    Form(
        session.window,
        "Onsets",
        about,
        apply,
        least=("Least duration", number(0.3, 0, 600, "s", 2, 0.1)),
    )


def _keep(analysis: Analysis) -> Analysis:
    assert analysis.activity is not None
    return kept_edits.keep(analysis, analysis.activity.clusters[analysis.cluster or 0].sample_fits)


COMMANDS = [
    Command(
        "activity.classify",
        "Process/Classify…",
        "Find the kinds of activity",
        _ask_classify,
        a_head,
        "C",
        "scatter-plot",
    ),
    Command(
        "activity.onsets_to_triggers",
        "Process/Cluster/Onsets to triggers…",
        "For averaging",
        _ask_onsets,
        _a_cluster,
        icon="flag-outline",
    ),
    edit(
        "activity.keep_dipoles",
        "Process/Cluster/Keep its dipoles",
        "In the table of dipoles",
        _keep,
        _a_cluster,
        icon="pin-outline",
    ),
]
