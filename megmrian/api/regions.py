"""A tomogram's power and signal, by region."""

from collections.abc import Mapping, Sequence
from time import perf_counter

import numpy as np

from megmrian.api.docstrings import public
from megmrian.api.tomography import open_tomogram
from megmrian.io.anatomy.mri import ImageLike
from megmrian.io.anatomy.segmentations import read_segmentation
from megmrian.io.files import PathLike
from megmrian.model.bands import USUAL_BANDS, Band, checked_bands
from megmrian.model.errors import InputError
from megmrian.model.regions import SphericalRoi
from megmrian.study.given import seconds_since
from megmrian.study.regions import jobs as region_jobs
from megmrian.study.regions.results import RegionsResult
from megmrian.study.tomography.results import TomographyResult


@public
def make_regions(
    tomogram: TomographyResult | PathLike,
    *,
    segmentation: ImageLike | None = None,
    labels: PathLike | Mapping[int, str] | None = None,
    bands: Mapping[str, tuple[float, float]] | None = None,
    spheres: Mapping[str, tuple[Sequence[float], float]] | None = None,
) -> RegionsResult:
    """Divide a tomogram's power and signal among the regions of the brain.

    Parameters
    ----------
    tomogram : TomographyResult or path
        A tomogram, or the folder that one was saved to.
    segmentation : path, nibabel image or None
        A volume of labels, such as FreeSurfer's aparc+aseg. None takes the AAL atlas.
    labels : path, dict or None
        The names of its labels, as a table or by number. FreeSurfer's and AAL's are known.
    bands : dict or None
        For each band's name, its edges in Hz. None takes delta to gamma.
    spheres : dict or None
        Further regions. For each name, a centre in the head frame and a radius, in metres.

    Returns
    -------
    RegionsResult
        Each region's spectrum and signal, and its share of the power in per cent.

    Examples
    --------
    >>> tomogram = megmrian.make_tomogram("rest.edf", band=(9, 11), grid=0.003)
    >>> percent = megmrian.make_regions(tomogram).percent
    >>> percent["occipital_left"]["alpha"] > percent["frontal_left"]["alpha"]
    True
    """
    if labels and not segmentation:
        raise InputError("A table of labels needs its segmentation, so give that too.")
    start = perf_counter()
    chosen = checked_bands(
        [Band(name, *edges) for name, edges in bands.items()] if bands else USUAL_BANDS
    )
    if any(len(centre) != 3 for centre, _ in (spheres or {}).values()):
        raise InputError("Each of 'spheres' is a centre of three numbers, and a radius.")
    rois = tuple(SphericalRoi(n, np.array(at, float), r) for n, (at, r) in (spheres or {}).items())
    made = tomogram if isinstance(tomogram, TomographyResult) else open_tomogram(tomogram)
    volume = read_segmentation(segmentation, labels) if segmentation else None
    opened = perf_counter()
    partition = region_jobs.partition_of(made.tomogram, volume, rois)
    return RegionsResult(partition, chosen, seconds_since(start, opened))
