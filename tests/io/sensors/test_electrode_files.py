"""One digitised cap in every format, frame and spelling, against MNE's head frame."""

import json
from contextlib import suppress
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mne.transforms import apply_trans
from scipy.spatial.transform import Rotation

from megmrian.io.sensors.electrode_files import fieldtrip_electrodes, read_electrodes
from megmrian.io.sensors.electrode_names import namesakes
from megmrian.model.arrays import unit
from megmrian.model.errors import InputError
from megmrian.study.opening import open_recording, open_setup
from tests import data
from tests.data import real
from tests.peers import mm

MONTAGES = Path(mne.__file__).parent / "channels/data/montages"
TO_ALS = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
MARKS = ("LPA", "NAS", "RPA")


@cache
def cap(kind="digitised"):
    """Names, points and landmarks in the head frame. The digitised names say nothing."""
    if kind == "digitised":
        montage = mne.io.read_info(real(data.NEUROMAG)).get_montage()
    else:
        montage = mne.channels.make_standard_montage(kind)
        montage.apply_trans(mne.channels.compute_native_head_t(montage))
    held = montage.get_positions()
    marks = np.array([held[name] for name in ("lpa", "nasion", "rpa")])
    return [n.replace(" ", "") for n in held["ch_pos"]], np.array([*held["ch_pos"].values()]), marks


def elsewhere(points):
    return Rotation.from_rotvec([1, -2, 0.5]).apply(points) + np.array([0.2, 0, -0.3])


def rows(form, names, points, scale=1000):
    return "".join(
        form.format(i=i, name=name, x=x, y=y, z=z) + "\n"
        for i, (name, (x, y, z)) in enumerate(
            zip(names, np.round(scale * points, 7), strict=True), 1
        )
    )


def read(folder, name, text):
    (folder / name).write_text(text, "utf-8")
    return read_electrodes(folder / name)


def error(found, names, points):
    return mm(np.array([found[name] for name in names]), points).max()


PLAIN = "{name}\t{x}\t{y}\t{z}"
HEADED = "name\tx\ty\tz\n"
FORMS = {
    "a.sfp": ("", "{name} {x} {y} {z}", ""),
    "a.xyz": ("", "{i}\t{x}\t{y}\t{z}\t{name}", ""),
    "cartool.xyz": ("60 90.0\n", "{x}  {y}  {z}  {name}", ""),
    "a.txt": ("Label X Y Z\n", "{name} {x} {y} {z}", ""),
    "typed.txt": ("", "EEG {name} {x} {y} {z}", ""),
    "a.csv": ("No,Electrode,Z (mm),Y (mm),X (mm),kOhm\n", "{i},{name},{z},{y},{x},5.5", ""),
    "A.TSV": ("pos_x\tpos_y\tpos_z\tsite\n", "{x}\t{y}\t{z}\t{name}", ""),
    "a.elc": (
        "NumberPositions=\t60\nPositions\n",
        "{name} :\t{x} {y} {z}",
        "HeadShapePoints\n1 2 3",
    ),
    "a.hpts": ("# By hand\n", "eeg {name} {x} {y} {z}", "extra 1 4 5 6"),
    "a.pos": ("60\n", "{i}\t{name}\t{x}\t{y}\t{z}", "61\t\t1\t2\t3"),
    "a.bvct": (
        "<A><CapTrakElectrodeList>",
        "<CapTrakElectrode><Name>{name}</Name><X>{x}</X><Y>{y}</Y><Z>{z}</Z></CapTrakElectrode>",
        "</CapTrakElectrodeList></A>",
    ),
}


@pytest.mark.parametrize("scale", [1, 100, 1000])
@pytest.mark.parametrize("file", FORMS)
def test_every_format_gives_the_head_frame_with_landmarks_or_without(file, scale, tmp_path):
    (names, points, marks), (top, form, end) = cap(), FORMS[file]
    for text in (
        rows(form, names, points, scale),
        rows(form, [*MARKS, *names], elsewhere(np.vstack([marks, points])), scale),
    ):
        found = read(tmp_path, file, top + text + end)
        assert error(found, names, points) < 0.01 and not found.warnings


@pytest.mark.parametrize(
    "spelled",
    [
        "LPA Nz RPA",
        "fidt9 fidnz fidt10",
        "LeftEar NASION RightEar",
        "LHJ NAS RHJ",
        "AL NA AR",
        "Left_preauricular Nasion Right_preauricular",
        "spmlpa spmnas spmrpa",
    ],
)
def test_landmarks_are_known_by_any_usual_name(spelled, tmp_path):
    names, points, marks = cap()
    text = rows(PLAIN, [*names, *2 * spelled.split()], elsewhere(np.vstack([points, marks, marks])))
    assert error(read(tmp_path, "a.sfp", text), names, points) < 0.01


