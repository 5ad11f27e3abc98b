"""The person whom a study is about."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

Sex = Literal["", "female", "male", "other"]
Handedness = Literal["", "right", "left", "both"]


@dataclass(frozen=True)
class Subject:
    """As the user typed it, or as a recording's file states it. What is unknown is empty.

    Attributes
    ----------
    code : str
        Such as a hospital's number or a pseudonym.
    name : str
    born : datetime.date or None
    sex : "female", "male", "other" or ""
    handedness : "right", "left", "both" or ""
    notes : str
        Whatever else a report should say of the person.
    """

    code: str = ""
    name: str = ""
    born: date | None = None
    sex: Sex = ""
    handedness: Handedness = ""
    notes: str = ""

    def __bool__(self) -> bool:
        return any(vars(self).values())

    @property
    def label(self) -> str:
        """For a heading: the name, the code, or both."""
        return f"{self.name} ({self.code})" if self.name and self.code else self.name or self.code

    @property
    def details(self) -> dict[str, str]:
        """All else that is known, under the headings that a report gives it."""
        details = {
            "Born": self.born.isoformat() if self.born else "",
            "Sex": self.sex,
            "Handedness": self.handedness,
            "Notes": self.notes,
        }
        return {heading: text for heading, text in details.items() if text}


NOBODY = Subject()
