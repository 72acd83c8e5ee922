"""Rewrite the manual's tables of settings from their declarations in scenarios/settings.

python scripts/settings_table.py
"""

from pathlib import Path

from scenarios.settings.reference import with_tables

if __name__ == "__main__":
    path = Path(__file__).parents[1] / "docs" / "settings.md"
    page = with_tables(with_tables(path.read_text(encoding="utf-8"), "studies"), "resources")
    path.write_text(page, encoding="utf-8")
