"""What speaks against a tomogram's sources."""

from megmrian.model.notices import notice

_NEARLY_ALL_PERCENT = 75
"""No source explains up to 59 % of the power of sound recordings with 19 electrodes."""


@notice("tomogram_too_brief", "warning")
def tomogram_too_brief(duration_s: float) -> str:
    """The recording is too short for sources to have frequencies of their own."""
    return f"In only {duration_s:.2g} s, many sources share each frequency, and may be misplaced."


@notice("dipoles_explain_little", "warning")
def dipoles_explain_little(percent: float) -> str:
    """Most of the band's patterns are not those of single dipoles."""
    return (
        f"Single dipoles explain only {percent:.0f} % of this band's power, so most "
        "of its sources are not to be trusted."
    )


@notice("frequencies_shared", "warning")
def frequencies_shared(percent: float, joint_is_possible: bool) -> str:
    """The papers' split puts much of the power between the sources that share a frequency."""
    advice = "; use the joint split" if joint_is_possible else ""
    return (
        f"{percent:.0f} % of the power lies at frequencies that several sources share, "
        f"which this split puts between them{advice}."
    )


@notice("no_source_stands_out", "warning")
def no_source_stands_out() -> str:
    """The tomogram is empty."""
    return "No source stands out from the noise in this band."


@notice("power_unexplained", "caution", warning_if=lambda s: s["percent"] > _NEARLY_ALL_PERCENT)
def power_unexplained(percent: float) -> str:
    """Much of the band's power is missing from the tomogram; over three quarters is a warning."""
    return f"{percent:.0f} % of this band's power is explained by no source."


# Nearly every real recording has this, since its background is split into rhythms too.
@notice("rhythms_doubtful", "caution", warning_if=lambda s: not s["any_trusted"])
def rhythms_doubtful(percent: float, any_trusted: bool) -> str:
    """Most of the tomogram's power is in doubtful rhythms; it is a warning if all of them are."""
    return (
        f"{percent:.0f} % of the sources' power is in doubtful rhythms, whose places are "
        "only roughly right; the list of rhythms says why."
    )


@notice("sources_cancel", "warning")
def sources_cancel(times: float) -> str:
    """The sources hold more power than the recording, so their fields cancel one another."""
    return (
        f"Taken one by one, the sources hold {times:.1f} times the band's power. Their fields "
        "cancel, so they may be parts of one wider source; shares are of their sum."
    )


@notice("rhythm_doubtful", "warning")
def rhythm_doubtful(rhythm: int, cause: str) -> str:
    """Something speaks against the rhythm that is shown."""
    return f"Rhythm {rhythm} is doubtful. {cause}"


@notice("power_outside_skull", "caution")
def power_outside_skull(percent: float) -> str:
    """Some sources lie in the face or the neck, where only a sphere could place them."""
    return (
        f"{percent:.0f} % of this band's power comes from outside the skull, where "
        "the head model does not hold; those sources were placed with a sphere."
    )


@notice("power_on_boundary", "warning")
def power_on_boundary(percent: float) -> str:
    """Sources on the boundary of the head model may stand for the eyes or for muscles."""
    return (
        f"{percent:.0f} % of this band's power lies on the boundary of the head model, and "
        "may come from outside the brain."
    )


@notice("sources_all_hidden", "caution")
def sources_all_hidden() -> str:
    """The window's choice of band and goodness hides every source."""
    return "No source has this band and goodness; a right click on the spectrum shows all."


@notice("central_sources_hidden", "caution")
def central_sources_hidden(percent: float) -> str:
    """The window's electrical tomogram omits the sources whose moments MEG cannot measure."""
    return f"Sources near the centre, with {percent:.0f} % of the power, are left out."


@notice("shares_likely", "note")
def shares_likely() -> str:
    """Tables and maps show how unsure the places are."""
    return "A source's power is shared among all the places that could have made its field."


@notice("prior_of_grey_matter", "note")
def prior_of_grey(times: float) -> str:
    """The shares assume that sources lie in grey matter."""
    return (
        f"A source is assumed {times:.0f} times likelier in grey matter than elsewhere; the prior "
        '"none" drops this.'
    )


@notice("prior_of_cerebrum", "note")
def prior_of_cerebrum(times: float, times_buried: float) -> str:
    """The shares assume that few rhythms come from the hindbrain and from buried structures."""
    return (
        f"A source is assumed {times:.0f} times likelier in a lobe than in the cerebellum or the "
        f"brainstem, and {times_buried:.0f} times likelier than in the insula, the middle "
        'cingulate or the basal ganglia; the prior "grey" drops this.'
    )


@notice("shares_nearest", "note")
def shares_nearest() -> str:
    """Tables and maps do not show how unsure the places are: as asked, or by a papers' split."""
    return "Each source counts wholly where it lies, however unsure that place is."


@notice("shares_not_stored", "caution")
def shares_not_stored() -> str:
    """A tomogram of an earlier release does not say how unsure its places are."""
    return (
        "This tomogram is from an earlier release, so each source counts wholly where it lies, "
        "however unsure that place is; make it again for steadier shares."
    )
