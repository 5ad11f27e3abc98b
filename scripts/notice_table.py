"""Makes docs/notices.md from the declarations of the notices."""

import pkgutil
import re
from importlib import import_module
from pathlib import Path
from typing import Any

import megmrian
from megmrian.model.notices import KINDS, NoticeKind

PAGE = Path(__file__).parents[1] / "docs" / "notices.md"
_TOPICS = {
    "Files and recordings": "io signals study",
    "Cleaning and averaging": "cleaning averaging study.signals",
    "The head": "head forward io.anatomy io.sensors",
    "Dipoles and spikes": "dipoles spikes activity study.dipoles study.spikes study.choices",
    "Spectra, tomograms and images": "spectra tomography imaging study.spectra study.tomography",
    "Regions": "regions study.regions io.anatomy.segmentations",
    "Reports and batches": "report cohort",
}
"""With the packages whose notices they list. The longest name that fits counts."""
_INTRODUCTION = """\
# Warnings, cautions and notes

<!-- Made by `python -m scripts.reference`. Edit the declarations or scripts/notice_table.py. -->

Whatever MEGMRIAn has to say about a result is a notice. Each has one of three levels.

| Level | What it means for you |
|---|---|
| warning | It may change the conclusion: a source may be in the wrong place, or be no source at all. Deal with it before you rely on the result |
| caution | It is a limit of the data or the method that is worth knowing |
| note | It tells what was done |

Warnings come first, and are never folded away. Notices of one kind share a line, which names the
fits or recordings concerned and counts the others. Cautions follow while there is room, and the rest
are counted. To see every notice in full, give a command `--all-notices`, or click the warnings
under a panel. In the window a notice has a button for each remedy that would help, and the button
deals with all that its line stands for.

## In scripts

JSON holds every notice, the gravest first, under `notices`:

```json
{"code": "outlying_channels", "level": "warning", "text": "Flat or far noisier than…",
 "subject": {"channels": ["MEG 2443"]}}
```

Test the `code` and the `subject`, which later releases keep. The text may be reworded, and a level
may be corrected. In Python a notice is a string with the attributes `code`, `level` and `subject`.
The lists `warnings` and `notes` hold the same texts, but `warnings` also holds cautions, so ask for
the level.

Besides the keys below, a subject has `about` if the notice concerns one of several recordings or
groups, and `dipole`, counted from 1, if it concerns one dipole of a fit. A key's ending names its unit.

Files of 0.1.0 and 0.2.0 hold bare sentences, which get their codes when they are opened. Their
subjects hold what the sentence names, and `null` for the rest. Any other sentence has the code
`unknown`, and is a warning unless it stood among the notes.
"""  # noqa: E501


def all_kinds() -> dict[str, NoticeKind[Any]]:
    for module in pkgutil.walk_packages(megmrian.__path__, "megmrian."):
        if not module.name.endswith("__main__"):
            import_module(module.name)
    return {code: kind for code, kind in KINDS.items() if _package(kind)[0] == "megmrian"}


def _package(kind: NoticeKind[Any]) -> list[str]:
    return kind.wording.__module__.split(".")


def _topic(kind: NoticeKind[Any]) -> str:
    topics = {name: topic for topic, names in _TOPICS.items() for name in names.split()}
    parts = _package(kind)[1:]
    names = (".".join(parts[:count]) for count in range(len(parts), 0, -1))
    return next((topics[name] for name in names if name in topics), next(iter(_TOPICS)))


def _row(kind: NoticeKind[Any]) -> str:
    level = f"{kind.level} or warning" if kind.warning_if else kind.level
    keys = ", ".join(f"`{key}`" for key in kind.signature.parameters)
    return f"| `{kind.code}` | {level} | {keys} | {' '.join(kind.meaning.split())} |"


def broken_promises(page: str) -> list[str]:
    """The codes and keys that this page lists, and that are no longer declared."""
    kinds, lost = all_kinds(), []
    for code, keys in re.findall(r"^\| `(\w+)` \| [a-z ]+ \| (.*?) \|", page, re.MULTILINE):
        if code not in kinds:
            lost.append(code)
        else:
            declared = kinds[code].signature.parameters
            lost += [f"{code}.{key}" for key in re.findall(r"\w+", keys) if key not in declared]
    return lost


def page() -> str:
    """Refuses to drop a code or a key, since scripts rely on them."""
    if PAGE.exists() and (lost := broken_promises(PAGE.read_text("utf-8"))):
        raise ValueError(f"{PAGE.name} promises {', '.join(lost)}, so they must stay declared.")
    kinds, parts = sorted(all_kinds().items()), [_INTRODUCTION]
    for topic in _TOPICS:
        rows = [_row(kind) for _, kind in kinds if _topic(kind) == topic]
        head = ["| Code | Level | Subject | Meaning |", "|---|---|---|---|"]
        parts.append("\n".join([f"## {topic}", "", *head, *rows, ""]))
    return "\n".join(parts)
