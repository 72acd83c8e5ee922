"""Notes that stay with a result: what was assumed, and what a reader should doubt."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

Severity = Literal["info", "warning"]
UNCLASSIFIED = "unclassified"


class Note(str):
    """A sentence for the user, which is also a plain string.

    `code` names the kind of note, such as `storage_not_separable`, and does not change when the wording does.
    A `warning` bears on whether the result can be trusted, and `info` records an assumption or a repair.
    """

    code: str
    severity: Severity

    def __new__(cls, text: str, code: str = UNCLASSIFIED, severity: Severity = "info") -> Self:
        note = super().__new__(cls, text)
        note.code, note.severity = code, severity
        return note

    @classmethod
    def info(cls, code: str, text: str) -> Self:
        return cls(text, code, "info")

    @classmethod
    def warning(cls, code: str, text: str) -> Self:
        return cls(text, code, "warning")

    def prefixed(self, prefix: str) -> "Note":
        """The same note after some text, such as the name of the file that it is about."""
        return Note(prefix + self, self.code, self.severity)

    def to_json(self) -> dict[str, str]:
        return {"code": self.code, "severity": self.severity, "text": str(self)}


def as_note(value: str | Mapping[str, Any], severity: Severity = "info") -> Note:
    """A note from a note, from what `Note.to_json` gave, or from a plain string, which gets `severity`."""
    if isinstance(value, Note):
        return value
    if isinstance(value, str):
        return Note(value, severity=severity)
    text, code, stated = (value.get(key) for key in ("text", "code", "severity"))
    if not (isinstance(text, str) and isinstance(code, str) and stated in ("info", "warning")):
        raise ValueError("a note needs a text, a code, and the severity info or warning")
    return Note(text, code, stated)


def rounded(value: float) -> str:
    """A number for a sentence: two significant figures or more, and never in scientific notation."""
    decimals = max(0, 1 - math.floor(math.log10(abs(value)))) if value else 0
    return f"{value:,.{decimals}f}"


def wording(note: str) -> str:
    """A note without its numbers and dates, by which its repeats are known."""
    return re.sub(r"\d[\d,.:-]*", "#", note)


def warnings_among(notes: Iterable[str]) -> list[Note]:
    """The notes whose severity is `warning`, without repeats."""
    typed = (as_note(note) for note in notes)
    return list(dict.fromkeys(note for note in typed if note.severity == "warning"))
