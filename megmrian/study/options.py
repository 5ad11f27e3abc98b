"""The options that all jobs on a recording share."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypedDict

from megmrian.model.option import Option, TimeRange, among

if TYPE_CHECKING:
    from megmrian.study.accepted import (
        BemLike,
        CleaningLike,
        CovarianceLike,
        ElectrodesLike,
        ImageLike,
        TransformLike,
    )

RECORDING, FILTERS, CLEANING = "the recording", "filters", "cleaning"
HEAD, NOISE = "the head", "the noise"
MASK = Option(
    'The channels to use, as names or as numbers from 1, such as "1-5,7,Cz".',
    "LIST",
    otherwise="all",
)


# fmt: off
class Options(TypedDict, total=False):
    """In SI units. None stands for the default."""

    condition: Annotated[str | int | None, Option(
        "One of a file's averages, by name or by number from 1.",
        "NAME", otherwise="the first", group=RECORDING,
    )]
    prepare: Annotated[bool | None, Option(
        "Whether an average is prepared: its faulty channels are marked as bad, offsets that "
        "outweigh its signals are subtracted, and it is analysed at its response unless a time is "
        "given.",
        otherwise="yes in the window and in a report, and else no", negatable=True, group=RECORDING,
    )]
    sensors: Annotated[Literal["meg", "mag", "grad", "eeg", "meg+eeg"] | None, Option(
        'The channels to analyse; "meg+eeg" whitens both together.',
        otherwise="MEG if there is any, and else EEG", stored="sensor_type", group=RECORDING,
    )]
    bads: Annotated[str | Sequence[str] | None, Option(
        "The names of bad channels, besides those that the recording marks.",
        "NAME", many=True, group=RECORDING,
    )]
    baseline: Annotated[TimeRange | None, Option(
        "Each channel's mean between these times is subtracted.",
        "A B", "s", in_python="Within the pair, None stands for the start or the end.",
        stored="baseline_s", group=RECORDING,
    )]
    electrodes: Annotated["ElectrodesLike | None", Option(
        "A file with the positions of the electrodes or with FieldTrip's MEG sensors, or the name "
        'of one of MNE\'s standard montages, such as "biosemi64".',
        "FILE", otherwise="the recording's own, or else the standard positions of their names",
        group=RECORDING,
    )]
    rate: Annotated[float | None, Option(
        "The sampling rate of a table or a matrix that does not state it.",
        "HZ", "Hz", group=RECORDING,
    )]
    unit: Annotated[str | None, Option(
        "The unit of the channels whose file does not state it: V, mV, uV, nV, T, pT or fT.",
        "UNIT", group=RECORDING,
    )]
    continuous: Annotated[bool | None, Option(
        "Whether the file's trials follow one another without a gap. If nothing tells, they stay "
        "apart and a warning says so.",
        otherwise="what the file says", negatable=True, group=RECORDING,
    )]
    trigger_unit: Annotated[Literal["s", "ms", "samples"] | None, Option(
        "The unit of the numbers in a file of triggers.",
        otherwise="what their column's name says", group=RECORDING,
    )]
    trigger_origin: Annotated[Literal["recording", "acquisition"] | None, Option(
        "Whether those numbers count from the recording's first sample, or from the start of the "
        "acquisition as MNE's events do.",
        otherwise="what is usual in the file's format", group=RECORDING,
    )]
    band_pass: Annotated[tuple[float | None, float | None] | None, Option(
        "The edges of a zero-phase filter; 0 leaves that side open.",
        "LO HI", "Hz", in_python="So does None within the pair.", group=FILTERS,
    )]
    notch: Annotated[float | None, Option(
        "A frequency that is removed, with its harmonics.", "HZ", "Hz", group=FILTERS,
    )]
    filter_mask: Annotated[bool | None, Option(
        "Leave out flat channels, and those far noisier than their neighbours.", group=FILTERS,
    )]
    clean: Annotated["CleaningLike | None", Option(
        'Any of "blinks" and "heartbeat", which are taken out, and of "channels" and "stretches", '
        "whose faulty ones are marked as bad. MNE's -ica.fif and -proj.fif serve too.",
        "WHAT", in_python="So do its ICA and its SSP vectors.", many=True, read=list,
        group=CLEANING,
    )]
    clean_method: Annotated[Literal["ica", "ssp"] | None, Option(
        "How blinks and the heartbeat are taken out.",
        otherwise="ICA, which spares more of the brain", group=CLEANING,
    )]
    keep_bad: Annotated[bool | None, Option(
        "Take in the stretches that are marked as bad.",
        stored="keep_bad_stretches", group=CLEANING,
    )]
    mri: Annotated["ImageLike | None", Option(
        "The subject's T1. It needs `trans` unless it is in MNI space.",
        "FILE", otherwise="the template head", group=HEAD,
    )]
    trans: Annotated["TransformLike | None", Option(
        "The co-registration between the head frame and the MRI's surface RAS, as in MNE's "
        "-trans.fif.",
        "FILE", group=HEAD,
    )]
    scale_template: Annotated[bool | None, Option(
        "Grow or shrink the template head to the digitised head shape.",
        stored="scale_template", group=HEAD,
    )]
    sphere: Annotated[Sequence[float] | None, Option(
        "The centre of the conducting sphere: x, y and z in the head frame.",
        "X Y Z", "m", otherwise="one fitted to the electrodes, the head shape or the MRI's scalp",
        group=HEAD,
    )]
    head_model: Annotated[Literal["realistic", "layered", "uniform"] | None, Option(
        '"realistic" is a boundary-element model: `bem`, or else one made from `mri`, or else the '
        "template fitted to the head. The others are spheres, for EEG with four layers or with "
        "one.",
        otherwise="the realistic head for EEG without `sphere`, and else a sphere",
        stored="head_model", group=HEAD,
    )]
    bem: Annotated["BemLike | None", Option(
        "A -bem.fif, a -bem-sol.fif, or a FreeSurfer subject's bem folder. It needs `trans`.",
        "FILE", in_python="MNE's surfaces and its ConductorModel serve too.", group=HEAD,
    )]
    noise_cov: Annotated["CovarianceLike | None", Option(
        "The noise covariance of single trials, which is divided by the number of trials averaged.",
        "FILE", otherwise="20 fT, 5 fT/cm and 0.2 µV, or for spikes their background", group=NOISE,
    )]
    noise_baseline: Annotated[TimeRange | None, Option(
        "The noise is each channel's variance between these times; for spikes, the background is "
        "taken from there.",
        "A B", "s", stored="noise_baseline_s", group=NOISE,
    )]
# fmt: on


def shared(options: Mapping[str, Any]) -> Options:
    """Without a job's own."""
    return among(Options, options)
