"""Cases, values by scheme and `one_at_a_time` give the numbers of the ordinary studies."""

import numpy as np
import pytest

from vlcnoma import StudyError, evaluate, optimize
from vlcnoma.pipeline.planner import Planner
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve

SMALL = {"trials": 2000, "snr_db": [190, 210], "workers": 1}
CASES = {"office": {"height_m": 2.15, "users": 8, "strong_rank": -1}, "Hall 2": {"fov_deg": 140}}


def assert_same_numbers(found, expected):
    for name, values in expected.data_vars.items():
        np.testing.assert_array_equal(found[name].transpose(*values.dims), values, name)


def warnings_of(**keys):
    problems = Problems()
    resolve(keys, problems)
    return problems.warnings


def test_each_case_and_scheme_has_the_numbers_of_its_own_study():
    schemes, own = ["full_csi", "two_bit", "distance"], {"two_bit": 0.34}
    found = evaluate(schemes=schemes, cases=CASES, distance_threshold=own, **SMALL)
    assert found.outage.dims == ("solver", "scheme", "access", "user", "case", "snr_db")
    assert found.users.values.tolist() == [8, 20]
    assert found.distance_threshold.values.tolist() == [0.1, 0.34, 0.1]
    for case, values in CASES.items():
        alone = evaluate(schemes=schemes, distance_threshold=0.34, **values, **SMALL)
        assert_same_numbers(found.sel(case=case), alone)


def test_a_case_replaces_a_value_by_scheme_and_another_way_to_say_it():
    cases = {"a": None, "b": {"fov_half_angle_deg": 30}}
    keys = {"schemes": ["full_csi", "distance"], "solvers": "analytic", "cases": cases}
    found = evaluate(fov_deg={"distance": 120}, **keys)
    np.testing.assert_array_equal(found.fov_deg, [[100, np.nan], [120, np.nan]])
    assert_same_numbers(found.sel(case="b"), evaluate(**keys | {"cases": None}, fov_deg=60))


def test_one_at_a_time_names_its_cases():
    moved = {
        "fov_deg": "80:40:120",
        "users": [15],
        "deviation_deg": 10,
        "rate_formula": ["shannon"],
    }
    found = evaluate(schemes="full_csi", solvers="analytic", one_at_a_time=moved)
    assert found.case.values.tolist() == [
        *("base", "fov_deg=80", "fov_deg=120", "users=15"),
        *("deviation_deg=10", "rate_formula=shannon"),
    ]
    assert found.mean_angle_min_deg.values.tolist() == [25, 25, 25, 25, 10, 25]
    alone = evaluate(schemes="full_csi", solvers="analytic", users=15)
    assert_same_numbers(found.sel(case="users=15"), alone)


def test_distributions_are_padded_to_the_largest_case():
    keys = {"schemes": "full_csi", "solvers": "analytic", "distributions": True}
    found = evaluate(cases={"few": {"users": 12}, "many": {"users": 25}}, **keys).in_view_pmf
    assert found.sizes["users_in_view"] == 26
    np.testing.assert_array_equal(
        found.sel(case="few")[..., :13], evaluate(users=12, **keys).in_view_pmf
    )


def test_each_case_is_optimised_by_itself():
    over, keys = {"strong_power_share": (0, 1)}, {"schemes": "full_csi"}
    found = optimize(over, cases={"a": {}, "b": {"snr_db": 180}}, **keys)
    assert_same_numbers(found.sel(case="b"), optimize(over, snr_db=180, **keys))


def test_a_new_case_needs_only_its_own_chunks_and_shares_them():
    def study(**keys):
        return resolve({"schemes": ["full_csi"], **keys}, Problems())

    stored = Planner([], 10).plan(study(cases=CASES))
    more = Planner(stored, 10).plan(study(cases={"new": {"users": 30}} | CASES))
    new = [chunk for chunk in more if chunk.name not in {each.name for each in stored}]
    assert new
    assert all(chunk.grid["users"] == [30] for chunk in new)
    alone = Planner([], 10).plan(study(parameters=CASES["office"]))
    assert {chunk.name for chunk in alone} < {chunk.name for chunk in stored}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"snr_db": [1, 2], "cases": {"a": {"snr_db": 3}}}, "cases.a.snr_db: is swept"),
        ({"snr_db": [1, 2], "cases": {"a": {"led_power_w": 3}}}, "led_power_w: stands for snr_db"),
        ({"users": [20, 30], "one_at_a_time": {"users": [40]}}, "one_at_a_time.users: is swept"),
        ({"cases": {"a": {"users": [20, 30]}}}, "cases.a.users: a case gives a single value"),
        ({"cases": {"a": {"userz": 3}}}, "cases.a.userz: unknown key"),
        ({"cases": {"a": {}, "b": {"users": 3}}}, "need 10 users"),
        ({"cases": {1: {}, "1": {}}}, "two cases have the name"),
        ({"cases": {"a": 3}}, "cases.a: must hold parameters"),
        ({"cases": {}}, "has 0 cases"),
        ({"cases": {"a": {}}, "one_at_a_time": {"users": 30}}, "cannot be combined"),
        ({"one_at_a_time": {"fov_deg": [80, 200]}}, "one_at_a_time.fov_deg: 200"),
        ({"schemes": "two_bit", "users": {"one_bit": 9}}, "users.one_bit: is not among the study"),
        ({"users": {"two_bt": 30}}, "users.two_bt: is not among the study's schemes"),
        ({"users": {"two_bit": [20, 30]}}, "a scheme gives a single value"),
    ],
)
def test_bad_set_ups_are_refused(keys, message):
    with pytest.raises(StudyError, match=message):
        evaluate(**keys)


def test_a_parameter_is_idle_only_if_no_set_up_reads_it():
    parameters = {"angle_threshold": 0.2, "users": {"two_bit": 30}}
    assert not warnings_of(schemes=["two_bit", "full_csi"], parameters=parameters)
    (warning,) = warnings_of(parameters={"angle_threshold": {"full_csi": 0.2}})
    assert warning.startswith("angle_threshold.full_csi: has no effect")
