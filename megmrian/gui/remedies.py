"""The buttons that each kind of notice offers. They follow from its code and its subject alone."""

from collections.abc import Sequence

from megmrian.gui import offers
from megmrian.gui.offers import Offer, Remedy, command, elsewhere, of_the_fit, only_if
from megmrian.gui.session import Session
from megmrian.model.notices import Notice, as_notices
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles.live import standing

_MOST = 2


def _is_not_by_head_shape(analysis: Analysis, notice: Notice) -> bool:
    """A fault that fitting the head shape has left is not mended by fitting it again."""
    return all(each.code != notice.code for each in analysis.setup.coregistration_warnings)


def _made_again(result: str, offer: Offer) -> Offer:
    return only_if(lambda _, notice: notice.subject["result"] == result, offer)


_best_fit = of_the_fit(
    only_if(lambda a, _: standing(a) != "best", command("Best fit", "dipoles.best_fit"))
)
_remove = of_the_fit(offers.remove_dipole)
_filter = command("Filter…", "signals.filter")
_low_pass = of_the_fit(only_if(lambda analysis, _: not analysis.setup.filter.high, _filter))
_average = elsewhere("Average…", "averaging")
_electrodes = command("Open positions…", "open.sensors")
_mri = command("Open an MRI…", "open.mri")
_own_mri = only_if(lambda analysis, _: analysis.setup.mri is None, _mri)
_transform = command("Open a transform…", "open.transform")
_bem = command("Open a BEM…", "open.bem")
_head_model = command("Head model…", "head.model")
_template = command("Use the template head", "head.use_template")
_fit_shape = only_if(_is_not_by_head_shape, command("Fit head shape", "head.fit_shape"))
_coregistration = elsewhere("Co-registration", "head")
_segmentation = command("Open a segmentation…", "open.segmentation")
_tomography = command("Tomography…", "tomography.run")
_fit_spikes = command("Fit again", "spikes.fit")
_more_spikes = elsewhere("Find more spikes", "spikes")
_review_spikes = elsewhere("Review the spikes", "spikes")
_import_again = only_if(lambda analysis, _: analysis.recording.assumed, offers.import_again)

