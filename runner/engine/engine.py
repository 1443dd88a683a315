"""Conduct one session.

`Engine.run` reads as a script: play this phase, then that one. Whenever it waits, it takes in samples, the presenter's
reports and the experimenter's orders, so one thread does all the writing to the journal.
"""

import queue
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from pathlib import Path
from typing import Protocol

from paradigms.timeline import TASK_PHASE, Block, Phase, Trial
from runner.engine.playback import Cued, Playback
from runner.engine.recorder import Recorder
from runner.engine.responder import Responder
from runner.engine.stage import Stage, WindowLostError
from runner.engine.status import Order, Status
from runner.journal.export import export
from runner.journal.store import Journal
from runner.samples import Chunk, Source
from stimuli import messages

_TICK = 0.005
_LEAD = 1.0
"""A trial is cued this long before the phase ahead of it ends: early enough to prepare, late enough to pause."""
_SAMPLE_PATIENCE = 2.0
_BLANK = Phase(name="wait")


class Observer(Protocol):
    """Follows a session without steering it."""

    def samples(self, chunk: Chunk) -> None: ...

    def onset(self, phase: Phase, condition: str | None, time: float) -> None: ...


TaskListener = Callable[[str, float, float], None]
"""Hears the class in the participant's mind, the task's onset on the clock and its duration in session time."""


class _StopError(Exception):
    pass


class Engine:
    def __init__(
        self,
        *,
        journal: Journal,
        source: Source,
        stage: Stage,
        worker: Executor,
        status: Status,
        orders: queue.SimpleQueue[Order] | None = None,
        observers: Sequence[Observer] = (),
        on_task: TaskListener | None = None,
    ) -> None:
        header = journal.header
        self._timeline = header.timeline
        self._source = source
        self._worker = worker
        self._status = status
        self._orders = orders or queue.SimpleQueue()
        self._observers = observers
        self._on_task = on_task
        self._auto_respond = header.request.auto_respond
        self._responder = Responder(f"{header.participant}/{self._timeline.seed}", self._timeline.session)
        self._recorder = Recorder(journal, source.layout)
        self._playback = Playback(stage, self._recorder, self._began)
        self._exports: list[Future[list[Path]]] = []
        self._now = stage.now

    def run(self) -> bool:
        """Play the session and write its BIDS runs. Return whether it was played to the end."""
        self._status.state = "running"
        try:
            for index, block in enumerate(self._timeline.blocks):
                self._play_block(index, block)
            self._recorder.log(self._now(), "finished")
        except _StopError:
            self._recorder.log(self._now(), "stopped")
            return False
        except WindowLostError:
            self._recorder.log(self._now(), "window_lost")
            raise
        finally:
            self._save()
        return True

    def _play_block(self, index: int, block: Block) -> None:
        self._begin_run(index)
        self._status.block, self._status.trial, self._status.trials = index + 1, 0, len(block.trials)
        for phase in (*block.opening, *filter(None, [block.baseline])):
            self._play(phase)
        for position, trial in enumerate(block.trials, 1):
            self._until(self._nearly_over)
            self._play(trial.phases[0], trial)
            self._status.trial = position
            for phase in trial.phases[1:]:
                self._play(phase, trial)
        for phase in block.closing:
            self._play(phase)
        self._play(_BLANK, logged=False)
        self._await_sample(after=self._now())

    def _begin_run(self, block: int) -> None:
        """Runs change between samples, on a blank screen, so that each run's samples span all of its events."""
        finished = self._recorder.run
        self._recorder.begin_run(block)
        if finished:
            self._exports.append(self._worker.submit(export, self._recorder.journal.path, finished))
        self._await_sample(after=self._recorder.newest)

    def _save(self) -> None:
        self._status.state = "saving"
        self._take_samples()
        self._recorder.journal.commit()
        self._playback.stage.send(messages.Close())
        self._worker.submit(export, self._recorder.journal.path).result()

    def _play(self, phase: Phase, trial: Trial | None = None, *, logged: bool = True) -> Cued:
        """Return when the phase is on screen, so that the next one is cued a whole phase ahead."""
        answer = self._responder.answer(phase, trial) if self._auto_respond else None
        cued = self._playback.cue(phase, trial=trial, auto_response=answer, logged=logged)
        self._until(lambda: cued.onset is not None)
        return cued

    def _nearly_over(self) -> bool:
        current, left = self._playback.current, self._playback.time_left()
        return left <= _LEAD if left is not None else current is None or current.phase.ask is None

    def _await_sample(self, *, after: float) -> None:
        deadline = self._now() + _SAMPLE_PATIENCE
        self._until(lambda: self._recorder.newest > after or self._now() > deadline)

    def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            self._tick()

    def _tick(self) -> None:
        escaped = False
        for report in self._playback.stage.receive(_TICK):
            if isinstance(report, messages.Onset | messages.Response | messages.Offset):
                self._playback.report(report)
            elif isinstance(report, messages.Notice):
                self._status.notices.append(report.text)
                self._recorder.log(self._now(), "notice", text=report.text)
            escaped |= isinstance(report, messages.Escape)
        self._take_samples()
        self._recorder.commit_if_due(self._now())
        left = self._playback.time_left()
        self._status.phase_left = left and left * self._source.layout.speed
        if escaped or not self._orders.empty():
            raise _StopError

    def _take_samples(self) -> None:
        if chunk := self._source.pull():
            self._recorder.add(chunk)
            self._status.samples = self._recorder.samples
            for observer in self._observers:
                observer.samples(chunk)

    def _began(self, cued: Cued, time: float) -> None:
        phase, trial = cued.phase, cued.trial
        condition = trial.condition if trial and phase.name == TASK_PHASE else None
        if cued.logged:
            for observer in self._observers:
                observer.onset(phase, condition, time)
        if self._on_task and trial and phase.name == TASK_PHASE and (intent := self._responder.intent(trial)):
            self._on_task(intent, time, phase.duration or 0.0)
        self._status.phase, self._status.condition = phase.name, condition
        self._status.done += phase.duration or 0.0
