"""Which splits keep the superposed constellations apart."""

import link_oracle as oracle
import numpy as np
import pytest

from vlcnoma.model.constellation import find_overlap, overlaps


@pytest.mark.parametrize(
    ("bits", "largest"), [((1, 1), 1 / 2), ((2, 1), 1 / 6), ((1, 2), 5 / 14), ((2, 2), 1 / 10)]
)
def test_the_largest_share_of_a_pair(bits, largest):
    assert find_overlap([1 - 0.999 * largest, 0.999 * largest], bits) is None
    for share in (largest, 0.8):
        found = find_overlap([1 - share, share], bits)
        assert (found.role, found.largest_share) == (1, pytest.approx(largest))


def test_overlap_is_an_error_floor_and_the_cure_removes_it():
    bits, cured = (1, 2, 1), 0
    assert find_overlap([1.0], [3]) is None
    for split in np.random.default_rng(0).dirichlet([6, 2, 0.5], 40):
        floor = max(oracle.ber(split, bits, role, 1e14) for role in range(3)) > 0
        found = find_overlap(split, bits)
        assert floor == overlaps(split, bits) == (found is not None)
        if found and found.largest_share:
            for factor in (0.999, 1.001):
                split[found.role] = factor * found.largest_share
                split[0] = 1 - split[1:].sum()
                assert overlaps(split, bits) == (factor > 1)
            cured += 1
    assert cured > 10