def test_asas_labels_below_and_polhemuss_points_are_read(tmp_path):
    names, points, marks = cap()
    for between in "\n\t ":
        text = "UnitPosition cm\nPositions\n" + rows("{x} {y} {z}", names, points, 100)
        found = read(tmp_path, "a.elc", f"{text}Labels\n{between.join(names)}\n")
        assert error(found, names, points) < 0.01
    text = "3\t2\n//Probe file\n1\n%N\tName\n0\t60\n"
    text += rows("%F\t{x}\t{y}\t{z}", MARKS, elsewhere(marks[[1, 0, 2]]), 1)
    text += rows("//Type\n%S\t400\n%N\t{name}  \n{x}\t{y}\t{z}", names, elsewhere(points), 1)
    assert error(read(tmp_path, "a.elp", text), names, points) < 0.01


@pytest.mark.parametrize("file", ["biosemi64.txt", "easycap-M10.txt", "EGI_256.csd", "mgh60.elc"])
def test_the_makers_files_agree_with_mne(file):
    theirs = mne.channels.read_custom_montage(MONTAGES / file)
    if theirs.get_positions()["nasion"] is not None:
        theirs.apply_trans(mne.channels.compute_native_head_t(theirs))
    theirs, found = theirs.get_positions()["ch_pos"], read_electrodes(MONTAGES / file)
    ours = np.array([found[name] for name in theirs])
    np.testing.assert_allclose(unit(ours), unit(np.array([*theirs.values()])), atol=1e-3)
    assert not found.warnings


ANGLES = {
    "a.elp": ("", "EEG {name} {x} {y}", "POL VEOG\nREF Cz"),
    "bare.elp": ("", "{name}\t{x}\t{y}\t85", ""),
    "a.bvef": (
        '<?xml version="1.0"?><Electrodes>',
        "<Electrode><Name>{name}</Name><Theta>{x}</Theta><Phi>{y}</Phi><Radius>1</Radius></Electrode>",
        "</Electrodes>",
    ),
}


@pytest.mark.parametrize("file", ANGLES)
def test_besas_and_brainvisions_angles_agree_with_mne(file, tmp_path):
    source, (top, form, end) = MONTAGES / "easycap-M10.txt", ANGLES[file]
    theirs = mne.channels.read_custom_montage(source).get_positions()["ch_pos"]
    angles = np.loadtxt(source, skiprows=1, usecols=(1, 2, 0))
    found = read(tmp_path, file, top + rows(form, theirs, angles, 1) + end)
    assert error(found, theirs, np.array([*theirs.values()])) < 0.01


def test_eeglabs_other_columns_agree_with_its_x_y_and_z(tmp_path):
    file = real("electrodes/Standard-10-20-Cap19.ced")
    cells, whole = [line.split() for line in file.read_text().splitlines()], read_electrodes(file)
    for name, columns, first in (("a.sph", (0, 7, 8, 1), 1), ("a.ced", (0, 1, 2, 3), 0)):
        lines = ("\t".join(row[n] for n in columns) for row in cells[first:] if row)
        found = read(tmp_path, name, "\n".join(lines))
        assert error(found, whole, np.array([*whole.values()])) < 1 and not found.notes


@pytest.mark.parametrize("kind", ["colin27_1020", "GSN-HydroCel-128", "biosemi128"])
@pytest.mark.parametrize(
    "axes",
    [TO_ALS, np.diag([-1, -1, 1]), np.eye(3)[[1, 2, 0]], np.diag([-1, 1, 1]), np.eye(3)[[1, 0, 2]]],
)
def test_the_electrodes_names_overrule_the_formats_axes(kind, axes, tmp_path):
    names, points, _ = cap(kind)
    found = read(tmp_path, "a.sfp", rows(PLAIN, names, points @ axes.T))
    assert error(found, names, points) < 0.01
    assert "mirrored" in found.warnings[0] if np.linalg.det(axes) < 0 else "names" in found.notes[0]


def test_names_find_the_head_in_a_digitisers_own_frame(tmp_path):
    names, points, _ = cap("fsaverage_1020")
    assert error(read(tmp_path, "a.tsv", rows(PLAIN, names, elsewhere(points))), names, points) < 15


def test_a_recordings_own_electrodes_are_turned_by_their_names_too():
    names, points, _ = cap("biosemi32")
    info = mne.create_info(names, 100, "eeg")
    for channel, point in zip(info["chs"], points @ TO_ALS.T, strict=True):
        channel["loc"][:3] = point
    recording = open_recording(mne.EvokedArray(np.zeros((32, 2)), info), {})
    assert mm(recording.sensors.positions, points).max() < 0.01 and "axes" in recording.notes[0]


