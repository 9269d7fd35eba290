"""The optimiser, on one core, after compilation."""

from collections.abc import Iterator
from functools import partial

import vlcnoma
from benchmarks.timing import Row, at_most, fastest
from vlcnoma.files import BUNDLE
from vlcnoma.pipeline.local import estimate_seconds, solve_study
from vlcnoma.study.resolve import load_study

THRESHOLDS = dict.fromkeys(["distance_threshold", "angle_threshold"], (0, 1))


def optimisation() -> Iterator[Row]:
    for scheme in ("two_bit", "two_bit_mean"):
        work = partial(vlcnoma.optimize, THRESHOLDS, schemes=scheme, fov_deg=180, workers=1)
        yield at_most(f"best threshold pair, `{scheme}`", "one point", *fastest(work), 1, " s")
    study = load_study(BUNDLE / "examples/laplace_tilt.yaml")[0]
    (taken,), expected = fastest(partial(solve_study, study), repeats=2), estimate_seconds(study)
    measured = f"expected {expected:.2f} s; took {taken:.2f} s"
    off = max(taken / expected, expected / taken)
    yield at_most("error of the time expected for a Laplace optimisation", measured, off, 3)


PARTS = {"optimize": optimisation}
