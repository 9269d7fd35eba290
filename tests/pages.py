"""What the tests of the explorer and the report share: a browser, and a made-up report."""

import base64
import io
import json
import shutil

import pytest
import xarray as xr
from matplotlib.figure import Figure
from PIL import Image

import vlcnoma
from vlcnoma.datasets.agreement import compare
from vlcnoma.presentation.report.page import write_report

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
Image.new("1", (1000, 400)).save(_picture := io.BytesIO(), "png")
WIDE_PNG = base64.b64encode(_picture.getvalue()).decode()


def write_made_up_report(folder, datasets, notes=None, files=None, figures=None, check=None):
    """Each dataset gets the `figures`, which are captions by name, and the counts of `check`."""

    def put(name, content):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(json.dumps(content))

    for name, dataset in datasets.items():
        (folder / f"{name}.nc").unlink(missing_ok=True)
        dataset.to_netcdf(folder / f"{name}.nc")
        put(f"checks/{name}.json", compare(xr.Dataset()) | (check or {}))
        put(f"figures/{name}/figures.json", figures or {})
        put(f"figures/{name}/scene.json", {"caption": "The scene.", "png": WIDE_PNG})
        for figure in figures or ():
            Figure((14, 1)).savefig(folder / f"figures/{name}/{figure}.png")
    for name, content in (files or {}).items():
        put(name, content)
    write_report(folder / "report.html", {folder / f"{name}.nc": [] for name in datasets}, notes)
    return folder / "report.html"


@pytest.fixture(scope="module")
def chromium():
    from playwright.sync_api import sync_playwright

    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "these tests need Chromium on the path"
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture
def visit(chromium, tmp_path):
    """Opens a dataset's page. Afterwards, there must have been no error and no request."""
    page, faults, file = chromium.new_page(has_touch=True), [], tmp_path / "page.html"
    page.on("console", lambda line: line.type in ("error", "warning") and faults.append(line.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    local = tmp_path.as_uri(), "data:", "blob:"
    page.on("request", lambda asked: asked.url.startswith(local) or faults.append(asked.url))

    def visit(dataset, fragment="", width=1200):
        page.set_viewport_size({"width": width, "height": 800})
        page.goto("about:blank")
        page.goto(f"{vlcnoma.explore(dataset, file).as_uri()}#{fragment}")
        traces(page)
        return page

    yield visit
    page.close()
    assert faults == []


def traces(page, part=None):
    """What Plotly has drawn, once it is done."""
    page.wait_for_selector("#plot[aria-busy=false]")
    found = page.evaluate(
        """JSON.parse(JSON.stringify(document.getElementById("plot").data,
        (key, value) => ArrayBuffer.isView(value) ? Array.from(value) : value))"""
    )
    return [trace for trace in found if part in (None, trace["meta"]["part"])]


def saved(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path().read_bytes()
