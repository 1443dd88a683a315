"""Find a stream and receive its samples, with the offset that puts their stamps on this computer's clock."""

import time
from collections import deque
from contextlib import suppress

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from runner.errors import UsageError
from runner.samples import Chunk, Layout

_PATIENCE = 5.0
_FOREIGN_LAG = 2.0
"""Stamps further than this from their arrival, after LSL's correction, are on a clock that LSL does not know."""
_LAG_MEMORY = 30.0


def find_stream(name: str, *, unique: bool = False) -> pylsl.StreamInlet:
    """An inlet for the one signal stream of this name. Its description is fetched: liblsl's pulls block until then."""
    resolver = pylsl.ContinuousResolver()
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline and not any(info.name() == name for info in resolver.results()):
        time.sleep(0.05)
    if not unique:
        time.sleep(1.0)  # A second stream of the same name answers within this time.
    visible = resolver.results()
    matches = [info for info in visible if info.name() == name]
    if not matches:
        names = ", ".join(sorted({repr(info.name()) for info in visible})) or "none"
        raise UsageError(
            f"No LSL stream is named {name!r}. Streams in sight: {names}. Start streaming in the device's software; "
            "if that runs on another computer, add --network."
        )
    if len(matches) > 1:
        listed = ", ".join(f"{info.source_id()!r} on {info.hostname()}" for info in matches)
        raise UsageError(f"{len(matches)} LSL streams are named {name!r}: {listed}. Stop or rename all but one.")
    if matches[0].channel_format() == pylsl.cf_string:
        raise UsageError(f"The LSL stream {name!r} carries text, not a signal. Name the device's NIRS stream.")
    inlet = pylsl.StreamInlet(matches[0], as_numpy=True)
    try:
        inlet.info(_PATIENCE)
    except (LslTimeoutError, LostError):
        raise UsageError(f"The LSL stream {name!r} is visible but does not answer. Check the firewall.") from None
    return inlet


class Inlet:
    def __init__(self, inlet: pylsl.StreamInlet, layout: Layout) -> None:
        self.layout = layout
        self.name: str = inlet.info().name()
        self.foreign_clock = False
        self._inlet = inlet
        self._correction = 0.0
        self._lags: deque[tuple[float, float]] = deque()
        self._first: Chunk | None = None

    def start(self) -> None:
        """Subscribe, and refuse a stream that sends nothing."""
        try:
            self._correction = self._inlet.time_correction(_PATIENCE)
            self._inlet.open_stream(_PATIENCE)
            deadline = time.monotonic() + max(_PATIENCE, 3 / self.layout.rate)
            while not self._inlet.samples_available() and time.monotonic() < deadline:
                time.sleep(0.005)
        except (LslTimeoutError, LostError):
            pass
        self._first = self.pull()
        if self._first is None:
            raise UsageError(
                f"The LSL stream {self.name!r} is visible but sends no samples. "
                "Start the measurement in the device's software, then try again."
            )

    def pull(self) -> Chunk | None:
        if first := self._first:
            self._first = None
            return first
        try:
            values, stamps = self._inlet.pull_chunk(0.0, max_samples=max(1, self._inlet.samples_available()))
        except LostError:
            return None
        if not len(stamps):
            return None
        now = pylsl.local_clock()
        return Chunk(stamps, values.astype(np.float64), self._offset(stamps[-1], now), now)

    def _offset(self, newest: float, now: float) -> float:
        with suppress(LslTimeoutError, LostError):  # The last estimate still holds to well under a sample.
            self._correction = self._inlet.time_correction(0.0)
        lag = now - newest - self._correction
        if not self._lags:
            self.foreign_clock = abs(lag) > _FOREIGN_LAG
        # The least recent lag is the sample that was delayed least, so it is the best guess of the clocks' difference.
        while self._lags and self._lags[-1][1] >= lag:
            self._lags.pop()
        self._lags.append((now, lag))
        while self._lags[0][0] < now - _LAG_MEMORY:
            self._lags.popleft()
        return self._correction + (self._lags[0][1] if self.foreign_clock else 0.0)
