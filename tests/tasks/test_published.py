import json

import pytest

from vlcnoma.tasks.published import published_values


def test_both_papers_are_reproduced():
    rows = json.loads(json.dumps(published_values()))
    here = [float(row["here"].split()[0].replace("−", "-").replace(",", "")) for row in rows]
    assert here[:2] == pytest.approx([-2.87, 4.10], abs=0.011)
    assert here[2:] == pytest.approx([1232, 505, 430, 258, 2965], rel=0.005)
    assert [row["holds"] for row in rows] == [True] * 7