def test_swapped_ears_are_mended_by_names_and_else_refused(tmp_path):
    def swapped(names, points, marks):
        return read(
            tmp_path, "a.sfp", rows(PLAIN, [*MARKS[::-1], *names], np.vstack([marks, points]))
        )

    found = swapped(*cap("biosemi32"))
    assert error(found, *cap("biosemi32")[:2]) < 0.01 and "mixed up" in found.warnings[0]
    with pytest.raises(InputError, match="ears are swapped"):
        swapped(*cap())


@pytest.mark.parametrize(
    ("axes", "doubt"),
    [(np.eye(3), ""), (TO_ALS, "like halves"), (np.diag([1, -1, -1]), "on top")],
)
def test_a_cap_without_names_or_landmarks_is_doubted_by_its_shape(axes, doubt, tmp_path):
    _, points, _ = cap("GSN-HydroCel-128")
    names = [f"S{n}" for n in range(128)]
    read(tmp_path, "a.csv", rows(PLAIN, names, points @ axes.T))
    evoked = mne.EvokedArray(np.zeros((128, 2)), mne.create_info(names, 100, "eeg"))
    setup = open_setup([evoked], electrodes=tmp_path / "a.csv", head_model="layered")
    said = " ".join(setup.anatomy.warnings)
    assert "where the nose is" in setup.recording.notes[0]
    assert doubt in said and ("LPA, NAS and RPA" in said) == bool(doubt)


def same(points):
    return points


def as_ctf(points):
    return points @ TO_ALS.T


def in_mni(points):
    return apply_trans(
        mne.read_trans(MONTAGES.parents[2] / "data/fsaverage/fsaverage-trans.fif"), points
    )


@pytest.mark.parametrize(
    ("system", "move", "their_system", "move_marks", "doubt"),
    [
        ("CapTrak", same, "ScanRAS", lambda at: at + np.array([0, 0.03, -0.04]), ""),
        ("CTF", as_ctf, "CapTrak", same, ""),
        ("EEGLAB-HJ", as_ctf, "n/a", lambda at: np.nan * at, ""),
        ("MNI152NLin2009cAsym", in_mni, "CapTrak", same, ""),
        ("Other", elsewhere, "Other", elsewhere, ""),
        ("Other", same, "ACPC", in_mni, "where the nose is"),
        ("CapTrak", same, "CapTrak", lambda at: at + 0.128, "do not fit its cap"),
    ],
)
def test_bids_landmarks_count_only_in_the_electrodes_frame(
    system, move, their_system, move_marks, doubt, tmp_path
):
    names, points, marks = cap()
    stated = {
        "EEGCoordinateSystem": system,
        "AnatomicalLandmarkCoordinateSystem": their_system,
        "AnatomicalLandmarkCoordinates": dict(zip(MARKS, move_marks(marks).tolist(), strict=True)),
    }
    (tmp_path / "sub-1_coordsystem.json").write_text(json.dumps(stated).replace("NaN", '"n/a"'))
    found = read(tmp_path, "sub-1_run-2_electrodes.tsv", HEADED + rows(PLAIN, names, move(points)))
    assert error(found, names, points) < 0.01
    assert doubt in " ".join(found.warnings) and bool(found.warnings) == bool(doubt)


@pytest.mark.parametrize(
    ("system", "move"),
    [
        ("ctf", as_ctf),
        ("mni", in_mni),
        ("acpc", in_mni),
        ("lps", lambda at: at * [-1, -1, 1]),
        ("unknown", same),
    ],
)
def test_fieldtrips_electrodes_open_in_any_system(system, move):
    names, points, marks = cap()
    elec = {"label": names, "elecpos": 100 * move(points), "coordsys": system}
    found = fieldtrip_electrodes(Path("a.mat"), elec)
    assert error(found, names, points) < 0.01 and bool(found.warnings) == (system == "unknown")
    elec |= {"elecpos": elsewhere(points), "fid": {"label": MARKS, "pos": elsewhere(marks)}}
    assert error(fieldtrip_electrodes(Path("a.mat"), elec), names, points) < 0.01


@pytest.mark.parametrize("gap", ["n/a\tn/a\tn/a", "\t\t", "0\t0\t0", "NaN\t1\t2"])
@pytest.mark.parametrize("row", [0, 30, 63])
def test_an_electrode_without_a_position_may_stand_in_any_row(gap, row, tmp_path):
    names, points, marks = cap()
    lines = rows(
        "{name}\t{z}\t{y}\t{x}", [*names, *MARKS], elsewhere(np.vstack([points, marks]))
    ).splitlines()
    lines.insert(row, f"EOG\t{gap}")
    found = read(tmp_path, "a.tsv", "name\tz\ty\tx\n" + "\n".join(lines))
    assert error(found, names, points) < 0.01 and np.isnan(found["EOG"]).all()


