"""Notices are data: folding loses none, and the manual's codes stay."""

import ast
import inspect
import json
import pickle
import re

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from megmrian.cleaning.notices import blinks, faulty_channel, no_faulty_channel
from megmrian.cli.printing import print_notices
from megmrian.head.notices import bem_unchecked, transform_unchecked
from megmrian.model.notices import LEVELS, Notice, as_notice, fold, for_the_window, in_json
from megmrian.tomography.notices import power_unexplained
from scripts import notice_table


def flat(name):
    return faulty_channel("flat", [name], None, 1)


def test_a_notice_keeps_its_data_through_json_and_between_processes():
    said = blinks(np.array([[1.0, 1.25]]), np.int64(1)).about("run 2").about("sub-01")
    assert said.subject == {"times_s": [[1, 1.25]], "count": 1, "about": "sub-01: run 2"}
    stored = json.loads(json.dumps(in_json([said]), allow_nan=False))
    for back in (as_notice(stored[0]), pickle.loads(pickle.dumps(said))):
        assert back.to_dict() == said.to_dict()
        assert for_the_window(back).endswith("at 1.1 s. Remove them (Cleaning).")
        assert back.sentence == blinks([[1, 1.25]], 1)


def test_a_kind_is_said_once_with_whom_it_concerns_and_the_gravest_first():
    many = [flat("Cz").about(name) for name in "ABCDE"]
    said = [bem_unchecked("t1"), *many, flat("Pz").about("F"), "Bare.", "Other."]
    folding = fold(said, [no_faulty_channel()])
    channels, *bare = folding.shown
    assert channels.line == f"A; B; C and 2 more: {flat('Cz')} (1 more of this kind: F)"
    assert fold([channels.line]).shown[0].line == channels.line
    assert channels.about == tuple("ABCDEF")
    assert [group.line for group in bare] == ["Bare.", "Other."]
    assert folding.rest == "1 caution and 1 note"
    assert fold(said, [no_faulty_channel()], room=9).rest == "1 note"


def test_a_level_may_follow_from_the_subject_and_is_then_folded_apart():
    folding = fold([power_unexplained(45), power_unexplained(90)])
    assert [group.first.subject for group in folding.shown] == [{"percent": 90}]
    assert folding.rest == "1 caution"


_NOTICES = st.builds(
    lambda text, code, level, whom: (
        Notice(text, code, level).about(whom) if whom else Notice(text, code, level)
    ),
    st.text("xy", min_size=1, max_size=2),
    st.sampled_from(["a", "b", "unknown"]),
    st.sampled_from(LEVELS),
    st.sampled_from(["", "A", "B"]),
)


@given(st.lists(_NOTICES), st.integers(0, 4))
def test_folding_loses_nothing_and_hides_no_warning(said, room):
    folding = fold(said, room=room)
    assert sorted(each for group in folding.groups for each in group.members) == sorted(set(said))
    shown = {each for group in folding.shown for each in group.members}
    assert shown >= {each for each in said if each.level == "warning"}
    levels = [LEVELS.index(group.level) for group in folding.groups]
    assert levels == sorted(levels)


def test_the_terminal_folds_and_says_how_to_see_all(capsys):
    warnings = [transform_unchecked("t1"), *map(flat, ["Cz", "Pz"]), *"ABC"]
    summary = json.loads(json.dumps({"warnings": warnings, "notices": in_json(warnings)}))
    print_notices(summary)
    assert capsys.readouterr().err.splitlines() == [
        f"Warning: {flat('Cz')} (1 more of this kind)",
        *(f"Warning: {text}" for text in "ABC"),
        "Not shown: 1 caution; --all-notices prints all.",
    ]
    print_notices(summary, in_full=True)
    assert capsys.readouterr().err.splitlines() == [
        *(f"Warning: {text}" for text in warnings[1:]),
        f"Caution: {warnings[0]}",
    ]


def test_the_manual_lists_every_code_and_none_is_taken_back():
    page = notice_table.PAGE.read_text("utf-8")
    assert notice_table.broken_promises(page) == []
    assert page == notice_table.page(), "Run python -m scripts.reference"
    renamed = page.replace("| `blinks` |", "| `winks` |").replace("`edge_mm`", "`side_mm`")
    assert notice_table.broken_promises(renamed) == ["winks", "bem_too_coarse.side_mm"]


def test_every_kind_has_a_plain_code_and_a_meaning():
    for code, kind in notice_table.all_kinds().items():
        assert re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", code) and kind.meaning.endswith(".")
        assert "about" not in kind.signature.parameters
        assert not (kind.warning_if and kind.level == "warning")


def _words_of(kind):
    """The texts in its wording, and those of the constants that it names."""
    names = kind.wording.__globals__
    for node in ast.walk(ast.parse(inspect.getsource(kind.wording)).body[0].body[-1]):
        if isinstance(node, ast.Constant | ast.Name):
            value = node.value if isinstance(node, ast.Constant) else names.get(node.id)
            yield from [value] if isinstance(value, str) else []


def test_the_window_names_no_flag():
    only_in_a_shell = "megmrian.cohort", "megmrian.study.dipoles.mark_notices"
    for kind in notice_table.all_kinds().values():
        if not kind.wording.__module__.startswith(only_in_a_shell):
            for words in _words_of(kind):
                assert "--" not in for_the_window(Notice(words, kind.code)), kind.code
