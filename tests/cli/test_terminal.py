import os
import pty
import re
import select
import signal
import subprocess
import sys


def test_a_long_call_shows_a_bar_and_stops_at_ctrl_c():
    screen, terminal = pty.openpty()
    code = "import vlcnoma; vlcnoma.evaluate(trials=1e12, solvers='simulation')"
    environment = {"TERM": "xterm"} | {k: v for k, v in os.environ.items() if k != "TERM"}
    with subprocess.Popen([sys.executable, "-c", code], stderr=terminal, env=environment) as call:
        try:
            seen = b""
            # The time left is first shown once the kernel has reported progress.
            while not re.search(rb"0%.*\d:\d\d:\d\d", seen):
                assert select.select([screen], [], [], 120)[0]
                seen += os.read(screen, 4096)
            call.send_signal(signal.SIGINT)
            while b"KeyboardInterrupt" not in seen:
                assert select.select([screen], [], [], 60)[0]
                seen += os.read(screen, 4096)
            assert call.wait(60) == -signal.SIGINT
        finally:
            call.kill()
            os.close(screen)
            os.close(terminal)
