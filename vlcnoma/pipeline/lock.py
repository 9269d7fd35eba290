"""One run at a time in a results folder, whichever folder or machine it starts from.

The system's file lock ends with its process, so a killed run leaves nothing to clear. But some
shared file systems have no such locks, or keep them to one machine. So the holder also keeps a
file that names it, and rewrites it every few seconds. One that has stopped changing is void.
"""

import fcntl
import getpass
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from vlcnoma.errors import StudyError
from vlcnoma.pipeline.pipes import note

BEAT_SECONDS = 2.0
SILENT_BEATS = 8  # After so many without a change, the holder counts as dead.


@contextmanager
def locked(results: Path, say: Callable[[str], None] = note) -> Iterator[None]:
    """Hold the folder, or raise a `StudyError` that says who does. `say` explains a wait."""
    holder, done = results / ".plan" / "holder", threading.Event()
    holder.parent.mkdir(parents=True, exist_ok=True)
    with holder.with_name("lock").open("a") as lock:
        own = _claim(holder, _system_lock(lock, holder), say)
        beating = threading.Thread(target=_beat, args=(holder, own, done), daemon=True)
        beating.start()
        try:
            yield
        finally:
            done.set()
            beating.join()
            if _read(holder).startswith(own):
                holder.unlink(missing_ok=True)


def _system_lock(lock: IO[str], holder: Path) -> bool:
    """Take the system's lock. False if this file system has none."""
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        if not _read(holder):  # The other run has only just begun.
            time.sleep(0.3)
        raise _in_use(holder) from None
    except OSError:
        return False
    return True


def _claim(holder: Path, system_lock: bool, say: Callable[[str], None]) -> str:
    """Create the holder's file, and return its text: the machine, and a line for people."""
    machine, user = socket.gethostname(), str(os.getuid())
    with suppress(KeyError, OSError):
        user = getpass.getuser()
    since = time.strftime("%Y-%m-%d %H:%M:%S")
    own = (
        f"{machine}\n{user} on {machine}, process {os.getpid()} in {Path.cwd()!s}, since {since}\n"
    )
    own = own.encode(errors="replace").decode()
    while True:
        with suppress(FileExistsError), holder.open("x", encoding="utf-8") as file:
            file.write(own)
            return own
        # On its own machine, a living holder would have had the system's lock.
        dead = system_lock and _read(holder).partition("\n")[0] == machine
        if not dead:
            wait = (
                f"Waiting up to {BEAT_SECONDS * SILENT_BEATS:.0f} s to see whether it still runs."
            )
            say(f"another run had {holder.parents[1]} ({_who(holder)}). {wait}")
            if _beats(holder):
                raise _in_use(holder)
        holder.unlink(missing_ok=True)


def _beats(holder: Path) -> bool:
    """Watch the file rather than its time, since the clocks of two machines may differ."""
    before = _read(holder)
    for _ in range(4 * SILENT_BEATS):
        time.sleep(BEAT_SECONDS / 4)
        if _read(holder) != before:
            return holder.exists()
    return False


def _beat(holder: Path, own: str, done: threading.Event) -> None:
    while not done.wait(BEAT_SECONDS):
        with suppress(OSError), holder.open("r+", encoding="utf-8") as file:
            if file.read().startswith(own):
                file.seek(0)
                file.write(f"{own}{time.time():.3f}\n")


def _read(holder: Path) -> str:
    try:
        return holder.read_text(encoding="utf-8", errors="replace")
    except OSError:  # It is gone, which NFS may report as a stale handle.
        return ""


def _who(holder: Path) -> str:
    return "".join(_read(holder).splitlines()[1:2]) or "it has only just begun"


def _in_use(holder: Path) -> StudyError:
    return StudyError(
        f"{holder.parents[1]} is locked by another run ({_who(holder)}). "
        "Wait until it ends, or use another results folder."
    )
