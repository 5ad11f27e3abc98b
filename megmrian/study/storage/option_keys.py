"""The keys under which a study holds the options that a setup keeps as they are given."""

from megmrian.model.option import Option, declared
from megmrian.study.options import Options
from megmrian.study.storage.types import (
    BOOLEAN,
    INTEGER,
    NUMBER,
    TEXT,
    Type,
    choice,
    optional,
    pair_of,
)


def _type_of(option: Option) -> Type:
    parts = option.parts
    if bool in parts:
        return optional(BOOLEAN) if option.negatable else BOOLEAN
    if option.choices:
        return optional(choice(*option.choices))
    if tuple in parts:
        return optional(pair_of(optional(NUMBER)))
    return optional(TEXT if str in parts else NUMBER if float in parts else INTEGER)


def option_keys() -> list[tuple[str, str, Type, str]]:
    """As rows of the record of a setup."""
    return [
        (option.stored, name, _type_of(option), option.help)
        for name, option in declared(Options).items()
        if option.stored
    ]
