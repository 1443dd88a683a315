"""Pictures and sound files of what a participant will see and hear."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import paradigms
from paradigms.timeline import TASK_PHASE, Phase, Timeline
from stimuli.scene import picture
from stimuli.sound.speech import prepare

SIZE = (1280, 720)


def preview(paradigm: paradigms.Paradigm, out: Path, *, seed: int) -> list[Path]:
    """Write a PNG of each kind of screen in any session, and a WAV of everything that is spoken."""
    screens: dict[object, Path] = {}
    sounds: dict[object, Path] = {}
    out.mkdir(parents=True, exist_ok=True)
    for session in range(1, paradigm.sessions + 1):
        timeline = paradigms.compile_session(paradigm, session=session, seed=seed)
        for kind, name, phase in _kinds(timeline):
            if kind not in screens:
                screens[kind] = out / f"{len(screens) + 1:02}-{_file_name(name)}.png"
                picture(phase, timeline.settings, SIZE).save(screens[kind])
            if phase.speech and phase.speech not in sounds:
                sounds[phase.speech] = out / "audio" / f"{len(sounds) + 1:03}-{_file_name(phase.speech.text)}.wav"
                sounds[phase.speech].parent.mkdir(exist_ok=True)
                shutil.copyfile(prepare(phase.speech, timeline.settings.voice).path, sounds[phase.speech])
    return [*screens.values(), *sounds.values()]


def _kinds(timeline: Timeline) -> Iterator[tuple[object, str, Phase]]:
    """Outside trials each screen is a kind. In trials each phase is one, and the task's is one for each condition."""
    for block in timeline.blocks:
        conditions = {id(phase): trial.condition for trial in block.trials for phase in trial.phases}
        for phase in block.phases():
            if id(phase) not in conditions:
                yield (phase.screen, phase.ask), phase.name, phase
                continue
            condition = conditions[id(phase)] if phase.name == TASK_PHASE else None
            name = f"{phase.name}-{condition}" if condition else phase.name
            yield (name, tuple(element.kind for element in phase.screen), phase.ask), name, phase


def _file_name(text: str) -> str:
    return re.sub(r"\W+", "-", text.lower()).strip("-")[:40] or "untitled"
