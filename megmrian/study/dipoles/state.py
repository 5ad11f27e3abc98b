"""What fitting dipoles keeps in an analysis."""

from dataclasses import dataclass, field

from megmrian.model.dipole import UNCONSTRAINED, Constraints, Dipole, FieldPattern, Fit, Limits
from megmrian.study.state import FeatureState, Fields, SetupChange


@dataclass(frozen=True, eq=False, kw_only=True)
class DipoleState(FeatureState):
    dipoles: tuple[Dipole, ...] = ()
    """The live ones, which the mouse and the fits move."""
    active: int = 0
    constraints: Constraints = UNCONSTRAINED
    pattern: FieldPattern | None = None
    """What the dipoles are fitted to in place of the sample, until the time cursor moves."""
    trajectory: tuple[Fit, ...] = ()
    kept: tuple[Fit, ...] = ()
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
