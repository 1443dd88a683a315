"""Pictures and sound files of what a participant will see and hear."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import paradigms
from paradigms.timeline import TASK_PHASE, Block, Phase, Timeline, Trial, Verdict
from stimuli import examples
from stimuli.scene import picture
from stimuli.sound.speech import prepare

SIZE = (1280, 720)


def preview(paradigm: paradigms.Paradigm, out: Path, *, seed: int) -> list[Path]:
    """Write a PNG of each kind of screen in any session, and a WAV of everything that is spoken.

    Feedback, verdicts and the curves of tasks are made up.
    """
    screens: dict[object, Path] = {}
    sounds: dict[object, Path] = {}
    frame = examples.frame()
    out.mkdir(parents=True, exist_ok=True)
    for session in range(1, paradigm.sessions + 1):
        timeline = paradigms.compile_session(paradigm, session=session, seed=seed)
        for kind, name, phase in _kinds(timeline):
            if kind not in screens:
                screens[kind] = out / f"{len(screens) + 1:02}-{_file_name(name)}.png"
                picture(phase, timeline.settings, SIZE, frame=frame).save(screens[kind])
            if phase.speech and phase.speech not in sounds:
                sounds[phase.speech] = out / "audio" / f"{len(sounds) + 1:03}-{_file_name(phase.speech.text)}.wav"
                sounds[phase.speech].parent.mkdir(exist_ok=True)
                shutil.copyfile(prepare(phase.speech, timeline.settings.voice).path, sounds[phase.speech])
    return [*screens.values(), *sounds.values()]


def _kinds(timeline: Timeline) -> Iterator[tuple[object, str, Phase]]:
    """Outside trials each screen is a kind. In trials each phase is one, and the task's is one for each condition."""
    if timeline.choice:
        variants = (task for block in timeline.blocks for trial in block.trials for task in trial.variants)
        yield (
            "choice",
            "choice",
            examples.choosing(timeline.choice, list(dict.fromkeys(variants)) or timeline.choice.prescribed),
        )
    for block in timeline.blocks:
        trials = {id(phase): trial for trial in block.trials for phase in trial.phases}
        for phase in block.phases():
            if id(phase) not in trials:
                yield (phase.screen, phase.ask), phase.name, phase
                continue
            trial = trials[id(phase)]
            condition = trial.condition if phase.name == TASK_PHASE else None
            name = f"{phase.name}-{condition}" if condition else phase.name
            kinds = tuple(element.kind for element in phase.screen)
            verdict = _verdict(timeline, block, trial)
            screen = tuple(verdict if isinstance(element, Verdict) else element for element in phase.screen)
            key = (name, kinds, phase.ask, verdict.tone if "verdict" in kinds else None)
            yield key, name, phase.model_copy(update={"screen": screen})


def _verdict(timeline: Timeline, block: Block, trial: Trial) -> Verdict:
    wording = timeline.settings.wording
    if block.online and block.online.communication:
        return Verdict(label=block.online.communication.answers[0], detail=wording.confidence.format(percent=95))
    return Verdict(label=trial.condition or "yes", detail=wording.score.format(right=7, total=9), tone="right")


def _file_name(text: str) -> str:
    return re.sub(r"\W+", "-", text.lower()).strip("-")[:40] or "untitled"
