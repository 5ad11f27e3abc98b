"""The steps from a recording to a tomography folder."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from megmrian.forward import whitening
from megmrian.forward.lead_field import Forward
from megmrian.head.standard_space import in_mni
from megmrian.io.anatomy.mri import write_volume
from megmrian.io.files import check_free, writing_folder
from megmrian.io.results.tomograms import ARCHIVE_NAME, write_archive, write_sources
from megmrian.model.anatomy import Anatomy, Volume
from megmrian.model.errors import InputError
from megmrian.model.notices import notice
from megmrian.model.tomogram import Patterns, Prior, Shares, Tomogram, TomographySettings
from megmrian.model.transform import IDENTITY
from megmrian.runtime.parallel import map_blocks
from megmrian.runtime.progress import Progress, silent
from megmrian.study.choices import choices_of_tomogram, other_choices, outdated
from megmrian.study.setup import Setup
from megmrian.study.spectra.jobs import spectrum_of
from megmrian.study.tomography.rhythms import write_rhythms
from megmrian.tomography import judgement
from megmrian.tomography.extracranial import doubts_of
from megmrian.tomography.joint.split import split_jointly, too_little_for_joint
from megmrian.tomography.likelihoods import likelihoods_of
from megmrian.tomography.localisation import check_channels, localise
from megmrian.tomography.patterns import decompose
from megmrian.tomography.searches import Grid
from megmrian.tomography.shares import with_shares
from megmrian.tomography.unmixing import unmixed
from megmrian.tomography.volumes import direction_volume, power_volume

VOLUMES: dict[str, Callable[[Tomogram], Volume]] = {
    "directions": direction_volume,
    "spectral": lambda tomogram: power_volume(tomogram, "spectral"),
    "electrical": lambda tomogram: power_volume(tomogram, "electrical"),
}
FILE_NAMES = (*(f"{kind}.nii.gz" for kind in VOLUMES), "sources.tsv", ARCHIVE_NAME)
RHYTHMS_NAME = "rhythms.tsv"
_DERIVED_NAMES = (
    *("regions.tsv", "connectivity.tsv", "connectivity.png"),
    *(f"regions_{figure}.png" for figure in ("spectra", "bands", "ratios", "masks")),
)


@notice("papers_split_used", "caution")
def papers_split_used(because: str) -> str:
    """The data are too few for the joint split, so each frequency was split by itself."""
    return f"The papers' split was used, as {because}."


def pattern_model(setup: Setup, dipoles: int = 1) -> Forward:
    """The forward model that patterns are matched against."""
    forward = setup.forward.whitened(whitening.diagonal(setup.channel_set, setup.in_use()))
    try:
        check_channels(forward, dipoles)
    except InputError as error:
        raise InputError(f"{setup.recording.name}: {error}") from None
    return forward


def patterns_of(
    setup: Setup, settings: TomographySettings, progress: Progress = silent
) -> Patterns:
    spectrum = spectrum_of(setup, settings.band, None, progress)
    weights = setup.channel_set.weights(setup.in_use())
    if settings.split == "dipoles":
        axes, forward = (
            decompose(spectrum, weights, 1.0),
            pattern_model(setup.with_head(progress), 2),
        )
        return unmixed(axes, settings.coherence, forward, setup.head.whole, progress)
    if settings.split == "joint":
        forward = pattern_model(setup.with_head(progress))
        if not too_little_for_joint(spectrum, forward):
            bounds = setup.head.whole
            return split_jointly(spectrum, weights, settings.coherence, forward, bounds, progress)
    return decompose(spectrum, weights, settings.coherence)


def tomogram_of(
    setup: Setup, patterns: Patterns, settings: TomographySettings, progress: Progress = silent
) -> Tomogram:
    setup.with_head(progress)
    grid, forward = Grid(setup.head.whole, settings.grid), pattern_model(setup)
    sources = localise(patterns, forward, grid, settings.search, progress)
    lack = too_little_for_joint(patterns.spectrum, forward)
    warnings = tuple(dict.fromkeys(setup.warnings + patterns.spectrum.warnings))
    if settings.split == "joint" and patterns.components is None:
        settings = replace(settings, split="axes")
        warnings += (papers_split_used(lack),)
    warnings += tuple(doubts_of(forward, sources, patterns.powers, grid.step))
    likelihoods = likelihoods_of(patterns, sources, forward)
    tomogram = Tomogram(settings, patterns, sources, IDENTITY, "", False, likelihoods=likelihoods)
    tomogram = on_anatomy(tomogram, setup.anatomy)
    warnings = (*judgement.doubts(tomogram, not lack), *warnings)
    return replace(tomogram, warnings=warnings, made_with=choices_of_tomogram(setup))


def tomography(setup: Setup, settings: TomographySettings, progress: Progress = silent) -> Tomogram:
    # Refuse before the recording is read, not after.
    pattern_model(setup.with_head(progress), 2 if settings.split == "dipoles" else 1)
    return tomogram_of(setup, patterns_of(setup, settings, progress), settings, progress)


def reshared(tomogram: Tomogram, shares: Shares | None, prior: Prior | None) -> Tomogram:
    """With other shares or another prior. None leaves a choice as it is."""
    changed = with_shares(tomogram, shares, prior)
    same_doubts = changed.settings.prior == tomogram.settings.prior
    return changed if same_doubts else judgement.rejudged(changed)


def under(tomogram: Tomogram, setup: Setup) -> Tomogram:
    """It outlives a change of the setup, and warns while that differs from its own."""
    own = tuple(text for text in tomogram.warnings if not other_choices.describes(text))
    warnings = outdated("tomogram", tomogram.made_with, choices_of_tomogram(setup)) + own
    return replace(on_anatomy(tomogram, setup.anatomy), warnings=warnings)


def on_anatomy(tomogram: Tomogram, anatomy: Anatomy) -> Tomogram:
    """Sources are kept in the head frame, so they outlive a new MRI or co-registration."""
    registered = in_mni(anatomy)
    return replace(
        tomogram,
        head_to_mni=None if registered.doubts else registered.from_head,
        head_to_mri=anatomy.head_to_mri,
        mri_name=anatomy.name,
        in_mni=anatomy.placed_by == "template",
    )


def check_folder(folder: Path, overwrite: bool) -> None:
    for name in (*FILE_NAMES, RHYTHMS_NAME):
        check_free(folder / name, overwrite)


def write_folder(
    folder: Path, tomogram: Tomogram, overwrite: bool = False, progress: Progress = silent
) -> None:
    check_folder(folder, overwrite)

    def stale() -> list[Path]:
        check_folder(folder, overwrite)  # Another run may have filled it meanwhile.
        # An earlier tomogram's tables would pass for the new one's. Others are the user's.
        derived = _DERIVED_NAMES if (folder / ARCHIVE_NAME).exists() else ()
        return [folder / name for name in (RHYTHMS_NAME, *derived)]

    with writing_folder(folder, stale, last=ARCHIVE_NAME) as staged:

        def write(part: slice) -> None:
            path = staged / FILE_NAMES[part.start]
            if kind := VOLUMES.get(path.name.removesuffix(".nii.gz")):
                write_volume(path, kind(tomogram), tomogram.in_mni)
            else:
                (write_archive if path.name == ARCHIVE_NAME else write_sources)(path, tomogram)

        map_blocks(write, len(FILE_NAMES), 1, progress, "Writing")
        if tomogram.patterns.components is not None:
            write_rhythms(staged / RHYTHMS_NAME, tomogram)
