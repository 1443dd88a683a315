"""Answers for a session that has nobody in front of the screen."""

import random

from paradigms.timeline import Phase, Trial


class Responder:
    """Seeded, so that a simulated participant's signal and button press tell the same story."""

    def __init__(self, seed: str) -> None:
        self._seed = seed

    def intent(self, trial: Trial) -> str | None:
        """The class that the participant has in mind."""
        if trial.condition is not None:
            return trial.condition
        ask = next((phase.ask for phase in trial.phases if phase.ask and phase.ask.labels_trial), None)
        return random.Random(f"{self._seed}/{trial.number}").choice(ask.options).value if ask else None

    def answer(self, phase: Phase, trial: Trial | None) -> str | None:
        if phase.ask is None:
            return None
        values = [option.value for option in phase.ask.options]
        if trial and phase.ask.labels_trial and (intent := self.intent(trial)) in values:
            return intent
        return random.Random(f"{self._seed}/{trial and trial.number}/{phase.name}/{phase.prompt}").choice(values)
