"""The present format of a study, from which docs/study-format.md is made.

A change to a key, here or in the records that it leads to, needs a step in `migrations.py`.
"""

from typing import Any

from megmrian.model.anatomy import Surface
from megmrian.model.annotations import Annotations
from megmrian.model.bem import BemSurfaces
from megmrian.model.cleaning import Cleaning, SpatialComponent
from megmrian.model.noise import Covariance
from megmrian.model.regions import Segmentation
from megmrian.model.subject import Subject
from megmrian.signals.filters import Filter
from megmrian.study.absent import AbsentFile
from megmrian.study.analysis import Analysis
from megmrian.study.setup import Setup
from megmrian.study.storage.inputs import MRI, RECORDING, SCENARIO, SEGMENTATION, SPECTRUM
from megmrian.study.storage.option_keys import option_keys
from megmrian.study.storage.results import (
    ACTIVITY,
    AVERAGING,
    BAND,
    DIPOLE_STATE,
    ELLIPSOID,
    FUNCTION,
    ROI,
    SPIKE_STATE,
    TOMOGRAM,
    TRANSFORM,
    TRIGGERS,
)
from megmrian.study.storage.types import (
    ARRAY,
    BOOLEAN,
    DATE,
    INTEGER,
    NOTES,
    NUMBER,
    TEXT,
    TEXTS,
    WARNINGS,
    Store,
    assembled,
    by_name,
    check_fields,
    choice,
    list_of,
    optional,
    pair_of,
    record,
    set_of,
)
from megmrian.study.study import Study
from megmrian.study.tomography.jobs import on_anatomy


def _waiting_fields(waiting: dict[str, Any], _: Store) -> dict[str, Any]:
    return {key.field: waiting.get(key.field) for key in WAITING.keys}


def _waiting(fields: dict[str, Any], _: Store) -> dict[str, Any]:
    return {name: held for name, held in fields.items() if not isinstance(held, AbsentFile | None)}


def _setup_fields(setup: Setup, _: Store) -> dict[str, Any]:
    """An absent file stands in its own place, so it is looked for at each opening."""
    return vars(setup) | {"mri": setup.mri or setup.absent_mri}


def _setup(fields: dict[str, Any], _: Store) -> Setup:
    if isinstance(fields["mri"], AbsentFile):
        fields |= {"mri": None, "absent_mri": fields["mri"]}
    return Setup(**fields)


def _analysis_fields(analysis: Analysis, _: Store) -> dict[str, Any]:
    return vars(analysis) | {"segmentation": analysis.segmentation or analysis.absent_segmentation}


def _analysis(fields: dict[str, Any], _: Store) -> Analysis:
    """What was placed on an absent MRI must not be drawn on the template as it stands."""
    setup, labels, tomogram = fields["setup"], fields["segmentation"], fields["tomogram"]
    if setup.absent_mri and isinstance(labels, Segmentation) and labels.path:
        labels = AbsentFile(labels.path, labels.fingerprint, labels.names)
    if isinstance(labels, AbsentFile):
        fields |= {"segmentation": None, "absent_segmentation": labels}
    if tomogram and (setup.absent_mri or tomogram.mri_name != setup.anatomy.name):
        fields["tomogram"] = on_anatomy(tomogram, setup.anatomy)
    return Analysis(**fields)


