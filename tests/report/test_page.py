"""The page in a real browser, with no network."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader
from support import campaign

from pymoo_ukmopso import Task, vector
from pymoo_ukmopso.campaign import read_table
from pymoo_ukmopso.report import shortlist, write_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="the report's page needs Chromium to be tested"),
]

NAME, OPTION, ERROR = (
    "$x$ <b>mass</b>",
    '=1+1</script>,"<script>window.broken = 1</script>',
    "<img src=x onerror='window.broken = 1'>",
)
WIDTHS = pytest.mark.parametrize("width", [1280, 390])


def simulate(design):
    if (t := design["<i>t</i>"]) > 0.9:
        raise RuntimeError(ERROR)
    return {NAME: t + 0.1 * (design["kind"] != OPTION), "sag": 1 - t**0.5}


def sphere(n_obj, n_rows=500, n_var=30):
    """Return a sheet whose rows all lie on the front, and its task."""
    rng, goals = np.random.default_rng(1), [f"f{i}" for i in range(n_obj)]
    F = 1 + rng.dirichlet(np.ones(n_obj), n_rows) + (n_obj == 1) * rng.random((n_rows, 1))
    task = Task({"x": vector((0, 1), n_var)}, minimize=goals)
    return pd.DataFrame(np.c_[rng.random((n_rows, n_var)), F], columns=[*task.vars, *goals]), task


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def show(browser, tmp_path):
    """Open a report, and afterwards check that it asked for nothing and logged no error."""
    faults, context = [], browser.new_context(offline=True, has_touch=True)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("request", lambda x: x.url.startswith(("file:", "data:")) or faults.append(x.url))

    def opened(source, problem=None, width=1280, **settings):
        (page := context.new_page()).set_viewport_size({"width": width, "height": 800})
        file = write_report(source, tmp_path / "report.html", problem=problem, **settings)
        page.goto(file.as_uri())
        return page

    yield opened
    context.close()
    assert not faults


@pytest.fixture(scope="module")
def result():
    variables, limit = {"<i>t</i>": (0, 1), "kind": [OPTION, "plain"]}, f"`{NAME}` >= 0.05"
    task = Task(variables, minimize=[f"`{NAME}`", "sag"], constraints=limit, simulate=simulate)
    return campaign(task, n_eval=80)


def n_matches(page):
    return int(page.inner_text("#count").split()[0].replace(",", ""))


def chosen(page):
    return int(re.search(r"\d+", page.inner_text("#design h2"))[0])


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def test_users_text_stays_text(show, result):
    page = show(result)
    assert page.evaluate("window.broken") is None
    assert page.locator("img, b:text-is('mass'), i:text-is('t')").count() == 0
    assert page.locator("#front .title").first.text_content() == f"{NAME} (lower is better)"
    assert OPTION in page.inner_text("#shortlist")
    assert all(text in page.inner_text("#everything") for text in (NAME, OPTION, "<i>t</i>"))
    assert "`" not in page.inner_text("main")
    page.click("text=Show them")
    assert n_matches(page) == (result.table.error != "").sum() > 0
    assert ERROR in page.inner_text("#design")


@WIDTHS
def test_limits_hold_together_and_the_file_has_exactly_the_matches(show, result, width):
    page, table = show(result, width=width), result.table
    page.get_by_label("sag, at most").fill("0.6")
    page.get_by_label("<i>t</i>, at most").press_sequentially("0.8")
    page.get_by_label(f"kind, {OPTION}").check()
    wanted = table[(table.sag <= 0.6) & (table["<i>t</i>"] <= 0.8) & (table.kind == OPTION)]
    assert 0 < n_matches(page) == len(wanted) == page.locator("tbody tr").count()
    n_outside = len(shortlist(result).index.difference(wanted.index))
    assert page.locator(".pick.unmatched").count() == n_outside > 0
    with page.expect_download() as download:
        page.click("#download")
    saved = pd.read_csv(file := download.value.path(), index_col=0, float_precision="round_trip")
    assert saved.sag.equals(wanted.sag)
    assert set(saved.kind) == {f"'{OPTION}"}
    assert (
        read_table(file, result.problem).get("F").tolist() == wanted[[NAME, "sag"]].values.tolist()
    )
    page.click("#clear")
    assert n_matches(page) == len(table)


def test_drags_on_two_axes_count_every_design_and_leave_no_box(show):
    sheet, task = sphere(4, 900, 2)
    page, is_inside = show(sheet, task), True
    assert "not drawn" in page.inner_text("#unseen")
    for i in (0, 2):
        axis = page.locator("#front .axis").nth(i).bounding_box()
        drag(page, (axis["x"], axis["y"] + 30), (axis["x"], axis["y"] + 180))
        ends = [float(page.get_by_label(f"f{i}, at {x}").input_value()) for x in ("least", "most")]
        is_inside &= sheet[f"f{i}"].between(*ends)
        assert 1 < ends[0] < 1.1 < 1.3 < ends[1] < 1.5
        assert n_matches(page) == is_inside.sum()
    assert page.locator("#front rect").count() == 2
    page.click("#clear")
    assert page.locator("#front rect").count() == 0


def test_a_design_is_chosen_by_pointer_and_nothing_moves(show, result):
    page, table, number = show(result), result.table, shortlist(result).index[2]
    page.click(".pick >> nth=2")
    mark = page.locator("#front .chosen").bounding_box()
    x, y = mark["x"] + mark["width"] / 2, mark["y"] + mark["height"] / 2
    page.dblclick("tbody tr >> nth=3")
    assert chosen(page) == 3
    page.evaluate("scrollTo(0, 0)")
    page.mouse.move(x, y)
    assert page.inner_text("#tip").startswith(f"Design {number}\n")
    page.touchscreen.tap(x, y)
    assert chosen(page) == number
    assert f"{table[NAME][number] - 0.05:.3g} to spare" in page.inner_text("#rooms")
    assert page.locator("tr.ruled-out").count() == (~table.feasible[:50]).sum() > 0
    drag(page, (x - 40, y - 40), (x + 40, y + 40))
    assert 0 < n_matches(page) < len(table) / 2


def test_the_keyboard_reaches_everything_and_keeps_its_usual_keys(show, result):
    page = show(result)
    page.evaluate("addEventListener('keydown', event => window.taken ||= event.defaultPrevented)")
    for key in ("Control+c", "Control+f", "PageDown"):
        page.keyboard.press(key)
    page.wait_for_function("() => scrollY > 0")
    for _ in range(80):
        page.keyboard.press("Tab")
        if page.locator("th button:focus").all_inner_texts() == ["sag"]:
            page.keyboard.press("Enter")
        if page.locator("tr:focus").count():
            break
    assert not page.evaluate("window.taken")
    page.keyboard.press("ArrowDown")
    order = list(result.table.sag.sort_values(kind="stable").index)
    assert page.locator("tbody th").all_inner_texts() == list(map(str, order[:50]))
    assert page.locator("tr:focus th").inner_text() == str(chosen(page))


@pytest.mark.parametrize(("n_obj", "width"), [(1, 390), (3, 1280), (6, 390)])
def test_the_first_screen_and_the_printed_pages(show, n_obj, width, tmp_path):
    sheet, task = sphere(n_obj, 60)
    page = show(sheet, task, width)
    assert page.locator("#front .chosen").count() == 1
    assert page.locator(".pick").first.bounding_box()["y"] < 700
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.pdf(path=tmp_path / "report.pdf", format="A4")
    text = "".join(
        "".join(x.extract_text().split()) for x in PdfReader(tmp_path / "report.pdf").pages
    )
    for _, design in shortlist(sheet, problem=task)[[*task.vars]].iterrows():
        assert all(f"{name}={value:.6g}" in text for name, value in design.items())


def test_far_designs_are_counted_and_where_holds_in_the_page(show):
    sheet, task = sphere(2, 30, 1)
    sheet.loc[30] = [0.5, 50, 50]
    page = show(sheet, task, where="f0 > 1.5")
    assert n_matches(page) == (sheet.f0 > 1.5).sum()
    assert page.inner_text("#unseen") == "Beyond the axes: 1 design."
    page.select_option("#span", "all designs")
    assert not page.inner_text("#unseen")


@pytest.mark.parametrize("outputs", [{"f": 1.0, "g": 2.0}, {"f": None, "g": None}])
def test_nothing_feasible_and_nothing_but_failures(show, outputs):
    task = Task(
        {"x": (0, 1)}, minimize=["f", "x"], constraints="g <= 1", simulate=lambda x: outputs
    )
    page = show(campaign(task, n_eval=5))
    assert "no design is feasible" in page.inner_text("#shortlist")
    page.click("tbody tr")
    assert ("broken by 1" if outputs["g"] else "has no result") in page.inner_text("#rooms")


def test_a_yes_or_no_may_be_an_objective(show):
    task = Task(
        {"x": (0, 1)}, minimize="x", maximize="holds", simulate=lambda x: {"holds": x > 0.5}
    )
    page = show(res := campaign(task, n_eval=12))
    page.get_by_label("holds, at least").fill("1")
    assert n_matches(page) == res.table.holds.sum()
    assert page.locator("#front .front").get_attribute("d").count("M") == 1


def sensor(n_rows=120):
    rng = np.random.default_rng(1)
    sheet = pd.DataFrame({"res": 10 ** rng.uniform(2, 5, n_rows)}, np.arange(n_rows) + 0.5)
    sheet["cap"] = 10 ** rng.uniform(-13, -10, n_rows)
    sheet["delay"] = sheet.res * sheet.cap
    sheet["hiss"] = 4e-21 / sheet.cap + 1e-9 / sheet.res
    return sheet, Task({"res": (100, 1e5), "cap": (1e-13, 1e-10)}, minimize=["delay", "hiss"])


def test_limits_that_show_after_a_return_to_the_page_apply(show, result, tmp_path):
    page = show(result)
    page.get_by_label("sag, at most").fill("0.4")
    page.get_by_label("kind, plain").check()
    (tmp_path / "other.html").write_text("<p>Elsewhere</p>")
    page.goto((tmp_path / "other.html").as_uri())
    page.go_back()
    assert page.get_by_label("sag, at most").input_value() == "0.4"
    n_wanted = len(result.table.query("sag <= 0.4 and kind == 'plain'"))
    page.locator("#count", has_text=re.compile(f"^{n_wanted} of")).wait_for()


@pytest.mark.parametrize(
    ("entry", "value"),
    [("950,5", 950.5), ("2e3", 2000), ("12,000.5", 12000.5), ("1,200", None), ("100p", None)],
)
def test_an_entry_is_read_rightly_or_marked(show, entry, value):
    sheet, task = sensor()
    page = show(sheet, task)
    page.get_by_label("res, at most").press_sequentially(entry)
    assert n_matches(page) == (sheet.res <= (value or np.inf)).sum()
    assert ("Not applied" in page.inner_text("#count")) == (value is None)
    assert ("Not applied: write" in page.inner_text("#limits")) == (value is None)


@WIDTHS
def test_small_numbers_show_whole(show, width):
    page = show(*sensor(), width)
    page.get_by_label("cap, at least").fill("3.33333e-12")
    page.get_by_label("delay, at most").fill("1.2345678e-7")
    page.get_by_label("hiss, at most").fill("1e-9")
    is_cut = "all => all.filter(x => x.scrollWidth > x.clientWidth + 1).length"
    assert page.eval_on_selector_all("input, #count", is_cut) == 0
    is_broken = "all => all.filter(x => x.getClientRects().length > 1).length"
    assert page.eval_on_selector_all(".number", is_broken) == 0
    assert page.locator("#count .number", has_text="3.33333e-12").count() == 1
    assert page.locator("#wider").is_visible() == (width == 390)
    assert page.locator("tbody th").first.inner_text().endswith(".5")


def test_a_logarithmic_axis_keeps_its_numbers_when_zoomed_in(show):
    page = show(*sensor())
    for low, high in ((2, 3), (2, 40), (1, 900), (1, 1e9)):
        ticks = page.evaluate(f"scale([{low}e-12, {high}e-12], [0, 400], true).ticks")
        assert 3 <= len(ticks) <= 8
        assert all(len(text) < 8 for _, text in ticks)


def test_the_chosen_design_is_marked_in_every_view(show):
    sheet, task = sphere(2, 400, 1)
    page = show(sheet, task)
    for place, number in enumerate(shortlist(sheet, problem=task).index):
        page.click(f".pick >> nth={place}")
        row = page.locator("tbody .chosen")
        assert row.inner_text().split()[:2] == [str(number), "ABCDE"[place]]
        box = page.locator(".scroll").bounding_box()
        assert box["y"] < row.bounding_box()["y"] < box["y"] + box["height"] - 10
    page.get_by_label("f0, at most").fill("1.2")
    assert page.inner_text("#excluded") == "Outside your limits: f0 \u2264 1.2."
    assert f"f0: {sheet.f0.min():.4g} (design {sheet.f0.idxmin()})" in page.inner_text("#bests")


def test_showing_failures_keeps_the_readers_limits(show, result):
    page = show(result)
    page.get_by_label("sag, at most").fill("0.4")
    n_before = n_matches(page)
    page.click("text=Show them")
    assert n_matches(page) == (result.table.error != "").sum()
    page.click("#no-failure")
    assert n_matches(page) == n_before == (result.table.sag <= 0.4).sum()


def test_with_nothing_feasible_the_nearest_design_is_marked(show):
    sheet = pd.DataFrame({"x": [0.1, 0.5, 0.9], "f": [3, 2, 1], "g": [9, 2, 5]})
    page = show(sheet, Task({"x": (0, 1)}, minimize=["x", "f"], constraints="g <= 1"))
    assert chosen(page) == 1
    assert page.locator("#front .chosen, #front text:text-is('N'), tbody .chosen").count() == 3


@pytest.mark.parametrize("n_obj", [2, 4])
def test_an_earlier_design_has_its_own_label(show, n_obj):
    def simulate(x):
        return {f"f{i}": (x - i / n_obj) ** 2 for i in range(n_obj)}

    task = Task({"x": (0, 9)}, minimize=[*simulate(0)], simulate=simulate)
    page = show(campaign(task, n_eval=20, known=[{"x": 3} | simulate(3)]))
    assert page.locator("#front text:text-is('known 0')").is_visible()
