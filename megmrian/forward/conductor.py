"""The head as a volume conductor: all that the methods may ask of a head model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from megmrian.forward.channel_set import ChannelSet
from megmrian.forward.kernels import Tables
from megmrian.io.sensors.coils import Accuracy
from megmrian.model.anatomy import Surface
from megmrian.model.arrays import Array
from megmrian.model.bounds import Bounds
from megmrian.model.head import Basis, Sphere
from megmrian.model.notices import Notices
from megmrian.runtime.progress import Progress


class Conductor(ABC):
    """In the head frame. All is quick but `tables`.

    A model with no compiled formula gets its tables from `forward.sampling`.
    """

    name: str | None
    """What results record as their head model."""
    basis: Basis
    description: str
    """A phrase for users, with a capital and no full stop."""
    interior: str
    """Where sources may lie, as it follows "outside" in a sentence."""
    sphere: Sphere
    """The sphere that it is, or that is most like it."""
    bounds: Bounds
    """Where dipoles may lie."""
    whole: Bounds
    """Where tomography searches. It holds `bounds`."""
    warnings: Notices

    @property
    def centre(self) -> Array:
        """Depth and the tangents refer to it."""
        return self.sphere.centre

    @property
    def only_brain(self) -> bool:
        """Whether it has no room for the face and the neck."""
        return self.whole is self.bounds

    @property
    @abstractmethod
    def outlines(self) -> Mapping[str, Surface]:
        """Its surfaces by name, from the inside out."""

    @abstractmethod
    def check(self, channel_set: ChannelSet) -> Notices:
        """Refuse sensors that it cannot serve, and return its doubts about them."""

    @abstractmethod
    def tables(self, channel_set: ChannelSet, progress: Progress) -> tuple[Tables, Array]:
        """The lead field, not whitened, and the lane of each of the good channels."""

    @abstractmethod
    def at_accuracy(
        self, tables: Tables, channel_set: ChannelSet, lanes: Array, accuracy: Accuracy
    ) -> Tables:
        """Quicker and rougher tables, for the first steps of a search."""

    def details(self, channel_set: ChannelSet) -> str:
        """What a paper's methods would add to the description, as a phrase."""
        return ""

    def weak_share(self, channel_set: ChannelSet) -> float:
        """Moments whose field is under this share of the strongest one's need clear evidence."""
        return 0.0

    def doubt_at_depth(self, depth: float) -> str:
        """What speaks against a dipole so far inside `bounds`, as it follows "The dipole"."""
        return ""

    def surroundings(self, channel_set: ChannelSet) -> "Conductor | None":
        """A rougher model for the sources that tomography finds beyond `whole`."""
        return None
