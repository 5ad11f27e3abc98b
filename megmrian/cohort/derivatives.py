"""One recording's results in the output folder, and whether they are up to date."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from megmrian.cohort.common_sources import method_of
from megmrian.cohort.members import Member
from megmrian.cohort.preparing import ONE_HEAD_FOR_ALL, OWN, Prepared, prepare
from megmrian.cohort.responses import respond
from megmrian.cohort.rhythms import MNI_ENDING, OF_A_FORMER_TOMOGRAM, OF_THE_TOMOGRAM, divide
from megmrian.io import bids
from megmrian.io.files import writing, writing_folder
from megmrian.io.results.references import fingerprint
from megmrian.io.stored_notices import stored_notices
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices, as_notices
from megmrian.study.summaries import said
from megmrian.study.tomography.jobs import FILE_NAMES
from megmrian.version import __version__

Settings = Mapping[str, Any]
"""Under "tomogram" and "regions", the arguments of those two jobs; "regions" may be None for no
tomograms. Optional are "dipoles" (see `responses.Asked`), "duration", "method" and
"template_head"."""
_STAGES = ("regions", "dipoles")
"""Each has a sidecar of its own, so asking for one later does not repeat the other."""
Stored = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Result:
    """What a finished recording's sidecars hold. One that was not asked for is empty."""

    regions: Stored
    dipoles: Stored
    volume: Path | None = None
    """Its power in MNI space."""

    @property
    def head(self) -> Stored:
        return (self.regions or self.dipoles)["head"]

    @property
    def quality(self) -> Stored:
        return (self.regions or self.dipoles)["quality"]

    @property
    def warnings(self) -> Notices:
        return as_notices([*stored_notices(self.regions), *stored_notices(self.dipoles)])

    @property
    def notes(self) -> Notices:
        both = (stored_notices(each, "notes") for each in (self.regions, self.dipoles))
        return as_notices(note for notes in both for note in notes)

    def percent(self, region: str, band: str) -> float | None:
        """None in a band that was not analysed."""
        analysed = self.regions["analysed_hz"].get(band, True)
        return self.regions["percent"].get(region, {}).get(band) if analysed else None


Results = Mapping[Member, Result]


def beside(out: Path, member: Member, ending: str) -> Path:
    return out / member.stem.with_name(f"{member.name}_{ending}")


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    with writing(path) as partial:
        partial.write_text(json.dumps(content, indent=2), "utf-8")


def _shared(settings: Settings) -> dict[str, Any]:
    return {name: v for name, v in settings["tomogram"].items() if name not in OF_THE_TOMOGRAM}


def _takes_own_head(settings: Settings) -> bool:
    return not (settings.get("template_head") or any(map(_shared(settings).get, ONE_HEAD_FOR_ALL)))


def prepared_for(member: Member, settings: Settings, trans_file: Path) -> Prepared:
    return prepare(member, _shared(settings), _takes_own_head(settings), trans_file)


def _set(options: Mapping[str, Any]) -> dict[str, Any]:
    """An option that nobody gave changes no result, so a new one makes none out of date."""
    return {name: value for name, value in options.items() if value is not None}


def signature_of(member: Member, settings: Settings, stage: str) -> Any:
    """All that a result depends on, with each file as its fingerprint."""
    inputs: dict[str, Any] = {
        "data": member.path,
        "channels": member.channels,
        "electrodes": member.electrodes,
        "frame": member.electrodes and bids.sidecars(member.electrodes, "coordsystem.json"),
        "events": member.events,
        "head": member.head_files.every_file if _takes_own_head(settings) else [],
    }
    if stage == "regions":
        inputs |= {name: _set(settings[name]) for name in ("tomogram", "regions")}
        inputs |= {"duration": settings.get("duration"), "method": method_of(settings)}
    else:
        inputs |= {"options": _set(_shared(settings)), "dipoles": settings["dipoles"]}
    text = json.dumps(inputs, default=lambda p: fingerprint(p) if p.exists() else p.name)
    return json.loads(text) | {"version": __version__}


def _stored(member: Member, settings: Settings, out: Path, stage: str) -> Stored | None:
    """Empty if the stage is not asked for; None unless its files are there and up to date."""
    if settings.get(stage) is None:
        return {}
    sidecar = beside(out, member, f"{stage}.json")
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads(sidecar.read_text("utf-8"))
        whole = all((sidecar.parent / name).exists() for name in stored["files"])
        # A sidecar without notices is of an earlier release, and has lost their codes.
        if (
            whole
            and "notices" in stored
            and stored["signature"] == signature_of(member, settings, stage)
        ):
            return dict(stored)
    return None


def finished(member: Member, settings: Settings, out: Path) -> Result | None:
    regions, dipoles = (_stored(member, settings, out, stage) for stage in _STAGES)
    if regions is None or dipoles is None:
        return None
    return Result(regions, dipoles, beside(out, member, MNI_ENDING) if regions else None)


def _former_files(member: Member, out: Path, stages: Sequence[str]) -> list[Path]:
    """What these stages left before. Averages of other events would pass for this run's."""
    former = [beside(out, member, "trans.fif")]
    for stage in stages:
        former.append(sidecar := beside(out, member, f"{stage}.json"))
        with suppress(OSError, ValueError, KeyError, TypeError):
            listed = set(json.loads(sidecar.read_text("utf-8"))["files"])
            own = (path for path in sidecar.parent.iterdir() if path.name.startswith(member.name))
            former += (path for path in own if path.name in listed)
    if "regions" in stages:
        names = (*OF_A_FORMER_TOMOGRAM, *FILE_NAMES)
        former += (beside(out, member, "tomography") / name for name in dict.fromkeys(names))
    return former


def _compute(member: Member, settings: Settings, stages: Sequence[str], folder: Path) -> None:
    def named(ending: str) -> Path:
        return folder / f"{member.name}_{ending}"

    signatures = {stage: signature_of(member, settings, stage) for stage in stages}
    shared, trans = _shared(settings), named("trans.fif")
    prepared = prepared_for(member, settings, trans)
    electrodes = shared.get("electrodes") or member.electrodes
    for stage in stages:
        if stage == "regions":
            summary = divide(prepared, settings, named)
        else:
            summary = respond(prepared, member.events, settings["dipoles"], named)
        summary |= {
            **said(as_notices([*summary["warnings"], *prepared.warnings]), summary["notes"]),
            "files": summary["files"] + ([trans.name] if prepared.head["head"] == OWN else []),
            "head": prepared.head,
            "file": str(member.path),
            "electrodes": electrodes and str(electrodes),
            "signature": signatures[stage],
        }
        write_json(named(f"{stage}.json"), summary)


def process(member: Member, settings: Settings, out: Path) -> str:
    """Returns why it failed, or nothing. Its former results stay until the new ones are whole."""
    try:
        if stages := [stage for stage in _STAGES if _stored(member, settings, out, stage) is None]:
            last = beside(out, member, f"{stages[-1]}.json")
            former = partial(_former_files, member, out, stages)
            with writing_folder(last.parent, former, last.name) as staged:
                _compute(member, settings, stages, staged)
    except Exception as error:  # Whatever one recording does, the others go on.
        return str(error) if isinstance(error, InputError) else repr(error)
    return ""
