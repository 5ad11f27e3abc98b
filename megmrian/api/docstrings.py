"""The parameters in a public function's docstring, made from their declarations."""

import inspect
import re
import textwrap

from megmrian.model.arguments import F, checked, options_of, wanted
from megmrian.model.option import Option, declared, resolved
from megmrian.study import accepted
from megmrian.study.options import Options

_WIDTH = 92
_UNITS = {"": "", "s": "In seconds.", "Hz": "In Hz.", "m": "In metres."}
_TEXT = """
source : path, Raw, Epochs, Evoked or result
    The recording: a file in any format that opens, an MNE object, or the result of
    `average`, `simulate` or `restore`. It is never changed.
sources : path, Raw, Epochs, Evoked, result, or a list of them
    The recordings, each a file, an MNE object, or the result of `average`, `simulate` or
    `restore`. Several must have the same channels and rate, and are joined end to end.
progress : callable
    Called as `progress(step, share)` with a step's name and its completed share, from 0 to 1.
"""


def _entry(option: Option) -> str:
    otherwise = f"None means: {option.otherwise}." if option.otherwise else ""
    text = " ".join(filter(None, [option.help, _UNITS[option.unit], option.in_python, otherwise]))
    lines = textwrap.wrap(text, _WIDTH, initial_indent="    ", subsequent_indent="    ")
    return "\n".join([f"{option.name} : {wanted(resolved(option, vars(accepted)))}", *lines])


PARAMETERS = {entry.partition(" ")[0]: entry for entry in re.split(r"\n(?=\w)", _TEXT.strip())}
PARAMETERS |= {name: _entry(option) for name, option in declared(Options).items()}
"""The entries that several functions share."""


def public(function: F) -> F:
    """Checks the arguments, and fills in each line of the docstring such as `{progress}`.

    `{options}` stands for all options that have no entry there. A function may say what one means
    in its case, and then that text stands alone.
    """
    text = inspect.cleandoc(function.__doc__ or "")
    own_first = sorted(options_of(function).values(), key=lambda each: each.name in PARAMETERS)
    entries = [_entry(option) for option in own_first if f"\n{option.name} : " not in text]
    texts = PARAMETERS | {"options": "\n".join(entries)}
    filled = re.sub(r"(?m)^\{(\w+)\}$", lambda match: texts[match[1]], text)
    function.__doc__ = textwrap.indent(filled, "    ").lstrip() + "\n    "
    return checked(function, vars(accepted))
