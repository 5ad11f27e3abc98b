"""The tables of a whole cohort."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from megmrian.cohort.derivatives import Results
from megmrian.cohort.labels import IN_TABLES, named_labels
from megmrian.cohort.members import Member
from megmrian.cohort.notices import recording_failed
from megmrian.io.stored_notices import stored_notices
from megmrian.io.tables import write_table
from megmrian.model.notices import NoticeGroup, Notices, fold
from megmrian.model.region_words import in_words

Row = dict[str, Any]
REGION_COLUMNS = (
    *("recording", "file", "region", "band", "percent", "power", "power_unit", "warnings"),
    *IN_TABLES,
    "region_in_words",
)
RECORDING_COLUMNS = (
    *("recording", *IN_TABLES, "status"),
    *("head", "mri", "placed_by", "scalp_distance_mm", "electrodes", "head_model"),
    *("sensors", "rate_hz", "duration_s", "bad_s", "channels", "bad_channels"),
    *("removed_components", "split", "goodness", "unexplained_percent", "brain_percent"),
    *("trials", "dropped", "file", "warnings", "gravest", "codes"),
)
NOTICE_COLUMNS = ("level", "code", "count", "example", "recordings")


def write_rows(path: Path, rows: Sequence[Row], columns: Sequence[str] = ()) -> None:
    names = columns or dict.fromkeys(name for row in rows for name in row)
    write_table(path, {name: [row.get(name) for row in rows] for name in names})


def _who(member: Member) -> Row:
    labels = named_labels(member)
    return {"recording": member.name} | {key: labels.get(key) for key in IN_TABLES}


def _doubts(warnings: Notices) -> Row:
    """The gravest first, with the level and the codes that a spreadsheet can filter by."""
    kinds = fold(warnings).groups
    return {
        "warnings": " ".join(each for kind in kinds for each in kind.members),
        "gravest": kinds[0].level if kinds else None,
        "codes": " ".join(dict.fromkeys(kind.code for kind in kinds)) or None,
    }


def notice_rows(kinds: Sequence[NoticeGroup]) -> Iterator[Row]:
    for kind in kinds:
        row = kind.level, kind.code, len(kind.about), str(kind.first), " ".join(kind.about)
        yield dict(zip(NOTICE_COLUMNS, row, strict=True))


def region_rows(results: Results) -> Iterator[Row]:
    for member, result in results.items():
        stored = result.regions
        shared = _who(member) | {"file": str(member.path), "power_unit": stored["power_unit"]}
        shared["warnings"] = _doubts(stored_notices(stored))["warnings"]
        for region, bands in stored["percent"].items():
            for band in bands:
                percent = result.percent(region, band)
                power = None if percent is None else percent * stored["power"] / 100
                row = {"region": region, "band": band, "percent": percent, "power": power}
                yield shared | row | {"region_in_words": in_words(region)}


def dipole_rows(results: Results) -> Iterator[Row]:
    for member, result in results.items():
        for response in result.dipoles["responses"]:
            yield from (
                _who(member) | row | {"region_in_words": in_words(row["region"])}
                for row in response["rows"]
            )


def recording_rows(
    members: Sequence[Member], results: Results, failed: Mapping[str, str]
) -> Iterator[Row]:
    for member in members:
        row = _who(member) | {"file": str(member.path)}
        if (result := results.get(member)) is None:
            yield (
                row
                | {"status": "failed"}
                | _doubts((recording_failed(member.name, failed[member.name]),))
            )
            continue
        for name in ("trials", "dropped"):
            counts = [each[name] for each in result.dipoles.get("responses", ())]
            row[name] = sum(counts) if counts and None not in counts else None
        said = {"status": "done"} | _doubts(result.warnings)
        yield {**row, **result.head, **result.quality, **said}