def test_a_missing_landmark_and_a_match_by_number_alone_are_warned_of(tmp_path):
    names, points, marks = cap()
    found = read(
        tmp_path, "a.sfp", rows(PLAIN, ["LPA", "RPA", *names], np.vstack([marks[::2], points]))
    )
    assert "lack the nasion" in found.warnings[0]
    for file, doubted in ((tmp_path / "a.sfp", False), (MONTAGES / "GSN-HydroCel-128.sfp", True)):
        said = " ".join(open_recording(real(data.NEUROMAG), {"electrodes": file}).warnings)
        assert ("such as EEG 001 with E1" in said) == doubted == ("by number" in said)


def test_tabs_that_only_align_shift_no_column(tmp_path):
    names, points, _ = cap()
    text = rows(PLAIN, names, points).replace("5\t", "5\t\t") + "EOG\t1\t\t3\n"
    found = read(tmp_path, "a.sfp", text)
    assert error(found, names, points) < 0.01 and np.isnan(found["EOG"]).all()


def test_a_patch_inches_and_names_that_are_numbers_are_read(tmp_path):
    names, points, _ = cap("colin27_1005")
    near = mm(points, points[names.index("C3")]) < 35
    patch = list(np.array(names)[near]), points[near]
    assert error(read(tmp_path, "a.sfp", rows(PLAIN, *patch, 100)), *patch) < 0.01
    names, points, _ = cap()
    found = read(tmp_path, "a.sfp", rows("{i} {x} {y} {z}", names, points, 1 / 0.0254))
    assert error(found, map(str, range(1, 61)), points) < 0.01 and "inches" in found.warnings[0]
    found = read(tmp_path, "a.sfp", rows("EEG {i} {x} {y} {z}", names, points))
    assert error(found, ["EEG 60"], points[-1:]) < 0.01


@pytest.mark.parametrize("form", [PLAIN + "\t4.5", "{i} {name} {x} {y}"])
def test_without_headings_a_column_more_or_less_is_refused(form, tmp_path):
    with pytest.raises(InputError, match="head the columns name, x, y and z"):
        read(tmp_path, "a.sfp", rows(form, *cap()[:2]))


@pytest.mark.parametrize(
    ("channels", "electrodes"),
    [
        ("EEG 001|EEG 002", "EEG001|EEG002"),
        ("EEG 001|VREF", "E1|Cz"),
        ("1-A1|1-A2", "1-A1|1-A2"),
        ("EEG T3-LE|FP1", "T7|Fp1"),
        ("T3|T7", "T3|T7"),
    ],
)
def test_each_channel_finds_its_own_electrode(channels, electrodes):
    channels, electrodes = channels.split("|"), electrodes.split("|")
    assert namesakes(channels, electrodes[::-1]) == dict(zip(channels, electrodes, strict=True))


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("electrodes")


PIECES = [
    "",
    "\n",
    "\t",
    " ",
    ",",
    ":",
    "n/a",
    "0",
    "1e999",
    "-",
    "LPA",
    "%F",
    "Labels\n",
    "<",
    "Cz",
]


@given(
    st.sampled_from([*(FORMS | ANGLES).items()]),
    st.lists(
        st.tuples(st.integers(0, 500), st.integers(0, 80), st.sampled_from(PIECES)), max_size=4
    ),
)
def test_a_damaged_file_is_read_or_refused(scratch, format_, edits):
    (file, (top, form, end)), (names, points, marks) = format_, cap("biosemi16")
    text = top + rows(form, [*MARKS, *names], np.vstack([marks, points])) + end
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    with suppress(InputError):
        assert not np.isinf([*read(scratch, file, text).values()]).any()


@pytest.mark.parametrize("count", [20, 21])
def test_unnamed_channels_take_a_landmarks_point_only_if_the_count_needs_it(count, tmp_path):
    names, points, marks = cap("biosemi32")
    names, points = [*names[:20], "Nz"], np.vstack([points[:20], marks[1]])
    (file := tmp_path / "cap.xyz").write_text(rows("{x} {y} {z} {name}", names, points))
    np.savetxt(matrix := tmp_path / "data.txt", np.random.default_rng(0).normal(size=(200, count)))
    recording = open_recording(matrix, {"rate": 100, "unit": "uV", "electrodes": file})
    assert recording.sensors.placed.sum() == count
    assert "electrodes_taken_in_order" in [each.code for each in recording.warnings]
