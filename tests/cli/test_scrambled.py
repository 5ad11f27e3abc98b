"""With every sentence and every name scrambled, the commands give the same results."""

import shutil

from scripts.notice_table import all_kinds
from tests.scrambling import (
    MISLEADING,
    PLAIN,
    SPIKES_S,
    faulty_recording,
    scramble_notices,
    without_names,
)

_PROSE = {"warnings", "notes", "text", "seconds", "command"}


def _holders(value):
    """Every object, at any depth, that has a list of warnings."""
    if isinstance(value, dict):
        yield from [value] if isinstance(value.get("warnings"), list) else []
        value = list(value.values())
    for each in value if isinstance(value, list) else ():
        yield from _holders(each)


def _data(value):
    if isinstance(value, dict):
        return {key: _data(each) for key, each in value.items() if key not in _PROSE}
    return list(map(_data, value)) if isinstance(value, list) else value


def _tour(command, folder, names):
    raw, average = faulty_recording(folder, names), folder / f"{names.file}-ave.fif"
    tomogram, band = folder / "tomogram", ["--band", 8, 12, "--grid", 8]
    events = ["--events", names.condition, "--window", -0.1, 0.3]
    results = {
        "average": command("average", raw, *events, "--out", average),
        "fit": command("fit", average, "--time", 0.1, "--dipoles", 2),
        "marked": command("fit", average, "--time", 0.1, "--bads", "Cz"),
        "fits": command("fit", raw, "--window", 15, 15.03, "--dipoles", 2),
        "spikes": command("spikes", raw, "--like", SPIKES_S[0]),
        "clean": command("clean", raw, "--clean", "channels", "stretches"),
        "image": command("image", average, "--grid", 15),
        "classify": command("classify", raw, "--clusters", 2, "--degree", 3),
        "tomography": command("tomography", raw, *band, "--split", "axes", "--out", tomogram),
        "regions": command("regions", tomogram, "--bands", f"{names.region}=8-12"),
        "report": command("report", average, "--out", folder / "report.html"),
    }
    shutil.rmtree(folder)
    return results


def test_the_commands_give_the_same_results_and_every_notice_has_a_code(
    command, tmp_path, monkeypatch
):
    plain = _tour(command, tmp_path / "work", PLAIN)
    scramble_notices(monkeypatch)
    scrambled = _tour(command, tmp_path / "work", MISLEADING)
    for name in plain:
        ours = without_names(_data(scrambled[name]), MISLEADING)
        assert ours == without_names(_data(plain[name]), PLAIN), name

    # Only when scrambled, a sentence that lost its code cannot pass for a released one.
    codes = set()
    for holder in _holders(scrambled):
        coded = {each["text"]: each["code"] for each in holder["notices"]}
        codes |= {coded.get(text) for text in holder["warnings"] + holder.get("notes", [])}
    assert len(codes) > 8 and codes <= set(all_kinds())
    assert not set(plain["fit"]["warnings"]) & set(scrambled["fit"]["warnings"])
    told = {name: [each["code"] for each in scrambled[name]["notices"]] for name in plain}
    assert "faulty_channel" in told["fit"] and "faulty_channel" not in told["marked"]
