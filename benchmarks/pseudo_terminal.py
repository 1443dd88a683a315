"""Run nirscue in a pseudo-terminal, so that it shows its dashboard."""

import os
import select
import subprocess
import termios
import time
from contextlib import contextmanager, suppress

from tests.runner.conftest import NIRSCUE


@contextmanager
def in_terminal(arguments, *, folder, environment=None):
    """Yield the process, and a function that reads its screen until a text shows or else until the process ends."""
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (40, 120))
    environment = {**os.environ, "TERM": "xterm-256color", **own_folders(folder), **(environment or {})}
    command = [*NIRSCUE, *map(str, arguments)]
    process = subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment, cwd=folder)
    os.close(theirs)

    def read(until=None, *, timeout):
        written, deadline = b"", time.monotonic() + timeout
        with suppress(OSError):  # The terminal closes with its process.
            while until is None or until.encode() not in written:
                if not select.select([ours], [], [], max(deadline - time.monotonic(), 0))[0]:
                    break
                if not (more := os.read(ours, 65536)) or time.monotonic() > deadline:
                    break
                written = written[-4096:] + more
        return written.decode(errors="replace")

    try:
        yield process, read
    finally:
        process.kill()
        process.wait()
        os.close(ours)


def own_folders(folder):
    """Keep a benchmark's state and caches apart from this user's."""
    return {f"XDG_{kind}_HOME": str(folder / kind.lower()) for kind in ("STATE", "CACHE", "CONFIG")}
