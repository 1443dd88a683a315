"""Act as a device for other programs: a recording with its events, or a simulated participant who follows markers."""

import math
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count

import pylsl

from analysis.recording import Recording
from paradigms.timeline import TASK_PHASE
from runner.lsl.link import LSL_ERRORS
from runner.lsl.player import Player
from runner.simulation.participant import SimulatedParticipant

_PATIENCE = 2.0
_NOT_PHASES = ("decoded", "answer", "response")


class EventSender:
    """Sends a recording's events as its samples are played, each time round."""

    def __init__(self, recording: Recording, player: Player, name: str, *, speed: float) -> None:
        info = pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, pylsl.cf_string, uuid.uuid4().hex)
        self._outlet = pylsl.StreamOutlet(info)
        self._player, self._speed = player, speed
        self._events = _rounds(recording)
        self._next = next(self._events, None)

    def attend(self) -> None:
        now = pylsl.local_clock()
        played = self._player.seconds(now)
        while played is not None and self._next and self._next[0] <= played:
            self._outlet.push_sample([self._next[1]], now - (played - self._next[0]) / self._speed)
            self._next = next(self._events)


def _rounds(recording: Recording) -> Iterator[tuple[float, str]]:
    events = sorted((e.onset, e.trial_type) for e in recording.events if 0 <= e.onset < recording.duration)
    for lap in count() if events else ():
        yield from ((lap * recording.duration + onset, text) for onset, text in events)


class Follower:
    """Has the participant do each task that a marker stream announces, until the next phase begins."""

    def __init__(
        self, participant: SimulatedParticipant, player: Player, name: str, say: Callable[[str], None]
    ) -> None:
        self._participant, self._player, self._name, self._say = participant, player, name, say
        self._resolver = pylsl.ContinuousResolver(forget_after=2.0)
        self._inlet: pylsl.StreamInlet | None = None

    def attend(self) -> None:
        if self._inlet is None:
            self._connect()
            return
        try:
            while (marker := self._inlet.pull_sample(0.0))[0] is not None:
                self._hear(marker[0][0].decode("utf-8", "replace"), marker[1] + self._inlet.time_correction(_PATIENCE))
        except LSL_ERRORS:
            self._inlet = None
            self._hear("", pylsl.local_clock())
            self._say(f"The markers of {self._name!r} have ended. Waiting for the next session.")

    def _connect(self) -> None:
        for info in self._resolver.results():
            if info.name() == self._name and info.channel_format() == pylsl.cf_string:
                with suppress(LSL_ERRORS):  # An outlet stays in sight for a while after its end.
                    inlet = pylsl.StreamInlet(info, recover=False, as_numpy=True)
                    inlet.open_stream(_PATIENCE)
                    self._inlet = inlet
                    self._say(f"Following the markers of {self._name!r}.")
                    return

    def _hear(self, marker: str, time: float) -> None:
        phase, slash, condition = marker.partition("/")
        if (slash and phase in _NOT_PHASES) or (onset := self._player.seconds(time)) is None:
            return
        self._participant.relax(onset)
        if phase == TASK_PHASE:
            self._participant.think(condition or TASK_PHASE, onset, math.inf)
