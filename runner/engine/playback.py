"""Keep track of the phases that were cued, and journal what the presenter reports of them."""

from collections.abc import Callable
from dataclasses import dataclass

from paradigms.timeline import Phase, Trial
from runner.engine.recorder import Recorder
from runner.engine.stage import Stage
from stimuli import messages


@dataclass
class Cued:
    id: int
    phase: Phase
    trial: Trial | None
    attempt: int | None
    logged: bool
    onset: float | None = None
    offset: float | None = None
    response: str | None = None


class Playback:
    def __init__(self, stage: Stage, recorder: Recorder, on_onset: Callable[[Cued, float], None]) -> None:
        self.stage = stage
        self.current: Cued | None = None
        """The phase that began last."""
        self._recorder = recorder
        self._on_onset = on_onset
        self._open: dict[int, Cued] = {}
        self._count = 0
        self._attempt = 0

    def cue(self, phase: Phase, *, trial: Trial | None, auto_response: str | None, logged: bool) -> Cued:
        self._count += 1
        if trial and phase is trial.phases[0]:
            self._attempt = self._count
        cued = self._open[self._count] = Cued(self._count, phase, trial, self._attempt if trial else None, logged)
        self.stage.send(messages.Cue(id=cued.id, phase=phase, auto_response=auto_response))
        return cued

    def time_left(self) -> float | None:
        """Seconds of the clock until the current phase ends; None while that is up to someone."""
        current = self.current
        if current is None or current.offset is not None:
            return 0.0
        if current.phase.duration is None or current.onset is None:
            return None
        return max(0.0, current.onset + current.phase.duration / self._recorder.layout.speed - self.stage.now())

    def report(self, report: messages.Onset | messages.Response | messages.Offset) -> None:
        cued = self._open[report.id]
        if isinstance(report, messages.Onset):
            cued.onset, self.current = report.time, cued
            self._on_onset(cued, report.time)
            phase, trial = cued.phase, cued.trial
            kind, data = (
                "onset",
                {
                    "planned": report.planned,
                    "name": phase.name,
                    "prompt": phase.prompt,
                    "trial": trial and trial.number,
                    "attempt": cued.attempt,
                    "condition": trial and trial.condition,
                    "labels_trial": bool(phase.ask and phase.ask.labels_trial),
                    "item": phase.ask and phase.ask.questionnaire and [phase.ask.questionnaire, phase.ask.item],
                    "ends_trial": bool(trial and phase is trial.phases[-1]),
                },
            )
        elif isinstance(report, messages.Response):
            cued.response = report.value
            kind, data = "response", {"value": report.value}
        else:
            cued.offset = report.time
            del self._open[report.id]
            kind, data = "offset", {"dropped_frames": report.dropped_frames}
        if cued.logged:
            self._recorder.log(report.time, kind, cue=cued.id, **data)
