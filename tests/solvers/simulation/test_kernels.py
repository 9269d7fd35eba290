"""The simulation's building blocks."""

import numba
import numpy as np
import pytest
import xarray as xr
from conftest import RANKED, simulated
from scipy import stats

import vlcnoma
from vlcnoma.jit import kernel
from vlcnoma.model.scene import Law
from vlcnoma.solvers.simulation import draw, random, vector
from vlcnoma.solvers.simulation.ranked import sorting_network
from vlcnoma.solvers.simulation.vector import LANES, QUARTER


def test_xoshiro128_plus_plus_known_outputs():
    """The reference implementation's outputs from the state (1, 2, 3, 4)."""
    state = np.repeat(np.array([1, 2, 3, 4], np.uint32), LANES)
    bits = np.empty((10, LANES), np.uint32)
    numba.njit(lambda state, bits: random.fill(state, bits))(state, bits)
    known = [641, 1573767, 3222811527, 3517856514, 836907274]
    known += [4247214768, 3867114732, 1355841295, 495546011, 621204420]
    assert (known == bits.T).all()


def test_splitmix64_known_outputs():
    output = numba.njit(lambda index: random.splitmix(np.uint64(1234567), index))
    known = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [output(index) for index in (1, 2, 3)] == known


def test_seeds_blocks_streams_and_lanes_start_apart():
    seed_block = numba.njit(lambda *arguments: random.seed_block(*arguments))
    states = np.empty((3, 3, 2, 4 * LANES), np.uint32)
    for seed, block, stream in np.ndindex(states.shape[:3]):
        seed_block(states[seed, block, stream], random.key_of(seed), block, stream)
    lanes = states.reshape(-1, 4, LANES).transpose(0, 2, 1).reshape(-1, 4)
    assert len(np.unique(lanes, axis=0)) == len(lanes)


def test_polynomials():
    def apply(function, values):
        return numba.vectorize(["f4(f4)"])(lambda x: function(x))(values.astype(np.float32))

    x = np.geomspace(1e-9, 1e9, 20001).astype(np.float32).astype(float)
    np.testing.assert_allclose(apply(vector.log, x), np.log(x), rtol=2e-7, atol=1e-7)
    radians = np.pi / 2 / QUARTER
    np.testing.assert_allclose(apply(vector.arctan, x) * radians, np.arctan(x), rtol=3e-7)
    angles = x[x < QUARTER]
    np.testing.assert_allclose(apply(vector.sine, angles), np.sin(angles * radians), rtol=3e-7)


@pytest.mark.parametrize("size", [1, 2, 3, 7, 16, 20, 33, 200])
def test_networks_sort(size):
    values = np.random.default_rng(size).random((size, 3000))
    expected = np.sort(values, axis=0)
    for low, high in sorting_network(size):
        values[[low, high]] = np.sort(values[[low, high]], axis=0)
    assert (values == expected).all()


def test_the_noise_table_is_gaussian_into_its_tails():
    table = draw.sampler(draw.NOISE_LAW, 0.0, 1.0).table
    octaves = table[: len(table) // 2 : 512]
    np.testing.assert_allclose(octaves, stats.norm.ppf(2.0 ** np.arange(-33, 0)), atol=1e-6)
    far = draw.sampler(Law("gaussian", 150, 155, 0, 2), 0.0, 1.0).table
    assert far[512 * 32] == pytest.approx(stats.truncnorm.median(75, 77.5, 0, 2), abs=2e-5)


def test_slots_can_be_cut_anywhere():
    from vlcnoma.datasets.dataset import study_of
    from vlcnoma.model.question import silent
    from vlcnoma.tasks.catalogue import tasks_of

    keys = {"snr_db": 190, "angle_noise_deg": 1, "distributions": True}
    study = study_of(vlcnoma.evaluate(solvers="simulation", trials=1, **keys))
    for task in tasks_of(study):
        whole, *parts = (
            task.compute(study.grid, range(*slots), None, silent)
            for slots in ((0, 9000), (0, 1), (1, 4500), (4500, 9000))
        )
        for name, values in whole.items():
            assert (sum(part[name] for part in parts) == values).all()


def test_the_seed_matters_and_repeats():
    first, again, other = (simulated(trials=1000, seed=seed) for seed in (1, 1, 2))
    xr.testing.assert_identical(first, again)
    assert not first.throughput.equals(other.throughput)


def test_users_below_float32_still_count_and_rank():
    """With a 5° beam, h² is about 1e-250 at the far end of the room."""
    found = simulated(
        schemes=RANKED[:1], led_half_angle_deg=5, snr_db=[2000, 2600, 4000], trials=2e4
    )
    assert found.scheduled_trials[0, 0] == simulated(trials=2e4).scheduled_trials[0]
    outage = found.outage.sel(access="noma", user="weak").values.ravel()
    assert outage[0] > outage[1] > outage[2] == 0


def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch):
    from vlcnoma.solvers.quadrature.orders import _binomials

    monkeypatch.setenv("VLCNOMA_CACHE", str(tmp_path))
    for _ in range(2):
        out = np.zeros((1, 2))
        kernel(_binomials.__wrapped__)(np.zeros(2), np.array([0.25]), out)
        assert out[0] == pytest.approx([0.75, 0.25])
        files = list(tmp_path.rglob("*.nb?"))
        assert files
        for file in files:
            file.write_bytes(file.read_bytes()[:50])
