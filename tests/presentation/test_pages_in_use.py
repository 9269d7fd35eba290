"""Everyday jobs in the explorer and the report, in Chromium: `make test-browser`."""
# ruff: noqa: F811

import io

import numpy as np
import pandas as pd
import pytest
from made_up import coverage, made_up
from pages import chromium, saved, traces, visit, write_made_up_report  # noqa: F401
from PIL import Image

from vlcnoma.presentation.explorer.page import write_explorer

pytestmark = pytest.mark.browser
MAP = {"distance_threshold": [0, 0.2, 0.4, 0.6], "angle_threshold": [0, 1]}
AS_MAP = "x=distance_threshold&y=angle_threshold"


@pytest.fixture(scope="module")
def curves():
    swept = {"fov_deg": [60, 100, 180], "snr_db": list(range(180, 221, 5))}
    return made_up(swept, schemes=["full_csi", "two_bit"], title="My study", figures=[])


def layout(page, axis):
    traces(page)
    return page.evaluate(f"document.getElementById('plot').layout.{axis}axis")


def hidden(page):
    return {trace["name"] for trace in traces(page) if trace["visible"] == "legendonly"}


def pixel_of(page, x, y):
    """Where a point of linear axes is on the screen."""
    box, (left, right) = page.locator(".nsewdrag").bounding_box(), layout(page, "x")["range"]
    bottom, top = layout(page, "y")["range"]
    across, down = (x - left) / (right - left), (top - y) / (top - bottom)
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def hover_at(page, x, y):
    page.mouse.move(0, 0)
    page.wait_for_selector(".hovertext", state="detached")
    page.mouse.move(*pixel_of(page, x, y))
    return page.wait_for_selector(".hovertext").text_content()


def zoom(page, start, end):
    start, end = pixel_of(page, *start), pixel_of(page, *end)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()
    page.wait_for_url("**xrange*")


def test_zero_tiny_and_missing_values_each_have_their_own_colour(visit):
    dataset = coverage()
    values = {0.5: 0, 1.5: 1e-30, 2.5: np.nan, 3.5: 1e-9, 4.5: 0.1}
    for x, value in values.items():
        dataset["outage"].loc[{"user_x_m": x}] = value
    page = visit(dataset, "result=outage")
    picture = Image.open(io.BytesIO(page.screenshot()))
    colours = [picture.getpixel(pixel_of(page, x, 0.5))[:3] for x in values]
    assert len(set(colours)) == 5
    keys = {trace["name"]: trace["marker"]["color"] for trace in traces(page, "key")}
    shown = ["#{:02x}{:02x}{:02x}".format(*colour) for colour in colours[:3]]
    assert keys == dict(zip(["Exactly 0", "Below the scale", "No value"], shown, strict=True))
    assert set(keys) <= set(page.locator(".legendtext").all_text_contents())
    assert "1e-30" in hover_at(page, 1.5, 0.5)
    assert "no value" in hover_at(page, 2.5, 0.5)


def test_the_scale_holds_still_and_shows_only_what_is_possible(visit):
    dataset = made_up(MAP | {"snr_db": [180, 200]}, schemes="two_bit")
    dataset["throughput"].loc[{"snr_db": 180}] = 0
    page = visit(dataset, f"result=throughput&{AS_MAP}")
    for position in "01":
        page.get_by_label("Transmit SNR").fill(position)
        cells = traces(page)[0]
        assert (cells["zmin"], cells["zmax"]) == (0, dataset.throughput.max())
    assert page.locator(".ytick text").all_text_contents() == ["0", "1"]
    page.check("#fit")
    assert traces(page)[0]["zmin"] > 0.2
    page.get_by_label("Transmit SNR").fill("0")
    traces(page)
    assert page.locator(".colorbar .cbaxis text").all_text_contents() == ["0"]
    assert "Every value on this map is 0 bit/s/Hz" in page.inner_text("#notes")


