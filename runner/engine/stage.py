"""The engine's handle on the presenter's process."""

import multiprocessing
import time
from contextlib import suppress
from typing import Protocol, Self

from runner.errors import RunError
from runner.presenter import serve
from stimuli import messages

_PATIENCE = 120.0


class Stage(Protocol):
    """Something that plays cues: a window, or its stand-in on a virtual clock."""

    def now(self) -> float: ...

    def send(self, command: messages.Command) -> None: ...

    def receive(self, timeout: float) -> list[messages.Command | messages.Report]:
        """Wait at most `timeout` seconds for reports."""


class WindowLostError(RunError):
    pass


class WindowStage:
    def __init__(self, opening: messages.Open, *, unattended: bool) -> None:
        """`unattended` allows a virtual display where there is no real one."""
        import pylsl

        self.now = pylsl.local_clock
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=serve, args=(theirs, unattended), name="presenter")
        self._process.start()
        theirs.close()
        self.send(opening)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.send(messages.Close())
        self._process.join(3.0)
        self._process.kill()
        self._process.join()
        self._connection.close()

    def wait_until_ready(self) -> list[str]:
        """Return the notices that came up while the window opened."""
        notices: list[str] = []
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            for report in self.receive(0.1):
                if isinstance(report, messages.Ready):
                    return notices
                if isinstance(report, messages.Notice):
                    if report.fatal:
                        raise RunError(report.text)
                    notices.append(report.text)
        raise RunError(f"The participant's window did not open within {_PATIENCE:g} s. Check the graphics driver.")

    def send(self, command: messages.Command) -> None:
        with suppress(OSError):  # `receive` reports the loss.
            self._connection.send_bytes(messages.encode(command))

    def receive(self, timeout: float) -> list[messages.Command | messages.Report]:
        reports: list[messages.Command | messages.Report] = []
        try:
            while self._connection.poll(0 if reports else timeout):
                reports.append(messages.decode(self._connection.recv_bytes()))
        except (EOFError, OSError):
            if not reports:
                raise WindowLostError("The participant's window closed unexpectedly.") from None
        return reports
