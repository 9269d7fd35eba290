"""The table as work: its cache, its size, and its lookup."""

import subprocess
import sys
import threading
from collections import OrderedDict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from vlcnoma.model.parameters import MAX_LEDS, MAX_ROOM_M
from vlcnoma.model.room import Lighting, Room
from vlcnoma.solvers.reflections import table
from vlcnoma.solvers.reflections.lookup import reflected
from vlcnoma.solvers.reflections.mesh import TABLE_BYTES, Nodes, choose_nodes, node_share

LIGHTING = Lighting(Room(4.0, 3.0, ((2.0, 1.5),), False), 2.0, 0.85, 0, 1.0, 70.0, 0.7, 0.6, 0.2, 2)


@pytest.fixture
def built(monkeypatch):
    """An empty cache that holds two tables, which take no work. Gives what was built."""
    lightings = []

    def build(lighting, advance):
        advance(0.5)
        lightings.append(lighting)
        return {"gain": np.zeros(100, np.uint8)}

    monkeypatch.setattr(table, "build", build)
    monkeypatch.setattr(table, "_kept", OrderedDict())
    monkeypatch.setattr(table, "_KEPT_BYTES", 250)
    return lightings


def test_the_latest_tables_are_kept_up_to_a_size(built):
    for bounces in (1, 2, 1, 3, 1, 2):
        table.table_for(replace(LIGHTING, bounces=bounces))
    assert [each.bounces for each in built] == [1, 2, 3, 2]


@pytest.mark.parametrize("stopped", [False, True])
def test_a_thread_waits_for_another_s_table_or_takes_over(built, stopped):
    started, waiting = threading.Event(), threading.Event()

    def slowly(share):
        started.set()
        assert waiting.wait(30)
        if stopped:
            raise InterruptedError

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(table.table_for, LIGHTING, slowly)
        assert started.wait(30)
        second = table.table_for(LIGHTING, lambda share: waiting.set())
        assert (
            isinstance(first.exception(), InterruptedError) if stopped else first.result() is second
        )
    assert built == [LIGHTING]


def test_progress_adds_up():
    shares = []
    table.build(LIGHTING, shares.append)
    assert sum(shares) == pytest.approx(1)
    assert max(shares) < 0.1


@pytest.mark.parametrize("side", [0.5, 5, MAX_ROOM_M])
@pytest.mark.parametrize("leds", [1, 64, MAX_LEDS])
def test_no_table_is_too_large(side, leds):
    room = Room(side, side, ((0.1, 0.1),) * leds, True)
    nodes = choose_nodes(replace(LIGHTING, room=room, half_fov_deg=20))
    assert 4 * np.prod(nodes.shape) * leds <= TABLE_BYTES
    assert min(nodes) >= 9


@pytest.mark.parametrize("layers", [1, 2, 3, 4, 7])
def test_the_lookup_interpolates_linearly(layers):
    random, nodes = np.random.default_rng(layers), Nodes(6, 8, 5, 4)
    gain = random.random((*nodes.shape, layers), np.float32)
    x, y, angle, heading = random.uniform([0, 0, 90, 0], [4, 3, 270, 360], (700, 4)).T
    axes = nodes.tilts_deg, np.linspace(0, 360, 9), np.linspace(0, 1, 6), np.linspace(0, 1, 5)
    places = angle - 90, heading, node_share(x / 4), node_share(y / 3)
    expected = RegularGridInterpolator(axes, gain.astype(float))(places).T
    found = reflected({"gain": gain, "sides_m": np.array([4.0, 3.0])}, x, y, angle, heading)
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_no_pose_reads_outside_the_table():
    arrays = {"gain": np.ones((5, 5, 3, 3, 2), np.float32), "sides_m": np.ones(2)}
    wild = [-1e30, -1, 0, 1, 90, 270, 360, 1e30, np.nan]
    assert (reflected(arrays, *np.meshgrid(*[wild] * 4)) == 1).all()


@pytest.mark.slow
def test_threads_of_the_linear_algebra_change_no_bit(monkeypatch):
    code = f"""
import hashlib
from vlcnoma.model.room import Lighting, Room
from vlcnoma.solvers.reflections.table import table_for
print(hashlib.sha256(table_for({replace(LIGHTING, bounces=None)!r})["gain"]).hexdigest())
"""
    digests = set()
    for threads in "14":
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        monkeypatch.setenv("OPENBLAS_NUM_THREADS", threads)
        digests.add(subprocess.check_output([sys.executable, "-c", code]))
    assert len(digests) == 1
