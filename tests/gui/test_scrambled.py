"""With every text and every name scrambled, the window has the same buttons and results."""

from dataclasses import replace

import numpy as np
import pytest

from megmrian.gui import offers
from megmrian.gui.jobs import JobRunner
from megmrian.gui.menus.bar import Menus
from megmrian.gui.parts.warning_list import WarningList
from megmrian.gui.parts.warning_strip import WarningStrip
from megmrian.gui.remedies import apply_remedy
from megmrian.gui.window import MainWindow
from megmrian.signals.filters import Filter
from megmrian.study.dipoles import edits as dipole_edits
from megmrian.study.dipoles import kept
from megmrian.study.regions.jobs import add_roi, partition_in
from megmrian.study.signals import annotations
from megmrian.study.spikes.groups import groups_of
from megmrian.study.study import History
from scripts.notice_table import all_kinds
from tests.gui.user import User
from tests.scrambling import (
    MISLEADING,
    PLAIN,
    SPIKES_S,
    faulty_recording,
    scramble_notices,
    scrambled,
    without_names,
)


def _scramble_labels(monkeypatch):
    """Of jobs, edits, remedies and menu entries."""
    run, edit, add, remedy = JobRunner.run, History.edit, Menus._add, offers.Remedy

    def add_scrambled(menus, command):
        menu, _, entry = command.path.rpartition("/")
        add(menus, replace(command, path=f"{menu}/{scrambled(entry)}", tip=scrambled(command.tip)))

    monkeypatch.setattr(JobRunner, "run", lambda s, text, *a, **k: run(s, scrambled(text), *a, **k))
    monkeypatch.setattr(History, "edit", lambda s, text, *a: edit(s, scrambled(text), *a))
    monkeypatch.setattr(Menus, "_add", add_scrambled)
    monkeypatch.setattr(offers, "Remedy", lambda id, text, run: remedy(id, scrambled(text), run))


class _Tour:
    """Notes after each step what the window offers, and what the study holds."""

    def __init__(self, user, names):
        self.user, self.names, self.steps = user, names, []

    def lines(self):
        window = self.user.window
        views = [*window.findChildren(WarningStrip), *window.findChildren(WarningList)]
        views.append(self.user.panel("study").facts)
        return [line for view in views if view.isVisible() for line in view.lines]

    def note(self, step):
        self.user.wait()
        session, analysis = self.user.session, self.user.analysis
        seen = {
            "error": bool(self.user.error),
            "notices": [
                [[(each.code, each.level, each.subject) for each in line.members], *line.buttons]
                for line in self.lines()
            ],
            "enabled": [id for id, action in session.actions.items() if action.isEnabled()],
            "unsaved": session.unsaved,
            "bads": sorted(analysis.setup.bads),
            "dipoles": [dipole.position.tolist() for dipole in analysis.dipoles],
            "kept": [(fit.role, fit.group, fit.time, fit.goodness) for fit in analysis.kept],
            "groups": [len(group.spikes) for group in groups_of(analysis.kept)],
        }
        if analysis.tomogram:
            partition = partition_in(analysis)
            seen["regions"] = {
                region: float(partition.spectrum(region, "spectral").sum())
                for region in partition.regions
            }
        self.steps.append((step, without_names(seen, self.names)))

    def choose(self, command, **values):
        assert not self.user.choose(command, **values)
        self.note(command)

    def edit(self, step, change):
        self.user.session.edit(step, change)
        self.note(step)

    def mend(self, code, remedy):
        line = next(each for each in self.lines() if each.members[0].code == code)
        assert remedy in line.buttons
        apply_remedy(self.user.session, line.members, remedy)
        self.note(remedy)
        assert code not in {each.members[0].code for each in self.lines()}


def _tour(user, folder, names):
    tour, session = _Tour(user, names), user.session
    user.drop(faulty_recording(folder, names))
    tour.note("open")
    tour.mend("faulty_channel", "mark_channels")
    session.go_to_sample(user.analysis.recording.sample_at(SPIKES_S[0]))
    tour.choose("dipoles.best_fit")
    tour.edit("reverse", lambda a: dipole_edits.set_moment(a, -a.dipole.moment))
    tour.mend("poor_fit", "dipoles.best_fit")
    tour.edit("double", lambda a: a.with_dipoles(a.dipoles * 2))
    tour.mend("dipoles_coincide", "remove_dipole.2")
    tour.choose("dipoles.keep")
    tour.edit("rename", lambda a: kept.rename(a, a.kept[0], names.fit))
    tour.edit("annotate", lambda a: annotations.add(a, names.annotation))

    for command in ("workspace.spikes", "spikes.mark", "spikes.find", "spikes.accept_rest"):
        tour.choose(command)
    tour.choose("spikes.fit")
    tour.edit("rename", lambda a: kept.rename(a, groups_of(a.kept)[0].average, names.other_fit))
    session.change_setup("Filter", filter=Filter(high=30))
    tour.note("filter")
    tour.mend("other_choices", "spikes.fit")
    tour.choose("workspace.spikes")
    tour.choose("spikes.clear")
    assert names.fit in [fit.name for fit in user.analysis.kept]

    tour.choose("tomography.run", split="axes", grid=8)
    session.edit("Add", lambda a: add_roi(a, np.array([0.02, -0.03, 0.07]), 0.02))
    tour.edit("rename", lambda a: replace(a, rois=(replace(a.rois[0], name=names.region),)))
    session.change_setup("Filter", filter=Filter(high=20))
    tour.note("filter")
    tour.mend("other_choices", "tomogram_again")
    tour.choose("study.undo")
    return tour.steps


@pytest.fixture
def second_user(user, qtbot, monkeypatch):
    """Its menus are made while the labels are scrambled."""
    with monkeypatch.context() as patch:
        _scramble_labels(patch)
        window = MainWindow()
    qtbot.addWidget(window, before_close_func=lambda w: setattr(w.session, "unsaved", False))
    with qtbot.waitExposed(window):
        window.show()
    yield User(window, qtbot)
    window.session.unsaved = False
    window.close()


def test_the_window_has_the_same_buttons_and_results(user, second_user, tmp_path, monkeypatch):
    plain = _tour(user, tmp_path / "plain", PLAIN)
    scramble_notices(monkeypatch)
    _scramble_labels(monkeypatch)
    steps = _tour(second_user, tmp_path / "scrambled", MISLEADING)
    for (name, seen), (_, expected) in zip(steps, plain, strict=True):
        assert seen == expected and not seen["error"], name
    codes = {each[0] for _, seen in steps for line in seen["notices"] for each in line[0]}
    assert {"faulty_channel", "poor_fit", "dipoles_coincide", "other_choices"} < codes
    assert codes <= set(all_kinds())
