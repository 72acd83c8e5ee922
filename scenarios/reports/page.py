"""What a report holds: tables as text, which a terminal shows too, pictures, sections and the settings.

All of it is plain text, which the template escapes.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from edci.notes import warnings_among, wording
from scenarios.figures import labels
from scenarios.figures.labels import GAP_MARK
from scenarios.reports.findings import Change
from scenarios.reports.wording import (
    MISSING,
    SETTING_FORMAT,
    Format,
    KeyFigure,
    column_format,
    count,
    with_minus_sign,
)
from scenarios.results.market import MarketSweepTables
from scenarios.results.sweep import SweepTables
from scenarios.settings.study import settings_of

MOST_ROWS = 60  # the CSV files have them all
GAP_FOOTNOTE = f"{GAP_MARK} This difference is within the solver's gap, so it may come from the solver."


@dataclass(frozen=True)
class Table:
    """`title` stands above the table and `caption` below it. A `folded` table opens with a click."""

    title: str
    caption: str
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    left_out: int = 0
    folded: bool = False
    caution: str = ""

    @classmethod
    def of(
        cls,
        frame: pd.DataFrame,
        headings: Mapping[str, str],
        title: str,
        caption: str = "",
        *,
        formats: Mapping[str, str | Format] | None = None,
        written_numbers: Collection[str] = (),
        within_gap: Mapping[str, pd.Series] | None = None,
        folded: bool = False,
    ) -> "Table":
        """The first rows of the columns in `headings`, leaving out those that are absent or empty.

        `written_numbers` are columns of text that line up as numbers do. `within_gap` has, for some columns,
        whether each row is to be marked.
        """
        names = [name for name in headings if name in frame and frame[name].notna().any()]
        columns = [
            _cells(frame[name].iloc[:MOST_ROWS], (formats or {}).get(name), (within_gap or {}).get(name))
            for name in names
        ]
        return cls(
            title,
            caption,
            [headings[name] for name in names],
            [name in written_numbers or _is_numeric(frame[name]) for name in names],
            [list(row) for row in zip(*columns, strict=True)],
            max(0, len(frame) - MOST_ROWS),
            folded,
        )

    def is_marked(self, row: list[str], column: int) -> bool:
        return self.numeric[column] and row[column].endswith(GAP_MARK)

    @property
    def footnotes(self) -> list[str]:
        """What a reader must be told wherever the table is shown, with or without its caption."""
        notes = [self.caution] if self.caution else []
        if any(self.is_marked(row, column) for row in self.rows for column in range(len(row))):
            notes.append(GAP_FOOTNOTE)
        if self.left_out:
            notes.append(f"These are the first {len(self.rows)} of {len(self.rows) + self.left_out:,} rows.")
        return notes


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "fiu"


def _cells(column: pd.Series, specification: str | Format | None, within_gap: pd.Series | None) -> list[str]:
    if _is_numeric(column):
        written = f"{{:{specification}}}".format if isinstance(specification, str) else specification
        texts = list(map(with_minus_sign, map(written or column_format(column), column)))
    else:
        texts = list(map(str, column))
    marks = [False] * len(column) if within_gap is None else within_gap.iloc[: len(column)]
    return [
        MISSING if missing else text + (GAP_MARK if marked else "")
        for text, missing, marked in zip(texts, column.isna(), marks, strict=True)
    ]


_MOST_VALUES = 60  # of one list


def setting_rows(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """The name and the value of every setting that has one."""
    for key, value in settings.items():
        if isinstance(value, list | tuple) and any(isinstance(entry, Mapping) for entry in value):
            value = dict(enumerate(value, 1))
        if isinstance(value, Mapping):
            yield from setting_rows(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple):
            more = [f"and {len(value) - _MOST_VALUES:,} more"] if len(value) > _MOST_VALUES else []
            if value:
                yield f"{prefix}{key}", ", ".join([*map(_as_text, value[:_MOST_VALUES]), *more])
        elif value is not None:
            yield f"{prefix}{key}", _as_text(value)


def _as_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def settings_in_use(settings: Mapping[str, Any], swept: Collection[str] = ()) -> dict[str, Any]:
    """The settings of a comparison, or of one of its loads, without those that had no effect."""
    unused = {*swept, *(settings_of("market") - settings_of("compare"))}
    shown = {key: value for key, value in settings.items() if key not in unused}
    if not settings.get("data") and not settings.get("simulate"):
        shown.pop("simulate", None)  # without data a load is simulated, whatever this switch says
    if settings.get("loads"):
        shown["loads"] = [settings_in_use(load) for load in settings["loads"]]
    if settings.get("data") and not any(settings.get(key) or key in swept for key in ("simulate", "loads")):
        shown.pop("simulation", None)
    if "simulation" in shown:
        varied = {key.removeprefix("simulation.") for key in swept}
        shown["simulation"] = {key: value for key, value in shown["simulation"].items() if key not in varied}
    return shown


def market_settings_in_use(settings: Mapping[str, Any], swept: Collection[str]) -> dict[str, Any]:
    """The settings of a sweep of market runs, without the single values that the swept ones replaced."""
    resources = [
        {key: value for key, value in resource.items() if f"{resource['name']}.{key}" not in swept}
        for resource in settings.get("resources", ())
    ]
    return {key: value for key, value in {**settings, "resources": resources}.items() if key not in swept}


_MOST_WARNINGS = 5  # more would bury the finding; the end of the page has them all


@dataclass(frozen=True)
class Picture:
    """`name` is the stem of its files: lower-case letters, digits and underscores."""

    name: str
    draw: Callable[[], Figure]  # a terminal shows a page without its pictures
    caption: str

    @cached_property
    def figure(self) -> Figure:
        return self.draw()


@dataclass(frozen=True)
class Section:
    """It opens with a click. A section without blocks is left off the page."""

    title: str
    blocks: Sequence[Table | Picture | str]


@dataclass(frozen=True)
class Page:
    """The first screen has the `finding`, `key_figures`, `chart` and the `remarks` that could change it.

    `sections` and `notes` are folded away. A terminal shows the `table` in place of the chart. `change` is
    the row of the table of differences that the finding puts into words, if there is one.
    """

    title: str
    subject: str
    finding: str
    remarks: Sequence[str]
    sections: Sequence[Section]
    notes: Sequence[str]
    settings: Mapping[str, Any]
    key_figures: Sequence[KeyFigure] = ()
    chart: Picture | None = None
    table: Table | None = None
    change: Change | None = None

    @property
    def tables(self) -> list[Table]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Table)]

    @property
    def pictures(self) -> list[Picture]:
        blocks = [self.chart, *(block for section in self.sections for block in section.blocks)]
        return [block for block in blocks if isinstance(block, Picture)]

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
    """The warnings that could change a finding, without repeats that differ only in their numbers."""
    first = {wording(note): note for note in reversed(warnings_among(notes))}
    warnings: list[str] = [note for note in warnings_among(notes) if note in first.values()]
    if len(warnings) > _MOST_WARNINGS + 1:
        return [
            *warnings[:_MOST_WARNINGS],
            f"{len(warnings) - _MOST_WARNINGS} more warnings are among the notes.",
        ]
    return warnings


def failures_remarks(result: SweepTables | MarketSweepTables) -> list[str]:
    if result.failures.empty:
        return []
    cases = count(len(result.cases), "case")
    return [f"{len(result.failures):,} of the {cases} failed. The section on failed cases says why."]


def failures_section(result: SweepTables | MarketSweepTables) -> Section:
    table = Table.of(
        result.failures,
        {key: labels.setting(key) for key in result.swept} | {"error": "Error"},
        "The cases that have no result",
        "Running the sweep again tries only these.",
        formats=dict.fromkeys(result.swept, SETTING_FORMAT),
    )
    return Section("Failed cases", [table] if table.rows else [])
