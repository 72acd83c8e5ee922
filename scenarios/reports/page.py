"""What a report holds. All of it is plain text, which the template escapes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from edci.notes import warnings_among
from scenarios.reports.settings import setting_rows
from scenarios.reports.table import MOST_ROWS, Table

_MOST_WARNINGS = 6  # more would bury the finding; the end of the page has them all


@dataclass(frozen=True)
class Picture:
    """`name` is the stem of its files: lower-case letters, digits and underscores."""

    name: str
    figure: Figure
    caption: str


@dataclass(frozen=True)
class Section:
    """A section without blocks is left off the page."""

    title: str
    blocks: Sequence[Table | Picture | str]


@dataclass(frozen=True)
class Page:
    """Each line of `finding` is a paragraph. `remarks` qualify it, and `notes` come at the end."""

    title: str
    subject: str
    finding: str
    remarks: Sequence[str]
    sections: Sequence[Section]
    notes: Sequence[str]
    settings: Mapping[str, Any]

    @property
    def pictures(self) -> list[Picture]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Picture)]

    @property
    def assumptions(self) -> list[str]:
        """The notes, without those that stand beside the finding already."""
        notes = [note for note in dict.fromkeys(self.notes) if note not in self.remarks]
        more = [f"{len(notes) - MOST_ROWS:,} more notes are not shown."] if len(notes) > MOST_ROWS else []
        return notes[:MOST_ROWS] + more

    @property
    def setting_rows(self) -> list[tuple[str, str]]:
        return list(setting_rows(self.settings))


def picture_name(*words: str | None) -> str:
    """Some words, such as the name of a setting, as the name of a `Picture`."""
    return re.sub(r"[^a-z0-9_]", "_", "_".join(filter(None, words)).lower())


def first_warnings(notes: Sequence[str]) -> list[str]:
    """The warnings that bear on a finding too much to wait for the end of the page."""
    return [*warnings_among(notes)[:_MOST_WARNINGS]]
