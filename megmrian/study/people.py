"""Whether two recordings are one person's, as far as their files tell."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from megmrian.io import bids
from megmrian.io.recordings.subjects import bids_subject, number_in_name
from megmrian.model.errors import listed
from megmrian.model.notices import Notices, notice
from megmrian.model.sensors import Sensors, plain_name
from megmrian.model.subject import NOBODY, Subject
from megmrian.study.setup import Setup

_FOR_ANYBODY = {"patient", "subject", "participant", "case", "control", "volunteer"}
_FEWEST_POINTS = 10
_SAME_POINT = 0.001
"""Metres within which a digitised point is taken for a copy, not for a new measurement."""
_OTHER_HEAD = 0.015
"""Metres by which the distances between fiducials differ only in two heads."""
_SAME_DEVICE = 0.5
"""The share of their channels that two recordings of one cap or helmet have in common."""


class Clue(NamedTuple):
    same: bool
    """Whether it speaks for one person."""
    strong: bool
    """Whether it outweighs a clue for the opposite."""
    sign: str = ""
    """What was compared, such as "name"."""
    words: str = ""
    """The difference, with the newcomer first. It may name people, so it is never stored."""


class Likeness(NamedTuple):
    same: bool | None
    """None where the files do not tell."""
    reasons: tuple[str, ...] = ()
    """Why they seem to be two people's, for the user's eyes only."""
    signs: tuple[str, ...] = ()
    """What differs, without its values."""


def _words_of(name: str) -> set[str]:
    """Files spell one name in any order and case, and with or without accents."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return set(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def _of_births(new: Subject, old: Subject) -> Iterator[Clue]:
    if new.born and old.born and new.born != old.born:
        yield Clue(False, True, "birth date", f"the birth date is {new.born}, not {old.born}")
    if {new.sex, old.sex} == {"female", "male"}:  # A recorder's default often stays in place.
        yield Clue(False, False, "sex", f"the sex is {new.sex}, not {old.sex}")


def _is_a_name(text: str) -> bool:
    """Not a code, nor a pseudonym such as "Patient B"."""
    return bool(text) and not any(map(str.isdigit, text)) and not _words_of(text) & _FOR_ANYBODY


def names_another(stated: Subject, typed: str) -> bool:
    """Whether a file and the user give names that have no word in common, in one alphabet."""
    ours, theirs = _words_of(stated.name), _words_of(typed)
    one_alphabet = "".join(ours).isascii() == "".join(theirs).isascii()
    return _is_a_name(stated.name) and _is_a_name(typed) and one_alphabet and not ours & theirs


def _of_typed(stated: Subject, typed: Subject) -> Iterator[Clue]:
    """A typed code that differs proves nothing, since it is often a pseudonym."""
    same_code = typed.code and typed.code.casefold() == stated.code.casefold()
    same_name = typed.name and _words_of(typed.name) == _words_of(stated.name)
    if names_another(stated, typed.name):
        yield Clue(False, True, "name", f"the name is {stated.name}, not {typed.name}")
    elif same_code or same_name:
        yield Clue(True, False)


def _of_headers(new: Subject, old: Subject) -> Iterator[Clue]:
    yield from _of_births(new, old)
    same_name = _words_of(new.name) == _words_of(old.name)
    if new.name and old.name:
        yield Clue(same_name, True, "name", f"the name is {new.name}, not {old.name}")
    if new.code and old.code:
        # A hospital may give each visit a number of its own.
        certain = not (new.name and same_name and new.born and old.born)
        same_code = new.code.casefold() == old.code.casefold()
        yield Clue(same_code, certain, "code", f"the code is {new.code}, not {old.code}")


def _of_files(new: Setup, old: Setup) -> Iterator[Clue]:
    ours, theirs = new.recording, old.recording
    if ours.fingerprint and ours.fingerprint == theirs.fingerprint:
        yield Clue(True, True)
    if ours.path and theirs.path:
        first, second = bids_subject(ours.path), bids_subject(theirs.path)
        if first and second:
            roots = {bids.root_of(path) for path in (ours.path, theirs.path)}
            datasets = sum((root / "dataset_description.json").is_file() for root in roots)
            if first == second and datasets > 1:
                yield Clue(False, False, "BIDS dataset", f"it is {first} of another dataset")
            else:
                yield Clue(first == second, True, "BIDS subject", f"it is {first}, not {second}")
            return
    one, other = number_in_name(ours.name), number_in_name(theirs.name)
    if one and other and one[0] == other[0]:
        yield Clue(
            one == other,
            False,
            "number in the file's name",
            f"its name has the number {one[1]}, not {other[1]}",
        )


