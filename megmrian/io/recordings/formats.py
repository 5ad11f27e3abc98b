"""The table of recording formats. docs/architecture.md tells how to add one."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from megmrian.io.recordings import (
    ant,
    arrays,
    brainvision,
    bti,
    ctf,
    curry,
    edf,
    eeglab,
    egi,
    fif,
    gdf,
    kit,
    mff,
    missing,
    neuroscan,
    nicolet,
    nihon_kohden,
    other,
    persyst,
    text,
)
from megmrian.io.recordings.file_sets import beside, named_file
from megmrian.model.recording import Recording

TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".asc", ".tab")
ARRAY_ENDINGS = (".mat", ".npy", ".npz")
Test = Callable[[Path], bool]


@dataclass(frozen=True)
class Format:
    name: str
    endings: tuple[str, ...]
    read: Callable[..., Recording]
    """Takes the path, and by name whatever `takes` lists. It need not catch errors."""
    takes: tuple[str, ...] = ()
    """Any of `condition` and `import_settings`. With the latter it calls `in_si_units` itself."""
    recognises: Test | None = None
    """By its content, which goes before any ending."""
    companions: tuple[str, ...] = ()
    """The endings of the other files of a set, each of which stands for the set."""
    samples_in: str = ""
    """The one of them that holds the samples, so that a study notices when it changes."""
    leader: Callable[[Path], Path | None] | None = None
    """For a set that endings do not tie together: the file to read for any of its files."""
    in_folders: Test | bool = True
    """Whether a folder's file with such an ending is one of the folder's continuous recordings."""
    may_hold_nan: Test | bool = True
    """If so, all its samples are looked through when it is opened."""
    named_files: Callable[[Path], list[Path]] = lambda path: []
    """The files of its set that do not share its name, so that a study notices their changes."""

    def claims(self, path: Path) -> bool:
        by_set = self.leader is not None and self.leader(path) == path
        return path.name.lower().endswith(self.endings) or by_set


_TOLD, _BOTH = ("import_settings",), ("import_settings", "condition")
# fmt: off
FORMATS = (
    Format("CTF", (".ds",), ctf.read_ctf, _BOTH, leader=ctf.dataset_for, may_hold_nan=False),
    Format("FIF", (".fif", ".fif.gz"), fif.read_fif, ("condition",),
           in_folders=fif.begins_raw_data, may_hold_nan=missing.fif_may_hold_nan),
    Format("EDF", (".edf", ".bdf"), edf.read_edf, _TOLD, edf.is_edf, may_hold_nan=False),
    Format("GDF", (".gdf",), gdf.read_gdf, _TOLD),
    Format("KIT", kit.ENDINGS, kit.read_kit, companions=(".mrk", ".hsp", ".elp"),
           may_hold_nan=False),
    Format("EEGLAB", (".set",), eeglab.read_eeglab, _TOLD, companions=(".fdt",),
           samples_in=".fdt"),
    Format("BrainVision", (".vhdr", ".ahdr"), brainvision.read_brainvision, _TOLD,
           companions=(".eeg", ".vmrk", ".amrk", ".dat", ".seg", ".avg"), samples_in=".eeg",
           leader=brainvision.header_for, named_files=brainvision.named_files,
           may_hold_nan=brainvision.holds_floats),
    Format("EGI", (".raw",), egi.read_egi, _TOLD),
    Format("MFF", (".mff",), mff.read_mff, ("condition",), leader=mff.folder_for,
           in_folders=mff.is_unaveraged),
    Format("Neuroscan", (".cnt",), neuroscan.read_neuroscan, may_hold_nan=False),
    Format("ANT", (".cnt",), ant.read_ant, _TOLD, ant.is_ant, (".evt", ".trg"), may_hold_nan=False),
    Format("Curry", (".cdt",), curry.read_curry, _TOLD, companions=curry.COMPANIONS,
           leader=curry.data_file_for),
    Format("Persyst", (".lay",), persyst.read_persyst, companions=(".dat",), samples_in=".dat",
           leader=persyst.layout_for, may_hold_nan=False,
           named_files=lambda path: [named_file(path, "File")]),
    Format("Nihon Kohden", (), nihon_kohden.read_nihon_kohden,
           recognises=nihon_kohden.is_data_file, companions=nihon_kohden.COMPANIONS,
           leader=nihon_kohden.data_file_for, may_hold_nan=False),
    Format("Nicolet", (".data",), nicolet.read_nicolet, companions=(".head",), may_hold_nan=False,
           in_folders=nicolet.has_header),
    Format("text", TEXT_ENDINGS, text.read_text, _TOLD, text.is_bare_table, in_folders=False),
    Format("arrays", ARRAY_ENDINGS, arrays.read_arrays, _BOTH, in_folders=False),
    Format("4D", (), bti.read_4d, leader=bti.data_file_for, in_folders=False,
           named_files=lambda path: [path.with_name("config"), path.with_name("hs_file")]),
)
# fmt: on
_ANY_OTHER = Format("other", (), other.read_other, in_folders=False)


def format_of(path: Path) -> Format:
    by_content = (each for each in FORMATS if each.recognises and each.recognises(path))
    by_name = (each for each in FORMATS if each.claims(path))
    return next(by_content, None) or next(by_name, _ANY_OTHER)


def leading_file(path: Path) -> Path:
    """What to read for any file or folder of a set."""
    for each in FORMATS:
        if each.leader and (leader := each.leader(path)):
            return leader
    for each in FORMATS:
        if path.suffix.lower() in each.companions and (leader := beside(path, *each.endings)):
            return leader
    return path
