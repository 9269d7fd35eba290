"""The exact forms through `vlcnoma.evaluate`, on one core, after compilation."""

import math
import os
import resource
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import vlcnoma
from benchmarks import quad_baseline
from benchmarks.timing import Row, at_least, at_most, fastest
from vlcnoma.solvers.quadrature import concomitant

SNRS = {"snr_db": range(140, 261)}
MAP = dict.fromkeys(["distance_threshold", "angle_threshold"], np.linspace(0, 1, 41))


def _integrate(**keys: Any) -> Any:
    concomitant.forget()
    return vlcnoma.evaluate(solvers="analytic", workers=1, **keys).outage[0, 0]


def _seconds(repeats: int = 3, **keys: Any) -> float:
    return fastest(partial(_integrate, **keys), repeats=repeats)[0]


def against_scipy() -> Iterator[Row]:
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
        own, other = fastest(ours)[0], fastest(theirs, repeats=1 if "mean" in scheme else 3)[0]
        other *= math.prod(map(len, grid.values())) / len(sample)
        apart = np.abs(np.array([outage.sel(p, method="nearest") for p in sample]) - found).max()
        work = f"analytic {'121-SNR curve' if grid is SNRS else '41 × 41 map'}, `{scheme}`"
        measured = f"{own * 1e3:.1f} ms; SciPy {other:.3g} s; {apart:.0e} apart"
        yield at_least(work, measured, other / own, 100)


def mean_angle() -> Iterator[Row]:
    curves = (partial(_integrate, schemes=name, **SNRS) for name in ("mean_angle", "full_csi"))
    own, other = fastest(*curves)
    measured = f"{own * 1e3:.1f} ms; `full_csi` {other * 1e3:.1f} ms"
    yield at_most("exact `mean_angle` curve, against `full_csi`", measured, own / other, 10)

    random, laws = np.random.default_rng(1), {}
    samples = {
        "distance": random.gamma(4, 0.9, 2000).clip(0, 10),
        "mean_angle": random.normal(105, 22, 2000).clip(0, 180),
        "deviation": random.laplace(0, 7, 2000).clip(-60, 60),
    }
    for name, values in samples.items():
        laws |= {f"{name}_law": "measured", f"{name}_samples": values}
    taken = _seconds(schemes="mean_angle", **SNRS, **laws)
    yield at_most("the same with three measured laws", "64 pieces each", taken, 2, " s")


def with_a_heading() -> Iterator[Row]:
    scenes: dict[str, dict[str, Any]] = {
        "`sitting`": {"posture": "sitting"},
        "spread 68°, FOV 180°": {"heading_spread_deg": 68, "fov_deg": 180},
    }
    for label, scene in scenes.items():
        schemes = "full_csi", "distance", "two_bit", "one_bit"
        times = [_seconds(schemes=scheme, **SNRS, **scene) for scheme in schemes]
        each = zip(schemes, times, strict=True)
        measured = "; ".join(f"`{scheme}` {taken * 1e3:.0f} ms" for scheme, taken in each)
        yield at_most(f"quadrature curve, {label}", measured, max(times), 0.5, " s")
    taken = _seconds(schemes="two_bit", posture="sitting", snr_db=160, **MAP)
    yield at_most("quadrature 41 × 41 map, `sitting`", "`two_bit`", taken, 0.5, " s")
    spots = {"weak_distance_m": np.linspace(0, 6, 500), "strong_distance_m": 1}
    taken = _seconds(posture="sitting", **spots, **SNRS)
    yield at_most("quadrature curves at 500 spots, `sitting`", "`placed`", taken, 0.5, " s")


def compiling() -> Iterator[Row]:
    """What an empty cache adds to a new process's first exact answer."""

    def process_seconds(keys: str, cache: str) -> float:
        code = f"import vlcnoma; vlcnoma.evaluate(solvers='analytic', workers=1, {keys})"
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        environment = os.environ | {"VLCNOMA_CACHE": cache}
        subprocess.run(
            [sys.executable, "-c", code], env=environment, check=True, capture_output=True
        )
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    for label, keys in {
        "`full_csi`": "schemes='full_csi'",
        "`mean_angle`, the slowest": "schemes='mean_angle'",
        "`full_csi`, `sitting`": "schemes='full_csi', posture='sitting'",
    }.items():
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = process_seconds(keys, cache), process_seconds(keys, cache)
        measured = f"first process {cold:.1f} s; second {warm:.1f} s"
        yield at_most(f"compiling the exact form of {label}", measured, cold - warm, 4, " s")


def analytic() -> Iterator[Row]:
    for rows in (against_scipy, mean_angle, with_a_heading, compiling):
        yield from rows()


PARTS = {"analytic": analytic}
