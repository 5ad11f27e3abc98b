"""The bare sentences in the files of 0.1.0 and 0.2.0 get their codes."""

from pathlib import Path
from string import Formatter

import pytest

import megmrian
from megmrian.model.notices import as_notice
from megmrian.model.released_notices import taken_apart
from megmrian.model.released_sentences import SENTENCES
from megmrian.study import storage
from scripts.notice_table import all_kinds

STORED = Path(__file__).parents[1] / "stored"
_EXAMPLES = {
    "": "sub-01 t1.nii",
    "sentences": "a.mgz: it is no T1. Give one.",
    "number": "80",
    "next_number": "2",
    "names": "Fp1, MEG 0111 and 3 more",
    "earlier_name": "Fp2",
    "alternatives": "uV or mV",
    "dipole": "Dipole 2",
    "times": "at 3.2 s, from 15 to 60 s and 4 more times",
    "counts": "2 in a bad stretch, 1 with NaN samples",
    "choices": "filter: none; head: Sphere at (0, 0, 40) mm",
}


def example_of(sentence):
    parts = Formatter().parse(sentence.template)
    text = "".join(words + _EXAMPLES.get(field, "") for words, _, field, _ in parts)
    return as_notice(text, "note" if sentence.only_as_note else "warning")


def test_each_sentence_gives_what_its_kind_declares_today():
    kinds = all_kinds()
    for sentence in SENTENCES:
        said = example_of(sentence)
        assert said.code == sentence.code, said
        kind = kinds[said.code]
        assert set(said.subject) - {"dipole"} == set(kind.signature.parameters), said
        assert said.level == kind.level_of(said.subject), said


# fmt: off
_WRITTEN = [
    ("run 2.fif: FC1 is bridged to Fz from 3 to 61 s. Mark it as bad (Cleaning, --clean channels).",
     "faulty_channel", {"about": "run 2.fif", "fault": "bridged", "channels": ["Fz", "FC1"],
                        "times_s": [[3, 61]], "count": 1}),
    ("There are 9 blinks, at 1.5 s, at 4.0 s and 7 more times. Remove them (Cleaning, --clean "
     "blinks).", "blinks", {"count": 9, "times_s": [[1.5, 1.5], [4, 4]]}),
    ("The fields of dipoles 1 and 3 nearly cancel; try one dipole fewer.",
     "dipoles_cancel", {"pair": [1, 3]}),
    ("The dipole lies 4 mm under the scalp, shallower than any cortex.",
     "source_too_shallow", {"dipole": 1, "depth_mm": 4}),
    ("Flat or far noisier than their neighbours, yet in use: MEG 2443, MEG 0111.",
     "outlying_channels", {"channels": ["MEG 2443", "MEG 0111"]}),
    ("The eeg channels vary by 2.3e+02 V, so the file's unit is probably wrong, and the moments "
     "with it.",
     "unit_implausible", {"kind": "eeg", "size": 230, "si_unit": "V", "fitting_units": []}),
    ("There is noise on Fc5., Cz.. at 3.5 s. Mark such stretches as bad (Cleaning, --clean "
     "stretches).", "faulty_stretch",
     {"fault": "noisy", "channels": ["Fc5.", "Cz.."], "times_s": [[3.5, 3.5]], "count": 1}),
    ("Marked as bad: Cz.", "channels_marked", {"channels": ["Cz"]}),
    ("Something else went wrong. a.nii is taken to be in MNI space.", "unknown", {}),
    ("It is upside down. Beware: No faulty channel was found.", "unknown", {}),
    ("", "unknown", {}),
]
# fmt: on


@pytest.mark.parametrize(("text", "code", "subject"), _WRITTEN)
def test_a_sentence_gives_its_subject_and_keeps_its_text(text, code, subject):
    said = as_notice(text)
    assert (said, said.code, said.subject) == (text, code, subject)


def test_sentences_that_a_table_joined_are_taken_apart():
    sentences = [
        "The dipole lies 9 mm outside the brain of aseg.mgz.",
        "A heartbeat falls at this time. Remove it (Cleaning, --clean heartbeat).",
        "Seen by Dr. Who. It is odd.",
        "This time lies in a bad stretch.",
    ]
    assert taken_apart(" ".join(sentences)) == sentences


@pytest.mark.parametrize("version", ["version-1", "version-2", "version-1-meg"])
def test_all_that_the_stored_studies_hold_has_a_code(version):
    said = []
    for analysis in storage.load_study(STORED / version / "study.megmrian").analyses:
        holders = [analysis.recording, analysis.tomogram, analysis.spectrum, *analysis.kept]
        for cluster in analysis.activity.clusters if analysis.activity else ():
            holders += [cluster.fit, cluster.dimension, *cluster.sample_fits]
        said += [each for holder in filter(None, holders) for each in holder.warnings]
        said += analysis.recording.notes
    assert said and {each.code for each in said} <= set(all_kinds())


def test_the_stored_tomograms_have_their_codes():
    first, second = (
        megmrian.open_tomogram(STORED / version / "tomogram.h5").warnings[0]
        for version in ("version-1", "version-2")
    )
    assert (first.code, first.level) == ("bad_stretches_taken_in", "warning")
    assert (second.code, second.subject) == ("tomogram_too_brief", {"duration_s": 4})
