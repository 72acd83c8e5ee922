"""What MkDocs adds to the pages in docs/: the reference, the notebooks as pages, and equations as MathML.

Browsers draw MathML themselves, so the site needs no script or font from the internet.
"""

import html
import re
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import nbformat
import typer
from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from scenarios.cli import app

PACKAGES = {
    "edci": ["edci"],
    "uc": ["uc"],
    "scenarios": ["scenarios", "scenarios.figures", "scenarios.reports"],
}
# The docstrings of these calls gain their settings on import, and the reference is read from the source.
SETTINGS = ("scenarios.compare", "scenarios.run_market")
# Members that other modules of edci need, and that are not promised to users.
INTERNAL = {
    "uc.Constraint": "check_periods limits resampled",
    "uc.Penalties": "of_constraint",
    "uc.DemandBid": "check_periods resampled",
    "uc.Network": "islands_without",
    "uc.Outage": "covers over shifted",
    "uc.RealTimeSeries": "at_step misfit",
    "uc.ReserveProduct": "admits check_periods minutes_allowed resampled",
    "uc.System": "branch_available_mw has holders in_real_time out_of_service resampled with_variable_cost",
}
# Other commands share this one's groups of options for reading data, which are listed only once.
READING_COMMAND = "inspect"
# What the extension arithmatex leaves of $...$ and $$...$$.
INLINE = re.compile(r'<span class="arithmatex">\\\((.*?)\\\)</span>', re.S)
DISPLAYED = re.compile(r'<div class="arithmatex">\\\[(.*?)\\\]</div>', re.S)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = {f"reference/{name}.md": package_page(name) for name in PACKAGES}
    pages["reference/commands.md"] = commands_page()
    for file in files:
        if file.src_uri.endswith(".ipynb"):
            pages[file.src_uri.removesuffix(".ipynb") + ".md"] = notebook_page(Path(file.abs_src_path))
    for uri, text in pages.items():
        files.append(File.generated(config, uri, content=text))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """A link to a notebook leads to its page, but on that page to the file itself."""
    return markdown if page.file.generated_by else markdown.replace(".ipynb)", ".md)")


def on_page_content(content: str, **_: Any) -> str:
    content = INLINE.sub(lambda found: mathml(found[1], "inline"), content)
    content = DISPLAYED.sub(lambda found: f'<div class="equation">{mathml(found[1], "block")}</div>', content)
    content = re.sub(r"<code>(?=[\w-]*-[\w-]*</code>)", '<code class="hyphenated">', content)
    # On a phone, a tap opens a picture at its full size.
    return re.sub(r'<img alt="[^"]*" src="([^"]+\.png)" ?/?>', r'<a href="\1">\g<0></a>', content)


def mathml(latex: str, display: str) -> str:
    return convert(html.unescape(latex), display=display)


def package_page(package: str) -> str:
    entries = [
        reference_entry(f"{module}.{name}")
        for module in PACKAGES[package]
        for name in sorted(import_module(module).__all__, key=lambda name: (name[0].isupper(), name))
    ]
    about = "These are the docstrings that `help()` shows. [Python API](../api.md) is an overview."
    return "\n\n".join([f"# The package {package}", about, *entries])


def reference_entry(name: str) -> str:
    if name in SETTINGS:
        return f"::: {name}\n\nThe manual lists [all of its settings](../settings.md)."
    if name in INTERNAL:
        hidden = "|".join(INTERNAL[name].split())
        return f"::: {name}\n    options:\n      filters: ['!^(_.*|{hidden})$']"
    if name in sys.modules:  # as for uc.solve, the name alone would give the module that holds the function
        function = f"{name}.{name.rpartition('.')[2]}"
        return f"::: {function}\n    options:\n      heading: {name}"
    return f"::: {name}"


def commands_page() -> str:
    commands = typer.main.get_command(app).commands
    reading = option_groups(commands[READING_COMMAND]).keys() - {None}
    parts = ["# Commands", "`edci COMMAND --help-all` prints the same."]
    for name, command in commands.items():
        groups = option_groups(command)
        shared = reading & groups.keys() if name != READING_COMMAND else set()
        parts += [f"## edci {name}", command.help]
        parts += [options_table(title, options) for title, options in groups.items() if title not in shared]
        if shared:
            parts.append(f"It also takes the [options for reading data](#edci-{READING_COMMAND}).")
    return "\n\n".join(parts)


def option_groups(command: Any) -> dict[str | None, list[Any]]:
    """A command's arguments and options, under the titles that its help gives them. The first has none."""
    groups: dict[str | None, list[Any]] = {}
    for option in command.params:
        if not option.hidden:
            groups.setdefault(option.rich_help_panel, []).append(option)
    return groups


def options_table(title: str | None, options: list[Any]) -> str:
    rows = [f"**{title}**", ""] if title else []
    rows += ["| argument or option | default | meaning |", "|---|---|---|"]
    for option in options:
        names = "<br>".join(f"`{name}`" for name in (*option.opts, *option.secondary_opts))
        rows.append(f"| {names} | {table_cell(shown_default(option))} | {table_cell(option.help or '')} |")
    return "\n".join(rows)


def shown_default(option: Any) -> str:
    if isinstance(option.show_default, str):
        return option.show_default
    if option.default is None or option.default is False or not option.show_default:
        return ""
    return "on" if option.default is True else str(option.default)


def table_cell(text: str) -> str:
    return html.escape(" ".join(text.replace(r"\[", "[").split())).replace("|", r"\|")


def notebook_page(path: Path) -> str:
    """The notebook with the outputs that it was saved with."""
    parts = []
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "markdown":
            parts.append(cell.source)
        else:
            parts += [f"```python\n{cell.source}\n```", *map(shown_output, cell.outputs)]
    parts.insert(1, f"This page is a notebook, which you can [download]({path.name}) and run in Jupyter.")
    return "\n\n".join(parts)


def shown_output(output: nbformat.NotebookNode) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        return f'<p><img alt="The figure" src="data:image/png;base64,{data["image/png"]}"></p>'
    if "text/html" in data:
        return f'<div class="notebook-output">{data["text/html"]}</div>'
    return f"```text\n{data.get('text/plain') or output.text.rstrip()}\n```"
