"""The exact forms through `vlcnoma.evaluate`, on one core, after compilation."""

import math
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import vlcnoma
from benchmarks import quad_baseline
from benchmarks.timing import Row, at_least, fastest
from vlcnoma.solvers.quadrature import concomitant

SNRS = {"snr_db": range(140, 261)}
MAP = dict.fromkeys(["distance_threshold", "angle_threshold"], np.linspace(0, 1, 41))


def _integrate(**keys: Any) -> Any:
    concomitant.forget()
    return vlcnoma.evaluate(solvers="analytic", workers=1, **keys).outage[0, 0]


def analytic() -> Iterator[Row]:
    half, cuts = math.radians(50), MAP["angle_threshold"]
    curve = [{"snr_db": snr} for snr in range(140, 261, 6)]
    cells = [dict(zip(MAP, cuts[[i, 17 * i % 39 + 1]], strict=True)) for i in range(2, 40, 3)]
    with warnings.catch_warnings(action="ignore"):
        quad_baseline.rank_weights(half)  # A set-up that the baseline is not charged for.
    cases: list[tuple[str, dict[str, Any], list[Any], Any]] = [
        ("full_csi", SNRS, curve, partial(quad_baseline.full_csi, half_fov=half)),
        ("mean_angle", SNRS, curve[1::4], partial(quad_baseline.mean_angle, half_fov=half)),
        ("two_bit", MAP, cells, partial(quad_baseline.group, on_mean=False)),
        ("two_bit_mean", MAP, cells[::3], partial(quad_baseline.group, on_mean=True)),
    ]
    for scheme, grid, sample, baseline in cases:
        ours, found = partial(_integrate, schemes=scheme, **grid), []

        def theirs(sample: Any = sample, baseline: Any = baseline, found: Any = found) -> None:
            quad_baseline.forget()
            with warnings.catch_warnings(action="ignore"):
                found[:] = [baseline(*point.values()) for point in sample]

        outage = ours()
        own, other = fastest(ours)[0], fastest(theirs, repeats=2)[0]
        other *= math.prod(map(len, grid.values())) / len(sample)
        apart = np.abs(np.array([outage.sel(p, method="nearest") for p in sample]) - found).max()
        work = f"analytic {'121-SNR curve' if grid is SNRS else '41 × 41 map'}, `{scheme}`"
        measured = f"{own * 1e3:.1f} ms; SciPy {other:.3g} s; {apart:.0e} apart"
        yield at_least(work, measured, other / own, 100)


PARTS = {"analytic": analytic}
