"""Each kind of report, opened in headless Chromium."""

import shutil
from dataclasses import replace

import pytest

import edci
import scenarios
from scenarios.figures.canvas import TEXT_POINTS, WIDTH_INCHES
from scenarios.reports import write_report
from tests.scenarios.reports import made_up
from tests.scenarios.reports.browser import chromium
from tests.scenarios.studies.sweep.helpers import write_system

LAPTOP, PHONE = 1280, 360
FIRST_SCREEN = 720  # pixels
OVERHANG = """Math.max(...[...document.images].map(image => {
    const box = image.getBoundingClientRect();
    return Math.max(-box.left, box.right - innerWidth);
}))"""
# The share of each image's pixels that are not white, or 0 if it did not load.
INK = """[...document.images].map(image => {
    if (!image.naturalWidth) return 0;
    const context = new OffscreenCanvas(200, 200).getContext("2d");
    context.fillStyle = "white";
    context.fillRect(0, 0, 200, 200);
    context.drawImage(image, 0, 0, 200, 200);
    return context.getImageData(0, 0, 200, 200).data.filter(value => value < 240).length / (3 * 200 * 200);
})"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        pytest.skip("needs Chromium on the PATH")
    with chromium(program) as running:
        yield running


def a_comparison(folder):
    return scenarios.compare(
        system=write_system(folder / "system.json"),
        days=2,
        methods=["edci", "perfect"],
        forecasts={made_up.AWKWARD: lambda history, drivers: [history["load"].mean()] * len(drivers)},
        lookahead_hours=0,
        train_days=6,
        workers=1,
        sensitivity={"adjustment_scale": [2]},
    )


def a_backtest(folder):
    result = scenarios.backtest(scenarios.simulate(days=10), methods=["edci", "naive"])
    return replace(result, notes=(made_up.AWKWARD,))


def a_sweep(folder):
    system = write_system(folder / "system.json")
    grid = {"storage_mw": [0, 150], "name": ["a", made_up.AWKWARD]}
    return scenarios.sweep(system=system, days=1, methods=["naive"], lookahead_hours=0, sweep=grid, workers=1)


def a_model(folder):
    return replace(edci.fit(scenarios.simulate(days=6), method="newton"), notes=(made_up.AWKWARD,))


def a_tracking(folder):
    return edci.track(scenarios.simulate(days=14), window_days=7).assign(notes=made_up.AWKWARD)


@pytest.mark.parametrize(
    ("make", "figures"), [(a_comparison, 12), (a_backtest, 2), (a_sweep, 4), (a_model, 3), (a_tracking, 1)]
)
def test_a_report_opens_offline_with_every_figure_drawn(browser, tmp_path, make, figures):
    write_report(make(tmp_path), tmp_path / "out", table=scenarios.simulate(days=6))
    assert (
        len(list(tmp_path.glob("out/figures/*.svg")))
        == len(list(tmp_path.glob("out/figures/*.png")))
        == figures
    )
    alone = (tmp_path / "out" / "report.html").rename(tmp_path / "handed on.html")
    for width in (LAPTOP, PHONE):
        visit = browser.open(alone, width)
        assert (visit.errors, visit.requests) == ([], [])
        assert browser.evaluate("document.querySelectorAll('details[open]').length") == 0
        assert browser.evaluate("document.images[0].getBoundingClientRect().top") < FIRST_SCREEN
        browser.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        ink = browser.evaluate(INK)
        assert len(ink) == figures
        assert min(ink) > 0.02
        assert browser.evaluate("document.documentElement.scrollWidth") <= width
        # No figure is cut off, and its text is at least 10 pixels high.
        assert browser.evaluate(OVERHANG) <= 0
        narrowest = browser.evaluate("Math.min(...[...document.images].map(image => image.width))")
        assert TEXT_POINTS * narrowest / (72 * WIDTH_INCHES) >= 10
    assert browser.evaluate("document.querySelector('#finding').innerText").endswith(".")
    assert made_up.AWKWARD in browser.evaluate("document.body.textContent")
    assert browser.evaluate("document.querySelectorAll('b, script, [onclick]').length") == 0
    assert not browser.evaluate(r"/\b(nan|None|inf)\b/.test(document.body.textContent)")


def test_the_browser_does_notice_a_faulty_page(browser, tmp_path):
    page = tmp_path / "faulty.html"
    page.write_text("<img src='missing.png'><script>throw Error()</script>")
    visit = browser.open(page, LAPTOP)
    assert visit.requests == [(tmp_path / "missing.png").as_uri()]
    assert len(visit.errors) == 2
    assert browser.evaluate(INK) == [0]
