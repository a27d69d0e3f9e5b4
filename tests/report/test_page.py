"""The page in a real browser, with no network."""

import shutil

import numpy as np
import pytest
from support import campaign, solve

from pymoo_ukmopso import UKMOPSO, Task
from pymoo_ukmopso.report import write_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(
    not CHROMIUM, reason="the report's page needs Chromium to be tested"
)

NAME, OPTION, ERROR = (
    "$x$ <b>mass</b>",
    "</script><script>window.broken = 1</script>",
    "<img src=x onerror='window.broken = 1'>",
)


def simulate(design):
    if design["<i>t</i>"] > 0.9:
        raise RuntimeError(ERROR)
    return {
        NAME: design["<i>t</i>"] + (design["kind"] != OPTION),
        "sag": 1 - design["<i>t</i>"] ** 0.5,
    }


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def show(browser, tmp_path):
    """Open a report, and afterwards check that it asked for nothing and logged no error."""
    faults = []

    def opened(source, width=1366, height=768):
        page = browser.new_context(
            offline=True, viewport={"width": width, "height": height}
        ).new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on(
            "request",
            lambda request: (
                request.url.startswith(("file:", "data:")) or faults.append(request.url)
            ),
        )
        page.goto(write_report(source, tmp_path / "report.html").as_uri())
        page.wait_for_selector("tbody tr")
        return page

    yield opened
    assert not faults


@pytest.fixture(scope="module")
def result():
    variables = {"<i>t</i>": (0, 1), "kind": [OPTION, "plain"]}
    return campaign(Task(variables, minimize=[f"`{NAME}`", "sag"], simulate=simulate), n_eval=60)


def test_users_text_stays_text(show, result):
    page = show(result)
    assert page.evaluate("window.broken") is None
    assert (
        page.locator(
            "img, main i:not(.bar i), #front [style*='font-weight:bold']:has-text('mass')"
        ).count()
        == 0
    )
    assert page.locator(".xtitle").first.text_content() == f"{NAME} (lower is better)"
    assert OPTION in page.inner_text("#shortlist")
    assert ERROR in page.inner_text("#failed")
    assert all(text in page.inner_text("table") for text in (NAME, OPTION, ERROR, "<i>t</i>"))


def test_hovering_selecting_and_sorting(show, result):
    page, front = show(result), result.table[result.table.on_front]
    box = page.locator("#front .trace").nth(1).locator(".point").first.bounding_box()
    page.mouse.move(x := box["x"] + box["width"] / 2, y := box["y"] + box["height"] / 2)
    page.wait_for_selector("#tip:visible")
    number, *lines = page.inner_text("#tip").splitlines()
    assert int(number.split()[1]) - 1 in front.index
    assert f"kind: {OPTION}" in lines

    page.mouse.click(x, y)
    page.wait_for_selector("tr.marked")
    assert page.locator("tr.marked td").first.inner_text() == number.split()[1]

    area = page.locator("#front .nsewdrag").bounding_box()
    page.mouse.move(area["x"] + area["width"] * 0.97, area["y"] + 12)
    page.mouse.down()
    page.mouse.move(area["x"] + 2, area["y"] + area["height"] - 2, steps=5)
    page.mouse.up()
    page.wait_for_function("() => document.querySelectorAll('.pick.marked').length == 5")
    assert page.locator("tr.marked").count() >= len(front)

    page.click(".pick >> nth=1")
    assert page.evaluate("document.querySelector('#front').data.at(-1).x.length") == 1
    page.click("#clear")
    for sign in (1, -1):
        page.click("th:text-is('sag')")
        column = [float(x) for x in page.locator("td:nth-child(5)").all_inner_texts() if x]
        assert column == pytest.approx(sorted(result.table.sag.dropna())[::sign], rel=1e-5)


@pytest.mark.parametrize("size", [(1366, 768), (390, 844)])
@pytest.mark.parametrize("n_obj", [1, 3, 6])
def test_the_first_screen_shows_the_front_and_the_shortlist(show, n_obj, size):
    def bowls(design):
        return {
            f"f{i}": np.square(np.array([*design.values()]) - i / n_obj).sum() for i in range(n_obj)
        }

    task = Task(
        {"a": (0, 1), "b": (0, 1)}, minimize=[f"f{i}" for i in range(n_obj)], simulate=bowls
    )
    page = show(solve(task, UKMOPSO(), ("n_eval", 40)), *size)
    assert page.locator("#front .point").count() > 5
    assert page.locator(".pick").first.bounding_box()["y"] < size[1] - 100
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]


@pytest.mark.parametrize("outputs", [{"f": 1.0, "g": 2.0}, {"f": None, "g": None}])
def test_nothing_feasible_and_nothing_but_failures(show, outputs):
    task = Task(
        {"x": (0, 1)}, minimize=["f", "x"], constraints="g <= 1", simulate=lambda x: outputs
    )
    assert "no design is feasible" in show(campaign(task, n_eval=5)).inner_text("#shortlist")
