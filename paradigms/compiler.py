"""Make every random choice of one session."""

from collections.abc import Iterator, Sequence

from paradigms import screens
from paradigms.allotment import allot
from paradigms.chance import Chance
from paradigms.loading import Paradigm
from paradigms.parts import Parts, questions_key
from paradigms.problems import ParadigmError, Problem
from paradigms.prompts import Cue, Prompter
from paradigms.schema import paradigm as schema
from paradigms.schema.questions import Question
from paradigms.timeline import TASK_PHASE, Block, Phase, Timeline, Trial

_REDRAWS = 50

Orders = list[Sequence[str | None]]


def compile_session(paradigm: Paradigm, *, session: int = 1, seed: int) -> Timeline:
    """The timeline of a session, counted from 1. The same arguments give the same timeline everywhere."""
    if not 1 <= session <= paradigm.sessions:
        choice = "it has only session 1" if paradigm.sessions == 1 else f"choose from 1 to {paradigm.sessions}"
        raise ParadigmError([Problem(paradigm.name, None, "session", f"There is no session {session}: {choice}.")])
    content = paradigm.content
    plans = content.plans[:session]
    plan = plans[-1]
    trials = _Trials(paradigm.parts, seed, session)
    allotted = allot(paradigm.parts)[session - 1]
    blocks = []
    for index, (name, order) in enumerate(zip(plan.blocks, _orders(content, plans, seed), strict=True)):
        block = content.block[name]
        if index:
            seconds = Chance(seed, session, "break", index).seconds(*plan.break_) if plan.break_ else None
            first: tuple[Phase, ...] = (screens.break_phase(plan, seconds),)
        else:
            first = (*_questionnaires(content, plan.before), *screens.pages(plan.instructions))
        last = (*_questionnaires(content, plan.after), *screens.farewell(plan)) if index == len(plan.blocks) - 1 else ()
        questions = allotted[index]
        if block.order == "random":
            questions = Chance(seed, session, "questions", index).shuffled(questions)
        asked = iter(questions)
        blocks.append(
            Block(
                name=name,
                practice=block.practice,
                opening=first + screens.pages(block.instructions),
                baseline=screens.baseline(block.baseline) if block.baseline else None,
                trials=tuple(trials.next(block, condition, next(asked, None)) for condition in order),
                closing=last,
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
        settings=screens.settings_of(content, paradigm.parts.main.folder),
        blocks=tuple(blocks),
    )


def _questionnaires(content: schema.ParadigmFile, names: list[str]) -> Iterator[Phase]:
    for name in names:
        yield from screens.pages(content.questionnaire[name].instructions)
        yield from screens.items(name, content.questionnaire[name])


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


class _Trials:
    """Builds a session's trials in turn. Jitter and prompts have streams of their own, so neither moves the order."""

    def __init__(self, parts: Parts, seed: int, session: int) -> None:
        self._parts, self._name = parts, (seed, session)
        self._jitter = Chance(seed, session, "jitter")
        self._prompters: dict[str, Prompter] = {}
        self._counts = {True: 0, False: 0}

    def next(self, block: schema.Block, condition: str | None, question: Question | None) -> Trial:
        self._counts[block.practice] += 1
        content = self._parts.main.content
        trial = content.trial[block.trial]
        posed = None
        if question:
            source = self._parts.question_sets[questions_key(block)]
            posed = screens.Posed(question, source.content.language, source.folder)
        cues: dict[str, Cue] = {}
        phases = []
        for phase in trial.phase:
            seconds = self._jitter.seconds(*phase.duration) if phase.duration else None
            task = phase.always_show or (condition if phase.shows_task else None)
            # A trial keeps its prompt from phase to phase, but a series is made for the length of each.
            if task and (task not in cues or cues[task].task.generate == "stroop"):
                cues[task] = self._prompter(task).draw(seconds)
            cue = cues[task] if task else None
            phases.append(screens.trial_phase(phase, seconds, language=content.language, cue=cue, posed=posed))
        if question and not trial.labelled_by_response:
            condition = question.answer
            if condition is None:
                after = next((n for n, phase in enumerate(phases, 1) if phase.name == TASK_PHASE), len(phases))
                phases.insert(after, screens.answer_phase(question))
        return Trial(number=self._counts[block.practice], condition=condition, phases=tuple(phases))

    def _prompter(self, name: str) -> Prompter:
        if name not in self._prompters:
            task, source = self._parts.tasks[name]
            self._prompters[name] = Prompter(task, source.folder, Chance(*self._name, "prompts", name))
        return self._prompters[name]
