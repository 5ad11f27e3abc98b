"""The menu entries of contrasts."""

from pathlib import Path

from PySide6.QtWidgets import QComboBox, QCompleter, QFormLayout, QLineEdit

from megmrian.contrasts.filters import METHOD_NAMES, Method
from megmrian.gui.contrasts.made import Asked, Contrasts, Made
from megmrian.gui.forms import Form, ask_choice, ask_path, choice, number, tick, ticks
from megmrian.gui.menus.command import Command, a_head, having
from megmrian.gui.session import Session
from megmrian.model.errors import InputError, listed
from megmrian.model.tomogram import Prior, Shares
from megmrian.runtime.progress import Progress
from megmrian.study.analysis import Analysis
from megmrian.study.contrasts import jobs
from megmrian.study.contrasts.asked import one_band
from megmrian.study.contrasts.results import ContrastResult, check_folder

_KINDS = {
    "Two events": "events",
    "An event with a reference time": "reference",
    "These recordings with others": "against",
}
_FIELDS = {
    "events": {"event", "other", "start", "end"},
    "reference": {"event", "start", "end", "reference_start", "reference_end"},
    "against": {"against"},
}
_SHARES: dict[str, tuple[Shares, Prior]] = {
    "In grey matter, mostly the cerebrum's": ("likely", "cerebrum"),
    "In any grey matter": ("likely", "grey"),
    "Wherever their fields could come from": ("likely", "none"),
    "Only at their best place": ("nearest", "cerebrum"),
}
_USUAL_WINDOW, _USUAL_REFERENCE, _USUAL_BAND = (0.0, 1.0), (-1.0, 0.0), (8.0, 13.0)
_FURTHEST_SECONDS, _LISTED_LINES = 3600, 4

_single_trials = having(
    lambda analysis: analysis.recording.trials is None,
    "An average has lost its trials' rhythms; show the recording that it was made from.",
    a_head,
)


def _a_contrast(session: Session) -> str:
    missing = "Run Process › Contrast first."
    return _single_trials(session) or ("" if Contrasts.of(session).current else missing)


def _an_outdated_contrast(session: Session) -> str:
    if _single_trials(session) or Contrasts.of(session).last_asked is None:
        return _a_contrast(session)
    return "" if _a_contrast(session) else "The contrast is up to date."


def _run(session: Session, asked: Asked) -> None:
    """If one of its recordings is edited meanwhile, it starts again."""
    if (analyses := asked.analyses(session.study)) is None:
        return
    arguments = asked.job(analyses)

    def work(progress: Progress) -> ContrastResult:
        result = jobs.make_contrast(*arguments, progress)
        _ = result.volumes, result.rows, result.rhythms  # Too slow for the window's thread
        return result

    def done(result: ContrastResult) -> None:
        if not (made := Made(asked, analyses, result)).holds_in(session.study):
            _run(session, asked)
            return
        Contrasts.of(session).keep(made)
        session.changed.emit()
        if session.analysis.key in asked.first + asked.second:
            session.workspace_wanted.emit("contrasts")

    session.jobs.run("Contrast", work, done)


def _again(session: Session) -> None:
    asked = Contrasts.of(session).last_asked
    assert asked is not None
    _run(session, asked)


def _offered(session: Session) -> dict[str, str]:
    """The keys of this person's recordings by their names, with the one that is shown first."""
    shown = session.analysis
    own = [a for a in session.study.people()[shown.guest] if a.recording.trials is None]
    offered: dict[str, str] = {}
    for number_, each in enumerate(sorted(own, key=lambda a: a.key != shown.key), 1):
        title = each.recording.title
        offered[f"{title} ({number_})" if title in offered else title] = each.key
    return offered


def _event_names(analysis: Analysis) -> list[str]:
    return sorted({*analysis.annotations.events, *analysis.recording.outer_events})


def _first_offer(analysis: Analysis, others: list[str]) -> Asked:
    names, recording = _event_names(analysis), analysis.recording
    bands = one_band(*_USUAL_BAND)
    if others and len(names) < 2:
        return Asked((analysis.key,), (others[0],), jobs.Question(), "joint", bands)
    window, reference = _USUAL_WINDOW, _USUAL_REFERENCE
    if recording.epochs:
        first, last = recording.epochs.times(recording.rate)
        window, reference = (max(first, 0), last), (first, 0)
    question = jobs.Question(tuple(names[-2:]), window, reference if len(names) < 2 else None)
    return Asked((analysis.key,), (), question, "joint", bands)


def _event_box(name: str, names: list[str]) -> QLineEdit:
    box = QLineEdit(name, placeholderText="An annotation's name, or a stimulus code")
    box.setCompleter(QCompleter(names, box))
    return box


def _show_fields(form: Form, kind: QComboBox) -> None:
    layout = form.layout()
    assert isinstance(layout, QFormLayout)
    for name in set().union(*_FIELDS.values()):
        layout.setRowVisible(form.fields[name], name in _FIELDS[kind.currentData()])
    form.resize(form.width(), form.heightForWidth(form.width()))


