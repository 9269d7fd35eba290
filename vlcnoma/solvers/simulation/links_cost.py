"""Rough times of the second question, beyond picking the users, fitted to the benchmark machine."""

import itertools

from vlcnoma.solvers.protocol import Workload


def slot_seconds(work: Workload) -> float:
    """It leaves out the nodes of the histograms, whose number does not grow with the slots."""
    roles, cells = work.roles, work.scene.cells
    bits = work.bits or (1,) * roles
    nanoseconds = 0.0
    if cells or work.power_rule != "fixed":
        rule = {"fixed": 0, "max_min": 1 if roles < 3 else 8}.get(work.power_rule, 1)
        means = 3 * cells * ("mean_snr" in work.metrics) + ("ergodic_rate" in work.metrics)
        nanoseconds = roles * (1 + rule + means) * (1 + cells)
        if "ber" in work.metrics:
            steps = sum(2 ** sum(bits) * 2**upto for upto in itertools.accumulate(bits)) / 2
            nanoseconds += 0.5 * (steps + cells * sum(2 ** (roles * each) for each in bits))
    nanoseconds = roles * (4 + 3 * len(work.metrics)) + work.cases * nanoseconds
    return sum(work.designs(name) for name in work.schemes) * nanoseconds * 1e-9
