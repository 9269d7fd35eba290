"""The simulation's building blocks."""

import numpy as np
import pytest
import xarray as xr
from conftest import RANKED, simulated
from scipy import stats

import vlcnoma
from vlcnoma.model.question import silent
from vlcnoma.model.scene import Distribution
from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import WIDTH, count
from vlcnoma.solvers.engine.program import BLOCK, Program, rows, run_once
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.simulation import draw, random, vector
from vlcnoma.solvers.simulation.bins import Bins, histograms
from vlcnoma.solvers.simulation.sorting import sort_keys, sorting_network
from vlcnoma.solvers.simulation.vector import QUARTER


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """The cache follows edits to the package, and not to the steps in this file."""
    monkeypatch.setenv("VLCNOMA_CACHE", str(tmp_path))
    return tmp_path


def test_xoshiro128_plus_plus_known_outputs():
    """The reference implementation's outputs from the state (1, 2, 3, 4)."""
    program, words = Program(), rows(10, dtype=np.int32)
    stream = random.Stream(program.tile, rows(1, 4, dtype=np.uint32))
    stream.state[0] = [[1], [2], [3], [4]]
    draw.draw(program, stream, [draw.sampler(Distribution("uniform", 0, 1), 0.0, 1.0)], 10, words)
    program.run(range(WIDTH), silent)
    known = [641, 1573767, 3222811527, 3517856514, 836907274]
    known += [4247214768, 3867114732, 1355841295, 495546011, 621204420]
    assert (known == words.view(np.uint32).T).all()


def test_splitmix64_known_outputs():
    outputs = random.splitmix(np.uint64(1234567), np.array([1, 2, 3], np.uint64))
    assert outputs.tolist() == [6457827717110365317, 3203168211198807973, 9817491932198370423]


def test_seeds_blocks_streams_and_lanes_start_apart():
    states = []
    for seed, block, use in np.ndindex(3, 3, 3):
        program = Program()
        states.append(random.stream(program, seed, use).state)
        program.run(range(block * BLOCK, block * BLOCK + 1), silent)
    generators = np.moveaxis(states, 2, -1).reshape(-1, 4)
    assert len(np.unique(generators, axis=0)) == 27 * random.GENERATORS


def test_polynomials(own_cache):
    def apply(x, angle, power, out):
        for row in count(rows_in(x)):
            out[0, row], out[1, row] = vector.log(x[row]), vector.arctan(x[row])
            out[2, row], out[3, row] = vector.sine(x[row]), vector.exp(power[row])
            out[4, row], out[5, row] = vector.sine_and_cosine(angle[row])
            out[6, row] = vector.log_add(power[row] * 0.9, 0)

    size, radians = 640 * WIDTH, np.pi / 2 / QUARTER
    given = np.geomspace(1e-9, QUARTER, size), np.linspace(-3e10, 3e10, size)
    given = np.array([*given, np.linspace(-87, 87, size)], np.float32)
    out = rows(7, 640)
    run_once(Step(apply), *given.reshape(3, -1, WIDTH), out)
    (x, angle, power), found = given.astype(float), out.reshape(7, -1)
    np.testing.assert_allclose(found[0], np.log(x), rtol=2e-7, atol=1e-7)
    np.testing.assert_allclose(found[1] * radians, np.arctan(x), rtol=3e-7)
    np.testing.assert_allclose(found[2], np.sin(x * radians), rtol=3e-7)
    np.testing.assert_allclose(np.log(found[3], dtype=float), power, rtol=2e-8, atol=2e-7)
    np.testing.assert_allclose(found[4], np.sin(angle * radians), atol=3e-7)
    np.testing.assert_allclose(found[5], np.cos(angle * radians), atol=3e-7)
    np.testing.assert_allclose(found[6], np.logaddexp(given[2] * 0.9, 0, dtype=float), rtol=3e-6)


@pytest.mark.parametrize("levels", [0, 3, 20, 500])
def test_histograms_count_as_a_search_does(levels):
    """Some levels crowd into one cell, and some values equal a level."""
    rng = np.random.default_rng(levels)
    edges = np.concatenate([rng.normal(0, 3, levels), rng.normal(1, 1e-5, levels // 3)])
    values = rng.choice([*edges, *rng.normal(0, 4, 50), -np.inf], (40, WIDTH)).astype(np.float32)
    program, bins = Program(), Bins(edges)
    counts = histograms(program, bins, values)
    program.run(range(3, WIDTH - 2), silent)
    expected = (values[:, 3:-2, None] <= edges.astype(np.float32)).sum(axis=1)
    assert (counts.cumsum(axis=1)[:, bins.last_failing(edges)] == expected).all()
    assert (counts.sum(axis=1) == WIDTH - 5).all()


@pytest.mark.parametrize("users", [1, 5, 20, 67])
def test_keys_are_sorted_and_the_eligible_counted(users):
    keys = np.random.default_rng(users).choice([-np.inf, *range(-9, 9)], (users, WIDTH))
    program = Program()
    found = sort_keys(program, keys.astype(np.float32))
    program.run(range(1), silent)
    assert (found.keys[-users:] == np.sort(keys, axis=0)).all()
    assert (found.eligible == np.isfinite(keys).sum(axis=0)).all()


@pytest.mark.parametrize("size", [1, 2, 3, 7, 16, 20, 33, 200])
def test_networks_sort(size):
    values = np.random.default_rng(size).random((size, 3000))
    expected = np.sort(values, axis=0)
    for low, high in sorting_network(size):
        values[[low, high]] = np.sort(values[[low, high]], axis=0)
    assert (values == expected).all()


def test_the_noise_table_is_gaussian_into_its_tails():
    table = draw.sampler(draw.NOISE_DISTRIBUTION, 0.0, 1.0).table
    octaves = table[: len(table) // 2 : 512]
    np.testing.assert_allclose(octaves, stats.norm.ppf(2.0 ** np.arange(-33, 0)), atol=1e-6)
    far = draw.sampler(Distribution("gaussian", 150, 155, 0, 2), 0.0, 1.0).table
    assert far[512 * 32] == pytest.approx(stats.truncnorm.median(75, 77.5, 0, 2), abs=2e-5)


def test_slots_can_be_cut_anywhere():
    from vlcnoma.datasets.dataset import stored_study
    from vlcnoma.tasks.catalogue import list_tasks

    keys = {"snr_db": 190, "angle_noise_deg": 1, "distributions": True}
    study = stored_study(vlcnoma.evaluate(solvers="simulation", trials=1, **keys))
    for task in list_tasks(study):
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


@pytest.mark.parametrize("std", [0.01, 7.68, 55, 1e6])
def test_the_laplace_formula_gives_the_draws_of_the_table(std):
    law, program = Distribution("laplace", 80, 160, 120, std), Program()
    (formula,), (table,) = (
        draw.draw(program, random.stream(program, 1, random.USERS), [make(law, 90.0, 2.0)], 300)
        for make in (draw.fast_sampler, draw.sampler)
    )
    program.run(range(1), silent)
    assert formula.std() > 0.01
    np.testing.assert_allclose(formula, table, atol=1e-4)


def test_a_long_run_reports_its_progress_and_can_be_stopped():
    shares = []

    def advance(share):
        shares.append(share)
        if len(shares) == 3:
            raise KeyboardInterrupt

    program = Program()
    program.run(range(5000, 9000), shares.append)
    assert sum(shares) == pytest.approx(1)
    shares.clear()
    with pytest.raises(KeyboardInterrupt):
        Program().run(range(10**15), advance)
