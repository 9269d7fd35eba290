"""Chunks, computed one by one and merged, against the same study computed whole."""

import numpy as np
import pytest
import xarray as xr

from vlcnoma.errors import ChunkError
from vlcnoma.pipeline.disk import Footprint
from vlcnoma.pipeline.gather import Piece, gather
from vlcnoma.pipeline.local import solve_study
from vlcnoma.pipeline.merge import compute_chunk, merge
from vlcnoma.pipeline.planner import Planner
from vlcnoma.pipeline.store import Store
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve


def computed(study, store, chunk_seconds):
    """The planned chunks, each computed from its written order, as a job does."""
    chunks = Planner([], chunk_seconds).plan(study)
    for chunk in chunks:
        store.order(chunk)
        assert store.ordered(chunk.name) == chunk
        compute_chunk(store.ordered(chunk.name), list(map(store.ordered, chunk.inputs)), store)
    return chunks


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A study cut along every kind of axis, and computed chunk by chunk."""
    parameters = {"fov_deg": [180, 100], "angle_noise_deg": [1, 0], "snr_db": [200, 160, 190]}
    parameters["angle_threshold"] = [0.5, 0.2]
    raw = {"schemes": ["full_csi", "two_bit"], "trials": 5001, "parameters": parameters}
    study, store = resolve(raw, Problems()), Store(tmp_path_factory.mktemp("stored"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("vlcnoma.tasks.task.MOST_NUMBERS", 8)
        chunks = computed(study, store, 1e-3)
    assert any(chunk.slots.start for chunk in chunks)
    return study, chunks, store


@pytest.fixture
def chunked(stored, tmp_path, monkeypatch):
    monkeypatch.setattr("vlcnoma.pipeline.assemble.MOST_NUMBERS", 8)
    return *stored, tmp_path / "out.nc"


def test_a_merge_equals_evaluate(chunked, monkeypatch):
    merge(*chunked)
    monkeypatch.undo()
    xr.testing.assert_identical(xr.load_dataset(chunked[-1]), solve_study(chunked[0]))


@pytest.mark.parametrize(
    "more",
    [{"distributions": True}, {"optimize": {"over": {"strong_rank": [2, 9]}, "max_outage": 0.01}}],
)
def test_every_task_merges_to_what_python_gives(more, tmp_path):
    parameters = {"users": [12, 15], "angle_noise_deg": [0, 1]}
    raw = {"schemes": "full_csi", "trials": 500, "parameters": parameters}
    study, store = resolve(raw | more, Problems()), Store(tmp_path)
    merge(study, computed(study, store, 2e-3), store, tmp_path / "out.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "out.nc"), solve_study(study))


def test_a_merge_refuses_missing_and_doubled_points(chunked):
    study, chunks, store, path = chunked
    for gone in (0, -1):
        with pytest.raises(ChunkError, match=r"points are missing, the first at \(fov_deg="):
            merge(study, [chunk for chunk in chunks if chunk is not chunks[gone]], store, path)
    assert not [file for file in path.parent.iterdir() if file.is_file()]
    work = chunks[-1].work
    half = work._replace(slots=work.slots[1:])
    with pytest.raises(ChunkError, match="doubled"):
        gather(work, [Piece(half, work.grid, lambda: store.read(store.path(chunks[-1])))] * 2)


@pytest.mark.parametrize("waiting", [0, 10**9])
def test_each_chunk_is_read_once_whatever_the_order(tmp_path, monkeypatch, waiting):
    """Stored in one order and asked for in another, so that every chunk touches every slab."""

    def study(snr_db, **more):
        raw = {"schemes": "one_bit", "trials": 300, "parameters": {"snr_db": snr_db} | more}
        return resolve(raw, Problems())

    for module in ("tasks.task", "pipeline.assemble"):
        monkeypatch.setattr(f"vlcnoma.{module}.MOST_NUMBERS", 800)
    monkeypatch.setattr("vlcnoma.pipeline.stream.MOST_WAITING_BYTES", waiting)
    store, levels = Store(tmp_path), np.linspace(150, 250, 1200)
    stored = computed(study(levels, sic_residual=[0, 0.01]), store, 10)
    wanted = study(np.random.default_rng(1).permutation(levels)[:1100], sic_residual=0.01)
    chunks, reads, read = Planner(stored, 10).plan(wanted), [], store.read
    monkeypatch.setattr(store, "read", lambda path: reads.append(path) or read(path))
    merge(wanted, chunks, store, tmp_path / "out.nc")
    assert len(chunks) > 4
    assert sorted(reads) == sorted(map(store.path, chunks))
    found = xr.load_dataset(tmp_path / "out.nc")
    xr.testing.assert_identical(found, solve_study(wanted))
    assert found.outage.encoding["zlib"]


def test_the_predicted_disk_is_near_the_truth(tmp_path):
    parameters = {"snr_db": "150:0.25:250", "angle_threshold": "0.02:0.02:1"}
    raw = {"schemes": ["full_csi", "two_bit", "one_bit"], "trials": 2000, "parameters": parameters}
    study, store = resolve(raw, Problems()), Store(tmp_path)
    chunks = computed(study, store, 10)
    merge(study, chunks, store, tmp_path / "out.nc")
    used = sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file())
    predicted = Footprint(study).total(chunk.work for chunk in chunks)
    predicted -= Footprint(
        resolve({"schemes": "two_bit"}, Problems())
    ).dataset  # Figures and pages.
    assert used / 2 < predicted < 2.5 * used
