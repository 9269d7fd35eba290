"""What the report says, and in which order."""

import json
import re
from dataclasses import replace

import pytest
from conftest import ROOT
from made_up import made_up

from vlcnoma.pipeline.local import solve_study
from vlcnoma.presentation.report.claims import CLAIMS, judge_claims
from vlcnoma.presentation.report.page import write_report
from vlcnoma.study.resolve import load_study

UNCOMPARED = {"comparisons": 0, "disagreements": 0, "points": [], "sparse": 0}


@pytest.fixture
def report(tmp_path):
    def put(name, content):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(json.dumps(content))

    def report(datasets, notes=None, files=()):
        for name, dataset in datasets.items():
            dataset.to_netcdf(tmp_path / f"{name}.nc")
            put(f"checks/{name}.json", UNCOMPARED)
            put(f"figures/{name}/figures.json", {})
        for name in files:
            put(name, files[name])
        stored = {tmp_path / f"{name}.nc": [] for name in datasets}
        write_report(tmp_path / "report.html", stored, notes)
        return (tmp_path / "report.html").read_text()

    return report


def test_findings_come_first_then_the_paper_then_the_rest(report):
    places = {
        "a": None,
        "b": {"part": "beyond", "order": 5},
        "c": {"part": "paper", "order": 10},
        "d": {"part": "paper", "order": 9},
        "e #1": {"part": "findings"},
    }
    row = {"source": "Barry", "setting": "A", "published": "505 nW", "here": "9 nW", "holds": False}
    page = report(
        {name: made_up(solvers="analytic", report=at) for name, at in places.items()},
        files={"explore/e #1.html": "", "checks/rooms/published.json": [row]},
    )
    assert re.findall(r"<h[23] .*?>(.*?)</h", page) == [
        *("What was found", "e #1", "The paper&#39;s figures", "d", "c"),
        *("Against published results", "Published values for rooms", "Beyond the paper", "b", "a"),
    ]
    assert re.findall(r'href="#(.*?)"', page) == re.findall(r'<h[23] id="(.*?)"', page)
    assert set(re.findall(r'href="(explore.*?)"', page)) == {"explore/e%20%231.html"}
    assert re.search(r"505 nW</td>\s*<td>9 nW</td><td>.*Does not hold", page)


def test_what_is_missing_or_infeasible_is_said_plainly(report):
    goal = {"over": {"angle_threshold": [0, 1]}, "max_outage": 0.01}
    some = made_up({"led_power_w": [1, 2]}, schemes="two_bit", optimize=goal, title="<i>")
    some["feasible"][:, 0] = False
    page = report({"some": some, "none": some.assign(feasible=some.feasible & False)}, {"x": "<b>"})
    text = " ".join(re.sub("<.*?>", " ", page).split())
    assert (
        "No feasible design at 1 of 2 points. The figures have gaps there. Two bits, LED power 1 W"
        in text
    )
    assert "At no point does a design meet the constraints" in text
    assert "x : &lt;b&gt;" in text
    assert "<i>" not in page
    assert "max_outage_weak 0.01" in text
    assert "bandwidth_mhz 20" in text
    assert not re.search("snr_db|room_length_m|temperature_k|None|Beyond the paper", text)
    assert "No study has current results" in report({}, {"x": "It failed."})


def test_the_papers_claims():
    datasets = {}
    for name in {claim.study for claim in CLAIMS}:
        study = load_study(ROOT / "config/studies" / f"{name}.yaml", trials=200_000)[0]
        if "snr_db" in study.swept:
            study = replace(study, parameters=study.parameters | {"snr_db": [170.0, 185.0, 260.0]})
        datasets[name] = solve_study(study)
    outcomes = {claim.says: (value, holds) for claim, value, holds in judge_claims(datasets)}
    assert len(outcomes) == len(CLAIMS)
    loss, holds = outcomes["distance loses up to 8 to full_csi"]
    assert holds
    assert list(map(float, loss.split(" / "))) == pytest.approx([7.84, 4.15], abs=0.03)
    assert not outcomes["The same in throughput, which the paper does not compute"][1]
    # A user's study that only shares the name is not judged.
    other = replace(study, parameters=study.parameters | {"height_m": 3.0}, trials=10)
    assert list(judge_claims({name: solve_study(other)})) == []
