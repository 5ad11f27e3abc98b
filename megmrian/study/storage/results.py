"""The records of a study that hold results, by feature."""

from megmrian.averaging.trials import Averaging
from megmrian.model.activity import Activity, ActivitySettings, Cluster, Dimension
from megmrian.model.bands import Band
from megmrian.model.choices import Choice
from megmrian.model.dipole import (
    ROLES,
    Confidence,
    Constraints,
    Dipole,
    FieldPattern,
    Fit,
    Limits,
    Uncertainty,
)
from megmrian.model.function import (
    Component,
    Events,
    Function,
    FunctionDefinition,
    Threshold,
    Triggers,
)
from megmrian.model.head import Ellipsoid, Sphere
from megmrian.model.regions import SphericalRoi
from megmrian.model.sensors import Unit
from megmrian.model.spikes import Spike, Spikes, SpikeSettings
from megmrian.model.tomogram import (
    Components,
    Likelihoods,
    Patterns,
    Sources,
    Tomogram,
    TomographySettings,
)
from megmrian.model.transform import Transform
from megmrian.study.dipoles.state import STEPS, Origin
from megmrian.study.storage.inputs import SPECTRUM
from megmrian.study.storage.types import (
    ARRAY,
    BOOLEAN,
    INTEGER,
    NUMBER,
    TEXT,
    TEXTS,
    WARNINGS,
    by_name,
    choice,
    list_of,
    one_of,
    optional,
    pair_of,
    record,
    set_of,
)

TIMES = pair_of(optional(NUMBER))

# fmt: off
TRANSFORM = record("transform", Transform, ("matrix", "matrix", ARRAY, "4×4, for metres."))
SPHERE = record(
    "sphere", Sphere,
    ("centre_m", "centre", ARRAY, "Its centre."),
    ("radius_m", "radius", NUMBER, "Its radius."),
    ("origin", "source", TEXT, "Where the centre came from, in words."),
)
ELLIPSOID = record(
    "ellipsoid", Ellipsoid,
    ("centre_m", "centre", ARRAY, "Its centre."),
    ("semi_axes_m", "semi_axes", ARRAY, "(2, 3): towards the negative and the positive x, y, z."),
)