def test_a_hidden_curve_stays_the_hidden_one(visit, curves):
    page = visit(curves)
    page.locator(".legendtoggle").nth(1).click()
    name = "Full CSI, OMA (equal time)"
    assert hidden(page) == {name}
    page.get_by_label("FOV").fill("2")
    for result in ("outage", "schedule_probability", "throughput"):
        page.select_option("#result", result)
        assert hidden(page) == ({name} if result != "schedule_probability" else set())
    for trace in traces(page):  # OMA is back, and every line has its own marks.
        at = curves.throughput.sel(trace["meta"]["at"]).sel(
            fov_deg=180, solver=trace["meta"]["part"]
        )
        assert trace["y"] == at.values.tolist()
    assert len(traces(page)) == 8
    assert page.locator(".scatterlayer .trace").count() == 6
    assert len(pd.read_csv(io.BytesIO(saved(page, "#csv")))) == 3 * 9
    page.locator(".legendtoggle").nth(2).dblclick()
    assert {trace["name"] for trace in traces(page)} - hidden(page) == {"Two bits, NOMA"}


def test_reset_goes_to_the_ranges_of_the_present_view(visit, curves):
    page = visit(curves)
    page.select_option("#x", "fov_deg")
    whole = [layout(page, axis)["range"] for axis in "xy"]
    assert whole[0] == pytest.approx([60, 180], abs=5)
    for reset in (
        page.get_by_label("Reset axes").click,
        lambda: page.mouse.dblclick(*pixel_of(page, 100, 0.5), delay=20),
        page.locator("#reset").click,
    ):
        zoom(page, (80, 0.4), (120, 0.6))
        assert layout(page, "x")["range"] == pytest.approx([80, 120], abs=1)
        page.wait_for_timeout(400)  # Or the drag counts as the first click of two.
        reset()
        assert [layout(page, axis)["range"] for axis in "xy"] == whole
        assert "range=" not in page.url


def test_the_address_holds_the_whole_view(visit, curves):
    page = visit(curves)
    page.locator(".legendtoggle").nth(0).click()
    zoom(page, (190, 0.3), (210, 0.7))
    page.get_by_label("FOV").fill("0")
    page.click("#table summary")
    page.wait_for_selector("#values td")

    def seen():
        ranges = [layout(page, axis)["range"] for axis in "xy"]
        return traces(page), ranges, page.inner_text("#values")

    before = seen()
    assert before[1][0] == pytest.approx([190, 210], abs=0.2)
    page = visit(curves, page.url.partition("#")[2])
    assert seen() == before
    assert hidden(page) == {"Full CSI, NOMA"}
    assert not page.is_visible("#misfits")


def test_what_does_not_fit_in_an_address_is_reported(visit, curves):
    usual = traces(visit(curves))
    wrong = ["result=<b>", "y=scheme", "at.fov_deg=7", "at.gone=1", "hide=scheme:x", "xrange=1"]
    page = visit(curves, "&".join(wrong))
    assert traces(page) == usual
    text = page.inner_text("#misfits")
    assert all(each in text for each in wrong)
    assert "at.fov_deg=7 is not on the grid, so the page uses 100" in text
    page.check("#fit")
    assert not page.is_visible("#misfits")


def test_a_cell_gives_both_solvers_even_under_its_marker(visit):
    dataset = made_up(MAP, schemes="two_bit", metrics="ergodic_rate")
    page = visit(dataset, f"result=throughput&{AS_MAP}&table=1")
    noma = dataset.sel(access="noma", scheme="two_bit")
    best = noma.isel(noma.throughput.isel(solver=0, drop=True).argmax(...))
    analytic, simulated = best.throughput.values
    error, low, high = (best[f"throughput_{end}"].item() for end in ("error", "low", "high"))
    both = f"{analytic:.6g} ± {error:.2g}", f"{simulated:.6g} ({low:.6g} to {high:.6g})"
    text = hover_at(page, *(best[dim].item() for dim in MAP))
    assert all(each in text for each in ("Best cell", *both))
    assert f"The best cell has {analytic:.6g} bit/s/Hz" in page.inner_text("#notes")
    rows = page.locator("#values tbody tr").all_inner_texts()
    assert len(rows) == 8
    assert "\t".join([*(f"{best[dim].item():g}" for dim in MAP), *both]) in rows


