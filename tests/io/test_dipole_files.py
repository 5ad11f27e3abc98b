"""Dipoles and notices come back whole from the files that we write, and that 0.2.0 wrote."""

import json
from dataclasses import replace

import h5py
import numpy as np
import pytest

import megmrian
from megmrian import InputError
from megmrian.io.recordings.notices import no_head_position, unit_assumed
from megmrian.io.results.dipoles import read_fits
from megmrian.io.results.group_maps import read_group_maps, write_group_maps
from megmrian.io.stored_notices import notices_cell, notices_in_cells, stored_notices
from megmrian.model.anatomy import Volume
from megmrian.model.group_maps import GroupMaps
from megmrian.model.notices import Notice
from megmrian.model.transform import Transform

SAID = (Notice("A limit, =x.", "limit", "caution", {"channels": ["=a", "b"]}), no_head_position())


def as_data(notices):
    return [each.to_dict() for each in notices]


@pytest.fixture(scope="module")
def signals():
    source = {"position_mm": [-45, 15, 60], "course": "spikes", "every_s": 2, "moment_nam": 200}
    scenario = {"device": "eeg19", "rate_hz": 128, "seconds": 12}
    return megmrian.simulate(scenario | {"source": [source | {"first_s": 1}]})


@pytest.fixture(scope="module")
def spikes(signals):
    return megmrian.find_spikes(signals, like=[1.0], head_model="layered")


@pytest.mark.parametrize("ending", [".json", ".tsv"])
def test_spikes_come_back_whole(ending, spikes, tmp_path):
    fits = [replace(fit.warned(SAID), name=f"№ {n}") for n, fit in enumerate(spikes.dipoles.fits)]
    written = replace(spikes, dipoles=replace(spikes.dipoles, fits=tuple(fits), warnings=()))
    written.save(path := tmp_path / f"a{ending}")
    assert {fit.role for fit in fits} == {"average", "spike"}
    for read, fit in zip(read_fits(path), fits, strict=True):
        for field in ("name", "id", "role", "group", "head", "degrees_of_freedom"):
            assert getattr(read, field) == getattr(fit, field)
        assert as_data(read.warnings) == as_data(fit.warnings)
        assert np.allclose(read.dipoles[0].position, fit.dipoles[0].position, atol=1e-7)
        (theirs,), (ours,) = read.uncertainties, fit.uncertainties
        assert (theirs.radius, theirs.on_mri) == pytest.approx((ours.radius, ours.on_mri), abs=1e-7)
        assert read.confidences[0].limits == pytest.approx(fit.confidences[0].limits, rel=1e-6)
        if ending == ".json":
            assert theirs.parts == pytest.approx(ours.parts, abs=1e-7)
            assert (*read.peaks, *read.flank) == pytest.approx((*fit.peaks, *fit.flank))
            assert np.allclose(
                read.confidences[0].semi_axes, fit.confidences[0].semi_axes, atol=1e-6
            )


def test_a_released_json_gives_roles_by_its_names_and_a_new_one_never(spikes, tmp_path):
    stated, path = spikes.to_dict(), tmp_path / "a.json"
    stated["fits"][0]["role"] = "single"
    for fit in stated["fits"][1:]:
        del fit["role"], fit["group"], fit["notices"]
    path.write_text(json.dumps(stated))
    first, *others = read_fits(path)
    assert first.role == "single" and {(fit.role, fit.group) for fit in others} == {("spike", 1)}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"goodness": 97}, "a goodness exceeds 1"),
        ({"time_s": float("nan")}, "lacks its time"),
        ({"dipoles": [{"position_mm": [0.01, 0, 0.05], "moment_nam": [1, 0, 0]}]}, "not mm"),
        ({"dipoles": []}, "none of its fits has a dipole"),
        ({"dipoles": 3}, "cannot be read as dipoles"),
    ],
)
def test_a_wrong_json_is_refused(change, cause, spikes, tmp_path):
    (path := tmp_path / "a.json").write_text(
        json.dumps({"fits": [spikes.to_dict()["fits"][0] | change]})
    )
    with pytest.raises(InputError, match=cause):
        read_fits(path)


def test_no_sentence_is_lost_with_its_code():
    held = {"warnings": list(SAID), "notices": [3, {"text": SAID[1]}, SAID[0].to_dict()]}
    assert as_data(stored_notices(json.loads(json.dumps(held)))) == as_data(SAID)
    assert notices_in_cells(" ".join([*SAID, "Mine."]), notices_cell(SAID)) == (*SAID, "Mine.")
    released = no_head_position(), unit_assumed("a.edf", ["Cz"], "uV")
    assert [n.code for n in notices_in_cells(" ".join(released), "[{")] == [
        n.code for n in released
    ]


def test_spectra_and_group_maps_keep_their_notices(signals, tmp_path):
    made = megmrian.make_spectrum(replace(signals.recording, warnings=SAID), band=(8, 9))
    made.save(path := tmp_path / "a.h5")
    assert as_data(megmrian.open_spectrum(path).warnings) == as_data(made.warnings)
    with h5py.File(path) as file:  # What earlier releases read
        assert json.loads(file["spectrum"].attrs["warnings"]) == list(made.warnings)
        assert file.attrs["format_version"] == 1
    volume = Volume(np.arange(512.0).reshape(8, 8, 8), Transform.of(0.02 * np.eye(3), np.zeros(3)))
    maps = GroupMaps({"альфа": {"power": volume}}, "люди", None, SAID)
    read, band, _ = read_group_maps(write_group_maps(tmp_path, maps, {"альфа": "a"})[0])
    assert (as_data(read.warnings), band, read.about) == (as_data(SAID), "альфа", "люди")
