"""What fitting dipoles keeps in an analysis."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from megmrian.model.choices import Choices
from megmrian.model.dipole import UNCONSTRAINED, Constraints, Dipole, FieldPattern, Fit, Limits
from megmrian.study.state import FeatureState, Fields, SetupChange

Step = Literal["best", "fitted", "placed", "recalled", "discarded", "unknown"]
"""The search of the whole head; a descent to the nearest optimum; a guess or the user's hand;
a click on a fit of the table; that fit's discarding; or whatever an older study did."""
STEPS: tuple[Step, ...] = get_args(Step)


@dataclass(frozen=True, eq=False)
class Origin:
    """How the live dipoles were last set, and on which field. `live.py` compares it with now."""

    step: Step
    dipoles: tuple[Dipole, ...] = ()
    constraints: Constraints = UNCONSTRAINED
    sample: int = 0
    pattern: FieldPattern | None = None
    made_with: Choices = field(default_factory=dict)
    fit: Fit | None = None
    """A finished fit of that field. While the dipoles are its own, they show its numbers."""


@dataclass(frozen=True, eq=False, kw_only=True)
class DipoleState(FeatureState):
    dipoles: tuple[Dipole, ...] = ()
    """The live ones, which the mouse and the fits move."""
    origin: Origin | None = None
    """None if a program has set them directly."""
    active: int = 0
    constraints: Constraints = UNCONSTRAINED
    pattern: FieldPattern | None = None
    """What the dipoles are fitted to in place of the sample, until the time cursor moves."""
    trajectory: tuple[Fit, ...] = ()
    kept: tuple[Fit, ...] = ()
    last_fit_id: int = 0
    """The id of a discarded fit is not given again."""
    limits: Limits = field(default_factory=Limits)

    def after(self, change: SetupChange) -> Fields:
        """Dipoles stay where the new head allows. Kept fits stay, and tell their own choices."""
        setup = change.new
        dipoles = () if setup.no_sources_because else self.dipoles
        return {
            "dipoles": tuple(Dipole(setup.head.bounds.clip(d.position), d.moment) for d in dipoles),
            "pattern": self.pattern if change.same_spectrum else None,
            "trajectory": self.trajectory if change.same_fits else (),
        }
