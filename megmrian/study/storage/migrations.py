"""The steps from each stored version of a study to the next.

They work on plain JSON data and import only each other, so no later change can alter them.
A step is never edited once its version is released.
"""

from collections.abc import Callable
from typing import Any

from megmrian.study.storage.migrations_of_fits import with_fits_of_version_3

# Version 1 tagged each object with a type. For each tag: the keys that version 2 calls otherwise.
_RENAMED_IN_2 = {
    "Study": "shown:shown_analysis",
    "Analysis": "key:id parent:made_from sample:cursor_sample place:cursor_position_m "
    "frequency:cursor_frequency_hz view:shown_samples selection:selected_samples "
    "capacity:mask_capacity active:active_dipole ties:constraints kept:kept_fits "
    "limits:dipole_limits fiducials:mri_fiducials_m picked:picked_ranges_hz "
    "balls:spherical_regions cluster:chosen_cluster",
    "Setup": "sensors:sensor_type baseline:baseline_s artifacts:artifact_channels "
    "covariance:noise_covariance noise_baseline:noise_baseline_s sphere:sphere_centre_m "
    "trans:head_to_surface_ras registration_doubts:coregistration_warnings files:option_files",
    "Recording": "told:import rate:rate_hz filtered_to:passband_hz bads:bad_channels "
    "positions:sensor_positions_m",
    "Told": "rate:rate_hz",
    "Segmentation": "names:label_names",
    "Filter": "low:high_pass_hz high:low_pass_hz notch:notch_hz",
    "Covariance": "channel_names:channels bads:bad_channels",
    "Sphere": "centre:centre_m radius:radius_m source:origin",
    "Ellipsoid": "centre:centre_m semi_axes:semi_axes_m",
    "Dipole": "position:position_m moment:moment_am",
    "Confidence": "volume:volume_m3 semi_axes:semi_axes_m",
    "Fit": "time:time_s",
    "Ties": "mirrors:mirror_pairs",
    "Limits": "least_goodness:min_goodness most_volume:max_volume_m3 "
    "least_moment:min_moment_am most_moment:max_moment_am",
    "Unit": "size:size_si",
    "Component": "unit:display_unit",
    "Recipe": "pattern:sought_field anchor:anchor_sample",
    "Function": "recipe:definition",
    "Cut": "min_step:min_step_s",
    "Events": "least_duration:min_duration_s",
    "Triggers": "on:enabled source:origin",
    "Averaging": "window:window_s baseline:baseline_s",
    "TomographySettings": "band:band_hz grid:grid_m",
    "Patterns": "phases:phases_rad",
    "Sources": "positions:positions_m moments:moments_am bounds:search_region",
    "Ball": "centre:centre_m radius:radius_m",
    "Band": "low:low_hz high:high_hz",
    "ActivitySettings": "smoothing:smoothing_s",
    "Cluster": "amplitude:rms dimension:correlation_dimension",
    "array": "name:dataset",
}
_ADDED_IN_2: dict[str, dict[str, Any]] = {
    "Analysis": {
        "spikes": {"listed": [], "settings": {"min_score": 5.0, "flank": 0.5}},
        "annotations": None,
        "fitted_pattern": None,
    },
    "Recording": {"file": None, "condition_number": None},
    "Told": {"continuous": None, "trigger_unit": None, "trigger_origin": None},
    "Fit": {
        "condition": "",
        "uncertainties": [],
        "head_description": "",
        "made_with": {},
        "pattern": None,
    },
    "Patterns": {"components": None},
    "Tomogram": {"head_to_mni": None, "made_with": {}},
    "Setup": {"bem": None, "cleaning": None, "keep_bad_stretches": False},
    "Sources": {"head_description": "", "blind_centre": False, "extracranial": None},
}
"""What version 1 meant without saying it."""


def _to_version_2(node: Any) -> Any:
    if isinstance(node, list):
        return [_to_version_2(each) for each in node]
    if not isinstance(node, dict):
        return node
    flat = dict(node)
    tag = flat.pop("type")
    if tag == "set":
        return _to_version_2(flat["items"])
    if tag == "mapping":
        return {str(name): _to_version_2(value) for name, value in flat["items"]}
    flat = {**flat.pop("fields", {}), **flat.pop("sensors", {}), **flat}
    names = dict(pair.split(":") for pair in _RENAMED_IN_2.get(tag, "").split())
    new = {names.get(name, name): _to_version_2(value) for name, value in flat.items()}
    if "fingerprint" in new:
        new["file"] = {"path": new.pop("path"), "fingerprint": new.pop("fingerprint")}
    if tag == "Study":
        held = {"mri": "mri", "head_to_surface_ras": "trans", "noise_covariance": "covariance"}
        new["waiting"] = {key: new["waiting"].get(old) for key, old in held.items()}
        new["waiting"]["bem"] = None
    if tag in ("Cut", "Events"):
        return {"threshold" if tag == "Cut" else "events": new}
    return _ADDED_IN_2.get(tag, {}) | new


def _analysis_of_version_3(analysis: Any) -> Any:
    setup = analysis["setup"]
    recording = setup["recording"] | {"conditions": [], "event_lengths": None}
    moved = analysis | {"guest": 0, "parcels": False, "setup": setup | {"recording": recording}}
    if tomogram := analysis["tomogram"]:
        settings = tomogram["settings"] | {"shares": "likely", "prior": "cerebrum"}
        moved["tomogram"] = tomogram | {"settings": settings, "likelihoods": None}
    return with_fits_of_version_3(moved)


def _to_version_3(study: Any) -> Any:
    """Warnings stay bare sentences, which version 3 allows."""
    nobody = dict.fromkeys(("code", "name", "sex", "handedness", "notes"), "") | {"born": None}
    analyses = [_analysis_of_version_3(each) for each in study["analyses"]]
    return study | {"subject": nobody, "analyses": analyses}


STEPS: tuple[Callable[[Any], Any], ...] = (_to_version_2, _to_version_3)
FORMAT_VERSION = len(STEPS) + 1


def migrated(document: Any, version: int) -> Any:
    """The document as the present version would have stored it."""
    if not 1 <= version <= FORMAT_VERSION:
        raise ValueError(f"there is no version {version} of the format")
    for step in STEPS[version - 1 :]:
        document = step(document)
    return document
