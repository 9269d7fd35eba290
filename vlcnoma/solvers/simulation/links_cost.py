"""Rough times of the second question, beyond picking the users, fitted to the benchmark machine."""

from vlcnoma.solvers.protocol import Workload


def slot_seconds(work: Workload) -> float:
    """For symbols of one bit. It leaves out the histogram's nodes, which more slots share."""
    roles, ruled, cells = work.roles, work.power_rule != "fixed", work.scene.cells
    means = 2.0 * ("mean_snr" in work.metrics) * cells + 3.0 * ("ergodic_rate" in work.metrics)
    ber = (2.0 * roles + 0.6 * 4**roles / 2) * ("ber" in work.metrics)
    rule = {"fixed": 0, "max_min": 4 if roles < 3 else 25}.get(work.power_rule, 2)
    each_case = (roles * (1 + rule + means * (1 + cells)) + ber) * (ruled or cells)
    nanoseconds = roles * (4 + 3 * len(work.metrics)) + work.cases * each_case
    return sum(work.designs(name) for name in work.schemes) * nanoseconds * 1e-9
