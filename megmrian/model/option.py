"""An option, declared once: its flag, its check, its docstring and its stored key follow.

A job's options are the keys of a `TypedDict`, each as `Annotated[type, Option(...)]`. `--help`
reads them, so they import no numerical library, and a type that needs one stands in quotes.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cache
from types import SimpleNamespace
from typing import (
    Any,
    ForwardRef,
    Literal,
    Required,
    TypeVar,
    cast,
    get_args,
    get_origin,
    get_type_hints,
)

T = TypeVar("T")
MM_IN_A_METRE = 1000
TimeRange = tuple[float | None, float | None]


@dataclass(frozen=True)
class Option:
    help: str
    """Whole sentences without a unit, for Python and the shell. Another option is `quoted`."""
    metavar: str = ""
    """What the flag's values are called. With several names, it takes so many.

    "FILE..." takes several files after one flag.
    """
    unit: Literal["", "s", "Hz", "m"] = ""
    """Python's. A flag takes millimetres for metres."""
    default: Any = None
    otherwise: str = ""
    """What is taken if it is None."""
    in_python: str = ""
    """Further sentences, for the docstring alone."""
    group: str = ""
    """Its heading in `--help`."""
    flag: str = ""
    """If that is not its name with dashes."""
    many: bool = False
    """Whether the flag takes a list, and may be repeated."""
    negatable: bool = False
    """Whether there is a --no- flag too, since None means something else than False."""
    read: Callable[[Any], Any] | None = None
    """Makes Python's value of the flag's text, if the type does not tell how."""
    stored: str = ""
    """Its key in a study, if the `Setup` holds it as it is given, in a field of its name."""

    # `declared` fills in the rest.
    name: str = ""
    hint: Any = None
    required: bool = False

    @property
    def parts(self) -> list[Any]:
        """The plain types and the literal words that its type is made of."""
        return list(_parts(self.hint))

    @property
    def choices(self) -> list[str]:
        return [part for part in self.parts if isinstance(part, str)]

    @property
    def is_file(self) -> bool:
        """The objects that Python may give, whose types stand in quotes, all stand for files."""
        return any(isinstance(part, ForwardRef) for part in self.parts)

    def in_shell(self, value: Any) -> Any:
        return _scaled(value, lambda metres: metres * MM_IN_A_METRE) if self.unit == "m" else value

    def from_shell(self, value: Any) -> Any:
        if self.read:
            return self.read(value)
        return _scaled(value, lambda mm: mm / MM_IN_A_METRE) if self.unit == "m" else value


def _parts(hint: Any) -> Iterator[Any]:
    if origin := get_origin(hint):
        yield origin
        for each in get_args(hint):
            yield from _parts(each)
    else:
        yield hint


def _scaled(value: Any, scale: Callable[[float], float]) -> Any:
    if isinstance(value, list | tuple):
        return [_scaled(each, scale) for each in value]
    return None if value is None else scale(value)


@cache
def declared(kind: type) -> dict[str, Option]:
    """The options of such a `TypedDict`, by name."""
    options = {}
    for name, annotation in kind.__annotations__.items():
        required = cast(object, get_origin(annotation)) is Required
        hint, option = get_args(get_args(annotation)[0] if required else annotation)
        flag = option.flag or "--" + name.replace("_", "-")
        options[name] = replace(option, name=name, hint=hint, required=required, flag=flag)
    return options


def resolved(option: Option, names: Mapping[str, Any]) -> Any:
    """Its type, with those of `names` in place of what stands in quotes."""
    holder = SimpleNamespace(__annotations__={"value": option.hint})
    return get_type_hints(holder, dict(names))["value"]


def among(kind: type[T], options: Mapping[str, Any]) -> T:
    """All the options of this kind, with the defaults of those that are not given."""
    declarations = declared(cast(type, kind))
    return cast(T, {name: options.get(name, each.default) for name, each in declarations.items()})


def settings_from(kind: type[T], options: Mapping[str, Any]) -> T:
    """A method's dataclass of settings. Each field takes the option of its name, unless None."""
    names = (field.name for field in fields(kind))  # type: ignore[arg-type]
    return kind(**{name: options[name] for name in names if options.get(name) is not None})
