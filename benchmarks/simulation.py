"""The simulation through `vlcnoma.evaluate`, on one core, after compilation."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import vlcnoma
from benchmarks import numpy_baseline, numpy_rooms
from benchmarks.timing import Row, at_least, at_most, fastest
from vlcnoma.datasets.agreement import compare
from vlcnoma.model.parameters import parameters
from vlcnoma.model.question import silent
from vlcnoma.model.scene import Distribution, lambertian_order, scene_at

RANKED = ["full_csi", "mean_angle", "distance"]
GROUPS = ["two_bit", "two_bit_mean", "one_bit"]
FAMILIES = {"ranked": RANKED, "group": GROUPS}
SNRS = {"snr_db": range(140, 261)}
MAP = dict.fromkeys(["distance_threshold", "angle_threshold"], np.linspace(0, 1, 41))
NOISE = {"distance_noise_m": 0.05, "angle_noise_deg": 2.5}
ROOM = {"room_length_m": 5, "room_width_m": 5, "led_columns": 2, "led_rows": 2}
WALLS = {"wall_reflectivity": 0.8, "ceiling_reflectivity": 0.8, "floor_reflectivity": 0.3}
SITTING = {"posture": "sitting", "snr_db": numpy_rooms.ROOM_SNR_DB}
BODY = {"body_radius_m": 0.15, "distance_max_m": 3}
TRIALS, NUMPY_SLOTS = 4 * 10**6, 40 * numpy_baseline.BATCH
simulate = partial(vlcnoma.evaluate, solvers="simulation", trials=10**6, workers=1)


class Variant(NamedTuple):
    label: str
    keys: dict[str, Any]
    numpy: Callable[[int, bool], Any]
    words: int  # The random numbers that a user needs.
    target: int


def _variants(family: str) -> list[Variant]:
    from vlcnoma.solvers.reflections.table import table_for

    defaults = {name: each.default for name, each in parameters().items()}
    table = table_for(scene_at(defaults | ROOM | WALLS | {"bounces": np.inf}).lighting, silent)
    plane, room = numpy_baseline.simulate, numpy_rooms.in_room
    sitting = SITTING | (
        {"distance_threshold": 0.3, "angle_threshold": 0.8} if family == "group" else {}
    )
    body = sitting | BODY | {"snr_db": numpy_rooms.BODY_SNR_DB}
    beam = partial(plane, order=lambertian_order(45))
    return [
        Variant("", {}, plane, 3, 25 if family == "group" else 20),
        Variant(", noisy feedback", NOISE, partial(plane, noisy=True), 5, 20),
        Variant(", 45° beam", {"led_half_angle_deg": 45}, beam, 3, 10),
        Variant(", `sitting` with a body", body, numpy_rooms.with_body, 3, 25),
        Variant(", four LEDs", sitting | ROOM, room, 4, 25),
        Variant(", reflections", sitting | ROOM | WALLS, partial(room, table=table), 4, 25),
    ]


def _random_numbers(words: int) -> Callable[[], None]:
    """The generator alone: so many uniform draws for each of 20 users, in TRIALS slots."""
    from vlcnoma.solvers.engine.program import Program
    from vlcnoma.solvers.simulation import draw, random

    program, uniform = Program(), draw.sampler(Distribution("uniform", 0, 1), 0.0, 1.0)
    draw.draw(program, random.stream(program, 1, random.USERS), [uniform] * words, 20)
    return partial(program.run, range(TRIALS), silent)


def simulation() -> Iterator[Row]:
    for family, schemes in FAMILIES.items():
        times = {}
        for label, keys, baseline, words, target in _variants(family):
            ours = partial(simulate, schemes=schemes, trials=TRIALS, **keys)
            theirs = partial(baseline, NUMPY_SLOTS, family == "ranked")
            np.testing.assert_allclose(ours().outage[0, :, 0], theirs(), atol=0.015)
            seconds = fastest(ours, theirs, _random_numbers(words), repeats=5)
            own, other, least = np.array(seconds) / [TRIALS, NUMPY_SLOTS, TRIALS] * 1e9
            measured = (
                f"{own:.0f} ns a slot, {own / least:.1f} times its random numbers alone; "
                f"NumPy {other:,.0f} ns"
            )
            times[label] = own
            yield at_least(f"three {family} schemes{label}", measured, other / own, target)
        lit, dark = times[", reflections"], times[", four LEDs"]
        measured = f"{lit:.0f} ns a slot; without {dark:.0f} ns"
        yield at_most(f"what reflections cost, {family} schemes", measured, lit / dark, 3)


def sweeps() -> Iterator[Row]:
    for family, schemes in FAMILIES.items():
        one = partial(simulate, schemes=schemes)
        many, single = fastest(partial(one, **SNRS), one, repeats=5)
        measured = f"{many:.3f} s; one SNR {single:.3f} s"
        yield at_most(f"121 SNRs, {family} schemes", measured, many / single, 1.5)
    one = partial(simulate, posture="sitting", **BODY)
    budget = {
        "led_power_w": np.geomspace(0.01, 100, 121),
        "bandwidth_mhz": np.geomspace(1, 1000, 121),
        "noise_density_a2_hz": np.geomspace(1e-24, 1e-18, 121),
        "filter_gain": np.linspace(0.01, 1, 121),
    }
    works = [partial(one, **{"led_power_w": 1} | {key: budget[key]}) for key in budget]
    by_snr, *others = fastest(partial(one, **SNRS), *works, repeats=3)
    for key, seconds in zip(budget, others, strict=True):
        measured = f"{seconds:.3f} s; 121 SNRs {by_snr:.3f} s"
        yield at_most(f"121 values of `{key}`", measured, seconds / by_snr, 1.2)
    for label, schemes in (("group schemes", GROUPS), ("`two_bit`", GROUPS[:1])):
        one = partial(simulate, schemes=schemes)
        many, single = fastest(partial(one, **MAP), one, repeats=2)
        measured = f"{many:.2f} s; one pair {single:.3f} s"
        yield at_most(f"41 × 41 map, {label}", measured, many / single, 100)
    for mode in ("joint", "cells"):
        one = partial(simulate, trials=5 * 10**5, led_mode=mode, **SITTING)
        grids = [partial(one, **ROOM | {"led_columns": n, "led_rows": n}) for n in (2, 4, 8)]
        four, sixteen, most = fastest(*grids, repeats=2)
        measured = f"4, 16 and 64 LEDs: {four:.2f}, {sixteen:.2f} and {most:.2f} s"
        yield at_most(f"four times the LEDs, `{mode}`", measured, most / sixteen, 4)


def coverage() -> Iterator[Row]:
    """One user on a 101 × 101 grid under four LEDs, at 10⁶ trials. The table is made before."""
    for posture, limit in (("flat", 2), ("walking", 60)):
        for label, walls in (("", {}), (", with reflections", WALLS)):
            one = partial(simulate, served=["user"], posture=posture, snr_db=180, **ROOM | walls)
            one(user_x_m=1, user_y_m=1, trials=1)
            side = np.linspace(0, 5, 101)
            (seconds,) = fastest(partial(one, user_x_m=side, user_y_m=side), repeats=1)
            work = f"simulated coverage map, `{posture}`{label}"
            yield at_most(work, "101 × 101 positions, 10⁶ trials", seconds, limit, " s")


def compilation() -> Iterator[Row]:
    """From the start of Python to the result, with both solvers and nothing in the cache."""
    for scheme in ("full_csi", "mean_angle", "two_bit"):
        command = [sys.executable, "-c", f"import vlcnoma; vlcnoma.evaluate(schemes={scheme!r})"]
        with tempfile.TemporaryDirectory() as cache:
            seconds, place = [], os.environ | {"VLCNOMA_CACHE": cache}
            for _ in range(2):
                start = time.perf_counter()
                subprocess.run(command, env=place, check=True, capture_output=True)
                seconds.append(time.perf_counter() - start)
        measured = f"the next process takes {seconds[1]:.1f} s"
        yield at_most(f"the first `evaluate`, `{scheme}`", measured, seconds[0], 10, " s")


_TIMED_ELSEWHERE = """
from benchmarks.simulation import RANKED, TRIALS, fastest, partial, simulate
print(*fastest(partial(simulate, schemes=RANKED, trials=TRIALS), repeats=5))
"""


def avx2() -> Iterator[Row]:
    """Most laptops and many clusters have AVX2, whose vectors are half as wide as AVX-512's."""
    from numba.core.codegen import get_host_cpu_features

    from vlcnoma.solvers.engine.lanes import WIDTH

    if "+avx2" not in get_host_cpu_features():
        return
    haswell = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    command = [sys.executable, "-c", _TIMED_ELSEWHERE]
    narrow, own = (
        float(subprocess.check_output(command, env=os.environ | more)) / TRIALS * 1e9
        for more in (haswell, {})
    )
    (seconds,) = fastest(partial(numpy_baseline.simulate, NUMPY_SLOTS, True), repeats=5)
    other = seconds / NUMPY_SLOTS * 1e9
    measured = (
        f"{narrow:.0f} ns a slot; compiled for this processor, with {WIDTH} lanes, {own:.0f} ns; "
        f"NumPy {other:,.0f} ns"
    )
    yield at_least("three ranked schemes, compiled for AVX2", measured, other / narrow, 10)


