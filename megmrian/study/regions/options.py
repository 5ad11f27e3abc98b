"""The options of a tomogram's regions."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated

from megmrian.model.option import Option
from megmrian.study.tomography.options import ShareOptions

if TYPE_CHECKING:
    from megmrian.study.accepted import ImageLike, LabelsLike

_GROUP = "the regions"


def _bands(texts: Sequence[str]) -> dict[str, tuple[float, float]]:
    from megmrian.model.bands import parse_bands

    return {band.name: (band.low, band.high) for band in parse_bands(",".join(texts))}


# fmt: off
class RegionOptions(ShareOptions, total=False):
    segmentation: Annotated["ImageLike | None", Option(
        "A volume of labels, such as FreeSurfer's aparc+aseg.",
        "FILE", otherwise="the AAL atlas", group=_GROUP,
    )]
    labels: Annotated["LabelsLike | None", Option(
        "A table with the names of its labels. FreeSurfer's and AAL's are known.",
        "FILE", in_python="A dict of names by number serves too.", group=_GROUP,
    )]
    parcels: Annotated[bool, Option(
        "Make each label of the segmentation a region, in place of the lobes.",
        default=False, group=_GROUP,
    )]
    bands: Annotated[Mapping[str, tuple[float, float]] | None, Option(
        "Each band's name, with its two edges.",
        "NAME=LO-HI", "Hz", otherwise="delta to gamma", many=True, read=_bands, group=_GROUP,
    )]
# fmt: on
