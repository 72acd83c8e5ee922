"""The flags that every command has, and a help that shows only the flags which most people need."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from scenarios.cli import console

_STUDY = "system start days gap out set_ workers"
# For a command that is not here, `--help` has every flag.
_MOST_NEEDED = {
    "compare": f"{_STUDY} data forecast methods prices share samples",
    "market": f"{_STUDY} resource weather samples real_time_minutes forced_outages",
    "sweep": f"{_STUDY} vary resource data methods prices",
    "backtest": "start windows train_days test_days step_days methods country out options timezone",
    "fit": "start days country known site include report out options timezone",
    "predict": "start days intervals out options timezone",
    "track": "start days window_days step_days country out options timezone",
    "inspect": (
        "out save_options options timezone stamps date_order location load_column load_unit price_unit"
    ),
}
_ALWAYS = ("verbose", "help_all")
_SHOWS_ALL = "edci.shows_all_flags"


class ShortHelp(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        for each in self.get_params(ctx):
            if getattr(each, "is_flag", False):
                each.metavar = ""  # a switch takes no value
        shown = _MOST_NEEDED.get(self.name or "", "").split()
        if not shown or ctx.meta.get(_SHOWS_ALL):
            return super().format_help(ctx, formatter)
        options: list[Any] = [each for each in self.params if each.param_type_name == "option"]
        before = [(each.hidden, each.rich_help_panel) for each in options]
        for each in options:
            each.hidden, each.rich_help_panel = each.name not in (*shown, *_ALWAYS), None
        try:
            return super().format_help(ctx, formatter)
        finally:
            for each, (hidden, panel) in zip(options, before, strict=True):
                each.hidden, each.rich_help_panel = hidden, panel


def _show_all_help(ctx: typer.Context, wanted: bool) -> None:
    if wanted:
        ctx.meta[_SHOWS_ALL] = True
        typer.echo(ctx.get_help())
        raise typer.Exit


def with_common_flags(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(*arguments: Any, verbose: bool, help_all: bool, **keywords: Any) -> None:
        console.be_verbose(verbose)
        command(*arguments, **keywords)

    flags = {
        "verbose": typer.Option("--verbose", help="Print every table and note."),
        "help_all": typer.Option(
            "--help-all", help="Show every flag.", is_eager=True, callback=_show_all_help
        ),
    }
    parameters = [*inspect.signature(command, eval_str=True).parameters.values()]
    parameters += [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=False, annotation=Annotated[bool, flag]
        )
        for name, flag in flags.items()
    ]
    # The help is wrapped to the terminal, so the docstring's own line breaks must go.
    run.__doc__ = re.sub(r"(?<=\S)\n(?=\S)", " ", inspect.getdoc(command) or "")
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