_BY_CODES: dict[str, tuple[Offer, ...]] = {
    # The recording
    "recording_absent mri_absent segmentation_absent samples_from_study": (
        command("Locate…", "study.locate"),
    ),
    "unit_assumed unit_implausible continuity_unknown": (_import_again,),
    "given_rate_differs not_continuous": (offers.import_again,),
    "offsets_outweigh_signals": (command("Set a baseline…", "signals.baseline"),),
    "outlying_channels faulty_channel": (offers.mark_channels,),
    "faulty_stretch": (offers.clean("Mark them as bad", "stretches"),),
    "blinks": (offers.clean("Remove the blinks", "blinks"),),
    "heartbeat_in_average heartbeat_at_time": (offers.clean("Remove the heartbeat", "heartbeat"),),
    "mains_hum": (offers.filter_hum,),
    "filter_too_long": (_filter,),
    "bad_stretches_taken_in": (
        only_if(lambda a, _: a.setup.keep_bad, command("Leave them out", "cleaning.keep_bad")),
    ),
    # The electrodes
    "standard_electrodes standard_montage montage_of_other_size "
    "electrodes_matched_by_number electrodes_taken_in_order "
    "sensors_taken_in_order electrodes_in_inches landmarks_off_cap landmark_missing "
    "electrodes_mirrored_back landmarks_mixed_up electrode_frame_assumed electrode_frame_unknown "
    "own_electrodes_unusable meg_sensors_unusable sensor_frame_assumed electrodes_unlike_names "
    "electrodes_mirrored cap_axes_doubtful points_centred points_turned points_off_template "
    "spheres_apart": (_electrodes,),
    "electrodes_off_template electrodes_moved_onto_scalp": (offers.mark_channels, _electrodes),
    # The head
    "mri_not_coregistered head_outside_mri": (_fit_shape, _transform),
    "head_shape_off_mri_scalp mri_through_sensors": (_fit_shape, _coregistration),
    "head_turned_over head_fits_mirror_image": (_coregistration, _mri),
    "fiducials_apart fiducials_off_scalp transform_unchecked only_fiducials_matched "
    "mri_changed head_through_helmet brain_outline_unusual": (_coregistration,),
    "transform_without_mri mri_tilted mri_lacks_brain mri_lacks_scalp mri_axes_doubtful "
    "mri_without_orientation mri_forms_disagree dicom_has_marks tomogram_on_other_mri": (_mri,),
    "template_not_fitted template_loosely_placed head_of_a_child": (_own_mri,),
    "template_stands_in mni_by_scalp mni_match_poor": (_mri, _template),
    "sphere_from_template sphere_at_default": (_own_mri, _head_model),
    "sphere_off_centre": (_head_model,),
    "sphere_stands_in": (_electrodes, _head_model),
    "bem_too_coarse": (_bem,),
    "bem_misses_brain bem_shifted bem_misshapen bem_off_mri_scalp": (_bem, _mri),
    "head_shape_off_bem_scalp head_shape_off_bem_skull": (_transform, _bem),
    "cap_off_bem_scalp coils_inside_bem": (_coregistration, _transform),
    # Dipoles
    "fit_needs_preparing": (offers.prepare,),
    "poor_fit": (_best_fit, of_the_fit(command("Add a dipole", "dipoles.add"))),
    "source_on_boundary source_too_shallow source_near_centre dipole_beyond_skull "
    "dipole_outside_segmentation": (_best_fit, _remove),
    "dipole_vague dipole_undetermined": (_best_fit, _remove, _low_pass),
    "dipoles_cancel dipoles_coincide": (_remove,),
    "distant_source power_on_boundary power_outside_skull": (offers.open_cleaning,),
    "fit_of_joined_trials image_of_joined_trials": (_average,),
    "other_choices": (
        _made_again("tomogram", offers.make_tomogram_again),
        _made_again("spikes", _fit_spikes),
        _made_again("cluster", command("Classify again…", "activity.classify")),
    ),
    # Spikes
    "spike_fits_stale": (_fit_spikes,),
    "group_of_few_spikes no_spike_group": (_more_spikes,),
    "group_vague": (
        only_if(lambda _, notice: notice.subject["by_noise"], _more_spikes),
        only_if(lambda _, notice: not notice.subject["by_noise"], _own_mri),
    ),
    "group_may_mix_sources spikes_barely_stand_out": (_review_spikes,),
    "spikes_on_a_fault": (_review_spikes, offers.open_cleaning),
    # Tomograms, regions and images
    "frequencies_shared dipoles_explain_little connectivity_of_papers_split": (
        offers.split_jointly,
    ),
    "no_source_stands_out compared_settings_differ": (_tomography,),
    "power_unexplained": (offers.open_cleaning, _tomography),
    "rhythms_doubtful": (elsewhere("List the rhythms", "rhythms"),),
    "sources_all_hidden": (offers.show_all_sources,),
    "atlas_placed_by_fiducials rhythm_atlas_by_fiducials": (_segmentation,),
    "segmentation_of_another segmentation_taken_as_own": (
        _segmentation,
        command("Use AAL", "regions.use_aal"),
    ),
    "peak_at_edge peak_explains_little": (command("Image…", "imaging.run"),),
}
OFFERS = {code: own for codes, own in _BY_CODES.items() for code in codes.split()}
"""By code, the best first."""


def remedies_for(session: Session, notices: Sequence[str]) -> list[Remedy]:
    """For notices of one kind, which share their buttons."""
    own = as_notices(notices)
    if session.study.current is None:
        return []
    offered = (offer(session, own) for offer in OFFERS.get(own[0].code, ()))
    return list(filter(None, offered))[:_MOST]


def apply_remedy(session: Session, notices: Sequence[str], id: str) -> None:
    """It is looked up again, since the study may have changed while its button stood."""
    with session.guarded():
        for remedy in remedies_for(session, notices):
            if remedy.id == id:
                remedy.run()
