import re

import numpy as np
import pytest
from conftest import ROOT, assert_solvers_agree

import vlcnoma
from vlcnoma.presentation.figures.render import render
from vlcnoma.study.resolve import load_study


def blocks(page, language="python"):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_recipes_run_and_give_what_they_say(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks("docs/how-to/analyse.md"):
        exec(block, names)
    assert names["rate"] == pytest.approx(3.43, abs=0.005)
    assert names["winner"].sel(fov_deg=100, snr_db=200) == "one_bit"
    assert names["best"].throughput == pytest.approx(11.06, abs=0.01)
    assert (tmp_path / "curves.csv").stat().st_size > 1000


def test_the_readme_runs():
    names = {}
    exec("\n".join(blocks("README.md")), names)
    assert names["best"].throughput == pytest.approx(11.06, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", ["cubature", "figures", "model", "optimise", "rare-events", "rooms", "simulation"]
)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = [
        block
        for block in blocks(next(ROOT.glob(f"docs/*/{page}.md")))
        if "vlcnoma." in block or "ds" in block
    ]
    assert examples
    exec("\n".join(examples), {"vlcnoma": vlcnoma})


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("*/README.md"), *ROOT.glob("docs/**/*.md")]
    links = [
        (page.parent / file if file else page, anchor)
        for page in pages
        for file, anchor in re.findall(r'(?:\]\(|src=")([^)#:"]*)#?([^):"]*)[)"]', page.read_text())
    ]
    assert len(links) > 10
    assert [file for file, _ in links if not file.exists()] == []
    assert [
        (file, anchor) for file, anchor in links if anchor and anchor not in anchors(file)
    ] == []


def test_the_citation_has_this_version():
    assert f"\nversion: {vlcnoma.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_a_paper_s_set_up_gives_its_figures(tmp_path, caplog):
    (text,) = blocks("docs/how-to/enter-a-paper.md", "yaml")
    (tmp_path / "paper.yaml").write_text(text)
    found = vlcnoma.evaluate(tmp_path / "paper.yaml")
    assert caplog.text == ""
    assert_solvers_agree(found)
    render(found, tmp_path / "figures")
    assert {path.name for path in tmp_path.glob("figures/*.png")} == {
        "ber.png",
        "ergodic_sum_rate.png",
    }
    # Under OMA at 1 W, each user has a third of the slot at its own s = (R·P·h)²/(N₀·B).
    room = {"room_length_m": 5, "room_width_m": 5, "led_columns": 2, "led_rows": 2}
    optics = {"height_m": 2.15, "fov_half_angle_deg": 70, "concentrator_index": 1.5}
    h = vlcnoma.room_gain([0.2, 0.5, 3.5], [0.2, 2.5, 3.5], **room, **optics).sum(axis=-1)
    rate = found.ergodic_sum_rate.sel(access="oma", led_power_w=1)
    np.testing.assert_allclose(rate, np.log2(1 + (0.53 * h) ** 2 / 2e-14).mean(), rtol=1e-4)


def test_the_shipped_studies_and_examples_raise_no_warning():
    files = [*ROOT.glob("config/studies/*.yaml"), *ROOT.glob("examples/*.yaml")]
    assert len(files) > 20
    assert [warning for file in files for warning in load_study(file)[1]] == []
