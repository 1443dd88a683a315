"""Play cues on time. Knows a stage, a clock and a way to report, and nothing of PsychoPy."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from math import floor, inf
from typing import Any, Protocol

from paradigms.timeline import Phase
from stimuli import keys
from stimuli.messages import Cue, Escape, Offset, Onset, Report, Response

_STEP = 0.004
"""Seconds between looks at the keyboard where no flip sets the pace."""
_GRACE = 0.05
"""A cue may arrive this long after its deadline, about three frames, and still keep the schedule."""
_BUILD_AHEAD = 4
_BUILD_MARGIN = 0.15
"""This close to a deadline, only the screen that is due is built."""


class Stage(Protocol):
    refresh_rate: float | None
    damaged: bool
    """The window was uncovered, and has not been drawn since."""

    def build(self, phase: Phase, chosen: str | None = None) -> Any: ...

    def show(self, screen: Any) -> None:
        """Draw what `build` returned, or the bare background for None, and flip."""

    def pressed(self) -> list[str]:
        """The keys pressed since the last call."""


@dataclass
class _Waiting:
    cue: Cue
    arrived: float
    screen: Any = None


@dataclass
class _Playing:
    cue: Cue
    auto_time: float
    answered: bool = False
    dropped_frames: int = 0


class Player:
    def __init__(
        self,
        stage: Stage,
        report: Callable[[Report], None],
        *,
        clock: Callable[[], float],
        sleep: Callable[[float], None],
        speed: float = 1.0,
    ) -> None:
        self._stage, self._report, self._clock, self._sleep, self._speed = stage, report, clock, sleep, speed
        self._period = 1 / stage.refresh_rate if stage.refresh_rate else None
        self._queue: deque[_Waiting] = deque()
        self._playing: _Playing | None = None
        self._screen: Any = None
        self._stale = False
        self._deadline: float | None = None
        """When the next phase is due; None after a self-paced or held phase."""
        self._blank_time = inf
        self._flipped = clock()

    def add(self, cue: Cue) -> None:
        self._queue.append(_Waiting(cue, self._clock()))

    def step(self) -> None:
        """Advance by one frame or, without vsync, by a few milliseconds."""
        self._build_one()
        self._read_keys(self._clock())
        now = self._clock()
        if self._playing and self._playing.cue.auto_response is not None and now >= self._playing.auto_time:
            self._respond(self._playing.cue.auto_response, now)
        if self._queue and self._is_due(now):
            self._begin()
            return
        if self._playing and self._deadline is not None and now >= self._deadline:
            self._end(self._deadline)
        if now >= self._blank_time:
            self._screen, self._stale, self._blank_time = None, True, inf
        if self._period or self._stale or self._stage.damaged:
            self._flip()
        else:
            left = inf if self._deadline is None else self._deadline - now
            self._sleep(left if 0 < left < _STEP else _STEP)

    def _build_one(self) -> None:
        hurried = self._deadline is not None and self._deadline - self._clock() < _BUILD_MARGIN
        for waiting in islice(self._queue, 1 if hurried else _BUILD_AHEAD):
            if waiting.screen is None:
                waiting.screen = self._stage.build(waiting.cue.phase)
                return

    def _is_due(self, now: float) -> bool:
        if self._deadline is None:
            return self._playing is None or self._playing.answered or self._playing.cue.phase.ask is None
        if self._period is None:
            return now >= self._deadline
        next_flip = self._flipped + (floor((now - self._flipped) / self._period) + 1) * self._period
        return next_flip + self._period / 2 >= self._deadline

    def _begin(self) -> None:
        waiting = self._queue[0]
        cue, self._screen = waiting.cue, waiting.screen
        time = self._flip()
        # Keys that came in up to the flip were pressed at the previous screen.
        self._read_keys(time)
        self._end(time)
        self._queue.popleft()
        planned = time if self._deadline is None else self._deadline
        anchor = time if waiting.arrived > planned + _GRACE else planned
        duration = cue.phase.duration
        self._deadline = None if duration is None else anchor + duration / self._speed
        delay = 1.0 if duration is None or duration > 1 else duration / 2
        self._playing = _Playing(cue, auto_time=time + delay / self._speed)
        self._blank_time = inf
        self._report(Onset(id=cue.id, time=time, planned=planned))

    def _end(self, time: float) -> None:
        if self._playing:
            self._report(Offset(id=self._playing.cue.id, time=time, dropped_frames=self._playing.dropped_frames))
            self._playing, self._blank_time = None, time + 2 * _GRACE

    def _flip(self) -> float:
        self._stage.show(self._screen)
        time = self._clock()
        if self._period:
            frames = (time - self._flipped) / self._period
            if self._playing:
                self._playing.dropped_frames += max(round(frames) - 1, 0)
            if frames < 0.25:  # A hidden window's flips may stop waiting for the display.
                self._sleep(self._period / 4)
        self._flipped, self._stale = time, False
        return time

    def _read_keys(self, time: float) -> None:
        for key in self._stage.pressed():
            ask = self._playing.cue.phase.ask if self._playing else None
            if key == keys.ESCAPE:
                self._report(Escape())
            elif ask and (value := keys.answer(ask, key)) is not None:
                self._respond(value, time)

    def _respond(self, value: str, time: float) -> None:
        playing = self._playing
        if playing is None or playing.answered or playing.cue.phase.ask is None:
            return
        playing.answered = True
        if self._deadline is not None and not self._queue:
            time = min(time, self._deadline)  # The offset will be the deadline, and no response follows its offset.
        self._report(Response(id=playing.cue.id, time=time, value=value))
        if self._deadline is None:
            if not self._queue:
                self._end(time)
        elif self._deadline - time > _BUILD_MARGIN:
            self._screen, self._stale = self._stage.build(playing.cue.phase, value), True
