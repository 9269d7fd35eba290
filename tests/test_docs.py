import re

import pytest
from conftest import ROOT

import vlcnoma


def blocks(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_recipes_run_and_give_what_they_say(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks("docs/recipes.md"):
        exec(block, names)
    assert names["rate"] == pytest.approx(3.43, abs=0.005)
    assert names["winner"].sel(fov_deg=100, snr_db=200) == "one_bit"
    assert names["best"].throughput == pytest.approx(11.06, abs=0.01)
    assert (tmp_path / "curves.csv").stat().st_size > 1000


def test_the_readme_runs():
    names = {}
    exec("\n".join(blocks("README.md")), names)
    assert names["best"].throughput == pytest.approx(11.06, abs=0.005)


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("*/README.md"), *ROOT.glob("docs/*.md")]
    links = [
        (page, link)
        for page in pages
        for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    ]
    assert len(links) > 10
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_citation_has_this_version():
    assert f"\nversion: {vlcnoma.__version__}\n" in (ROOT / "CITATION.cff").read_text()
