"""Planning a simulation by mouse, and sorting its activity."""

import numpy as np

from tests.gui.user import pixels
from tests.peers import mm


def test_bursts_are_planned_by_mouse_simulated_classified_and_fitted(user, tmp_path):
    user.choose("simulation.plan")
    panel, wanted = user.panel("simulation"), np.array([0.045, -0.03, 0.04])
    for view in panel.slices[:2]:
        user.click(view, view.to_point(view.flat(wanted)))
    user.click(panel.tangential, panel.tangential.to_point(np.array([0, 0.9])))
    course = panel.source.fields["course"]
    user.qtbot.keyClicks(course, "b")
    panel.source.fields["every_s"].setValue(3)
    panel.experiment.fields["background_nam"].setValue(1)
    planned = user.session.study.scenario
    assert planned.sources[0].course == "burst" and abs(planned.sources[0].moment_nam - 45) < 1
    user.choose_file("simulation.save", tmp_path / "s.toml")
    user.choose("simulation.from_demo")
    user.choose_file("simulation.open", tmp_path / "s.toml")
    assert user.session.study.scenario == planned

    user.choose("simulation.run")
    ((_, truth),) = user.analysis.recording.truth
    assert mm(user.analysis.setup.anatomy.head_to_mri(truth.position), wanted) < 1.5
    user.choose("activity.classify", clusters=2)
    activity = user.panel("activity")
    user.click(activity.timeline, activity.timeline.to_point(3))
    assert user.analysis.cluster == 0
    user.click(activity.timeline, activity.timeline.to_point(4.5))
    assert user.analysis.cluster == 1 and "right " in activity.table.item(1, 5).text()
    activity.all_slopes.setChecked(True)
    assert [curve.label for curve in activity.slopes.curves] == ["cluster 1", "cluster 2"]
    assert np.ptp(pixels(activity.space), axis=2).max() > 100  # The clusters' colours
    user.choose("workspace.signals")
    assert (
        sum(0.8 < span.high - span.low < 1.3 for span in user.panel("signals").overview.spans) >= 10
    )
    user.choose("activity.onsets_to_triggers")
    onsets = user.analysis.recording.time_of(user.analysis.triggers.active)
    np.testing.assert_allclose(onsets, np.arange(1, 30, 3), atol=0.17)
    user.choose("workspace.activity")
    user.choose("activity.keep_dipoles")
    user.choose("workspace.dipoles")
    rows = user.panel("dipole_table").model
    assert np.median([float(rows.cells(row)[9]) for row in range(rows.rowCount())]) < 5
