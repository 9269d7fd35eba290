"""What the report says, and in which order."""

import html
import re
from dataclasses import replace

import pytest
from conftest import ROOT
from made_up import made_up
from pages import write_made_up_report

from vlcnoma.pipeline.local import solve_study
from vlcnoma.presentation.report.claims import CLAIMS, judge_claims
from vlcnoma.study.resolve import load_study


@pytest.fixture
def report(tmp_path):
    return lambda *given, **keys: write_made_up_report(tmp_path, *given, **keys).read_text()


def words(page):
    return " ".join(html.unescape(re.sub("<.*?>", " ", page, flags=re.S)).split())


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
        *("What was studied", "Main findings", "How to read a figure", "Terms", "Contents"),
        *(
            "The studies behind the main findings",
            "e #1",
            "The source paper&#39;s figures",
            "d",
            "c",
        ),
        *("Against published results", "Published values for rooms"),
        *("Beyond the source paper", "b", "a"),
    ]
    finding, *contents = re.findall(r'href="#(.*?)"', page)
    assert contents == re.findall(r'<h[23] id="(.*?)"', page)[5:]
    assert finding == contents[1]
    assert set(re.findall(r'href="(explore.*?)"', page)) == {"explore/e%20%231.html"}
    assert "505 nW 9 nW Does not hold" in words(page)


def test_the_report_stands_alone(report):
    asked = {"question": "Is <b> good?", "answer": "It gives {throughput snr_db=190 access=oma}."}
    dataset = made_up({"snr_db": [190, 200]}, schemes="two_bit", **asked)
    page = report({"mine": dataset}, figures={"my_figure": "What it shows."})
    opening = words(page[page.index("<body>") : page.index('id="contents"')])
    for short in ("NOMA", "OMA", "SIC", "CSI"):
        assert f"({short})" in opening
    assert opening.index("arXiv:1902.09065") < opening.index("Main findings")
    value = dataset.throughput.sel(solver="analytic", snr_db=190, access="oma").item()
    assert f"Is <b> good? It gives {value:.3f}." in opening
    assert "Two bits say" in opening
    assert "One bit" not in opening
    assert "GRPA" not in opening
    assert "GRPA is gain ratio" in words(report({"a": made_up({"power_rule": "gain_ratio"})}))
    assert re.findall(r"<figcaption>([^<\n]*)", page) == ["What it shows.", "The scene."]
    assert "How OMA shares the slot in this study: equal time." in page


def test_what_could_not_have_failed_is_no_agreement(report):
    def said(**counts):
        return words(report({"a": made_up(schemes="full_csi")}, check=counts))

    some = said(comparisons=1210, agreements=1200, inconclusive=7, same_code=3)
    assert "The solvers agree in 1,200 comparisons" in some
    assert "In 7 comparisons the estimates are so uncertain" in some
    assert "In 3 comparisons nothing is random" in some
    none = said(comparisons=7, inconclusive=7, far_apart=2, far_apart_points=["outage at here"])
    assert not re.search("olvers agree", none)
    assert re.search(
        "At 2 points the two estimates are far apart.*outage at here … and 1 more", none
    )


def test_points_with_few_scheduled_slots_are_counted(report):
    dataset = made_up({"fov_deg": [60, 80, 100, 180]}, schemes="full_csi")
    assert "slots are scheduled. Outage" not in words(report({"a": dataset}))
    dataset["schedule_probability"][0, 0] = [0, 1e-4, 1e-3, 0.5]
    text = words(report({"a": dataset}))
    assert "At 2 of 4 points, fewer than 1% of the slots are scheduled. Outage" in text
    assert "At 1 of 4 points, no slot is scheduled" in text


def test_cases_and_values_by_scheme_are_listed(report):
    cases = {"office": {"height_m": 2.15}, "hall": {"height_m": 4}}
    own = {"distance_threshold": {"two_bit": 0.34}}
    text = words(report({"a": made_up(own, schemes=["two_bit", "one_bit"], cases=cases)}))
    assert "height_m 2.15 for office; 4 for hall" in text
    assert "distance_threshold 0.34 for two_bit; otherwise 0.1" in text


def test_an_own_metric_is_answered_and_its_source_is_shown_as_text(report):
    def margin(slots):
        return slots.snr[:, 0] * ("<b>" == "{{ 7 * 7 }}")

    figures = [{"variable": "margin"}]
    dataset = made_up({"snr_db": [190, 200]}, schemes="full_csi", metrics=[margin], figures=figures)
    page = report({"a": dataset})
    assert "<b>" not in page
    assert 'return slots.snr[:, 0] * ("<b>" == "{{ 7 * 7 }}")' in words(page)
    assert "How does the margin depend on" in words(page)
    assert "the check cannot see a fault in those" in page


def test_what_is_missing_or_infeasible_is_said_plainly(report):
    goal = {"over": {"angle_threshold": [0, 1]}, "max_outage": 0.01}
    some = made_up({"led_power_w": [1, 2]}, schemes="two_bit", optimize=goal, title="<i>")
    some["feasible"][:, 0] = False
    page = report({"some": some, "none": some.assign(feasible=some.feasible & False)}, {"x": "<b>"})
    text = words(page)
    assert (
        "No feasible design at 1 of 2 points. The figures have gaps there. Two bits, LED power 1 W"
        in text
    )
    assert "At no point does a design meet the constraints" in text
    assert "x : <b>" in text
    assert "<i>" not in page
    assert "max_outage_weak 0.01" in text
    assert "bandwidth_mhz 20" in text
    assert not re.search("snr_db|room_length_m|temperature_k|None|Beyond the source", text)
    assert "No study has current results" in report({}, {"x": "It failed."})


@pytest.mark.slow
def test_the_papers_claims():
    datasets = {}
    for name in {claim.study for claim in CLAIMS}:
        study = load_study(ROOT / "config/studies" / f"{name}.yaml", trials=200_000)[0]
        if "snr_db" in study.swept:
            study = replace(study, parameters=study.parameters | {"snr_db": [170.0, 185.0, 260.0]})
        datasets[name] = solve_study(study)
    outcomes = {claim.says: (value, holds) for claim, value, holds in judge_claims(datasets)}
    assert len(outcomes) == len(CLAIMS)
    loss, holds = outcomes["Distance feedback loses up to 8 bit/s/Hz to full CSI"]
    assert holds
    assert list(map(float, loss.split(" / "))) == pytest.approx([7.84, 4.15], abs=0.03)
    assert not outcomes["The same in throughput, which the paper does not compute"][1]
    # A user's study that only shares the name is not judged.
    other = replace(study, parameters=study.parameters | {"height_m": 3.0}, trials=10)
    assert list(judge_claims({name: solve_study(other)})) == []
