"""One declaration gives a setting its flag, its help and its row in the manual."""

import re
from pathlib import Path
from typing import ClassVar

import pytest
import typer
from typer.testing import CliRunner

import scenarios
from edci.data import ReadOptions
from scenarios.cli import settings as command_line
from scenarios.settings import reference, study
from scenarios.settings.declaration import Settings, setting
from scenarios.settings.files import load_study

DOCS = Path(__file__).parents[3] / "docs"


class Toy(Settings):
    title: ClassVar[str] = "Toys"
    toy_mw: float = setting(2.5, "The size of the toy.", flag="MW", ge=0)


def test_a_new_setting_gets_its_flag_help_and_row(monkeypatch):
    monkeypatch.setattr(study, "Study", type("Study", (Toy, study.Study), {}))
    for module in (command_line, reference):
        monkeypatch.setattr(module, "GROUPS", (Toy,))
    app = typer.Typer()

    @app.command()
    @command_line.with_settings("compare")
    def show(*, study):
        print(study.toy_mw)

    assert CliRunner().invoke(app, []).output == "2.5\n"
    assert CliRunner().invoke(app, ["--toy-mw", "4"]).output == "4.0\n"
    assert "toy_mw cannot be -1" in str(CliRunner().invoke(app, ["--toy-mw", "-1"]).exception)
    assert "The size of the toy." in CliRunner().invoke(app, ["--help"], env={"COLUMNS": "200"}).output
    assert "toy_mw: The size of the toy. Default: 2.5." in reference.documented("compare")(show).__doc__
    page = reference.with_tables("<!-- settings of studies -->\n<!-- end of settings -->", "studies")
    assert "| `toy_mw`<br>`--toy-mw` | 2.5 | The size of the toy. |" in page


def test_the_help_of_compare_lists_its_settings():
    assert (
        "lookahead_hours: The hours past midnight that each commitment covers. Default: 6."
        in scenarios.compare.__doc__
    )


def test_the_manual_lists_every_setting_as_it_is_declared():
    listed = set()
    for path in DOCS.glob("*.md"):
        page = path.read_text(encoding="utf-8")
        for command in re.findall(r"<!-- settings of (\w+) -->", page):
            assert page == reference.with_tables(page, command), "Run scripts/settings_table.py."
            listed |= set(re.findall(r"^\| `(\w+)", page, flags=re.M))
    assert set(study.Study.model_fields) - listed <= {"version"}


@pytest.mark.parametrize("option", ReadOptions.model_fields)
def test_no_setting_hides_a_reading_option(option):
    default = ReadOptions.model_fields[option].default
    assert load_study(**{option: default}).reading.model_fields_set == {option}