def test_the_table_opens_by_keyboard_and_shows_every_row(visit):
    page = visit(made_up({"snr_db": list(range(300))}, schemes="two_bit"))
    page.focus("#svg")
    for _ in range(6):
        if page.evaluate("document.activeElement.tagName") != "SUMMARY":
            page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.wait_for_selector("#more")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.wait_for_selector("#more", state="hidden")
    assert page.locator("#values tbody tr").count() == 600


def test_downloads_are_named_by_study_and_view(visit, curves):
    page = visit(curves, "result=outage&at.fov_deg=60&at.user=strong")
    for ending in ("csv", "png", "svg"):
        with page.expect_download() as download:
            page.click(f"#{ending}")
        name = download.value.suggested_filename
        assert name == f"My_study-outage-by-snr_db-strong-fov_deg_60.{ending}"


def test_few_scheduled_slots_are_noted(visit, curves):
    dataset = curves.copy(deep=True)
    dataset["schedule_probability"].loc[{"fov_deg": 60}] = 0.002
    note = "as few as 0.2% of slots are scheduled"
    assert note in visit(dataset, "result=outage&at.fov_deg=60").inner_text("#notes")
    assert note not in visit(dataset, "result=outage&at.fov_deg=100").inner_text("#notes")
    assert note not in visit(dataset, "result=throughput&at.fov_deg=60").inner_text("#notes")


def test_curves_that_cover_each_other_are_named(visit, curves):
    assert "coincide" not in visit(curves).inner_text("#notes")
    dataset = curves.copy(deep=True)
    dataset["sum_rate"].loc[{"access": "oma"}] = 1
    note = "coincide: Full CSI, OMA (equal time); Two bits, OMA (equal time)."
    assert note in visit(dataset).inner_text("#notes")


def test_cases_say_what_they_set(visit):
    cases = {"office; a:b": {"height_m": 2.15}, "hall": {"height_m": 4, "time_rule": "max_min"}}
    own = {"snr_db": [180, 200], "distance_threshold": {"two_bit": 0.34}}
    page = visit(made_up(own, schemes=["two_bit", "one_bit"], cases=cases), "color=case")
    notes = page.inner_text("#notes")
    assert all(each in notes for each in ("2.15 m", "hall: ", "Two bits: Distance threshold 0.34"))
    assert notes.index("OMA with equal time") < notes.index("hall: ") < notes.index("OMA with max")
    page.locator(".legendtoggle").nth(0).click()
    page.reload()
    assert hidden(page) == {"office; a:b, NOMA"}


def test_the_mean_and_the_worst_user_skip_those_who_are_absent(visit):
    figure = {"variable": "outage", "select": {"user": "worst", "access": "noma"}}
    dataset = made_up({"users": [2, 3, 4]}, served="all", figures=[figure])
    dataset["outage"] = dataset.outage.where(dataset.user <= dataset.users)
    outage = dataset.outage.sel(solver="analytic", access="noma").squeeze()
    page = visit(dataset)
    assert traces(page, "analytic")[0]["y"] == outage.max("user").values.tolist()
    page.select_option("#result", label="Outage probability, mean over users")
    assert traces(page, "analytic")[0]["y"] == pytest.approx(outage.mean("user").values)
    page.select_option("#result", "outage")
    page.select_option("#color", "user")
    assert [trace["y"].count(None) for trace in traces(page, "analytic")] == [0, 0, 1, 2]


