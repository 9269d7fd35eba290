"""The explorer. The tests marked `browser` drive Chromium: `make test-browser`."""
# ruff: noqa: F811

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import DATA
from made_up import LEDS, coverage, made_up
from pages import chromium, saved, traces, visit  # noqa: F401

import vlcnoma
from vlcnoma.presentation.explorer import contents
from vlcnoma.presentation.explorer import page as explorer

HOSTILE = "</script><script>window.ran = 1</script><!-- <b>x</b> & {{ 7 * 7 }}"
THRESHOLDS = {"distance_threshold": [0, 0.2, 0.4, 0.6], "angle_threshold": [0, 0.5, 1]}
browser = pytest.mark.browser


@pytest.fixture(scope="module")
def curves():
    swept = {"fov_deg": [180, 60, 100], "bandwidth_mhz": [20, 50], "led_power_w": [10, 0.1, 1, 100]}
    return made_up(swept, schemes=["full_csi", "two_bit"])


def test_too_large_a_dataset_says_how_to_select_less(curves, tmp_path, monkeypatch):
    monkeypatch.setattr(explorer, "MOST_VALUES", 1000)
    with pytest.raises(vlcnoma.StudyError, match=r"at most 1,000.*explore FILE.nc sum_rate led_"):
        vlcnoma.explore(curves, tmp_path / "a.html")
    assert not (tmp_path / "a.html").exists()
    explorer.write_explorer(curves, tmp_path / "big.html")  # The workflow goes on.
    assert "vlcnoma explore big.nc" in (tmp_path / "big.html").read_text()
    assert "Plotly.react" in vlcnoma.explore(curves.sum_rate, tmp_path / "a.html").read_text()


def test_a_title_cannot_close_a_script(curves, tmp_path):
    named = curves.assign_attrs(title=HOSTILE)
    named["outage"] = named.outage.assign_attrs(long_name=HOSTILE)
    text = vlcnoma.explore(named, tmp_path / "a.html").read_text()
    assert "<script>window.ran" not in text
    assert "&lt;/script&gt;&lt;script&gt;window.ran" in text


@browser
def test_lines_marks_and_intervals_follow_the_controls(visit, curves):
    page = visit(curves, "result=sum_rate")
    page.select_option("#result", "outage")
    page.get_by_label("FOV").fill("2")
    page.get_by_label("User", exact=True).select_option("strong")
    shown = curves.sortby("led_power_w").sel(fov_deg=180, bandwidth_mhz=20, user="strong")
    assert len(traces(page, "analytic")) == len(traces(page, "simulation")) == 4
    for trace in traces(page):
        curve = shown.sel(trace["meta"]["at"]).sel(solver=trace["meta"]["part"])
        assert trace["x"] == [0.1, 1, 10, 100]
        assert trace["y"] == curve.outage.values.tolist()
        assert trace["mode"] == ("lines" if curve.solver == "analytic" else "markers")
        if curve.solver == "simulation":
            bars = trace["error_y"]
            np.testing.assert_allclose(curve.outage + bars["array"], curve.outage_high)
            np.testing.assert_allclose(curve.outage - bars["arrayminus"], curve.outage_low)
    scales = "['xaxis', 'yaxis'].map((axis) => document.getElementById('plot').layout[axis].type)"
    assert page.evaluate(scales) == ["log", "log"]
    page.uncheck("#log")
    traces(page)
    assert page.evaluate(scales) == ["log", "linear"]


@browser
def test_hovering_gives_the_value_and_its_interval(visit, curves):
    one = curves.sel(scheme="two_bit", access="noma", fov_deg=60, bandwidth_mhz=20)
    page = visit(one, "result=throughput")
    page.locator(".scatterlayer .point").nth(1).hover(force=True)
    at = one.sel(solver="simulation", led_power_w=1)
    text = page.wait_for_selector(".hovertext").text_content()
    for name in ("throughput", "throughput_low", "throughput_high"):
        assert f"{at[name].item():.6g}" in text
    assert f"Exact: {one.throughput.sel(solver='analytic', led_power_w=1).item():.6g}" in text


@browser
def test_the_keyboard_moves_the_view_and_the_address_keeps_it(visit, curves):
    page = visit(curves, "result=sum_rate")
    first = traces(page)
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")  # The next result.
    reached = []
    while "at-fov_deg" not in reached and len(reached) < 12:
        page.keyboard.press("Tab")
        reached.append(page.evaluate("document.activeElement.id"))
    assert reached == ["x", "y", "color", "dash", "log", "megabits", "fit", "at-fov_deg"]
    page.keyboard.press("ArrowLeft")
    moved = traces(page)
    assert moved != first
    assert "result=throughput" in page.url
    assert "at.fov_deg=60" in page.url
    page.reload()
    assert traces(page) == moved


