"""Servers that a test starts as processes of their own."""

import socket
import subprocess
import time
from contextlib import contextmanager, suppress


@contextmanager
def started(command, **options):
    """Stopped with SIGTERM when the block ends."""
    process = subprocess.Popen(command, **{"stdout": subprocess.DEVNULL, **options})
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(60)
        finally:
            process.kill()


def wait_until(holds, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)


def wait_for_port(port, process):
    def listening():
        assert process.poll() is None, f"{process.args} exited with {process.returncode}"
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
            return True
        return False

    wait_until(listening, f"port {port}")
