"""The lists of settings in `help(scenarios.compare)` and in the manual."""

import inspect
import textwrap
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from scenarios.settings.declaration import Declared, Settings, declared
from scenarios.settings.groups import GROUPS
from scenarios.settings.resources import KINDS, Resource, Tariff
from scenarios.settings.study import LoadTables, StudyTables

_Function = TypeVar("_Function", bound=Callable[..., Any])
_HELP_WIDTH = 100
_ONLY = {"compare": " Comparisons only.", "market": " Markets only."}


def documented(command: str) -> Callable[[_Function], _Function]:
    """A decorator that adds the settings of a command to a function's docstring."""

    def add(function: _Function) -> _Function:
        parts = [inspect.cleandoc(function.__doc__ or "")]
        parts += ["\n".join([f"{title}:", *map(_help_entry, each)]) for title, each in _groups(command)]
        function.__doc__ = "\n\n".join(parts)
        return function

    return add


def with_tables(page: str, subject: str) -> str:
    """A page of the manual, with a table for each group of settings between its two markers."""
    begin, end = f"<!-- settings of {subject} -->\n", "<!-- end of settings -->"
    before, _, rest = page.partition(begin)
    tables = [
        "\n".join([f"| {title} | default | meaning |", "|---|---|---|", *map(_row, each)])
        for title, each in (_of_resources() if subject == "resources" else _groups(None))
    ]
    return before + begin + "\n" + "\n\n".join(tables) + "\n\n" + rest[rest.index(end) :]


def _groups(command: str | None) -> Iterator[tuple[str, list[Declared]]]:
    titled: dict[str, list[Declared]] = {}
    groups: list[type[Settings]] = [*GROUPS, LoadTables, StudyTables]
    for group in groups:
        titled.setdefault(group.title, []).extend(declared(group, command))
    return ((title, settings) for title, settings in titled.items() if settings)


def _of_resources() -> Iterator[tuple[str, list[Declared]]]:
    """The keys that all kinds share, then each kind's own, and those of a tariff."""
    yield Resource.title, [each for each in declared(Resource) if each.name != "control"]
    for kind in KINDS.values():
        own = [each for each in declared(kind) if each.name in kind.__annotations__]
        yield kind.title, sorted(own, key=lambda each: each.name != "control")
    yield Tariff.title, list(declared(Tariff))


def _help_entry(each: Declared) -> str:
    text = f"{each.name}: {each.description}" + (f" Default: {each.shown}." if each.shown else "")
    return textwrap.fill(text, _HELP_WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8)


def _row(each: Declared) -> str:
    commands = [name for name in ("compare", "market") if name in each.commands]
    flag = f"<br>`{each.option}`" if each.flag else ""
    only = _ONLY[commands[0]] if len(commands) == 1 and each.name != "sweep" else ""
    return f"| `{each.name}`{flag} | {each.shown} | {each.description}{only} |"