def _ask_contrast(session: Session) -> None:
    analysis, offered = session.analysis, _offered(session)
    last = Contrasts.of(session).last_asked or _first_offer(analysis, [*offered.values()][1:])
    names, nyquist = _event_names(analysis), analysis.recording.rate / 2

    def apply(
        kind: str,
        recordings: list[str],
        against: list[str],
        event: str,
        other: str,
        start: float,
        end: float,
        reference_start: float,
        reference_end: float,
        in_band: bool,
        low: float,
        high: float,
        method: Method,
        shares: str,
    ) -> None:
        against = against if kind == "against" else []
        if not recordings or (kind == "against" and not against):
            raise InputError("Tick at least one recording in each list.")
        if both := sorted(set(recordings) & set(against)):
            raise InputError(f"{listed(both)} cannot be compared with itself.")
        events = tuple(name.strip() for name in (event, other)[: 2 if kind == "events" else 1])
        if kind != "against" and not all(events):
            raise InputError("Name the events whose trials are compared.")
        reference = (reference_start, reference_end) if kind == "reference" else None
        question = jobs.Question() if against else jobs.Question(events, (start, end), reference)
        first, second = (tuple(offered[name] for name in own) for own in (recordings, against))
        bands = one_band(low, high) if in_band else None
        asked = Asked(first, second, question, method, bands, *_SHARES[shares])
        if analyses := asked.analyses(session.study):
            jobs.check(*asked.job(analyses)[:3])
        _run(session, asked)

    question = last.question
    present = "against" if last.second else "reference" if question.reference else "events"
    kind, events = choice(_KINDS, present), (*question.events, "", "")
    lists = [
        ticks({name: key in keys for name, key in offered.items()})
        for keys in (last.first, last.second)
    ]
    for own in lists:
        own.setFixedHeight(min(own.count(), _LISTED_LINES) * own.sizeHintForRow(0) + 6)
    times = [
        number(time or 0, -_FURTHEST_SECONDS, _FURTHEST_SECONDS, "s", 3, 0.1)
        for time in (*(question.window or _USUAL_WINDOW), *(question.reference or _USUAL_REFERENCE))
    ]
    edges = last.bands[0][1:] if last.bands else _USUAL_BAND
    low, high = (number(edge, 0, nyquist, "Hz", 2) for edge in edges)
    method = choice({name: key for key, name in METHOD_NAMES.items()}, last.method)
    present = next(text for text, own in _SHARES.items() if own == (last.shares, last.prior))
    shares = choice({text: text for text in _SHARES}, present)
    shares.setEnabled(last.method == "joint")
    method.currentIndexChanged.connect(lambda _: shares.setEnabled(method.currentData() == "joint"))
    about = "The first condition's power over the second's, from sources that are found in both."
    if names:
        about += f" Times count from the events, which are {listed(names, 8)}."
    form = Form(
        session.window,
        "Contrast",
        about,
        apply,
        kind=("Compare", kind),
        recordings=("Recordings", lists[0]),
        against=("Against", lists[1]),
        event=("Event", _event_box(events[0], names)),
        other=("Against", _event_box(events[1], names)),
        start=("Window from", times[0]),
        end=("to", times[1]),
        reference_start=("Reference from", times[2]),
        reference_end=("to", times[3]),
        in_band=(
            "",
            tick("One band, in place of the regions' bands", bool(last.bands), [low, high]),
        ),
        low=("From", low),
        high=("to", high),
        method=("Method", method),
        shares=("Sources lie", shares),
    )
    kind.currentIndexChanged.connect(lambda _: _show_fields(form, kind))
    _show_fields(form, kind)


def _export(session: Session) -> None:
    contrasts = Contrasts.of(session)
    result, region = contrasts.current, contrasts.chosen or None
    assert result is not None

    def write(folder: Path, overwrite: bool) -> None:
        session.write(
            folder,
            lambda _: result.save(folder, overwrite, region),
            lambda _: session.informed.emit(f"Saved {folder}"),
        )

    def start(paths: list[Path]) -> None:
        try:
            check_folder(paths[0], False)
        except InputError:
            answers = {"Replace": lambda: write(paths[0], True), "Cancel": lambda: None}
            text = f"{paths[0].name} holds a contrast already."
            ask_choice(session.window, "Export the contrast", text, answers)
        else:
            write(paths[0], False)

    ask_path(session.window, "Export the contrast to a folder", "", start)


COMMANDS = [
    Command(
        "contrasts.run",
        "Process/Contrast…",
        "Compare the power of two events, two times or two recordings",
        _ask_contrast,
        _single_trials,
        icon="contrast-circle",
    ),
    Command(
        "contrasts.again",
        "Process/Contrast again",
        "With the last settings, on the present data",
        _again,
        _an_outdated_contrast,
    ),
    Command(
        "export.contrast",
        "File/Export/Contrast…",
        "Its table, its map and its picture, into a folder",
        _export,
        _a_contrast,
    ),
]
