"""The optimiser, on one core, after compilation."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import vlcnoma
from benchmarks.timing import Row, at_most, fastest

GROUPS = ["two_bit", "two_bit_mean", "one_bit"]
MAP = dict.fromkeys(["distance_threshold", "angle_threshold"], np.linspace(0, 1, 41))


def optimisation() -> Iterator[Row]:
    for scheme in GROUPS[:2]:
        work = partial(
            vlcnoma.optimize, dict.fromkeys(MAP, (0, 1)), schemes=scheme, fov_deg=180, workers=1
        )
        yield at_most(f"best threshold pair, `{scheme}`", "one point", *fastest(work), 1, " s")


PARTS = {"optimize": optimisation}