@browser
def test_the_view_is_saved_as_csv_and_as_pictures(visit, curves):
    page = visit(curves, "result=throughput&at.bandwidth_mhz=50")
    page.check("#megabits")
    table = pd.read_csv(io.BytesIO(saved(page, "#csv")))
    assert (len(table), set(table.units), set(table.fov_deg)) == (16, {"Mbit/s"}, {100})
    dims = curves.throughput_low.dims
    points = curves.sel({dim: xr.DataArray(table[dim].tolist()) for dim in dims})
    np.testing.assert_allclose(table.throughput_analytic, 50 * points.throughput[0])
    np.testing.assert_allclose(table.throughput_high, 50 * points.throughput_high)
    assert saved(page, "#png").startswith(b"\x89PNG")
    assert b"Throughput (Mbit/s)" in saved(page, "#svg")


@browser
@pytest.mark.parametrize("doubles", [10**6, 0])
def test_a_map_has_its_cells_and_its_optimum(visit, monkeypatch, doubles):
    monkeypatch.setattr(contents, "MOST_DOUBLES", doubles)
    figure = {"variable": "throughput", "optimum": True}
    dataset = made_up(THRESHOLDS | {"snr_db": [180, 200]}, schemes="two_bit", figures=[figure])
    dataset["optimum_throughput_distance_threshold"] *= 0.5
    page = visit(dataset)
    page.get_by_label("Transmit SNR").fill("1")
    page.select_option("#solver", "simulation")
    at = dataset.sel(solver="simulation", scheme="two_bit", access="noma", snr_db=200)
    cells, best, optimum = traces(page)
    np.testing.assert_allclose(cells["z"], at.throughput.T, rtol=0 if doubles else 1e-7)
    top = at.isel(at.throughput.argmax(...))
    assert best["x"] + best["y"] == [top[dim] for dim in THRESHOLDS]
    stored = [at[f"optimum_throughput_{dim}"].item() for dim in THRESHOLDS]
    assert optimum["x"] + optimum["y"] == pytest.approx(stored)
    page.select_option("#y", "")
    assert {trace["type"] for trace in traces(page)} == {"scatter"}


@browser
def test_a_room_is_to_scale_with_its_leds(visit):
    dataset = coverage(led_rows=[1, 2])
    page = visit(dataset, "result=outage")
    cells, *_, leds = traces(page)
    outage = dataset.outage.sel(solver="analytic", access="noma", led_rows=1).squeeze().T
    np.testing.assert_allclose(cells["z"], np.log10(outage))
    assert np.transpose([leds["x"], leds["y"]]).tolist() == LEDS
    frame = page.locator(".nsewdrag").bounding_box()
    assert frame["width"] / frame["height"] == pytest.approx(2, abs=0.02)
    page.get_by_label("LED rows").fill("1")
    assert traces(page, "LED")[0]["y"] == [1, 3, 1, 3]


@browser
def test_text_stays_text(visit, curves):
    names = ['=1+1,"a"', "<a href='x'>%{y}</a>"]
    dataset = curves.assign_attrs(title=HOSTILE).assign_coords(scheme=names)
    page = visit(dataset)
    assert page.title() == page.inner_text("h1") == HOSTILE
    assert page.evaluate("window.ran") is None
    assert f"{names[1]}, NOMA" in page.locator(".legendtext").all_text_contents()
    assert set(pd.read_csv(io.BytesIO(saved(page, "#csv"))).scheme) == {f"'{names[0]}", names[1]}
    assert b"<script" not in saved(page, "#svg")


@browser
def test_every_view_of_unusual_datasets_is_drawn(visit):
    over = {"over": {"angle_threshold": [0, 1]}}
    released = xr.load_dataset(DATA / "format1.nc")
    for dataset in (
        released,
        released.throughput.isel(dict.fromkeys(released.throughput.dims, 0)),
        released.outage * np.nan,
        made_up(distributions=True, schemes="full_csi"),
        made_up({"fov_deg": [100, 180]}, schemes=["full_csi", "two_bit"], optimize=over),
    ):
        page = visit(dataset)
        for result in page.locator("#result option").evaluate_all("all => all.map(o => o.value)"):
            page.select_option("#result", result)
            for axis in ("#x", "#y"):
                if page.is_visible(axis):
                    page.select_option(axis, index=page.locator(f"{axis} option").count() - 1)
            page.click("#log")
            drawn = traces(page)
            drawn = [trace for trace in drawn if trace["meta"]["part"] not in ("key", "off scale")]
            drawn = [trace for trace in drawn if np.any(trace.get("z", True))]
            assert bool(drawn) != ("No values here" in page.inner_text("#notes"))