# fmt: off
COVARIANCE = record(
    "noise covariance", Covariance,
    ("name", "name", TEXT, "Of its file."),
    ("channels", "channel_names", TEXTS, "The names of the matrix's rows."),
    ("matrix", "matrix", ARRAY, "Of single trials."),
    ("bad_channels", "bads", set_of(TEXT), "Their names."),
)
FILTER = record(
    "filter", Filter,
    ("high_pass_hz", "low", optional(NUMBER), "The lower edge of the passband."),
    ("low_pass_hz", "high", optional(NUMBER), "The upper edge of the passband."),
    ("notch_hz", "notch", optional(NUMBER), "Removed, with its harmonics."),
)
SURFACE = record(
    "surface", Surface,
    ("vertices_m", "vertices", ARRAY, "(vertex, 3)"),
    ("triangles", "triangles", ARRAY, "(triangle, 3): vertices, anticlockwise from outside."),
)
BEM = record(
    "boundary-element model", BemSurfaces,
    ("surfaces", "surfaces", list_of(SURFACE), "From the inside out: one, or three."),
    ("conductivities_s_per_m", "conductivities", list_of(NUMBER), "Just inside each surface."),
    ("warnings", "warnings", WARNINGS, "What making it showed."),
)
COMPONENT = record(
    "spatial component", SpatialComponent,
    ("pattern", "pattern", ARRAY, "Its field on all of the recording's channels."),
    ("filter", "filter", ARRAY, "Times a field, it gives the multiple of the pattern."),
    ("method", "method", choice("ica", "ssp"), "How it was found."),
    ("artifact", "artifact", TEXT, "What it was proposed for, if anything."),
    ("reason", "reason", TEXT, "Why."),
)
CLEANING = record(
    "cleaning", Cleaning,
    ("components", "components", list_of(COMPONENT), "All that the workspace lists."),
    ("removed", "ticked", set_of(INTEGER), "The places of those that are taken out."),
    ("notes", "notes", NOTES, "What was looked for in vain."),
)
SETUP = assembled(
    "setup", _setup_fields, _setup,
    ("recording", "recording", RECORDING, "The data."),
    *option_keys(),
    ("filter", "filter", FILTER, "Applied while reading."),
    ("artifact_channels", "artifacts", optional(set_of(TEXT)), "Null while FilterMask is off."),
    ("cleaning", "cleaning", optional(CLEANING), "Applied while reading, after the filter."),
    ("noise_covariance", "covariance", optional(COVARIANCE), "It goes before a noise baseline."),
    ("sphere_centre_m", "sphere", optional(ARRAY), "If the user set it."),
    ("ellipsoid", "ellipsoid", optional(ELLIPSOID), "The user's bounds for MEG dipoles."),
    ("bem", "bem", optional(BEM), "The user's, in surface RAS."),
    ("mri", "mri", optional(MRI), "Null is the template."),
    ("head_to_surface_ras", "trans", optional(TRANSFORM), "As in a `-trans.fif`."),
    ("coregistration_warnings", "coregistration_warnings", WARNINGS, "What finding it showed."),
    ("option_files", "files", by_name(TEXT), "Paths by option, for Copy as command alone."),
)
ANNOTATIONS = record(
    "annotations", Annotations,
    ("samples", "samples", ARRAY, "Where each begins, in rising order."),
    ("lengths", "lengths", ARRAY, "In samples; 0 for a moment."),
    ("names", "names", TEXTS, "One for each."),
)
ANALYSIS = assembled(
    "analysis", _analysis_fields, _analysis,
    ("id", "key", TEXT, "Unique within the study."),
    ("made_from", "parent", optional(TEXT), "The analysis that was averaged or restored."),
    ("guest", "guest", INTEGER, "0 for the study's subject; other people count from 1."),
    ("setup", "setup", SETUP, "The recording, and the choices that all its results share."),
    ("cursor_sample", "sample", INTEGER, "The time cursor."),
    ("cursor_position_m", "place", ARRAY, "Where the slices meet."),
    ("cursor_frequency_hz", "frequency", optional(NUMBER), "The frequency cursor."),
    ("shown_samples", "view", pair_of(INTEGER), "The range that the traces show."),
    ("selected_samples", "selection", optional(pair_of(INTEGER)), "The selected range."),
    ("annotations", "own_annotations", optional(ANNOTATIONS), "Null is the recording's own."),
    ("masks", "masks", list_of(ARRAY), "For each dipole, whether each channel counts."),
    ("mask_capacity", "capacity", INTEGER, "How many channels a mask's rule takes."),
    *DIPOLE_STATE,
    ("mri_fiducials_m", "fiducials", ARRAY, "Left ear, nasion, right ear in scanner RAS, or NaN."),
    ("function", "function", optional(FUNCTION), "A function of time."),
    ("function_spectrum", "function_spectrum", optional(ARRAY), "Its amplitudes, from 0 Hz."),
    ("triggers", "triggers", optional(TRIGGERS), "For averaging."),
    ("averaging", "averaging", AVERAGING, "The settings last used."),
    ("spectrum", "spectrum", optional(SPECTRUM), "The one being browsed."),
    ("picked_ranges_hz", "picked", list_of(pair_of(NUMBER)), "The frequencies to restore."),
    ("tomogram", "tomogram", optional(TOMOGRAM), "The functional tomogram."),
    ("segmentation", "segmentation", optional(SEGMENTATION), "Null is the AAL atlas."),
    ("spherical_regions", "rois", list_of(ROI), "Those that the user drew."),
    ("parcels", "parcels", BOOLEAN, "Whether each label is a region, in place of the lobes."),
    ("bands", "bands", list_of(BAND), "The columns of the table of regions."),
    ("activity", "activity", optional(ACTIVITY), "The kinds of activity."),
    ("chosen_cluster", "cluster", optional(INTEGER), "The kind whose stretches are marked."),
    *SPIKE_STATE,
)
WAITING = assembled(
    "waiting inputs", _waiting_fields, _waiting,
    ("mri", "mri", optional(MRI), "For the first recording to be opened."),
    ("head_to_surface_ras", "trans", optional(TRANSFORM), "Likewise."),
    ("noise_covariance", "covariance", optional(COVARIANCE), "Likewise."),
    ("bem", "bem", optional(BEM), "Likewise."),
)
SUBJECT = record(
    "subject", Subject,
    ("code", "code", TEXT, "As the user typed it, like all that follows. It may be empty."),
    ("name", "name", TEXT, "Likewise."),
    ("born", "born", optional(DATE), "The birth date."),
    ("sex", "sex", choice("", "female", "male", "other"), "Empty if it is unknown."),
    ("handedness", "handedness", choice("", "right", "left", "both"), "Likewise."),
    ("notes", "notes", TEXT, "Whatever else a report should say of the person."),
)
STUDY = record(
    "study", Study,
    ("subject", "subject", SUBJECT, "Whom the study is about."),
    ("analyses", "analyses", list_of(ANALYSIS), "One for each recording, average or signal."),
    ("shown_analysis", "shown", INTEGER, "The one that the window shows."),
    ("scenario", "scenario", SCENARIO, "The experiment being planned."),
    ("waiting", "waiting", WAITING, "What was opened before any recording."),
)
# fmt: on
check_fields(SETUP.name, Setup, SETUP.keys, but=["absent_mri"])
check_fields(ANALYSIS.name, Analysis, ANALYSIS.keys, but=["absent_segmentation"])
