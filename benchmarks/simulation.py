"""The simulation through `vlcnoma.evaluate`, on one core, after compilation."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import vlcnoma
from benchmarks import numpy_baseline
from benchmarks.timing import Row, at_least, at_most, fastest
from vlcnoma.datasets.agreement import compare
from vlcnoma.model.scene import lambertian_order

RANKED = ["full_csi", "mean_angle", "distance"]
GROUPS = ["two_bit", "two_bit_mean", "one_bit"]
SNRS = {"snr_db": range(140, 261)}
MAP = dict.fromkeys(["distance_threshold", "angle_threshold"], np.linspace(0, 1, 41))
NOISE = {"distance_noise_m": 0.05, "angle_noise_deg": 2.5}
simulate = partial(vlcnoma.evaluate, solvers="simulation", trials=10**6, workers=1)


def simulation() -> Iterator[Row]:
    slots = 100 * numpy_baseline.BATCH
    variants: list[tuple[str, dict[str, Any], dict[str, Any], int]] = [
        ("", {}, {}, 20),
        (", noisy feedback", NOISE, {"noisy": True}, 10),
        (", 45° beam", {"led_half_angle_deg": 45}, {"order": lambertian_order(45)}, 10),
    ]
    for family, schemes in (("ranked", RANKED), ("group", GROUPS)):
        for label, keys, options, target in variants:
            ours = partial(simulate, schemes=schemes, trials=4 * 10**6, **keys)
            theirs = partial(numpy_baseline.simulate, slots, family == "ranked", **options)
            np.testing.assert_allclose(ours().outage[0, :, 0], theirs(), atol=0.012)
            own, other = np.array(fastest(ours, theirs)) / [4 * 10**6, slots] * 1e9
            measured = f"{own:.0f} ns a slot; NumPy {other:,.0f} ns"
            yield at_least(f"three {family} schemes{label}", measured, other / own, target)
        one = partial(simulate, schemes=schemes)
        many, single = fastest(partial(one, **SNRS), one)
        measured = f"{many:.3f} s; one SNR {single:.3f} s"
        yield at_most(f"121 SNRs, {family} schemes", measured, many / single, 1.5)
    for label, schemes in (("group schemes", GROUPS), ("`two_bit`", GROUPS[:1])):
        one = partial(simulate, schemes=schemes)
        many, single = fastest(partial(one, **MAP), one, repeats=3)
        measured = f"{many:.2f} s; one pair {single:.3f} s"
        yield at_most(f"41 × 41 map, {label}", measured, many / single, 100)


def assembly() -> Iterator[Row]:
    """Look for vector types in each stage's optimised code, and for vector instructions."""
    from vlcnoma.solvers.simulation import bins, channel, draw, groups, random, ranked, solver

    compiled = solver.simulate
    solver.simulate = lambda *given: _compile_afresh(compiled, given)  # type: ignore[assignment]
    try:
        simulate(trials=1)
    finally:
        solver.simulate = compiled
    stages: list[Any] = [random.fill, draw.draw_three, channel._locate, channel.form_gain]
    stages += [channel.next_tile, channel._misreport, ranked._sort, ranked._gain_of]
    for stage in [*stages, groups._pick, bins.find_cells]:
        signature = stage.signatures[0]
        widths = re.findall(r"<(\d+) x (?:float|i32)>", stage.inspect_llvm(signature))
        packed = re.findall(r"%[yz]mm\d|\bv\d+\.4s", stage.inspect_asm(signature))
        lanes = max(map(int, widths), default=1) if packed else 1
        measured = f"{len(packed)} vector operands in its assembly"
        yield at_least(f"vector width of `{stage.__name__}`", measured, lanes, 4, " lanes")


def _compile_afresh(kernel: Any, arguments: tuple[Any, ...]) -> None:
    """Code loaded from the cache cannot be inspected."""
    import numba

    numba.njit(_nrt=False, error_model="numpy")(kernel.__wrapped__)(*arguments)


def truth() -> Iterator[Row]:
    for fov in (100, 180):
        found = vlcnoma.evaluate(trials=1e9, fov_deg=fov, snr_db=[160, 190, 200, 230, 260])
        outcome = compare(found)
        exact, drawn = found.outage.sel(scheme="full_csi", access="noma", user="weak", snr_db=260)
        measured = (
            f"{outcome['comparisons']} values; weak outage at 260 dB {drawn:.4g}, exact {exact:.4g}"
        )
        # The run's own check forgives 1e-6; this does not.
        plain = _largest_z(found)
        yield at_most(
            f"10⁹ trials against the exact values, FOV {fov}°", measured, plain, 4.5, " σ"
        )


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


PARTS = {"simulation": simulation, "assembly": assembly, "truth": truth}