DIPOLE = record(
    "dipole", Dipole,
    ("position_m", "position", ARRAY, "x, y and z."),
    ("moment_am", "moment", ARRAY, "In ampere-metres."),
)
CONFIDENCE = record(
    "confidence", Confidence,
    ("volume_m3", "volume", NUMBER, "Of the 95 % ellipsoid."),
    ("limits", "limits", by_name(NUMBER), "`depth`, `long`, `trans`, `qlong` and `qtrans`."),
    ("semi_axes_m", "semi_axes", optional(ARRAY), "The ellipsoid's, as rows."),
)
UNCERTAINTY = record(
    "uncertainty", Uncertainty,
    ("radius_m", "radius", NUMBER, "It holds the truth in 95 fits of 100."),
    ("parts_m", "parts", by_name(NUMBER), "`noise`, `head_model` and `electrodes`, if known."),
    ("radius_on_mri_m", "on_mri", optional(NUMBER), "With the error of the head's place there."),
)
CHOICE = record(
    "choice", Choice,
    ("words", "words", TEXT, "As the user reads it."),
    ("key", "key", TEXT, "Equal keys mean the same choice. A mask's has a bit for each channel."),
)
FIELD_PATTERN = record(
    "field pattern", FieldPattern,
    ("name", "name", TEXT, "Such as `10.2 Hz`."),
    ("field", "field", ARRAY, "On the good channels."),
    ("frequency_hz", "frequency", optional(NUMBER), "If it has one."),
    ("spikes", "spikes", INTEGER, "How many spikes it is the mean of; 0 for any other field."),
)
FIT = record(
    "fit", Fit,
    ("id", "id", INTEGER, "Unique among the kept fits of an analysis; 0 for any other."),
    ("name", "name", TEXT, "As the table of dipoles shows it. Nothing depends on it."),
    ("renamed", "renamed", BOOLEAN, "Whether the user gave that name."),
    ("role", "role", choice(*ROLES), "`average` is that of a group of spikes."),
    ("group", "group", optional(INTEGER), "Of a spike or an average, from 1."),
    ("peaks_s", "peaks", list_of(NUMBER), "Of the spikes that were fitted; empty if unknown."),
    ("flank_s", "flank", optional(pair_of(NUMBER)), "What was fitted of each, from its peak."),
    ("condition", "condition", TEXT, "Of a kept fit: which of a file's averages it was made on."),
    ("made_with", "made_with", by_name(CHOICE), "Its filter, mask and so on; empty if unknown."),
    ("time_s", "time", NUMBER, "Of the fitted field."),
    ("pattern", "pattern", optional(FIELD_PATTERN), "What was fitted, if that was no sample."),
    ("dipoles", "dipoles", list_of(DIPOLE), "Those that were fitted together."),
    ("confidences", "confidences", list_of(optional(CONFIDENCE)), "One for each dipole."),
    ("uncertainties", "uncertainties", list_of(optional(UNCERTAINTY)), "Likewise."),
    ("head_description", "head", TEXT, "The head model, in words; empty if it is unknown."),
    ("goodness", "goodness", NUMBER, "The explained share of the field, at most 1."),
    ("chi_square", "chi_square", optional(NUMBER), "The whitened misfit."),
    ("degrees_of_freedom", "degrees_of_freedom", optional(INTEGER), "Of that misfit."),
    ("warnings", "warnings", WARNINGS, "Why a dipole may be in the wrong place."),
)
CONSTRAINTS = record(
    "constraints", Constraints,
    ("locked", "locked", set_of(INTEGER), "The dipoles that are held in place."),
    ("mirror_pairs", "mirrors", list_of(pair_of(INTEGER)), "The second is the first's image."),
)
LIMITS = record(
    "limits", Limits,
    ("min_goodness", "least_goodness", optional(NUMBER), "Null is no limit, here and below."),
    ("max_volume_m3", "most_volume", optional(NUMBER), "Of the confidence ellipsoid."),
    ("min_moment_am", "least_moment", optional(NUMBER), "Of the moment's size."),
    ("max_moment_am", "most_moment", optional(NUMBER), "Of the moment's size."),
    ("without_warnings", "without_warnings", BOOLEAN, "Whether a warning hides a fit."),
)
ORIGIN = record(
    "origin of dipoles", Origin,
    ("step", "step", choice(*STEPS), "How they were last set. `recalled` is from the table."),
    ("dipoles", "dipoles", list_of(DIPOLE), "As that step left them."),
    ("constraints", "constraints", CONSTRAINTS, "That held then."),
    ("sample", "sample", INTEGER, "Where the time cursor stood."),
    ("pattern", "pattern", optional(FIELD_PATTERN), "What was shown in place of that sample."),
    ("made_with", "made_with", by_name(CHOICE), "The filter, mask and so on."),
    ("fit", "fit", optional(FIT), "A finished fit of that field, whose numbers they show."),
)
DIPOLE_STATE = (
    ("dipoles", "dipoles", list_of(DIPOLE), "Those at the cursor."),
    ("dipoles_origin", "origin", optional(ORIGIN), "What they were fitted to."),
    ("fitted_pattern", "pattern", optional(FIELD_PATTERN), "What they explain, if no sample."),
    ("active_dipole", "active", INTEGER, "The one that the mouse moves."),
    ("constraints", "constraints", CONSTRAINTS, "On those dipoles."),
    ("trajectory", "trajectory", list_of(FIT), "The fits over a window."),
    ("kept_fits", "kept", list_of(FIT), "Those that the user keeps."),
    ("last_fit_id", "last_fit_id", INTEGER, "The highest id that a kept fit has had."),
    ("dipole_limits", "limits", LIMITS, "What a dipole must meet to be listed."),
)

UNIT = record(
    "unit", Unit,
    ("name", "name", TEXT, "Such as `fT`."),
    ("size_si", "size", NUMBER, "Such as 1e-15."),
)
COMPONENT = record(
    "component", Component,
    ("name", "name", TEXT, "As its plot shows it."),
    ("values", "values", ARRAY, "One for each sample."),
    ("display_unit", "unit", UNIT, "For its plot alone."),
)
DEFINITION = record(
    "function definition", FunctionDefinition,
    ("kind", "kind", TEXT, "One of the words that `average --function` takes."),
    ("mask", "mask", ARRAY, "Whether each channel counts."),
    ("channel", "channel", INTEGER, "For the kind `channel`."),
    ("sought_field", "pattern", optional(ARRAY), "(sample, channel): what projections look for."),
    ("anchor_sample", "anchor", INTEGER, "Its sample that stands at the function's time."),
)
FUNCTION = record(
    "function", Function,
    ("first", "first", COMPONENT, "What triggers are found on."),
    ("second", "second", optional(COMPONENT), "Shown below it."),
    ("definition", "definition", optional(DEFINITION), "Null if it came from a file."),
)
THRESHOLD = record(
    "threshold", Threshold,
    ("level", "level", NUMBER, "The Cut level."),
    ("min_step_s", "min_step", NUMBER, "The least time between triggers."),
    ("minima", "minima", BOOLEAN, "Whether the level is passed downwards."),
    ("at_peak", "at_peak", BOOLEAN, "Whether each trigger moves to its peak."),
)
EVENTS = record(
    "event rule", Events,
    ("name", "name", TEXT, "An annotation or a stimulus code."),
    ("channel", "channel", optional(TEXT), "The stimulus channel, if one was named."),
    ("bit_mask", "bit_mask", optional(INTEGER), "The stimulus lines that count."),
    ("min_duration_s", "least_duration", NUMBER, "Shorter codes are ignored."),
)
_RULE = one_of(threshold=(Threshold, THRESHOLD), events=(Events, EVENTS))
TRIGGERS = record(
    "triggers", Triggers,
    ("samples", "samples", ARRAY, "Ascending."),
    ("enabled", "on", ARRAY, "Whether each one counts."),
    ("origin", "source", TEXT, "Where they came from, in words."),
    ("rule", "rule", optional(_RULE), "How to find them in another recording."),
)
AVERAGING = record(
    "averaging", Averaging,
    ("window_s", "window", pair_of(NUMBER), "From the trigger."),
    ("baseline_s", "baseline", optional(TIMES), "From the trigger."),
    ("reject", "reject", by_name(NUMBER), "The greatest peak-to-peak amplitude, by sensor type."),
)

