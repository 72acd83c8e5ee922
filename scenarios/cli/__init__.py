"""The command `edci`. Nothing heavy is imported until a command runs, so that help comes at once."""

import sys
from importlib import import_module
from typing import Annotated

import typer

from scenarios.cli import console
from scenarios.cli.common_flags import ShortHelp, with_common_flags

_COMMANDS = (
    "compare",
    "market",
    "sweep",
    "backtest",
    "fit",
    "predict",
    "track",
    "solve",
    "export",
    "inspect",
    "example",
)

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for _name in _COMMANDS:
    app.command(cls=ShortHelp)(with_common_flags(getattr(import_module(f"scenarios.cli.{_name}"), _name)))


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"edci {version('edci')}")
        raise typer.Exit


@app.callback()
def _edci(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Identify storage, PV and thermostatic load behind the meter, and find the cost of forecast error.

    Examples:

        edci compare

        edci example demo

        edci fit demo/meter.csv demo/prices.csv demo/weather.csv
    """


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit with 2 on bad input, 3 without a solution, 130 on Ctrl-C and 143 on SIGTERM."""
    try:
        app(arguments, prog_name="edci")
    except Exception as error:
        from edci.errors import InputError
        from uc.errors import SolveError

        if not isinstance(error, InputError | SolveError):
            raise
        console.complain(str(error))
        sys.exit(3 if isinstance(error, SolveError) else 2)
