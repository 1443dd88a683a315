"""The script of a session: which phase is played when, and where runs begin and end."""

from paradigms.amending import with_pair
from paradigms.timeline import Block, Phase, Trial
from runner.engine.desk import Desk, StopError
from runner.engine.observer import Observer
from runner.engine.stage import WindowLostError
from runner.journal.export import export
from runner.loop.choice import choose_pair
from runner.loop.communication import Conversation
from runner.loop.decoding import OnlineDecoding, prepare_decoding
from runner.loop.feedback import FeedbackLoop, FeedbackSource, shows_feedback
from stimuli import messages

_SAMPLE_PATIENCE = 2.0
_BLANK = Phase(name="wait")


class Conductor:
    def __init__(self, desk: Desk, feedback: FeedbackSource | None = None) -> None:
        """Without `feedback`, none is computed: a virtual stage has no screen."""
        self._desk = desk
        self._timeline = desk.header.timeline
        self._pair = desk.header.pair
        self._feedback = feedback
        self._decoding: OnlineDecoding | None = None

    def run(self) -> bool:
        """Play the session and write its BIDS runs. Return whether it was played to the end."""
        desk = self._desk
        desk.status.state = "running"
        try:
            for index in range(len(self._timeline.blocks)):
                self._play_block(index)
            desk.log("finished")
        except StopError:
            desk.log("stopped")
            return False
        except WindowLostError:
            desk.log("window_lost")
            raise
        finally:
            self._save()
        return True

    def _play_block(self, index: int) -> None:
        desk = self._desk
        self._begin_run(index)
        desk.status.block, desk.status.trial = index + 1, 0
        if self._timeline.choice and self._pair is None:
            self._pair = choose_pair(desk, self._timeline.choice)
            self._timeline = with_pair(self._timeline, *self._pair)
        block = self._timeline.blocks[index]
        desk.status.trials = len(block.trials)
        for phase in block.opening:
            desk.play(phase)
        self._decoding = prepare_decoding(desk, block) if block.online else None
        own: list[Observer] = [self._decoding] if self._decoding else []
        if self._feedback and shows_feedback(block):
            own.append(FeedbackLoop(desk, self._feedback, block))
        desk.observers += own
        self._play_trials(block)
        for phase in block.closing:
            desk.play(phase)
        desk.play(_BLANK, logged=False)
        self._await_sample(after=desk.now())
        if decoding := self._decoding:
            desk.until(decoding.is_idle)
        desk.observers = [observer for observer in desk.observers if observer not in own]

    def _play_trials(self, block: Block) -> None:
        desk = self._desk
        conversation = None
        if block.online and block.online.communication:
            conversation = Conversation(desk, block.online.communication, self._decoding)
            if conversation.declines():
                return
        if block.baseline:
            desk.play(block.baseline)
        for position, trial in enumerate(block.trials, 1):
            desk.await_next_cue()
            desk.status.trial = position
            if conversation:
                conversation.ask(trial)
            else:
                self._play_trial(trial)
        if conversation:
            conversation.take_typed_questions(max((trial.number for trial in self._timeline.trials()), default=0) + 1)

    def _play_trial(self, trial: Trial) -> None:
        for phase in trial.phases:
            cued = self._desk.play(phase, trial)
            if self._decoding and phase.shows_verdict:
                self._decoding.show_score(cued)

    def _begin_run(self, block: int) -> None:
        """Runs change between samples, on a blank screen, so that each run's samples span all of its events."""
        recorder = self._desk.recorder
        finished = recorder.run
        recorder.begin_run(block)
        if finished:
            self._desk.worker.submit(export, recorder.journal.path, finished)
        self._await_sample(after=recorder.newest)

    def _await_sample(self, *, after: float) -> None:
        self._desk.until(lambda: self._desk.recorder.newest > after, timeout=_SAMPLE_PATIENCE)

    def _save(self) -> None:
        desk = self._desk
        desk.status.state = "saving"
        desk.take_samples()
        desk.recorder.journal.commit()
        desk.stage.send(messages.Close())
        desk.worker.submit(export, desk.recorder.journal.path).result()
