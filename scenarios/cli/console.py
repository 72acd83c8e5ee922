"""What the commands show: tables, notices and progress."""

from __future__ import annotations

import logging
import math
import textwrap
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from rich import box
from rich.console import Console
from rich.text import Text

if TYPE_CHECKING:
    import pandas as pd

    from scenarios.reports.page import Page, Table

_HEADING_WIDTH = 10  # characters; a longer heading takes several lines, unless its cells are as wide
_CAPTION_WIDTH = 100
_MOST_ROWS = 12  # of a command's main table
_QUIET_SECONDS = (
    3.0  # piped work shows no progress for so long, and then for a quarter of the time that it has run
)
_ANY_WIDTH = 1000  # wider than any table

_out = Console(highlight=False, markup=False, emoji=False, soft_wrap=True)
_err = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)


class _Notices(logging.Handler):
    """Shows each warning of the library once. Those that differ only in their numbers count as one."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.seen: set[str] = set()
        self.verbose = False

    def has_shown(self, note: str) -> bool:
        from edci.notes import wording

        return note in self.seen or (not self.verbose and wording(note) in map(wording, self.seen))

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if not self.has_shown(message):
            self.seen.add(message)
            _err.print(Text.assemble(("Note: ", "yellow"), message))


_notices = _Notices()


def begin(quiet: bool) -> None:
    """Prepare a command's output. Quiet commands show only warnings and errors."""
    _out.quiet = quiet
    _notices.seen.clear()
    for package in ("edci", "uc", "scenarios"):
        logging.getLogger(package).handlers = [_notices]


def be_verbose(verbose: bool) -> None:
    _notices.verbose = verbose


def say(message: str = "") -> None:
    _out.print(message)


def show_page(page: Page) -> None:
    """A result's answer, its main table and its doubts. With --verbose, every table and note comes first."""
    say(f"{page.subject}\n")
    if _notices.verbose:
        for table in page.tables:
            show(table, caption=True)
        show_notes(page.assumptions)
    elif page.table:
        show(
            replace(
                page.table,
                rows=page.table.rows[:_MOST_ROWS],
                left_out=page.table.left_out + len(page.table.rows[_MOST_ROWS:]),
            )
        )
    _out.print(Text(_wrapped(page.finding), style="bold"))
    for remark in page.remarks:
        if not _notices.has_shown(remark):
            say(f"- {_wrapped(remark, indent='  ')}")
    say()


def unseen(notes: Sequence[str]) -> list[str]:
    return [note for note in notes if not _notices.has_shown(note)]


def show_notes(notes: Sequence[str]) -> None:
    """List the notes that have not been shown already: the warnings, or with --verbose all."""
    from edci.notes import warnings_among

    notes = notes if _notices.verbose else warnings_among(notes)
    if new := unseen(notes):
        _out.print(Text("Assumptions and notes", style="bold"))
        say("".join(f"- {note}\n" for note in new))


def complain(message: str) -> None:
    _err.print(Text.assemble(("Error: ", "bold red"), message))


def show(table: Table, *, caption: bool = False) -> None:
    """Print a table of a report, unless it has no rows. Its caption is printed only on request."""
    columns = []
    for number, heading in enumerate(table.headings):
        marks = [table.is_marked(row, number) for row in table.rows]
        # A space in the place of a mark keeps the digits lined up.
        space = " " if any(marks) else ""
        cells = [row[number] + ("" if mark else space) for row, mark in zip(table.rows, marks, strict=True)]
        columns.append(_Column(heading, table.numeric[number], cells))
    if table.rows:
        _print_table(table.title, columns, [*table.footnotes, *([table.caption] if caption else [])])


def show_table(table: pd.DataFrame, title: str = "", formats: Mapping[str, str] | None = None) -> None:
    """Print a table's columns. `formats` maps a column to a format specification, such as ",.0f"."""
    formats = formats or {}
    columns = [
        _Column(
            str(name),
            column.dtype.kind in "fiu" or name in formats,
            [_cell(value, formats.get(name, ",.2f")) for value in column],
        )
        for name, column in table.items()
    ]
    _print_table(title, columns, [])


class _Column(NamedTuple):
    heading: str
    numeric: bool
    cells: list[str]


def _print_table(title: str, columns: list[_Column], below: list[str]) -> None:
    from rich import table

    shown = table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    padded = []
    for column in columns:
        width = max([_HEADING_WIDTH, *map(len, column.cells)])
        heading = textwrap.fill(column.heading, width, break_long_words=False, break_on_hyphens=False)
        lines = heading.splitlines()
        width = max(map(len, [*lines, *column.cells]), default=0)
        # Cells are padded here, since rich would drop the space that stands in the place of a mark.
        pad = str.rjust if column.numeric else str.ljust
        shown.add_column(Text("\n".join(pad(line, width) for line in lines)), no_wrap=True)
        padded.append([pad(cell, width) for cell in column.cells])
    for row in zip(*padded, strict=True):
        shown.add_row(*map(Text, row))
    if title:
        _out.print(Text(title, style="bold"))
    # A narrow terminal may wrap lines, but must never cut a number short.
    width = _out.measure(shown, options=_out.options.update_width(_ANY_WIDTH)).maximum
    Console(width=max(width, _out.width), quiet=_out.quiet).print(shown)
    say("".join(f"{_wrapped(text)}\n" for text in below))


def _wrapped(caption: str, indent: str = "") -> str:
    """A flag stays on one line with its value, so that the two can be copied."""
    joined = caption.replace("--set ", "--set\N{NO-BREAK SPACE}")
    return textwrap.fill(
        joined, _CAPTION_WIDTH, break_on_hyphens=False, break_long_words=False, subsequent_indent=indent
    ).replace("\N{NO-BREAK SPACE}", " ")


def _cell(value: object, specification: str) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else format(value, specification)
    return "" if value is None else str(value)


@contextmanager
def progress_bar(*, lines: bool = False) -> Iterator[Callable[[int, int, str], None]]:
    """Yield a callback (done, total, label) that draws a bar on a terminal.

    When piped it prints a plain line now and then, or with `lines` for each call.
    """
    if not _out.quiet and not _err.is_terminal:
        started = latest = time.monotonic()

        def print_line(done: int, total: int, label: str) -> None:
            nonlocal latest
            if lines or (now := time.monotonic()) - latest >= max(_QUIET_SECONDS, (now - started) / 4):
                latest = time.monotonic()
                _err.print(f"[{done}/{total}] {label}")

        yield print_line
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn())
    with Progress(*columns, TimeElapsedColumn(), console=_err, transient=True, disable=_out.quiet) as bar:
        task = bar.add_task("Preparing", total=None)
        yield lambda done, total, label: bar.update(task, completed=done, total=total, description=label)
