"""Make every random choice of one session."""

from collections.abc import Sequence
from dataclasses import dataclass

from paradigms import schema
from paradigms.chance import Chance
from paradigms.loading import Paradigm
from paradigms.problems import ParadigmError, Problem
from paradigms.timeline import (
    BASELINE_PHASE,
    TASK_PHASE,
    Ask,
    Block,
    Element,
    Fixation,
    Option,
    Phase,
    Settings,
    Text,
    Timeline,
    Trial,
)

_FAREWELL_SECONDS = 3.0
_PROMPT_SIZE = 1.8
_REDRAWS = 50

Orders = list[Sequence[str | None]]


def compile_session(paradigm: Paradigm, *, session: int = 1, seed: int) -> Timeline:
    """The timeline of a session, counted from 1. The same arguments give the same timeline everywhere."""
    if not 1 <= session <= paradigm.sessions:
        choice = "it has only session 1" if paradigm.sessions == 1 else f"choose from 1 to {paradigm.sessions}"
        raise ParadigmError([Problem(paradigm.name, None, "session", f"There is no session {session}: {choice}.")])
    content = paradigm.content
    plans = [plan for plan in content.session for _ in range(plan.repeat)][:session]
    plan = plans[-1]
    trials = _Trials(content, seed, session)
    blocks = []
    for index, (name, order) in enumerate(zip(plan.blocks, _orders(content, plans, seed), strict=True)):
        block = content.block[name]
        first = (_break(plan, Chance(seed, session, "break", index)),) if index else _pages(plan.instructions)
        baseline = Phase(name=BASELINE_PHASE, duration=block.baseline, screen=(Fixation(),))
        farewell = Phase(name="farewell", duration=_FAREWELL_SECONDS, screen=(Text(text=plan.farewell),))
        blocks.append(
            Block(
                name=name,
                practice=block.practice,
                opening=first + _pages(block.instructions),
                baseline=baseline if block.baseline else None,
                trials=tuple(trials.next(block, condition) for condition in order),
                closing=(farewell,) if plan.farewell and index == len(plan.blocks) - 1 else (),
            )
        )
    return Timeline(
        paradigm=paradigm.name,
        title=paradigm.title,
        session=session,
        sessions=paradigm.sessions,
        seed=seed,
        montage=paradigm.montage,
        recipe=paradigm.recipe,
        settings=Settings(**content.display.model_dump()),
        blocks=tuple(blocks),
    )


def _orders(content: schema.ParadigmFile, plans: list[schema.Session], seed: int) -> Orders:
    """The conditions of each block of the last session, unlike those of earlier ones as far as orders last."""
    history: list[Orders] = []
    for session, plan in enumerate(plans, 1):
        chance = Chance(seed, session, "order")
        blocks = [content.block[name] for name in plan.blocks]
        shuffled = any(block.order == "random" and len(set(block.conditions)) > 1 for block in blocks)
        for _ in range(_REDRAWS if shuffled else 1):
            orders = [_order(block, chance) for block in blocks]
            if orders not in history:
                break
        history.append(orders)
    return history[-1]


def _order(block: schema.Block, chance: Chance) -> Sequence[str | None]:
    if not block.conditions:
        return [None] * block.repeats
    conditions = block.conditions * block.repeats
    return conditions if block.order == "fixed" else chance.order(conditions, block.longest_run)


@dataclass(frozen=True)
class _Cued:
    """A trial's task, with the prompt that it drew."""

    task: schema.Task
    prompt: str | None


class _Trials:
    """Builds a session's trials in turn. Jitter and prompts have streams of their own, so neither moves the order."""

    def __init__(self, content: schema.ParadigmFile, seed: int, session: int) -> None:
        self._content = content
        self._jitter = Chance(seed, session, "jitter")
        self._prompts = {
            name: Chance(seed, session, "prompts", name).deal(task.prompts) for name, task in content.task.items()
        }
        self._counts = {True: 0, False: 0}

    def next(self, block: schema.Block, condition: str | None) -> Trial:
        self._counts[block.practice] += 1
        cued = _Cued(self._content.task[condition], next(self._prompts[condition], None)) if condition else None
        phases = tuple(self._phase(phase, cued) for phase in self._content.trial[block.trial].phase)
        return Trial(number=self._counts[block.practice], condition=condition, phases=phases)

    def _phase(self, phase: schema.Phase, cued: _Cued | None) -> Phase:
        shows_task = phase.name == TASK_PHASE if phase.show_task is None else phase.show_task
        screen = _screen(phase, cued if shows_task else None)
        words = [" ".join(element.text.split()) for element in screen if isinstance(element, Text)]
        return Phase(
            name=phase.name,
            duration=self._jitter.seconds(*phase.duration) if phase.duration else None,
            screen=screen,
            ask=_ask(phase),
            prompt=" | ".join(words) or None,
        )


def _screen(phase: schema.Phase, cued: _Cued | None) -> tuple[Element, ...]:
    parts: list[schema.Shown] = [phase, cued.task] if cued else [phase]
    middle = [Fixation(colour=part.colour) for part in parts if part.fixation][:1]
    prompts = []
    if cued and cued.prompt:
        task = cued.task
        size = task.size * (_PROMPT_SIZE if task.prompt_place == "centre" else 1)
        prompts.append(Text(text=cued.prompt, place=task.prompt_place, size=size, colour=task.colour))
    centre_taken = middle or any(prompt.place == "centre" for prompt in prompts)
    texts = [
        Text(text=p.text, place=p.place or ("top" if centre_taken else "centre"), size=p.size, colour=p.colour)
        for p in parts
        if p.text
    ]
    return (*texts, *middle, *prompts)


def _ask(phase: schema.Phase) -> Ask | None:
    if phase.ask is None:
        return None
    if phase.ask == "continue":
        return _continue()
    options = tuple(
        Option(value=str(number) if phase.ask == "rating" else " ".join(label.split()), label=label)
        for number, label in enumerate(phase.options, 1)
    )
    return Ask(kind=phase.ask, options=options, labels_trial=phase.labels_trial)


def _continue() -> Ask:
    return Ask(kind="continue", options=(Option(value="continue", label="Continue"),))


def _pages(pages: list[str]) -> tuple[Phase, ...]:
    return tuple(Phase(name="instructions", screen=(Text(text=page, size=0.8),), ask=_continue()) for page in pages)


def _break(plan: schema.Session, chance: Chance) -> Phase:
    screen = (Text(text=plan.break_text),)
    if plan.break_:
        return Phase(name="break", duration=chance.seconds(*plan.break_), screen=screen)
    return Phase(name="break", screen=screen, ask=_continue())
