"""What the search for spikes hands to scripts."""

import json
from dataclasses import dataclass
from typing import Any

import mne

from megmrian.io.files import PathLike, writing
from megmrian.model.arguments import checked
from megmrian.model.notices import Notices, in_json
from megmrian.study.dipoles.results import FitResult, check_fit_file
from megmrian.study.spikes.groups import SpikeGroup, groups_of, warnings_of
from megmrian.study.summaries import Displayed, outline


@dataclass(frozen=True, eq=False)
class SpikesResult(Displayed):
    """Spikes, their dipoles and their groups.

    Attributes
    ----------
    candidates : tuple of dict
        The examples and all that was found, each with its `time_s`, its `score`, the time of the
        example that it is `like_s`, whether it is `accepted`, what it `falls_on`, and its `group`.
    dipoles : FitResult
        The fit of each group's average, and then of each accepted spike. Each has its `role`
        and its `group`.
    groups : tuple of SpikeGroup
        The largest first.
    warnings : tuple of Notice
        What makes the recording, the head or a group doubtful.

    Examples
    --------
    >>> source = {"position_mm": [-45, 15, 60], "course": "spikes", "every_s": 2, "moment_nam": 200}
    >>> scenario = {"device": "eeg19", "seconds": 20, "source": [source | {"first_s": 1}]}
    >>> megmrian.find_spikes(megmrian.simulate(scenario), like=[1.0])
    <SpikesResult: 10 of 10 candidates accepted, in 1 group
      Group 1: 10 spikes, ... nAm at (...) mm, ±... mm
      ...>
    """

    candidates: tuple[dict[str, Any], ...]
    dipoles: FitResult

    @property
    def groups(self) -> tuple[SpikeGroup, ...]:
        return groups_of(self.dipoles.fits)

    @property
    def warnings(self) -> Notices:
        return warnings_of(self.groups, self.dipoles.warnings)

    def to_mne(self) -> mne.Annotations:
        """Return the accepted spikes' peaks, named by group, in seconds from the first sample."""
        taken = [each for each in self.candidates if each["accepted"]]
        start = self.dipoles.recording.start_time if self.dipoles.recording else 0
        names = [f"spike/group {each['group']}" if each["group"] else "spike" for each in taken]
        return mne.Annotations([each["time_s"] - start for each in taken], 0, names)

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian spikes --json` prints, in seconds, mm and nAm."""
        summary = self.dipoles.to_dict()
        of_fit = dict(zip(self.dipoles.fits, summary["fits"], strict=True))
        groups = [
            {
                "group": group.number,
                "spikes": len(group.spikes),
                "scatter_mm": round(1e3 * group.scatter, 4),
                "average": of_fit[group.average],
            }
            for group in self.groups
        ]
        own = {"groups": groups, "candidates": self.candidates}
        said = {"warnings": self.warnings, "notices": in_json(self.warnings, self.dipoles.notes)}
        return own | summary | said

    @checked
    def save(self, file: PathLike, overwrite: bool = False) -> None:
        """Write the dipoles to a file, and in JSON the groups and candidates too.

        Parameters
        ----------
        file : path
            Its ending gives the format: .tsv, .json, or MNE's .dip or .bdip.
        overwrite : bool
            Whether existing files may be replaced.
        """
        if (path := check_fit_file(file, overwrite)).suffix != ".json":
            self.dipoles.save(path, overwrite)
            return
        with writing(path) as partial:
            partial.write_text(json.dumps(self.to_dict(), indent=2), encoding="utf-8")

    def plot(self) -> Any:
        """Draw the groups on slices, and the candidates in time.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots.slices import backdrop_of
        from megmrian.plots.sources import spikes_figure

        title, backdrop = self._outline().headline, backdrop_of(self.dipoles.anatomy)
        return spikes_figure(title, backdrop, self.dipoles.fits, self.candidates, self.warnings)

    def __repr__(self) -> str:
        taken, count = sum(each["accepted"] for each in self.candidates), len(self.groups)
        return outline(
            self,
            f"{taken} of {len(self.candidates)} candidates accepted, in {count} group"
            + "s" * (count != 1),
            *(f"Group {group.number}: {group}" for group in self.groups[:5]),
            f"MRI: {self.dipoles.anatomy.name}",
            warnings=self.warnings,
        )
