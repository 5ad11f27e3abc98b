"""The public functions and their results. They take paths or MNE objects, and SI units."""

from megmrian.api.activity import classify
from megmrian.api.averaging import average, make_function
from megmrian.api.cleaning import clean
from megmrian.api.cohort import run_batch
from megmrian.api.contrasts import make_contrast
from megmrian.api.dicom import make_dicom
from megmrian.api.dipoles import fit_dipoles, open_dipoles
from megmrian.api.head import coregister, make_head
from megmrian.api.imaging import make_image
from megmrian.api.regions import make_regions
from megmrian.api.report import make_report
from megmrian.api.signals import describe
from megmrian.api.simulation import simulate
from megmrian.api.spectra import make_spectrum, open_spectrum
from megmrian.api.spikes import find_spikes
from megmrian.api.study import open_study
from megmrian.api.tomography import localise, make_patterns, make_tomogram, open_tomogram
from megmrian.cohort.results import BatchResult
from megmrian.model.dipole import Dipole, Fit
from megmrian.report.results import ReportResult
from megmrian.study.activity.results import ActivityResult
from megmrian.study.averaging.results import AverageResult, FunctionResult
from megmrian.study.cleaning.results import CleaningResult
from megmrian.study.contrasts.results import ContrastResult
from megmrian.study.dipoles.dicom import DicomResult
from megmrian.study.dipoles.results import FitResult
from megmrian.study.head.results import CoregistrationResult, HeadResult
from megmrian.study.imaging.results import ImageResult
from megmrian.study.opened import StudyResult
from megmrian.study.regions.connectivity import ConnectivityResult
from megmrian.study.regions.results import RegionsResult
from megmrian.study.signals.results import Description, SignalResult
from megmrian.study.spectra.results import SpectrumResult
from megmrian.study.spikes.groups import SpikeGroup
from megmrian.study.spikes.results import SpikesResult
from megmrian.study.tomography.results import PatternsResult, TomographyResult

__all__ = [
    "ActivityResult",
    "AverageResult",
    "BatchResult",
    "CleaningResult",
    "ConnectivityResult",
    "ContrastResult",
    "CoregistrationResult",
    "Description",
    "DicomResult",
    "Dipole",
    "Fit",
    "FitResult",
    "FunctionResult",
    "HeadResult",
    "ImageResult",
    "PatternsResult",
    "RegionsResult",
    "ReportResult",
    "SignalResult",
    "SpectrumResult",
    "SpikeGroup",
    "SpikesResult",
    "StudyResult",
    "TomographyResult",
    "average",
    "classify",
    "clean",
    "coregister",
    "describe",
    "find_spikes",
    "fit_dipoles",
    "localise",
    "make_contrast",
    "make_dicom",
    "make_function",
    "make_head",
    "make_image",
    "make_patterns",
    "make_regions",
    "make_report",
    "make_spectrum",
    "make_tomogram",
    "open_dipoles",
    "open_spectrum",
    "open_study",
    "open_tomogram",
    "run_batch",
    "simulate",
]
