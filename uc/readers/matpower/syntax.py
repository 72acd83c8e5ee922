"""The literal assignments of a MATPOWER case file. The file is read as text and never run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from edci.errors import InputError

_CODE = re.compile(r"""(?:[^%#'"]+|'[^']*'|"[^"]*"|['"])*""")
_ASSIGNMENT = re.compile(r"\s*(?:\w+\.)?([\w.]+)\s*=\s*")
_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|[;\]}]|[^\s,;\]}]+""")
_CHANGE = re.compile(r"\s*(?:\w+\.)?(bus|gen|branch|gencost|dcline)\s*\([^=]*\)\s*=")


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]
    comment: str


def parse_fields(text: str) -> dict[str, list[Row]]:
    """The rows of each field, such as `bus` for mpc.bus. A single value is one row of one cell."""
    fields: dict[str, list[Row]] = {}
    lines = _lines(text)
    for number, code, comment in lines:
        while code.strip():
            if change := _CHANGE.match(code):
                raise InputError(
                    f"Line {number} changes mpc.{change[1]} with MATLAB code, which is not run here. Write "
                    "the final numbers out in MATPOWER with savecase('plain.m', loadcase(...))."
                )
            assignment = _ASSIGNMENT.match(code)
            if assignment is None:
                break
            name, value = assignment[1], code[assignment.end() :]
            if value[:1] in ("[", "{"):
                fields[name], code = _matrix(name, (number, value[1:], comment), lines)
            else:
                value, _, code = value.partition(";")
                fields[name] = [Row(number, (value.strip().strip("'\""),), comment)]
    return fields


def _lines(text: str) -> Iterator[tuple[int, str, str]]:
    """(number, code, comment) of each line, without block comments and with continued lines joined."""
    begun, commented = "", False
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() in ("%{", "%}"):
            commented = line.strip() == "%{"
        elif not commented:
            code = _CODE.match(line)[0]  # type: ignore[index]  # the pattern also matches nothing
            before, continued, _ = code.partition("...")
            if continued:
                begun += before + " "
            else:
                yield number, begun + code, line[len(code) :].lstrip("%#").strip()
                begun = ""


def _matrix(
    name: str, first: tuple[int, str, str], lines: Iterator[tuple[int, str, str]]
) -> tuple[list[Row], str]:
    """The rows up to the closing bracket, and the code that follows it on its line."""
    rows: list[Row] = []
    line: tuple[int, str, str] | None = first
    while line is not None and not _ASSIGNMENT.match(line[1]):
        number, code, comment = line
        cells: list[str] = []
        for token in _TOKEN.finditer(code + ";"):
            if token[0] not in (";", "]", "}"):
                cells.append(token[0].strip("'\""))
                continue
            if cells:
                rows.append(Row(number, tuple(cells), comment))
                cells = []
            if token[0] != ";":
                after, _, rest = code[token.end() :].partition(";")
                if after.strip():
                    raise InputError(f"Line {number}: mpc.{name} must be plain numbers, without {after!r}.")
                return rows, rest
        line = next(lines, None)
    raise InputError(f"mpc.{name}, from line {first[0]}, is never closed. Is the file cut short?")
