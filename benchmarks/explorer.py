"""The explorer in Chromium, with 10⁵ grid points and both solvers. Needs `chromium` on the path."""

import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright

import vlcnoma
from benchmarks.timing import Row, at_most

_THRESHOLD = np.linspace(0, 1, 101)
# Each has its grid, the view that the page opens with, and the slider that is moved.
CASES = {
    "six schemes' curves": (
        {
            "strong_power_share": np.linspace(0.001, 0.02, 28),
            "weak_target_rate": np.linspace(0.1, 2, 30),
            "snr_db": range(140, 261),
        },
        "result=throughput",
        "strong_power_share",
    ),
    "threshold maps": (
        {
            "schemes": "two_bit",
            "distance_threshold": _THRESHOLD,
            "angle_threshold": _THRESHOLD,
            "snr_db": range(170, 220, 5),
        },
        "result=throughput",
        "snr_db",
    ),
    "one long axis": (
        {
            "schemes": "full_csi",
            "sic_residual": [0, 1e-9],
            "snr_db": np.linspace(140, 260, 50000),
        },
        "result=outage&color=user",
        "sic_residual",
    ),
}
# From a slider's event until the frame after Plotly has drawn.
_MOVE = """async ([id, step]) => {
  const [slider, plot] = [id, "plot"].map((each) => document.getElementById(each));
  const start = performance.now();
  slider.value = (Number(slider.value) + step) % (Number(slider.max) + 1);
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  while (plot.ariaBusy === "true") await new Promise((next) => setTimeout(next));
  await new Promise((next) => requestAnimationFrame(() => setTimeout(next)));
  return performance.now() - start;
}"""


def _visit(browser: Browser, address: str, slider: str) -> tuple[float, float]:
    """The seconds until the first view is drawn, and a slider's median time in milliseconds."""
    page = browser.new_page()
    start = time.perf_counter()
    page.goto(address)
    page.wait_for_selector("#plot[aria-busy=false] .main-svg", state="attached")
    opened = time.perf_counter() - start
    moves = [page.evaluate(_MOVE, [f"at-{slider}", 1]) for _ in range(11)]
    page.close()
    return opened, statistics.median(moves)


def explorer() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        for name, (grid, view, slider) in CASES.items():
            dataset = vlcnoma.evaluate(trials=1e4, workers=1, **grid)
            page = vlcnoma.explore(dataset, Path(folder, "page.html"))
            visits = [_visit(browser, f"{page.as_uri()}#{view}", slider) for _ in range(3)]
            opened, moved = map(statistics.median, zip(*visits, strict=True))
            size = f"10⁵ points, {page.stat().st_size / 1e6:.0f} MB"
            yield at_most(f"explorer opens, {name}", size, opened, 3, " s")
            yield at_most(f"a slider answers, {name}", size, moved, 100, " ms")


PARTS = {"explorer": explorer}
