"""The options of a source image."""

from typing import Annotated, Literal

from megmrian.model.option import Option, TimeRange
from megmrian.study.options import Options


# fmt: off
class ImageOptions(Options, total=False):
    method: Annotated[Literal["lcmv", "dics", "eloreta"], Option(
        "The beamformer of covariances, the beamformer of cross-spectra, or the smooth image of "
        "currents that also suits sources that are correlated.",
        default="lcmv",
    )]
    band: Annotated[tuple[float, float] | None, Option(
        "The lowest and the highest frequency.",
        "LO HI", "Hz",
        otherwise="1 to 45 Hz for DICS and for a whole continuous recording, and else all",
    )]
    time: Annotated[float | None, Option(
        "The time to image. DICS needs a `window` instead.",
        "S", "s", otherwise="that of an average's strongest field, or with `prepare` its response",
    )]
    window: Annotated[TimeRange | None, Option(
        "The power is averaged between these times.",
        "A B", "s", otherwise="all of a continuous recording",
    )]
    grid: Annotated[float | None, Option(
        "The distance between the nodes.", "MM", "m", otherwise="5 mm, and for eLORETA 7 mm",
    )]
    regularisation: Annotated[float | None, Option(
        "MNE's reg for a beamformer, and its lambda2 for eLORETA.",
        "X",
        otherwise="1/9 for eLORETA, and for a beamformer enough to spare the strongest source",
    )]
# fmt: on
