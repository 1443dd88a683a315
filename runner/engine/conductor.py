"""The script of a session: which phase is played when, and where runs begin and end."""

import gc
from collections import deque
from typing import TYPE_CHECKING

from paradigms.timeline import Block, Fixation, Phase, Trial
from runner.engine.controls import Controls
from runner.engine.desk import Desk, StopError
from runner.engine.observer import Observer
from runner.engine.stage import WindowLostError
from runner.errors import RunError
from runner.journal.export import export
from runner.journal.remainder import remainder
from runner.loop.feedback import FeedbackLoop, FeedbackSource, shows_feedback

if TYPE_CHECKING:
    from runner.loop.decoding import OnlineDecoding

_SAMPLE_PATIENCE = 2.0
_REOPENINGS = 3
_BLANK = Phase(name="wait")
_SETTLE = Phase(name="settle", duration=6.0, screen=(Fixation(),))
"""After a pause, so that the next task neither startles nor lacks the signal before its onset."""


class Conductor:
    def __init__(self, desk: Desk, feedback: FeedbackSource | None = None) -> None:
        """Without `feedback`, none is computed: a virtual stage has no screen."""
        self._desk = desk
        self._feedback = feedback
        self._controls = Controls(desk)
        self._decoding: OnlineDecoding | None = None
        desk.observers.append(self._controls)

    def run(self) -> bool:
        """Play what is left of the session and write its BIDS runs. Return whether it was played to the end."""
        desk = self._desk
        try:
            while not self._play_remainder():
                self._reopen_window()
            desk.log("finished")
        except StopError:
            desk.log("stopped")
            return False
        finally:
            self._save()
        return True

    def _play_remainder(self) -> bool:
        """False if the window was lost. The journal then knows what is left, just as after a crash."""
        desk, observers = self._desk, list(self._desk.observers)
        desk.status.state = "running"
        try:
            desk.flush()
            blocks = remainder(desk.recorder.journal)
            left = sum(phase.duration or 0.0 for block in blocks.values() for phase in block.phases())
            desk.status.done = max(desk.status.total - left, 0.0)
            for index, block in blocks.items():
                self._begin_run(index)
                if desk.header.timeline.choice and desk.recorder.journal.pair is None:
                    self._choose_pair()
                self._play_block(desk.recorder.journal.paired(block))
                desk.log("block_finished", block=index)
                desk.observers = list(observers)
        except WindowLostError as error:
            desk.observers = observers
            desk.alarm("window", f"{error} Recording goes on.")
            return False
        return True

    def _reopen_window(self) -> None:
        desk = self._desk
        desk.status.state = "paused"
        while True:
            for _ in range(_REOPENINGS):
                try:
                    desk.open_window()
                except WindowLostError as error:
                    desk.alarm("window", f"{error} Recording goes on; resume to try again.")
                else:
                    desk.clear_alarm("window", "The window is open again. The block goes on from a new baseline.")
                    return
            if not desk.status.watched:
                raise RunError(f"{desk.status.alarms['window']} Use `nirscue resume`.")
            desk.status.pause_due = True
            desk.until(lambda: not desk.status.pause_due)

    def _choose_pair(self) -> None:
        from runner.loop.choice import choose_pair

        choose_pair(self._desk)
        self._desk.flush()

    def _play_block(self, block: Block) -> None:
        desk = self._desk
        desk.status.trial, desk.status.trials = 0, len(block.trials)
        for phase in block.opening:
            desk.play(phase)
        self._decoding = None
        if block.online:
            from runner.loop.decoding import prepare_decoding

            self._decoding = prepare_decoding(desk, block)
        own: list[Observer] = [self._decoding] if self._decoding else []
        if self._feedback and shows_feedback(block):
            own.append(FeedbackLoop(desk, self._feedback, block))
        desk.observers += own
        self._play_trials(block)
        for phase in block.closing:
            desk.play(phase)
        desk.play(_BLANK, logged=False)
        end = desk.now()
        desk.until(lambda: desk.recorder.newest > end or not desk.layout.width, timeout=_SAMPLE_PATIENCE)
        if decoding := self._decoding:
            desk.until(decoding.is_idle)

    def _play_trials(self, block: Block) -> None:
        desk, play, conversation = self._desk, self._play_trial, None
        if block.online and block.online.communication:
            from runner.loop.communication import Conversation

            conversation = Conversation(desk, block.online.communication, self._decoding, self._gate)
            if conversation.declines():
                return
            play = conversation.ask
        if block.baseline:
            self._gate()
            desk.play(block.baseline)
        trials = self._controls.repeats = deque(block.trials)
        while trials:
            self._gate()
            play(trials.popleft())
            desk.await_next_cue()  # Until then, the experimenter can have this trial repeated.
        self._controls.repeats = None
        if conversation:
            conversation.take_typed_questions()

    def _play_trial(self, trial: Trial) -> None:
        for phase in trial.phases:
            cued = self._desk.play(phase, trial)
            self._desk.status.trial += phase is trial.phases[0]
            if self._decoding and phase.shows_verdict:
                self._decoding.show_score(cued)

    def _gate(self) -> None:
        """The point before a trial at which the session pauses if it must."""
        desk = self._desk
        desk.await_next_cue()
        while self._controls.must_pause:
            desk.hold("pause", desk.settings.wording.pause)
            desk.status.state = "paused"
            desk.until(lambda: not self._controls.must_pause)
            desk.status.state = "running"
            desk.play(_SETTLE)
            desk.await_next_cue()

    def _begin_run(self, block: int) -> None:
        """Runs change between samples, on a blank screen, so that each run's samples span all of its events."""
        desk, recorder = self._desk, self._desk.recorder
        gc.collect()  # The last block's buffers hang in reference cycles, and no timed phase is running now.
        finished = recorder.run
        recorder.begin_run(block)
        desk.status.block = block + 1
        desk.flush()
        if finished:
            desk.worker.submit(export, recorder.journal.path, finished)  # If this fails, `_save` tries again.
        desk.until(lambda: recorder.run_samples or not desk.layout.width)

    def _save(self) -> None:
        desk, recorder = self._desk, self._desk.recorder
        desk.status.state, desk.status.alarms = "saving", {}
        desk.stage.close()
        desk.take_samples()
        recorder.commit()
        desk.worker.shutdown()
        if recorder.failure:
            path, copy = recorder.journal.path, recorder.rescue()
            raise RunError(
                f"{path} cannot be written ({recorder.failure}). Free some space on that disk. "
                + (f"The whole journal is safe in {copy}: put it in place of that file and its -wal, " if copy else "")
                + f"{'then' if copy else 'Then'} run `nirscue recover` or `nirscue resume`."
            )
        export(recorder.journal.path)
