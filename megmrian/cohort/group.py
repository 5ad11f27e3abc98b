"""All that is made of a cohort's finished recordings together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from megmrian.cohort import notices, tables
from megmrian.cohort.contrast import Contrast, contrast_of
from megmrian.cohort.derivatives import Results, Settings
from megmrian.cohort.design import Design
from megmrian.cohort.maps import group_maps
from megmrian.cohort.members import Member
from megmrian.cohort.mni_grid import USUAL_SMOOTHING
from megmrian.cohort.peaks import significant_peaks
from megmrian.cohort.preparing import ONE_HEAD_FOR_ALL
from megmrian.cohort.responses import file_labels
from megmrian.io.results.group_maps import group_maps_in, write_group_maps
from megmrian.model.errors import InputError
from megmrian.model.group_maps import GroupMaps
from megmrian.model.notices import LEVELS, Notice, NoticeGroup, Notices, fold

GROUP_TABLE, CONTRAST_TABLE = "group_regions.tsv", "group_contrast.tsv"
RECORDINGS_TABLE, DIPOLES_TABLE = "group_recordings.tsv", "group_dipoles.tsv"
NOTICES_TABLE = "group_notices.tsv"


@dataclass(frozen=True, eq=False)
class Group:
    members: Sequence[Member]
    settings: Settings
    results: Results
    failed: Mapping[str, str]
    contrast: Contrast | None = None
    maps: GroupMaps | None = None
    refusals: Notices = ()
    """Why something that was asked for could not be made of any recording."""
    passed_over: Mapping[str, Any] = field(default_factory=dict)
    """As `omissions.told` gives it."""
    smoothing: float = USUAL_SMOOTHING
    """Of the maps."""

    @property
    def own_warnings(self) -> list[Notice]:
        """Those that are not of single recordings."""
        warnings = [notices.recording_failed(*failure) for failure in self.failed.items()]
        if len(self.members) > 1 and any(map(self.settings["tomogram"].get, ONE_HEAD_FOR_ALL)):
            warnings.append(notices.one_head_for_all())
        return [*warnings, *self.refusals, *(self.contrast.warnings if self.contrast else ())]

    @property
    def kinds(self) -> tuple[NoticeGroup, ...]:
        """The recordings' warnings by kind: the gravest first, and of those the commonest."""
        each = (w.about(m.name) for m, result in self.results.items() for w in result.warnings)
        return tuple(
            sorted(fold(each).groups, key=lambda k: (LEVELS.index(k.level), -len(k.about)))
        )

    def recordings_warnings(self) -> list[Notice]:
        """Each kind once, with its count of recordings. Its subject names them all."""
        return [self._counted(kind) for kind in self.kinds]

    def _counted(self, kind: NoticeGroup) -> Notice:
        text, count = str(kind.line), len(kind.about)
        if count > 1:
            alike = len({each.sentence for each in kind.members}) == 1
            text = f"In {count} of {len(self.results)} recordings, "
            text += kind.line if alike else f"such as {kind.first}"
        subject = {name: value for name, value in kind.first.subject.items() if name != "about"}
        return Notice(text, kind.code, kind.level, subject | {"recordings": list(kind.about)})

    @property
    def peaks(self) -> list[dict[str, Any]]:
        bands = self.maps.bands.items() if self.maps else ()
        return [{"band": band} | peak for band, kinds in bands for peak in significant_peaks(kinds)]


def _events_of_none(group: Group) -> Notices:
    results, asked = group.results.values(), group.settings.get("dipoles")
    made = {each["events"] for result in results for each in result.dipoles.get("responses", ())}
    if not (asked and results and (lacking := [n for n in asked["events"] if n not in made])):
        return ()
    causes = (
        warning
        for result in results
        for warning in result.warnings
        if notices.not_averaged.describes(warning) and warning.subject["events"] in lacking
    )
    return (notices.none_averaged(lacking, next(causes, "")),)


def analysed(
    group: Group, design: Design | None, compared: Results, smoothing: float = USUAL_SMOOTHING
) -> Group:
    """`compared` holds the results that the contrast is to use."""
    group = replace(group, refusals=_events_of_none(group), smoothing=smoothing)
    if design:
        try:
            group = replace(group, contrast=contrast_of(design, compared))
        except InputError as error:
            lost = list(filter(notices.contrast_lost_subject.describes, design.warnings))
            refusal = notices.contrast_impossible(" ".join([str(error), *lost[:1]]))
            group = replace(group, refusals=(*group.refusals, refusal))
    if group.results and group.settings["regions"] is not None:
        group = replace(group, maps=group_maps(group.results, group.contrast, smoothing))
    return group


def former_files(group: Group, out: Path) -> list[Path]:
    """Those of an earlier run that would pass for this one's, even if it writes none."""
    return [] if group.settings["regions"] is None else [out / CONTRAST_TABLE, *group_maps_in(out)]


def write_group(group: Group, out: Path) -> list[Path]:
    """Returns the tables and maps of results, the main table first."""
    written, results = list[Path](), group.results

    def write(name: str, rows: Any, columns: Sequence[str] = ()) -> None:
        written.append(out / name)
        tables.write_rows(written[-1], list(rows), columns)

    if group.settings["regions"] is not None:
        write(GROUP_TABLE, tables.region_rows(results), tables.REGION_COLUMNS)
        if group.contrast:
            write(CONTRAST_TABLE, group.contrast.rows)
        if group.maps:
            names = list(group.maps.bands)
            labels = dict(zip(names, file_labels(names), strict=True))
            written += write_group_maps(out, group.maps, labels)
    if group.settings.get("dipoles"):
        rows = list(tables.dipole_rows(results))
        write(DIPOLES_TABLE, rows, () if rows else ["recording"])
    recordings = tables.recording_rows(group.members, results, group.failed)
    write(RECORDINGS_TABLE, recordings, tables.RECORDING_COLUMNS)
    kinds = list(tables.notice_rows(group.kinds))
    tables.write_rows(out / NOTICES_TABLE, kinds, tables.NOTICE_COLUMNS)
    return written
