"""The quantities of picked users whose slots have weights, as the cubature brings them.

Arrays are those of an `Answer`, without its axis of designs. A case's sums do not depend on the
other cases, to the last bit.
"""

import zlib
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays
from vlcnoma.model.question import Links
from vlcnoma.solvers.plain.case import list_cases
from vlcnoma.solvers.plain.decoding import flat_index, rising_order
from vlcnoma.solvers.plain.light import Picks
from vlcnoma.solvers.plain.metrics import Quantity, list_quantities
from vlcnoma.solvers.plain.one_user import needs_one_user, one_user_values
from vlcnoma.solvers.plain.roles import Scheduled, is_sorted


def per_slot(links: Links, picks: Picks) -> Arrays:
    """The arrays of `weighted_sums` for each slot, along a last axis."""
    return _reduced(links, picks, lambda values: values, links.accesses)


def weighted_sums(links: Links, picks: Picks, weights: NDArray) -> Arrays:
    """Σ weight·value over scheduled slots: the metrics, and the outages under rules."""
    return _reduced(links, picks, lambda values: _weighed(values, weights), links.ruled_accesses)


def weighted_alone(links: Links, role: int, picks: Picks, weights: NDArray) -> Arrays:
    """`rate_alone` by [case], over slots in which the one user of `picks` is served alone."""
    light = picks.linear().map(lambda each: each[0])
    parts = one_user_values(links, [Quantity("rate_alone")], role, light)
    return {"rate_alone": np.concatenate([_weighed(values, weights) for *_, values in parts])}


def _weighed(values: NDArray, weights: NDArray) -> NDArray:
    """In a library's product of a matrix and a vector, a row's rounding depends on the others."""
    return np.multiply(values, weights, order="C").sum(axis=-1)


def _reduced(
    links: Links, picks: Picks, reduce: Callable[[NDArray], NDArray], outages: tuple[str, ...]
) -> Arrays:
    """`reduce` takes values with the slots along their last axis."""
    light, (cases, roles) = picks.linear(), links.messages.target_rate.shape
    quantities = [each for each in list_quantities(links, outages) if each.name != "rate_alone"]
    last = reduce(np.zeros(light.gain.shape[1])).shape
    found = {
        each.name: np.zeros((cases, *[len(links.accesses)] * bool(each.access), roles, *last))
        for each in [Quantity("outage", "noma"), *quantities]
    }
    for rising in (False, True):
        # With interference the users' order depends on the case, so sorting needs them together.
        alone = [
            each
            for each in quantities
            if needs_one_user(links, each) and is_sorted(each, False) == rising
            if not (rising and light.interference is not None)
        ]
        own = light
        if rising and alone:
            own = light.map(lambda each: each.take(flat_index(rising_order(light.gain))))
        for role in range(roles):
            user = own.map(lambda each, k=role: each[k])  # type: ignore[misc]
            for quantity, some, values in one_user_values(links, alone, role, user):
                found[quantity.name][*quantity.place(links, some), role] = reduce(values)
        quantities = [each for each in quantities if each not in alone]
    users = Scheduled(light, seed=(zlib.crc32(light.gain[:, :64].tobytes()),))
    for case in list_cases(links) if quantities else ():
        fields = users.under(case)
        for quantity in quantities:
            own_fields = fields(quantity.access, is_sorted(quantity, links.ruled(quantity.access)))
            values = quantity.value(own_fields, case, users.seed)
            found[quantity.name][quantity.place(links, case.index)] = reduce(values.T)
    users.release()
    return found | {"outage": found["outage"].swapaxes(1, 2)}