def _channels(sensors: Sensors) -> set[str]:
    return set(map(plain_name, sensors.named(sensors.of_kind("mag", "grad", "eeg"))))


def _of_heads(new: Sensors, old: Sensors) -> Iterator[Clue]:
    if min(len(new.head_shape), len(old.head_shape)) >= _FEWEST_POINTS:
        copied = new.head_shape.shape == old.head_shape.shape and np.allclose(
            new.head_shape, old.head_shape, rtol=0, atol=_SAME_POINT
        )
        yield Clue(copied, False, "head shape", "the digitised head shape is another")
    elif new.names == old.names and not (new.standard_electrodes or old.standard_electrodes):
        # Equal ones prove nothing, since a laboratory gives one set of positions to all.
        gaps = np.abs(new.positions - old.positions)[new.of_kind("eeg")]
        if np.any(gaps > _SAME_POINT):
            yield Clue(False, False, "electrodes", "the electrodes were measured at other places")
    standard = new.standard_electrodes or old.standard_electrodes
    if new.fiducials is not None and old.fiducials is not None and not standard:
        sides = [
            np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1)
            for points in (new.fiducials, old.fiducials)
        ]
        if (gap := np.abs(sides[0] - sides[1]).max()) > _OTHER_HEAD:
            words = f"the distances between the ears and the nasion differ by {1000 * gap:.0f} mm"
            yield Clue(False, True, "fiducials", words)


def _of_mris(new: Setup, old: Setup) -> Iterator[Clue]:
    ours, theirs = new.mri, old.mri
    if ours and theirs and ours.fingerprint and theirs.fingerprint:
        if ours.fingerprint != theirs.fingerprint:
            yield Clue(False, True, "MRI", "it comes with another MRI")
        elif new.trans and old.trans:  # Without one it is a template, which serves everybody.
            yield Clue(True, False)


def _verdict(clues: Sequence[Clue]) -> Likeness:
    """A strong clue decides. Where equally strong ones disagree, the difference counts."""
    against = {clue.sign: clue.words for clue in reversed(clues) if not clue.same}
    differing = Likeness(False, tuple(against.values())[::-1], tuple(against)[::-1])
    for strong in (True, False):
        if alike := [clue.same for clue in clues if clue.strong == strong]:
            return Likeness(True) if all(alike) else differing
    return Likeness(None)


def likeness(
    new: Setup, others: Sequence[Setup], subject: Subject = NOBODY, together: bool = False
) -> Likeness:
    """Of a recording to one person's, of whom the user has typed `subject`.

    A simulation is nobody's, so it goes with anybody. Other sensors alone raise no doubt about
    files that were given `together`.
    """
    recording = new.recording
    real = [old for old in others if not old.recording.simulated]
    if recording.simulated:
        return Likeness(True)
    clues = list(_of_births(recording.subject, subject))
    if not any(old.recording.subject.name for old in real):  # Or else the user has seen that name.
        clues += _of_typed(recording.subject, subject)
    for old in real:
        clues += _of_headers(recording.subject, old.recording.subject)
        clues += _of_files(new, old)
        clues += _of_heads(recording.sensors, old.recording.sensors)
        clues += _of_mris(new, old)
    if clues or not real:
        return _verdict(clues) if clues else Likeness(True)
    own = _channels(recording.sensors)
    theirs = [_channels(old.recording.sensors) for old in real]
    if not together and all(len(own & each) < _SAME_DEVICE * len(own | each) for each in theirs):
        return Likeness(
            False, ("it has other sensors, and nothing in the files links them",), ("sensors",)
        )
    return Likeness(None)


def grouped(setups: Sequence[Setup]) -> list[int]:
    """A number for each one's person, from 0. They are one person's unless the files differ."""
    numbers: list[int] = []
    for setup in setups:
        count = max(numbers, default=-1) + 1
        known = ([s for s, n in zip(setups, numbers, strict=False) if n == k] for k in range(count))
        verdicts = (likeness(setup, own, together=True).same for own in known)
        numbers.append(next((k for k, same in enumerate(verdicts) if same is not False), count))
    return numbers


@notice("other_person", "warning")
def other_person(recording: str, first: str, signs: Sequence[str]) -> str:
    """Recordings that were given together seem to be of different people."""
    return f"{recording} seems to be of another person than {first}, by its {listed(signs)}."


def mixed_people(setups: Sequence[Setup]) -> Notices:
    """For a job that takes its recordings for one person's."""
    found = ((setup, likeness(setup, setups[:1], together=True)) for setup in setups[1:])
    return tuple(
        other_person(setup.recording.name, setups[0].recording.name, own.signs)
        for setup, own in found
        if own.same is False
    )
