"""What a fit says of itself. A notice about one of its dipoles is a phrase, for `of_dipole`."""

from collections.abc import Sequence

from megmrian.model.dipole import dipole_name
from megmrian.model.notices import KINDS, Notice, as_notice, notice


def in_mm(metres: float) -> float:
    """As JSON and tables round a length, so that a notice's subject holds the same number."""
    return round(1e3 * metres, 4)


def of_dipole(phrase: str, index: int, count: int) -> Notice:
    """The sentence about one of so many dipoles. Its subject has the `dipole`, from 1."""
    own = as_notice(phrase)
    text = f"{dipole_name(index, count)} {phrase}."
    return Notice(text, own.code, own.level, {**own.subject, "dipole": index + 1})


def concerned(text: str) -> list[int]:
    """The indices of the dipoles that a notice is about; none if it is about the whole fit."""
    subject = as_notice(text).subject
    numbers = [subject["dipole"]] if "dipole" in subject else subject.get("pair", ())
    return [number - 1 for number in numbers]


def renumbered(text: Notice, order: Sequence[int]) -> Notice:
    """For the same fit with its dipoles in this order."""
    if not (old := concerned(text)):
        return text
    new = sorted(order.index(index) for index in old)
    if "pair" in text.subject:
        return KINDS[text.code](pair=[index + 1 for index in new])
    then, now = (dipole_name(index, len(order)) for index in (old[0], new[0]))
    subject = {**text.subject, "dipole": new[0] + 1}
    return Notice(now + text.removeprefix(then), text.code, text.level, subject)


@notice("distant_source", "warning")
def distant_source() -> str:
    """A source in the chest explains the field better than any dipole in the head."""
    return "The heart, or another distant source, explains this field far better."


@notice("poor_fit", "warning")
def poor_fit() -> str:
    """The dipoles explain less than half of the field."""
    return "More than half of the field is unexplained; the source may be elsewhere, or several."


@notice("dipole_beyond_skull", "warning")
def dipole_beyond_skull(distance_mm: float) -> str:
    """A dipole in a sphere lies outside the skull that a head of this size would have."""
    return f"lies {distance_mm:.0f} mm beyond a usual skull, so not in the brain"


@notice("dipole_outside_segmentation", "warning")
def dipole_outside_segmentation(distance_mm: float, segmentation: str) -> str:
    """A dipole lies outside the brain that the subject's own segmentation shows."""
    return f"lies {distance_mm:.0f} mm outside the brain of {segmentation}"


@notice("dipole_undetermined", "warning")
def dipole_undetermined() -> str:
    """Other places of a dipole would explain the field equally well."""
    return "could lie elsewhere just as well: the data do not fix its place"


@notice("dipole_vague", "warning")
def dipole_vague(uncertainty_mm: float) -> str:
    """Noise makes a dipole's uncertainty too wide to name its place."""
    return f"may be {uncertainty_mm:.0f} mm off or more: the noise hides its place"


@notice("dipoles_coincide", "warning")
def dipoles_coincide(pair: Sequence[int]) -> str:
    """Two dipoles of a fit lie within a millimetre of each other."""
    return f"Dipoles {pair[0]} and {pair[1]} stand at one place; move one, or remove it."


@notice("dipoles_cancel", "warning")
def dipoles_cancel(pair: Sequence[int]) -> str:
    """Two dipoles of a fit have nearly opposite fields, so their moments mean little."""
    return f"The fields of dipoles {pair[0]} and {pair[1]} nearly cancel; try one dipole fewer."
