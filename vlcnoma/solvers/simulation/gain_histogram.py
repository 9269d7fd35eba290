"""A histogram of one role's gains that stands in for its slots, so that more cases cost nothing.

A slot's weight is split between the two nodes around its gain. The nodes are the floats with 10
bits after the point, so they lie at most δ = 2⁻¹⁰ apart, relatively. That interpolates a quantity
f(g) linearly, with an error of at most δ²/8·g²·|f″|:

    mean SNR and rates   3e-7 of the value
    a BER                1e-5 of it at 1e-3, and 5e-4 of it at 1e-15
"""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Links
from vlcnoma.solvers.plain.light import Light
from vlcnoma.solvers.plain.metrics import Quantity
from vlcnoma.solvers.plain.one_user import one_user_values
from vlcnoma.solvers.plain.roles import is_sorted
from vlcnoma.solvers.simulation.sums import Totals, add_values

_BELOW_NODE = 52 - 10  # A float's bits below those that number its node.
_PART_BITS = 12  # A slot is split in steps of 2⁻¹², so that the weights are whole numbers.


def _nodes(gain: NDArray) -> tuple[NDArray, NDArray]:
    """The gains at the nodes that have weight, and those weights."""
    whole, lit = 1 << _PART_BITS, gain[gain > 0]
    place = ((lit.view(np.int64) >> (_BELOW_NODE - _PART_BITS - 1)) + 1) >> 1
    first = int(place.min(initial=np.iinfo(np.int64).max)) >> _PART_BITS
    node = (place >> _PART_BITS) - first
    upper = np.bincount(node, place & (whole - 1)).astype(np.int64)
    weights = np.append(np.bincount(node) * whole - upper, 0) + np.append(0, upper)
    used = np.flatnonzero(weights)
    gains = np.append(0.0, ((used + first) << _BELOW_NODE).view(float))
    weights = np.append((len(gain) - len(lit)) * whole, weights[used])
    return gains[weights > 0], weights[weights > 0]


def add_by_histogram(
    totals: Totals,
    design: int,
    links: Links,
    quantities: list[Quantity],
    together: NDArray,
    alone: NDArray,
) -> None:
    """`together` has the scheduled slots' gains by [role, slot], as picked.

    `alone` has every slot's gain of the user who is served alone, and 0 where there is none.
    """
    roles, fallback = len(together), [each for each in quantities if each.name == "rate_alone"]
    picked = [each for each in quantities if not (is_sorted(each, False) or each in fallback)]
    ranked = [each for each in quantities if is_sorted(each, False)]
    jobs = [(picked, role, together[role]) for role in range(roles)] + [(fallback, 0, alone)]
    if ranked:
        rising = (together.min(0), together.max(0)) if roles == 2 else np.sort(together, axis=0)
        jobs += [(ranked, role, rising[role]) for role in range(roles)]
    for own, role, gain in jobs:
        users = () if own is fallback else (roles,)
        arrays = {each: totals.array(each.name, 2 + bool(each.access), users) for each in own}
        if not (own and len(gain)):
            continue
        nodes, weights = _nodes(gain)
        for quantity, cases, values in one_user_values(links, own, role, Light(nodes)):
            at = design, *quantity.place(links, cases), *(role,) * len(users)
            words = arrays[quantity]["words"][at].copy()
            add_values(words, values, weights, len(gain))
            arrays[quantity]["words"][at] = words
