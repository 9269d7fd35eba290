"""The cache of compiled kernels, on disks that misbehave and in processes that fork."""

import errno
import fcntl
import logging
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core.caching import IndexDataCacheFile

import vlcnoma
from vlcnoma import files, jit
from vlcnoma.jit import kernel


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("VLCNOMA_CACHE", str(tmp_path))
    return tmp_path


def add_one(values):
    values[0] += 1


def test_a_damaged_cache_is_rebuilt(own_cache):
    for _ in range(2):
        values = np.zeros(1)
        kernel(add_one)(values)
        assert values == 1
        files = list(own_cache.rglob("*.nb?"))
        assert files
        for file in files:
            file.write_bytes(file.read_bytes()[:50])


def test_only_real_compilation_is_announced(own_cache, caplog):
    for lines in (1, 0):
        caplog.clear()
        jit._explain_the_wait.cache_clear()  # As in a new process.
        with caplog.at_level(logging.WARNING, "vlcnoma"):
            kernel(add_one)(np.zeros(1))
            kernel(add_one)(np.zeros(1, int))
        assert caplog.text.count("is compiling") == lines


def test_an_unusable_cache_folder_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("VLCNOMA_CACHE", str(tmp_path / "file" / "cache"))

    values = np.zeros(1)
    with pytest.warns(vlcnoma.StudyWarning, match="VLCNOMA_CACHE: .*file/cache is not a folder"):
        kernel(add_one)(values)
    assert values == 1


def failing(code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS])
def test_the_cache_works_where_locks_do_not(own_cache, monkeypatch, code):
    """Cold and then warm, beside the lock that a killed job of an older version left."""
    for name in ("flock", "lockf"):
        monkeypatch.setattr(fcntl, name, failing(code))
    cold = jit.compile_once(add_one, (numba.float64[::1],), [__name__])
    (folder,) = own_cache.glob("*/*/")
    for name in ("add_one.lock", f"{folder.name}.lock"):
        folder.with_name(name).write_text("1\nanother-host\n")
    warm = jit.compile_once(add_one, (numba.float64[::1],), [__name__])
    assert [len(each.stats.cache_hits) for each in (cold, warm)] == [0, 1]


def test_different_code_never_shares_a_folder(own_cache):
    """Numba numbers the files in a folder, so two jobs without a lock could take one number."""
    kernel(add_one)(np.zeros(1))
    kernel(add_one)(np.zeros(1, int))
    assert len({file.parent for file in own_cache.rglob("*.nbc")}) == 2


def test_a_full_disk_costs_only_time(own_cache, monkeypatch, caplog):
    monkeypatch.setattr(IndexDataCacheFile, "save", failing(errno.ENOSPC))
    values = np.zeros(1)
    kernel(add_one)(values)
    assert values == 1
    assert "No space left on device" in caplog.text


def test_an_edit_to_the_physics_renews_the_kernels(own_cache, monkeypatch):
    monkeypatch.setattr(jit, "source_digest", files.source_digest.__wrapped__)
    for version in ("before", "after"):
        modules = {
            "vlcnoma.solvers.user": ("same", {"vlcnoma.physics.channel"}),
            "vlcnoma.physics.channel": (version, set()),
        }
        monkeypatch.setattr(files, "_read_module", modules.get)
        compiled = jit.compile_once(add_one, (numba.float64[::1],), ["vlcnoma.solvers.user"])
        assert not compiled.stats.cache_hits


def test_without_the_jit_functions_stay_python(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    assert all(wrap(add_one) is add_one for wrap in (kernel, jit.device, jit.inline))


FORK = """
import faulthandler, functools, os, sys, threading, time
import vlcnoma, vlcnoma.forking

def fork(work):
    if not (child := os.fork()):
        faulthandler.dump_traceback_later(300, exit=True)
        work()
        os._exit(0)
    return child
"""
AT_EACH_LOCK = """
from numba.core.compiler_lock import global_compiler_lock
from llvmlite.binding import ffi
import numpy, vlcnoma.jit
from vlcnoma.solvers.reflections import table

def dawdle():
    if threading.current_thread() is not threading.main_thread():
        inside.set()
        time.sleep(0.2)

class Slow:
    value = functools.cached_property(lambda self: dawdle())

def compiling():
    with global_compiler_lock:
        dawdle()

def in_llvm():
    with ffi.lib._lock:
        dawdle()

def importing():
    exec("import slow; slow.finished", {"__name__": "vlcnoma.importer"})

def building():
    table.build = lambda *_: dawdle() or {"gain": numpy.zeros(1)}
    table.table_for("a room")

vlcnoma.jit.Slow = Slow
for work in compiling, in_llvm, importing, building, lambda: Slow().value:
    inside = threading.Event()
    threading.Thread(target=work).start()
    inside.wait()
    assert os.waitpid(fork(work), 0)[1] == 0, work
"""
DURING_EVALUATE = """
def work():
    room = {"room_length_m": 3, "room_width_m": 3, "wall_reflectivity": 0.5, "posture": "sitting"}
    vlcnoma.evaluate(schemes="full_csi", trials=100, workers=2, **room)

thread, children = threading.Thread(target=work), []
thread.start()
for pause in (0.02, 0.3, 1, 2):
    time.sleep(pause)
    children.append(fork(work))
assert [os.waitpid(child, 0)[1] for child in children] == [0] * 4
"""


def test_a_forked_child_inherits_no_held_lock_or_half_made_module(tmp_path):
    (tmp_path / "slow.py").write_text("import __main__\n__main__.dawdle()\nfinished = True\n")
    script = FORK.replace("300", "20") + AT_EACH_LOCK
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


@pytest.mark.slow
def test_children_forked_during_the_first_evaluate_can_evaluate():
    script = FORK.replace(", vlcnoma.forking", "") + DURING_EVALUATE
    subprocess.run([sys.executable, "-c", script], check=True)