TOMOGRAPHY_SETTINGS = record(
    "tomography settings", TomographySettings,
    ("band_hz", "band", pair_of(NUMBER), "Both ends are included."),
    ("grid_m", "grid", NUMBER, "The grid's step."),
    ("coherence", "coherence", NUMBER, "Below this a frequency is split."),
    ("split", "split", choice("joint", "axes", "dipoles"), "How it is split."),
    ("search", "search", choice("fast", "exhaustive", "clusters"), "How sources are sought."),
    ("shares", "shares", choice("likely", "nearest"), "Where a source's power counts."),
    ("prior", "prior", choice("cerebrum", "grey", "none"), "What likely shares assume."),
)
COMPONENTS = record(
    "joint components", Components,
    ("fields", "fields", ARRAY, "(component, channel), with a weighted norm of 1."),
    ("goodness", "goodness", ARRAY, "One for each component."),
    ("returns_m", "returns", ARRAY, "(component, 2): how far away each half has it."),
    ("prominences", "prominences", ARRAY, "How far each stands out from the others and the noise."),
    ("on_edge", "on_edge", ARRAY, "Whether the head model's boundary held it."),
    ("distant", "distant", ARRAY, "Whether it lies in the chest."),
    ("of_oscillation", "of_oscillation", ARRAY, "Each oscillation's component, or -1."),
    ("remainders", "remainders", ARRAY, "At each frequency, the power that is left."),
)
PATTERNS = record(
    "patterns", Patterns,
    ("spectrum", "spectrum", SPECTRUM, "Of the band."),
    ("weights", "weights", ARRAY, "One for each of the spectrum's channels."),
    ("rows", "rows", ARRAY, "Each oscillation's row in the spectrum."),
    ("unmixing", "unmixing", ARRAY, "Its field is `Re(coefficients[row] · unmixing)`."),
    ("phases_rad", "phases", ARRAY, "One for each oscillation."),
    ("coherences", "coherences", ARRAY, "One for each oscillation."),
    ("powers", "powers", ARRAY, "The squared norm of each weighted field."),
    ("components", "components", optional(COMPONENTS), "Their fields replace the coefficients."),
)
HEAD_MODEL = choice("layered", "uniform", "realistic")
SOURCES = record(
    "sources", Sources,
    ("positions_m", "positions", ARRAY, "(oscillation, 3)"),
    ("moments_am", "moments", ARRAY, "(oscillation, 3)"),
    ("goodness", "goodness", ARRAY, "One for each oscillation."),
    ("external", "external", ARRAY, "Whether each comes from the chest."),
    ("sphere", "sphere", SPHERE, "Of the head."),
    ("search_region", "bounds", ELLIPSOID, "Where they were sought."),
    ("head_model", "head_model", optional(HEAD_MODEL), "Null is MEG's sphere."),
    ("head_description", "head_description", TEXT, "The head model, in words."),
    ("blind_centre", "blind_centre", BOOLEAN, "Whether moments diverge at the sphere's centre."),
    ("extracranial", "extracranial", optional(ARRAY), "Whether each lies beyond the head model."),
)
LIKELIHOODS = record(
    "likelihoods", Likelihoods,
    ("nodes_m", "nodes", ARRAY, "(node, 3), at multiples of the spacing."),
    ("spacing_m", "spacing", NUMBER, "Of the nodes."),
    ("tolerances", "tolerances", ARRAY, "Each component's τ."),
    ("counts", "counts", ARRAY, "How many nodes each component has; 0 if its place is sure."),
    ("columns", "columns", ARRAY, "Those nodes, for one component after another."),
    ("misfits", "misfits", ARRAY, "For each of those. Its likelihood is `exp(−misfit / τ)`."),
)
TOMOGRAM = record(
    "tomogram", Tomogram,
    ("settings", "settings", TOMOGRAPHY_SETTINGS, "What it was made with."),
    ("patterns", "patterns", PATTERNS, "The oscillations."),
    ("sources", "sources", SOURCES, "One for each oscillation."),
    ("head_to_mri", "head_to_mri", TRANSFORM, "To the MRI's scanner RAS."),
    ("head_to_mni", "head_to_mni", optional(TRANSFORM), "Null if it is in doubt."),
    ("mri_name", "mri_name", TEXT, "The MRI's file name, or the template's name."),
    ("in_mni", "in_mni", BOOLEAN, "Whether that MRI is in MNI space."),
    ("warnings", "warnings", WARNINGS, "Why its sources may be in the wrong place."),
    ("made_with", "made_with", by_name(CHOICE), "Its filter, head and so on; empty if unknown."),
    ("likelihoods", "likelihoods", optional(LIKELIHOODS), "Where else its sources could lie."),
)

