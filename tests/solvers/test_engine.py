"""The language of steps means the same compiled and on NumPy, or else it raises."""

import os
import subprocess
import sys
from fractions import Fraction

import numba
import numpy as np
import pytest
from conftest import simulated

from vlcnoma.solvers.engine import backend
from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.interpreter import fused_multiply_add
from vlcnoma.solvers.engine.lanes import WIDTH, Variable, count, lane_numbers, when, where
from vlcnoma.solvers.engine.program import rows, run_once
from vlcnoma.solvers.engine.steps import Step

X = np.arange(1, 4 * WIDTH + 1, dtype=np.float32).reshape(4, WIDTH)
K = np.arange(4)[:, None]


@pytest.fixture
def on_numpy(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)


@pytest.fixture(params=["compiled", "on NumPy"])
def either(request, tmp_path, monkeypatch):
    monkeypatch.setenv("VLCNOMA_CACHE", str(tmp_path))
    monkeypatch.setattr(numba.config, "DISABLE_JIT", request.param == "on NumPy")


def run(function, *shape):
    out = rows(*shape, 4)
    run_once(Step(function), X, out)
    return out


AS_IN_NUMPY = [
    (lambda x, k: x[k] * ((k + 1) * 0.5), X * (K + 1) * 0.5),
    (lambda x, k: where(k < 1.5, x[k], 0), X * (K < 1.5)),
    (lambda x, k: x[-1] + x[k, -2], X[-1] + X[:, -2:-1]),
    (lambda x, k: k / 2 + 3 / (k + 1), K / 2 + 3 / (K + 1)),
    (lambda x, k: k * (x[0, 0] / 4), K / 4),
    (lambda x, k: (k - 3) // 2 + 10 * ((k - 3) % 2), (K - 3) // 2 + 10 * ((K - 3) % 2)),
    (lambda x, k: k.astype(np.int32) + (k << 32), K + K * 2.0**32),
    (lambda x, k: where(x[k] * np.nan != 0, x[k], 0), X),
    (lambda x, k: k.astype(bool), K > 0),
]


def test_arithmetic_and_indices_are_numpys(either):
    def step(x, out):
        for k in count(rows_in(x)):
            for index, (formula, _) in enumerate(AS_IN_NUMPY):
                out[index, k] = formula(x, k)

    for found, (_, expected) in zip(run(step, len(AS_IN_NUMPY)), AS_IN_NUMPY, strict=True):
        np.testing.assert_array_equal(found, np.broadcast_to(expected, X.shape).astype(np.float32))


def test_a_variable_keeps_a_running_total(either):
    def step(x, out):
        total = Variable(0)
        for k in count(rows_in(x)):
            for _ in when(k != 1):
                total.set(total + x[k])
            out[k] = total

    np.testing.assert_array_equal(run(step), (X * (K != 1)).cumsum(axis=0))


def total_in_the_loop(x, out):
    total = 0
    for k in count(rows_in(x)):
        out[k] = total = total + x[k]


def total_in_a_list(x, out):
    totals = [x[0]]
    for k in count(rows_in(x)):
        totals[0] += x[k]
        out[k] = totals[0]


def value_after_its_block(x, out):
    chosen = x[0]
    for _ in when(rows_in(x) > 2):
        chosen = x[1]
    out[0] = chosen


def early_exit(x, out):
    for k in count(rows_in(x)):
        out[k] = x[k]
        break


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (total_in_the_loop, "running total"),
        (total_in_a_list, "running total"),
        (value_after_its_block, "running total"),
        (early_exit, "`break`"),
        (lambda x, out: lane_numbers() * 0.5, "astype"),
        (lambda x, out: lane_numbers() < x[0, 0], "astype"),
        (lambda x, out: lane_numbers() / 2, "astype"),
        (lambda x, out: lane_numbers() + 2**40, "cannot hold"),
        (lambda x, out: (x[0] > 1) + (x[0] > 2), "astype"),
        (lambda x, out: x[0.5], "astype"),
        (lambda x, out: when(x[0] > 1), "one number"),
        (lambda x, out: sum(x), "not iterable"),
        (lambda x, out: max(x[0], x[1]), "`where` or `when`"),
    ],
)
def test_what_would_not_mean_what_it_says_raises(either, step, message):
    with pytest.raises(TypeError, match=message):
        run(step)


def test_a_plain_counter_is_not_compiled(tmp_path, monkeypatch):
    def step(x, out):
        turns = 0
        for _ in count(rows_in(x)):
            turns += 1
        out[0] = turns

    monkeypatch.setenv("VLCNOMA_CACHE", str(tmp_path))
    with pytest.raises(TypeError, match=r"`turns`.*running total"):
        run(step)


@pytest.mark.parametrize(
    "step",
    [
        lambda x, out: x[4],
        lambda x, out: x[-5],
        lambda x, out: x[rows_in(x) - 5],
        lambda x, out: x[0, lane_numbers() + 1],
        lambda x, out: out.__setitem__((1, WIDTH), 0),
    ],
)
def test_bounds_are_checked_on_numpy(on_numpy, step):
    with pytest.raises(IndexError, match="is not in 0 to"):
        run(step)


