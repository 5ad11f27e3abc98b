"""A tomogram's power and signal, by region."""

from collections.abc import Mapping, Sequence
from typing import Unpack

import numpy as np

from megmrian.api.docstrings import public
from megmrian.api.tomography import open_tomogram
from megmrian.io.files import PathLike
from megmrian.model.errors import InputError
from megmrian.model.regions import SphericalRoi
from megmrian.study.regions.asked import regions_as_asked
from megmrian.study.regions.options import RegionOptions
from megmrian.study.regions.results import RegionsResult
from megmrian.study.tomography.results import TomographyResult


@public
def make_regions(
    tomogram: TomographyResult | PathLike,
    *,
    spheres: Mapping[str, tuple[Sequence[float], float]] | None = None,
    **options: Unpack[RegionOptions],
) -> RegionsResult:
    """Divide a tomogram's power and signal among the regions of the brain.

    Parameters
    ----------
    tomogram : TomographyResult or path
        A tomogram, or the folder that one was saved to.
    spheres : dict or None
        Further regions. For each name, a centre in the head frame and a radius, in metres.
    {options}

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
    if any(len(centre) != 3 for centre, _ in (spheres or {}).values()):
        raise InputError("Each of 'spheres' is a centre of three numbers, and a radius.")
    rois = tuple(SphericalRoi(n, np.array(at, float), r) for n, (at, r) in (spheres or {}).items())
    made = tomogram if isinstance(tomogram, TomographyResult) else open_tomogram(tomogram)
    return regions_as_asked(made.tomogram, options, rois)
