"""The command `edci example`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from scenarios.cli import console, options

_NEXT_STEPS = (
    ("compare", "compare.toml"),
    ("fit", "meter.csv", "prices.csv", "weather.csv"),
    ("backtest", "generated.csv"),
    ("sweep", "sweep.toml"),
    ("sweep", "resources.toml"),
)


def example(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="The folder for the files.")] = Path("demo"),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files that were changed.")] = False,
    quiet: options.QuietOption = False,
) -> None:
    """Write generated data and study files to start from.

    generated.csv is one tidy table with the true components. meter.csv, prices.csv and weather.csv hold the
    same load as separate files.

    Examples:

        edci example demo

        edci compare demo/compare.toml
    """
    console.begin(quiet)
    from scenarios.studies.example import write_example

    written = write_example(folder, overwrite=overwrite)
    console.say(f"Wrote {', '.join(path.name for path in written)} to {folder}.")
    console.say("The data is generated, not measured. Try:\n")
    for command, *names in _NEXT_STEPS:
        console.say(f"    edci {command} {shlex.join((folder / name).as_posix() for name in names)}")