def assembly() -> Iterator[Row]:
    """Look for vector instructions in each step of each geometry."""
    from vlcnoma.solvers.engine.steps import Step

    code: dict[str, str] = {}

    def compile_afresh(step: Step, kind: Any) -> int:
        """Code that was loaded from the cache cannot be inspected."""
        if (step, kind) not in compiled:
            compiled[step, kind] = fresh = step._compile(kind)
            name = f"{step.function.__module__.rpartition('.')[2]}.{step.function.__name__}"
            code[name] = fresh.inspect_asm(())
        return compiled[step, kind]()

    compiled: dict[Any, Any] = {}
    with (
        tempfile.TemporaryDirectory() as cache,
        mock.patch.dict(os.environ, VLCNOMA_CACHE=cache),
        mock.patch.object(Step, "address", compile_afresh),
    ):
        for keys in NOISE | SNRS, SITTING | BODY, SITTING | ROOM:
            simulate(trials=1, **keys)
    del code["bins._add_one"]  # Adding to a histogram is the one step that goes slot by slot.
    registers = {r"%zmm\d": 16, r"%ymm\d": 8, r"ps\s.*%xmm\d|\bv\d+\.4s": 4, "": 1}
    lanes = {
        name: next(width for pattern, width in registers.items() if re.search(pattern, text))
        for name, text in code.items()
    }
    least = min(lanes, key=lanes.__getitem__)
    measured = f"the narrowest of {len(lanes)} steps, in their assembly"
    yield at_least("vector width", measured, lanes[least], 4, " lanes")


