"""A table as text, which a report and a terminal show alike."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from scenarios.figures.labels import GAP_MARK
from scenarios.reports.wording import MISSING, column_format, with_minus_sign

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
        formats: Mapping[str, str] | None = None,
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


def _cells(column: pd.Series, specification: str | None, within_gap: pd.Series | None) -> list[str]:
    if _is_numeric(column):
        specification = specification or column_format(column)
        texts = [with_minus_sign(format(value, specification)) for value in column]
    else:
        texts = list(map(str, column))
    marks = [False] * len(column) if within_gap is None else within_gap.iloc[: len(column)]
    return [
        MISSING if missing else text + (GAP_MARK if marked else "")
        for text, missing, marked in zip(texts, column.isna(), marks, strict=True)
    ]
