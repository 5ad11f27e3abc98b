"""The window's contrast. Like an image, it is no part of the study, and ends with the window."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from PySide6.QtCore import QObject

from megmrian.contrasts.filters import Method
from megmrian.gui.session import Session
from megmrian.model.bands import Band
from megmrian.model.tomogram import Prior, Shares
from megmrian.study.analysis import Analysis
from megmrian.study.contrasts.common import SourceChoices
from megmrian.study.contrasts.jobs import Question
from megmrian.study.contrasts.results import ContrastResult
from megmrian.study.setup import Setup
from megmrian.study.study import Study

_INPUTS = ("setup", "own_annotations", "segmentation", "rois", "parcels", "bands")


@dataclass(frozen=True)
class Asked:
    """The form's answers. The regions are those of the first analysis."""

    first: tuple[str, ...]
    second: tuple[str, ...]
    """The keys of analyses."""
    question: Question
    method: Method
    bands: tuple[Band, ...] | None
    """None stands for the analysis's own."""
    shares: Shares = "likely"
    prior: Prior = "cerebrum"

    def analyses(self, study: Study) -> list[Analysis] | None:
        """None if one of them has been closed."""
        found = [own for key in self.first + self.second if (own := study.find(key))]
        return found if len(found) == len(self.first + self.second) else None

    def job(
        self, analyses: list[Analysis]
    ) -> tuple[list[Setup], list[Setup], Question, SourceChoices]:
        """The arguments of `make_contrast`."""
        setups, lead, count = list(map(_annotated, analyses)), analyses[0], len(self.first)
        regions = self.bands or lead.bands, lead.segmentation, lead.rois, lead.parcels
        choices = SourceChoices(self.method, *regions, self.shares, self.prior)
        return setups[:count], setups[count:], self.question, choices


def _annotated(analysis: Analysis) -> Setup:
    if (own := analysis.own_annotations) is None:
        return analysis.setup
    return replace(analysis.setup, recording=analysis.recording.with_annotations(own))


class Made(NamedTuple):
    asked: Asked
    analyses: list[Analysis]
    result: ContrastResult

    def holds_in(self, study: Study) -> bool:
        now = self.asked.analyses(study)
        return now is not None and all(
            getattr(old, name) is getattr(new, name)
            for old, new in zip(self.analyses, now, strict=True)
            for name in _INPUTS
        )


class Contrasts(QObject):
    """The last one that each analysis took part in."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._made: dict[str, Made] = {}
        self.chosen = ""
        """The region or the rhythm whose picture is shown."""

    @staticmethod
    def of(session: Session) -> "Contrasts":
        return session.findChild(Contrasts) or Contrasts(session)

    def keep(self, made: Made) -> None:
        self._made |= dict.fromkeys(made.asked.first + made.asked.second, made)

    @property
    def last_asked(self) -> Asked | None:
        """For the analysis that is shown, as long as all of its recordings are open."""
        made = self._made.get(self._session.analysis.key)
        return made.asked if made and made.asked.analyses(self._session.study) else None

    @property
    def current(self) -> ContrastResult | None:
        made = self._made.get(self._session.analysis.key)
        return made.result if made and made.holds_in(self._session.study) else None
