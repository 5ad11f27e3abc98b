"""From the options of a script or a batch to a tomogram's regions."""

from time import perf_counter

from megmrian.io.anatomy.segmentations import read_segmentation
from megmrian.model.bands import USUAL_BANDS, Band, checked_bands
from megmrian.model.errors import InputError
from megmrian.model.regions import SphericalRoi
from megmrian.model.tomogram import Tomogram
from megmrian.study.given import seconds_since
from megmrian.study.regions import jobs
from megmrian.study.regions.options import RegionOptions
from megmrian.study.regions.results import RegionsResult
from megmrian.study.tomography.jobs import reshared


def bands_of(options: RegionOptions) -> tuple[Band, ...]:
    bands = options.get("bands")
    return checked_bands(
        [Band(name, *edges) for name, edges in bands.items()] if bands else USUAL_BANDS
    )


def check_labels(options: RegionOptions) -> None:
    if options.get("labels") and not options.get("segmentation"):
        raise InputError("A table of labels needs its segmentation, so give that too.")


def regions_as_asked(
    tomogram: Tomogram, options: RegionOptions, rois: tuple[SphericalRoi, ...] = ()
) -> RegionsResult:
    check_labels(options)
    start, bands, segmentation = perf_counter(), bands_of(options), options.get("segmentation")
    volume = read_segmentation(segmentation, options.get("labels")) if segmentation else None
    opened = perf_counter()
    tomogram = reshared(tomogram, options.get("shares"), options.get("prior"))
    partition = jobs.partition_of(tomogram, volume, rois, bool(options.get("parcels")))
    return RegionsResult(partition, bands, seconds_since(start, opened))
