"""What is said of dipoles that are marked in an MRI, and of the series that holds them."""

from collections.abc import Sequence

from megmrian.model.errors import listed
from megmrian.model.notices import notice

_BELONG = "check that the dipoles, the MRI and the transform belong together."


@notice("transform_resizes_head", "warning")
def transform_resizes_head(mri: str) -> str:
    """The transform that places the marks also scales the head."""
    return f"The transform changes the head's size, so {mri} may be another person's."


@notice("transform_turns_head_over", "warning")
def transform_turns_head_over(mri: str) -> str:
    """The transform that places the marks puts the head upside down or back to front."""
    return f"The transform turns the head over in {mri}, so the sides may be swapped."


@notice("transform_misses_head", "warning")
def transform_misses_head(mri: str) -> str:
    """The transform that places the marks puts the middle of the head where the MRI is empty."""
    return f"The transform puts the middle of the head outside {mri}: {_BELONG}"


@notice("transform_is_unusual", "warning")
def transform_is_unusual(distance_mm: float, angle_deg: float, mri: str) -> str:
    """The transform that places the marks puts the head frame where no head has it."""
    return (
        f"The transform puts the head {distance_mm:.0f} mm and {angle_deg:.0f}° from where the "
        f"scalp of {mri} suggests: {_BELONG}"
    )


@notice("marks_in_standard_head", "warning")
def marks_in_standard_head(mri: str | None) -> str:
    """The marks were placed without a co-registration to the subject's own MRI."""
    return (
        f"The marks are placed in {mri or 'the template brain'} as in a standard head, with no "
        "co-registration to the subject's own MRI. They may be 1 to 2 cm off, and are not for "
        "navigation."
    )


@notice("mark_of_another_head_model", "warning")
def mark_of_another_head_model(head: str) -> str:
    """A marked dipole was fitted in another head model than is in use now."""
    return f"It was fitted in another head ({head}) than is in use now; fit it again."


@notice("mark_of_standard_head", "warning")
def mark_of_standard_head(head: str) -> str:
    """A dipole that is marked in the subject's MRI was fitted in a standard head."""
    return (
        f"It was fitted in a standard head ({head}), so it may be 1 to 2 cm off in this one; fit "
        "it again with the MRI."
    )


@notice("mark_of_another_mri", "warning")
def mark_of_another_mri(fitted_in: str, marked_in: str) -> str:
    """A dipole was fitted in the head of one MRI, and is marked in another."""
    return f"It was fitted in the head of {fitted_in}, and is marked in {marked_in}."


@notice("mark_of_poor_fit", "warning")
def mark_of_poor_fit() -> str:
    """A marked dipole from a file explains less than half of its field."""
    return "It explains less than half of its field, so the source may be elsewhere."


@notice("mark_outside_brain", "warning")
def mark_outside_brain() -> str:
    """A mark lies where the MRI shows no brain."""
    return "It lies outside the brain."


@notice("marks_outside_mri", "warning")
def marks_outside_mri(missing: Sequence[str], dipoles: int, mri: str) -> str:
    """Some dipoles have no mark, because the MRI does not reach to them."""
    return (
        f"{len(missing)} of {dipoles} dipoles cannot be marked, as {mri} does not reach there: "
        f"at {listed(missing)}."
    )


@notice("more_doubtful_marks", "warning")
def more_doubtful_marks(marks: Sequence[int]) -> str:
    """Further marks have warnings, which stand with each of them."""
    return f"More is doubtful about marks {listed(map(str, marks))}."


@notice("marks_moved", "warning")
def marks_moved(distance_mm: float) -> str:
    """The marks are not at the MRI coordinates that the dipoles had when they were fitted."""
    return (
        f"The marks lie up to {distance_mm:.1f} mm from the MRI coordinates that the dipoles were "
        "given when fitted, so this is another MRI or another transform."
    )


@notice("marks_of_recording_left_out", "warning")
def marks_of_recording_left_out(recording: str) -> str:
    """A recording's dipoles are not marked, because it has another MRI than the others."""
    return f"The dipoles of {recording} are left out, as it has another MRI or none."


@notice("marks_of_other_people_left_out", "note")
def marks_of_other_people_left_out(recordings: Sequence[str]) -> str:
    """The dipoles of people other than the study's subject are not marked."""
    return f"The dipoles of {listed(recordings)} are left out, as they are not the subject's."


@notice("marks_beyond_limits", "note")
def marks_beyond_limits(dipoles: int) -> str:
    """Dipoles that fail the limits of the table of dipoles are not marked."""
    return f"The limits of the table of dipoles leave out {dipoles}."


@notice("marks_transform_unchecked", "note")
def marks_transform_unchecked() -> str:
    """Dipoles came without their recording, so no head shape could check the transform."""
    return "Only a head shape can show that the transform is right: give --recording to check it."


@notice("tilted_mri_frame_assumed", "note", warning_if=lambda subject: subject["as_it_is"])
def tilted_mri_frame_assumed(mri: str, as_it_is: bool, distance_mm: float) -> str:
    """An oblique MRI has two frames that a transform may be made for, and one was assumed."""
    frame = "it as it is" if as_it_is else "an upright copy, as by FreeSurfer"
    return (
        f"{mri} is tilted, and the transform is taken to be made for {frame}. Otherwise the marks "
        f"are up to {distance_mm:.0f} mm off; --recording tells by the head shape."
    )


@notice("patient_name_shortened", "note")
def patient_name_shortened(name: str) -> str:
    """The subject was changed to make it a valid name in DICOM."""
    return f"The patient's name is '{name}'; the comments have it in full."


@notice("series_keeps_patient", "note")
def series_keeps_patient() -> str:
    """The marked series belongs to the patient and the study of the original DICOM series."""
    return "The series keeps the patient's name and id, and the study, of the original."


@notice("subject_only_in_comment", "note")
def subject_only_in_comment() -> str:
    """The original series names a patient, so the given subject stands only in the comments."""
    return "The subject is added as a comment; it does not replace the patient's name."


@notice("series_not_linked", "caution")
def series_not_linked() -> str:
    """The original series lacks the ids by which a viewer lays the marked one over it."""
    return "The original lacks a study or a frame of reference, so viewers will not link the two."


@notice("marked_mri_resampled", "note")
def marked_mri_resampled(old_mm: Sequence[float], new_mm: Sequence[float]) -> str:
    """The MRI was resampled, so that a mark can lie close enough to its dipole."""
    old, new = (" × ".join(f"{size:.2g}" for size in sizes) for sizes in (old_mm, new_mm))
    return f"The voxels of {old} mm are too coarse or sheared, and were resampled to {new} mm."


@notice("marks_overlap", "note")
def marks_overlap() -> str:
    """Some dipoles lie so close together that their marks merge."""
    return "Some marks overlap, and show as one."
