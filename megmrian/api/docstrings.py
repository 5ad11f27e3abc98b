"""The text of each parameter that several public functions share, written once."""

import inspect
import re
import textwrap

from megmrian.model.arguments import F, checked, options_of

_TEXT = """
source : path, Raw, Epochs, Evoked or result
    The recording: a file in any format that opens, an MNE object, or the result of
    `average`, `simulate` or `restore`. It is never changed.
sources : path, Raw, Epochs, Evoked, result, or a list of them
    The recordings, each a file, an MNE object, or the result of `average`, `simulate` or
    `restore`. Several must have the same channels and rate, and are joined end to end.
mask : str or None
    The channels to use, as names or as numbers from 1, such as "1-5,7,Cz". None takes all.
events : str, int or None
    The name of an annotation, or a code on the stimulus channel. With `triggers`, it picks
    those of one name.
triggers : path, Annotations, array or None
    A file of triggers, MNE's annotations, MNE's array of events, or a list of times in seconds.
channel : str or None
    The name of the channel for the function "channel", or of the stimulus channel.
pattern : pair of float, or None
    The start and end, in seconds, of the waveform that "projection-2" and "corrcoef-2" look
    for. None takes 0.1 s around `time`.
band : pair of float, or None
    The lowest and the highest frequency in Hz, both included. None is 0.3 to 50 Hz.
grid : float
    The step of the grid that sources lie on, in metres.
coherence : float
    From 0 to 1. A frequency whose coherence is lower is split into two oscillations.
split : "axes", "dipoles" or "joint"
    How a frequency is split: into the axes of its ellipse, as in the papers, into the fields of
    two dipoles, or among the sources that it shares with its neighbours.
search : "fast", "exhaustive" or "clusters"
    How the best node of the grid is found. "exhaustive" tries every node, and "clusters" is
    the search of the 2016 paper.
progress : callable
    Called as `progress(step, share)` with a step's name and its completed share, from 0 to 1.
condition : str, int or None
    One of a file's averages, by name or by number from 1. None takes the first.
rate : float or None
    The sampling rate in Hz, for a table or a matrix that does not state it.
unit : str or None
    The unit of the channels whose file does not state it: "V", "mV", "uV", "nV", "T", "pT"
    or "fT".
continuous : bool or None
    Whether the file's trials follow one another without a gap. None goes by the file; if that
    cannot tell, the trials stay apart and a warning says so.
trigger_unit : "s", "ms", "samples" or None
    The unit of the numbers in a file of triggers. None goes by their column's name.
trigger_origin : "recording", "acquisition" or None
    Whether those numbers count from the recording's first sample, or from the start of the
    acquisition as MNE's events do. None goes by the file's format.
sensors : "meg", "mag", "grad", "eeg", "meg+eeg" or None
    The channels to analyse; "meg+eeg" whitens both together. None takes MEG if there is any,
    and else EEG.
bads : str, list of str, or None
    The names of bad channels, besides those that the recording marks.
baseline : pair of float, or None
    Each channel's mean between these times, in seconds, is subtracted. Within the pair, None
    stands for the start or the end.
band_pass : pair of float, or None
    The edges of a zero-phase filter in Hz. Within the pair, None leaves that side open.
notch : float or None
    A frequency in Hz that is removed, with its harmonics.
filter_mask : bool or None
    Whether flat channels, and those far noisier than their neighbours, are left out.
clean : str, path, ICA, Projection, a list of them, or None
    Any of "blinks" and "heartbeat", which are taken out, and of "channels" and "stretches",
    whose faulty ones are marked as bad. MNE's ICA or SSP vectors, or their files, serve too.
clean_method : "ica", "ssp" or None
    How blinks and the heartbeat are taken out. None is "ica", which spares more of the brain.
keep_bad : bool or None
    Whether the stretches that are marked as bad are analysed all the same.
prepare : bool or None
    Whether an average's faulty channels are marked, and its offsets subtracted.
electrodes : path, DigMontage or None
    The positions of the electrodes, or a file with FieldTrip's MEG sensors. None takes the
    recording's own, or else the standard positions of the electrodes' names.
mri : path, nibabel image or None
    The subject's T1. It needs `trans` unless it is in MNI space. None takes the template.
trans : path, Transform or None
    The co-registration, between the head frame and the MRI's surface RAS, as MNE has it.
scale_template : bool or None
    Whether the template head is grown or shrunk to the digitised head shape.
sphere : three floats, or None
    The centre of the conducting sphere in the head frame, in metres. None fits it to the
    electrodes, the head shape or the MRI's scalp.
head_model : "realistic", "layered", "uniform" or None
    "realistic" is a boundary-element model: `bem`, or else one made from `mri`, or else the
    template fitted to the head. The others are spheres, for EEG with four layers or with one.
    None is realistic for EEG and the sphere for MEG; with `sphere` it is a sphere for both.
bem : path, ConductorModel, list of surfaces, or None
    A -bem.fif, a -bem-sol.fif, a FreeSurfer subject's bem folder, or what MNE or `make_head`
    make. It needs `trans`.
noise_cov : path, Covariance or None
    The noise covariance of single trials. It is divided by the number of trials averaged.
    Without it or `noise_baseline`, the noise is 20 fT, 5 fT/cm and 0.2 µV.
noise_baseline : pair of float, or None
    The noise is each channel's variance between these times, in seconds.
"""
PARAMETERS = {entry.partition(" ")[0]: entry for entry in re.split(r"\n(?=\w)", _TEXT.strip())}


def public(function: F) -> F:
    """Checks the arguments, and puts a shared text in place of each line such as `{mask}`."""
    own = options_of(function)
    text = inspect.cleandoc(function.__doc__ or "")
    # A function may say what an option means there, and then that text stands alone.
    options = [PARAMETERS[n] for n in PARAMETERS if n in own and f"\n{n} : " not in text]
    texts = PARAMETERS | {"options": "\n".join(options)}
    filled = re.sub(r"(?m)^\{(\w+)\}$", lambda match: texts[match[1]], text)
    function.__doc__ = textwrap.indent(filled, "    ").lstrip() + "\n    "
    return checked(function)
