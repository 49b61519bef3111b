import os
import signal
import subprocess
import time

import pytest

from eupnea import open_recording
from tests.support import command


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="Windows has no such signal")
@pytest.mark.parametrize("nohup", [False, True])
def test_closing_the_terminal_ends_a_recording_in_good_order_unless_under_nohup(tmp_path, nohup):
    path = tmp_path / "a.eupnea"
    window, terminal = os.openpty()
    options = ("--headless", "--speed", "10", "--duration", 20 if nohup else 600, "--out", path)
    process = subprocess.Popen(
        command("demo", *options),
        stdin=terminal,
        stdout=terminal,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, [signal.SIG_DFL, signal.SIG_IGN][nohup]),
    )
    os.close(terminal)
    shown = b""
    while b"Connected to" not in shown:
        shown += os.read(window, 1000)
    os.close(window)
    time.sleep(0.3)
    process.send_signal(signal.SIGHUP)
    assert process.wait() == 0
    length_s = len(open_recording(path).vitals())
    assert length_s == 21 if nohup else length_s < 600