ROI = record(
    "spherical region", SphericalRoi,
    ("name", "name", TEXT, "As the table of regions shows it."),
    ("centre_m", "centre", ARRAY, "Its centre."),
    ("radius_m", "radius", NUMBER, "Its radius."),
)
BAND = record(
    "band", Band,
    ("name", "name", TEXT, "Such as `alpha`."),
    ("low_hz", "low", NUMBER, "This edge belongs to the band."),
    ("high_hz", "high", NUMBER, "This edge belongs to the next."),
)

ACTIVITY_SETTINGS = record(
    "activity settings", ActivitySettings,
    ("clusters", "clusters", INTEGER, "How many."),
    ("degree", "degree", INTEGER, "Of the spherical harmonics."),
    ("criterion", "criterion", choice("distinct", "variance", "ratio"), "For the features."),
    ("smoothing_s", "smoothing", NUMBER, "The coarsest wavelet that is denoised."),
    ("seed", "seed", INTEGER, "Of k-means."),
)
DIMENSION = record(
    "correlation dimension", Dimension,
    ("value", "value", optional(NUMBER), "Null where the slopes show no plateau."),
    ("log_radii", "log_radii", ARRAY, "Decimal logarithms, in standard deviations."),
    ("slopes", "slopes", ARRAY, "(embedding dimension, radius)"),
    ("points", "points", INTEGER, "How many delay vectors were used."),
    ("warnings", "warnings", WARNINGS, "Why the value may be wrong."),
)
CLUSTER = record(
    "cluster", Cluster,
    ("rms", "amplitude", NUMBER, "Over its samples and the channels."),
    ("field", "field", ARRAY, "Its main pattern, on the good channels."),
    ("fit", "fit", optional(FIT), "Of that pattern."),
    ("sample_fits", "sample_fits", list_of(FIT), "At its strongest samples."),
    ("correlation_dimension", "dimension", DIMENSION, "Of that pattern's time course."),
)
ACTIVITY = record(
    "activity", Activity,
    ("settings", "settings", ACTIVITY_SETTINGS, "What it was made with."),
    ("labels", "labels", ARRAY, "Each sample's cluster; -1 in bad stretches."),
    ("feature_names", "feature_names", TEXTS, "Three of them."),
    ("features", "features", ARRAY, "(sample, 3), for an even share of the samples."),
    ("feature_labels", "feature_labels", ARRAY, "The clusters of those samples."),
    ("clusters", "clusters", list_of(CLUSTER), "From the quietest."),
)

SPIKE = record(
    "spike", Spike,
    ("peak_sample", "sample", INTEGER, "Where it peaks."),
    ("verdict", "verdict", choice("open", "accepted", "rejected"), "What the user has said of it."),
    ("score", "score", optional(NUMBER), "How far its match stands out; null for an example."),
    ("example_sample", "like", optional(INTEGER), "The example that it resembles most."),
)
SPIKE_SETTINGS = record(
    "spike settings", SpikeSettings,
    ("min_score", "least_score", NUMBER, "What a candidate must reach."),
    ("flank", "flank", NUMBER, "The share of its height at which a spike is fitted."),
)
SPIKES = record(
    "spikes", Spikes,
    ("listed", "listed", list_of(SPIKE), "In the order of time."),
    ("settings", "settings", SPIKE_SETTINGS, "For the search and the fits."),
)
SPIKE_STATE = (
    ("spikes", "spikes", SPIKES, "Marked and found. Their fits are among the kept ones."),
    ("group_fit", "group_fit", optional(FIT), "Of the group whose average this is."),
)
# fmt: on
