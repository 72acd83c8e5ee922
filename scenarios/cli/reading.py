"""The options that every command which takes data shares.

Give the command a keyword-only parameter `reading` and decorate it:

    @with_reading_options
    def fit(files: list[Path], quiet: bool = False, *, reading: dict[str, Any]) -> None:
        from edci.data import read

        table = read(*files, **reading)

The command line shows the shared options in place of `reading`. The dict holds only those that the user
gave, so it can be laid over the [reading] table of a study file.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

_OPTIONS = {
    "timezone": ("ZONE", "The local zone, such as America/New_York or +10:00."),
}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's `reading` parameter with the shared options, and hand it their values."""
    signature = inspect.signature(command, eval_str=True)
    parameters = [parameter for name, parameter in signature.parameters.items() if name != "reading"]
    parameters += [_parameter(name, *description) for name, description in _OPTIONS.items()]

    @functools.wraps(command)
    def run(*arguments: Any, **keywords: Any) -> None:
        given = {name: value for name in _OPTIONS if (value := keywords.pop(name, None))}
        command(*arguments, **keywords, reading=given)

    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _parameter(name: str, metavar: str, text: str) -> inspect.Parameter:
    option = typer.Option(metavar=metavar, help=text, rich_help_panel="Reading data", show_default=False)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[str | None, option]
    )
