"""Which head model a recording gets."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from megmrian.forward import notices, realistic
from megmrian.forward.channel_set import ChannelSet
from megmrian.forward.conductor import Conductor
from megmrian.forward.head import find_head
from megmrian.model.anatomy import Anatomy
from megmrian.model.arrays import Array
from megmrian.model.bem import BemSurfaces
from megmrian.model.errors import InputError
from megmrian.model.head import Ellipsoid, HeadModel
from megmrian.model.notices import Notice, Notices
from megmrian.model.transform import Transform
from megmrian.runtime.progress import Progress


@dataclass(frozen=True, eq=False)
class HeadChoice:
    model: HeadModel
    insisted: bool = True
    """If not, a realistic head that cannot be made gives way to the next best, with a warning."""
    centre: Array | None = None
    ellipsoid: Ellipsoid | None = None
    bem: BemSurfaces | None = None
    bem_name: str = "the given BEM"
    trans: Transform | None = None

    @property
    def fits_template(self) -> bool:
        """Whether the template must be fitted to the head, for sources to show where they lie."""
        return self.model == "realistic" and (self.bem is None or self.trans is not None)

    def build(
        self, channel_set: ChannelSet, anatomy: Anatomy, progress: Progress
    ) -> tuple[Conductor, Notices]:
        """With all that may be wrong with it. Nothing is solved yet."""
        *better, (_, last) = self._candidates(channel_set, anatomy, progress)
        warnings: Notices = ()
        for otherwise, make in better:
            try:
                head = make()
                return head, warnings + head.warnings + head.check(channel_set)
            except InputError as error:
                if self.insisted or otherwise is None:
                    raise
                warnings += (otherwise(str(error)),)
        head = last()
        return head, warnings + head.warnings + head.check(channel_set)

    def _candidates(
        self, channel_set: ChannelSet, anatomy: Anatomy, progress: Progress
    ) -> list[tuple[Callable[[str], Notice] | None, Callable[[], Conductor]]]:
        """The best first, each with what is said if it fails."""
        sensors, sphere = channel_set.sensors, partial(find_head, channel_set, anatomy)
        if self.model != "realistic":
            if self.bem is not None:
                raise InputError(f"Give a BEM or the {self.model} sphere, not both.")
            return [(None, partial(sphere, self.model, self.centre, self.ellipsoid))]
        if self.centre is not None or self.ellipsoid is not None:
            raise InputError("A realistic head has no sphere to set; give one or the other.")
        if self.bem is not None:
            given = self.bem, self.bem_name, self.trans, anatomy, sensors
            return [(None, partial(realistic.from_bem, *given, progress=progress))]
        own = partial(realistic.from_mri, anatomy, progress=progress)
        has_mri = anatomy.own_mri is not None and anatomy.placed_by != "nothing"
        return [
            *[(notices.template_stands_in, own)] * has_mri,
            (notices.sphere_stands_in, partial(realistic.from_template, sensors)),
            (None, sphere),
        ]