def truth() -> Iterator[Row]:
    turned = {"posture": "sitting", "schemes": ["full_csi", "distance", "two_bit", "one_bit"]}
    for label, trials, keys in (
        ("10⁸ trials against the exact values, FOV 100°", 1e8, {}),
        ("10⁹ trials against the exact values, FOV 180°", 1e9, {"fov_deg": 180}),
        ("10⁸ trials against the exact values, `sitting`", 1e8, turned | {"fov_deg": 180}),
    ):
        found = vlcnoma.evaluate(trials=trials, snr_db=[160, 190, 200, 230, 260], **keys)
        exact, drawn = found.outage.sel(scheme="full_csi", access="noma", user="weak", snr_db=260)
        compared = compare(found)["comparisons"]
        measured = f"{compared} values; weak outage at 260 dB {drawn:.4g}, exact {exact:.4g}"
        # The run's own check forgives 1e-6; this does not.
        yield at_most(label, measured, _largest_z(found), 4.5, " σ")


def _largest_z(found: Any) -> float:
    largest = 0.0
    for name, trials in (
        ("outage", found.scheduled_trials),
        ("schedule_probability", found.trials),
    ):
        exact, drawn = (found[name].sel(solver=s, drop=True) for s in ("analytic", "simulation"))
        error = np.sqrt(exact * (1 - exact) / trials) + 1 / trials
        largest = max(largest, float((abs(drawn - exact) / error).max()))
    return largest


PARTS = {
    "simulation": simulation,
    "sweeps": sweeps,
    "coverage": coverage,
    "compilation": compilation,
    "avx2": avx2,
    "assembly": assembly,
    "truth": truth,
}
