"""The manual builds without a warning, and works from disk on a phone with no internet."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[1]
PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder


def test_the_site(site):
    """It is one test so that the site is built once, however the tests are shared among processes."""
    reference = (site / "reference/uc.html").read_text(encoding="utf-8")
    assert 'id="uc.Penalties"' in reference and "Commit and dispatch" in reference
    assert 'id="uc.solve.Penalties"' not in reference  # uc.solve is the function, and not its module
    assert "--gate-closure" in (site / "reference/commands.html").read_text(encoding="utf-8")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        pytest.skip("The site builds, but opening it needs Chromium on the PATH.")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as browser:
        page, requests = browser.new_page(viewport=PHONE, offline=True), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((site / "formulation.html").as_uri())
        # LaTeX that was not understood would be left as it is.
        assert not set("\\$") & set(page.inner_text("article"))
        assert page.locator("math[display=block]").count() > 20
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]

        page.click("label.md-header__button[for=__search]")
        page.locator(".md-search__input").press_sequentially("SCED")
        assert "formulation.html" in page.locator(".md-search-result__link").first.get_attribute("href")
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []
