"""`served: all` in a study, and the role that once had that name."""

import pytest

from vlcnoma import StudyError
from vlcnoma.study.layout import dimensions
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve

ROOM = {"room_length_m": 4, "room_width_m": 4}


@pytest.mark.parametrize(
    ("keys", "users"),
    [
        ({"parameters": {"users": [2, 4]}}, [1, 2, 3, 4]),
        ({"cases": {"a": {"users": 3}, "b": {"users": 2}}}, [1, 2, 3]),
        ({"parameters": ROOM | {"user_positions_m": [[1, 1], [2, 2]]}}, [1, 2]),
        ({"optimize": {"over": {"users": [1, 3]}}}, [1, 2, 3]),
    ],
)
def test_the_user_axis_runs_to_the_largest_k(keys, users):
    study = resolve({"served": "all"} | keys, Problems())
    assert (study.served, study.schemes) == ([], ["full_csi"])
    assert dimensions(study)["user"] == users


@pytest.mark.parametrize(
    "keys", [{"served": ["all"]}, {"served": "all", "parameters": {"all_rank": 3}}]
)
def test_all_can_still_be_a_role(keys):
    assert dimensions(resolve(keys, Problems()))["user"] == ["all"]


@pytest.mark.parametrize("count", [4, "4"])
def test_a_number_of_users_is_pointed_to_served_all(count):
    with pytest.raises(StudyError, match="write served: all and users: 4"):
        resolve({"served": count}, Problems())