def test_values_can_be_printed_and_inspected_on_numpy(on_numpy, capsys, monkeypatch):
    def step(x, out):
        for k in count(2):
            doubled = Variable(2 * x[k])
            print(k, doubled)
            breakpoint()

    seen = []
    monkeypatch.setattr(
        sys, "breakpointhook", lambda: seen.append(sys._getframe(1).f_locals["doubled"].code)
    )
    run(step)
    assert capsys.readouterr().out == f"0 {2 * X[0]}\n1 {2 * X[1]}\n"
    np.testing.assert_array_equal(seen, 2 * X[:2])


def test_numpys_multiply_add_rounds_once():
    """In the last two cases, a sum that is first rounded to float64 looks like a tie."""
    a, b, c = np.random.default_rng(1).normal(size=(3, 200)).astype(np.float32)
    a[-2:], b[-2:], c[-2:] = 1 + 2**-12, 1 + 2**-12, [2**-70, -(2**-70)]
    for found, *given in zip(fused_multiply_add(a, b, c), a, b, c, strict=True):
        x, y, z = (Fraction(float(each)) for each in given)
        near = np.nextafter(found, np.float32([found, -np.inf, np.inf]))
        own, *others = (abs(Fraction(float(each)) - (x * y + z)) for each in near)
        assert own <= min(others)


@pytest.mark.parametrize(("named", "width"), [(None, 32), ("", 16), ("+avx2,-avx512f", 16)])
def test_the_width_follows_the_processor_that_numba_compiles_for(monkeypatch, named, width):
    monkeypatch.setattr(backend.codegen, "get_host_cpu_features", lambda: "+avx2,+avx512f")
    monkeypatch.setattr(numba.config, "CPU_FEATURES", named)
    assert backend._width() == width


OUTAGES = """
import hashlib, sys, numpy, vlcnoma
from vlcnoma.solvers.engine import backend
if len(sys.argv) > 1:
    backend.WIDTH = int(sys.argv[1])
print(backend.WIDTH)
from vlcnoma.solvers.reflections import table
def any_table(lighting, advance):  # A real one takes minutes without the JIT.
    gain = numpy.random.default_rng(1).random((9, 7, 6, 5, table.count_layers(lighting)), "f4")
    return {"gain": gain / 100, "sides_m": numpy.array([4.0, 3.0])}
table.build = any_table
six = ["full_csi", "mean_angle", "distance", "two_bit", "two_bit_mean", "one_bit"]
noise = {"distance_noise_m": 0.3, "angle_noise_deg": 5}
turned = {"posture": "sitting", "body_radius_m": 0.15}
room = turned | {"room_length_m": 4, "room_width_m": 3, "led_columns": 2, "fov_deg": 150}
walls = {"wall_reflectivity": 0.5, "bounces": 1}
shares = [0.1, 0.3, 0.5, 0.7, 0.9]
for keys in (
    {"distance_threshold": shares, "angle_threshold": shares},
    turned | noise | {"distance_max_m": 3},
    room | noise | walls,
    room | walls | {"led_mode": "cells", "led_half_angle_deg": 5},
):
    found = vlcnoma.evaluate(
        solvers="simulation", schemes=six, users=6, strong_rank=2, trials=500, workers=1,
        snr_db=range(100, 260, 2), **keys
    ).throughput
    assert found.max() > 0
    print(hashlib.sha256(found.values.tobytes()).hexdigest())
"""


def simulated_elsewhere(*arguments, **environment):
    """The width and a hash of the results, from a new process."""
    command = [sys.executable, "-c", OUTAGES, *arguments]
    width, *hashes = subprocess.check_output(command, env=os.environ | environment).split()
    return int(width), hashes


def test_a_simulation_on_numpy_counts_what_the_compiled_one_does(monkeypatch):
    keys = {"users": 4, "strong_rank": 2, "trials": 50, "snr_db": range(140, 240, 2)}
    keys |= {"posture": "sitting", "body_radius_m": 0.15, "angle_noise_deg": 5}
    keys |= {"schemes": ["full_csi", "two_bit"], "distance_max_m": 2, "distance_threshold": 0.4}
    compiled = simulated(**keys).throughput
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    assert compiled.max() > 0
    np.testing.assert_array_equal(simulated(**keys).throughput, compiled)


@pytest.mark.slow
def test_whole_simulations_are_equal_on_numpy_at_each_width_and_on_a_plain_processor():
    """The plainest processor of this family has narrow vectors and no fused multiply-add."""
    width, hashes = simulated_elsewhere()
    assert simulated_elsewhere(NUMBA_DISABLE_JIT="1") == (256, hashes)
    assert simulated_elsewhere(NUMBA_CPU_NAME="generic") == (16, hashes)
    other = 16 if width == 32 else 32
    assert simulated_elsewhere(str(other)) == (other, hashes)