def test_a_floor_plan_follows_the_origin_and_an_axis_the_typed_unit(visit):
    floor = {"user_x_m": [-3, 0, 3], "user_y_m": [-1, 0, 1], "origin": "center"}
    page = visit(coverage(**floor, led_power_w=["20 dBm", "24 dBm"]), "result=outage")
    assert [layout(page, axis)["range"] for axis in "xy"] == [[-4, 4], [-2, 2]]
    (leds,) = traces(page, "LED")
    assert (leds["x"], leds["y"]) == ([-2, 2], [0, 0])
    page.select_option("#x", "led_power_w")
    assert traces(page)[0]["x"] == [20, 24]
    assert page.inner_html(".xtitle") == "LED power (dBm)"


@pytest.fixture
def results(tmp_path, visit):
    """A report and its explorer, on a phone. The page is at the report."""
    figures = [
        {"variable": "outage", "select": {"user": "strong", "access": "noma", "fov_deg": 180}},
        {"name": "other", "variable": "throughput", "x": "fov_deg", "select": {"snr_db": 220}},
    ]
    swept = {"fov_deg": [60, 100, 180], "snr_db": list(range(180, 221, 5))}
    dataset = made_up(swept, figures=figures)
    (tmp_path / "explore").mkdir()
    write_explorer(dataset, tmp_path / "explore/a_study_with_a_long_name.html")
    row = dict.fromkeys(["source", "setting", "published", "here", "holds"], "some long words " * 4)
    report = write_made_up_report(
        tmp_path,
        {"a_study_with_a_long_name": dataset},
        files={"checks/rooms/published.json": [row]},
        figures={"outage": "First.", "other": "Second."},
    )
    page = visit(made_up(), width=390)
    page.goto(report.as_uri())
    return page, dataset


def test_the_explorer_opens_on_the_reports_figure_and_links_back(results):
    page, dataset = results
    page.click("text=Explore them")
    shown = dataset.outage.sel(solver="analytic", user="strong", access="noma", fov_deg=180)
    assert [trace["y"] for trace in traces(page, "analytic")] == shown.values.tolist()
    page.click("#report")
    assert page.inner_text(":target") == "a_study_with_a_long_name"
    page.locator("text=Explore this figure").nth(1).click()
    shown = dataset.throughput.sel(solver="analytic", snr_db=220).values.reshape(-1, 3)
    assert [trace["y"] for trace in traces(page, "analytic")] == shown.tolist()
    assert not page.is_visible("#misfits")


def test_both_pages_fit_a_phone_and_a_swipe_scrolls(results):
    page, _ = results
    cut_off = """[...document.querySelectorAll("html, table, td, th, img, pre")].filter((each) =>
        each.getBoundingClientRect().right > 390 || each.scrollWidth > each.clientWidth + 1
    ).length"""
    open_all = "document.querySelectorAll('details').forEach((each) => each.open = true)"
    page.evaluate(open_all)
    assert page.evaluate(cut_off) == 0
    page.locator("text=Explore this figure").nth(1).click()
    traces(page)
    page.evaluate(open_all)
    page.wait_for_selector("#values td")
    assert page.evaluate(cut_off) == 0
    frame, whole = page.locator(".nsewdrag").bounding_box(), layout(page, "y")["range"]
    assert min(frame["width"], frame["height"]) > 250

    page.touchscreen.tap(*pixel_of(page, 100, traces(page)[0]["y"][1]))
    assert "FOV 100°" in page.wait_for_selector(".hovertext").text_content()
    touch = page.context.new_cdp_session(page)
    for step, kind in enumerate(["touchStart", *["touchMove"] * 8, "touchEnd"]):
        finger = [{"x": 200, "y": frame["y"] + 230 - 20 * step}] * (kind != "touchEnd")
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": finger})
    page.wait_for_function("scrollY > 100")
    assert layout(page, "y")["range"] == whole
